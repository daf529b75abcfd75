//! A cloud: its octree's table, and the way to its points.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::{fmt, io};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::cell::{Cell, MOST_CELL_POINTS};
use super::octree::{Branch, OctreeBuilder};
use super::point::{PackedPoint, ScanPoint};
use super::summary::{Channels, Summary, Tally};

/// How many cells' points are kept for rays, which tend to go the same way in frame after frame.
const CELLS_KEPT_FOR_RAYS: usize = 256;

/// Where a cloud's points are: in memory, in a file, or on another machine.
pub trait PointStore: Send + Sync {
    /// Fills `bytes` from an offset. It may take long, so no frame should call it.
    fn read(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()>;

    /// Learns that what it gave was damaged.
    fn distrust(&self) {}

    /// Whether a failed read may work if it is tried again soon.
    fn is_remote(&self) -> bool {
        false
    }
}

impl PointStore for Vec<u8> {
    fn read(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let held = self.get(offset as usize..).and_then(|rest| rest.get(..bytes.len()));
        bytes.copy_from_slice(held.ok_or(io::ErrorKind::UnexpectedEof)?);
        Ok(())
    }
}

/// Tells one cloud's points from another's, on any machine and in any run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct CloudId(u64);

/// A point cloud of any size. Only its table is held, and only that is serialised.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct Cloud {
    id: CloudId,
    summary: Summary,
    /// The root comes first, and each cell before its children.
    cells: Vec<Cell>,
    /// For points that have no neighbours to be sized by.
    stray_radius: f32,
    #[serde(skip)]
    store: OnceLock<Arc<dyn PointStore>>,
    #[serde(skip)]
    kept: Mutex<VecDeque<KeptCell>>,
}

struct KeptCell {
    index: u32,
    points: Arc<[PackedPoint]>,
}

crate::sharing::checked!(Cloud);

// Nothing that a panic could leave half changed is ever seen, since every read is checked. The library's models need these.
impl std::panic::UnwindSafe for Cloud {}
impl std::panic::RefUnwindSafe for Cloud {}

/// A cloud is equal only to itself.
impl PartialEq for Cloud {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl fmt::Debug for Cloud {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Cloud of {} points", self.summary.count)
    }
}

impl Cloud {
    /// Raise this whenever the same points would give another octree, or it would be stored otherwise.
    pub const VERSION: u32 = 1;

    /// The cloud whose whole octree is `root`. It has no store yet.
    pub fn new(summary: Summary, root: Branch) -> Self {
        let cells = root.into_cells();
        let mut hasher = Xxh3::new();
        for cell in &cells {
            hasher.update(&cell.checksum.to_le_bytes());
            hasher.update(&cell.offset.to_le_bytes());
        }
        let leaves = cells.iter().filter(|cell| cell.is_leaf());
        let mut radii: Vec<f32> = leaves.map(|leaf| leaf.radius).filter(|&radius| radius > 0.0).collect();
        radii.sort_unstable_by(f32::total_cmp);
        let stray_radius = radii.get(radii.len() / 2).copied().unwrap_or(cells[0].cube.side as f32 / 40.0);
        Self {
            id: CloudId(hasher.digest()),
            summary,
            cells,
            stray_radius,
            store: OnceLock::new(),
            kept: Mutex::default(),
        }
    }

    /// A cloud that is held in memory. None if there are no points.
    pub fn of_points(mut points: Vec<ScanPoint>, channels: Channels) -> Option<Self> {
        let mut tally = Tally::default();
        points.iter().for_each(|point| tally.add(point));
        let summary = tally.summary(channels)?;
        let held = Mutex::new(Vec::new());
        let sink = |bytes: &[u8]| {
            let mut held = held.lock().unwrap_or_else(PoisonError::into_inner);
            held.extend_from_slice(bytes);
            Ok((held.len() - bytes.len()) as u64)
        };
        let root = OctreeBuilder::new(summary.origin, &sink).branch(tally.cube(), &mut points).ok()?;
        let cloud = Self::new(summary, root);
        cloud.keep_in(Arc::new(held.into_inner().ok()?));
        Some(cloud)
    }

    /// Says where its points are, unless that is known already.
    pub fn keep_in(&self, store: Arc<dyn PointStore>) {
        self.store.get_or_init(|| store);
    }

    /// Where its points are.
    pub fn store(&self) -> Option<&Arc<dyn PointStore>> {
        self.store.get()
    }

    /// What tells it from others.
    pub fn id(&self) -> CloudId {
        self.id
    }

    /// What is known of it as a whole.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Its octree, root first.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// The radius of points that have no neighbours.
    pub fn stray_radius(&self) -> f32 {
        self.stray_radius
    }

    /// Fetches a cell's points, and checks them.
    pub fn read(&self, index: u32) -> io::Result<Vec<PackedPoint>> {
        let cell = &self.cells[index as usize];
        let store = self.store().ok_or(io::ErrorKind::NotFound)?;
        let mut points = vec![PackedPoint::default(); cell.count() as usize];
        let bytes = bytemuck::cast_slice_mut(&mut points);
        store.read(cell.offset, bytes)?;
        if xxh3_64(bytes) != cell.checksum {
            store.distrust();
            return Err(io::Error::new(io::ErrorKind::InvalidData, "its cache is damaged"));
        }
        Ok(points)
    }

    /// The same, for a ray.
    pub(super) fn read_and_keep(&self, index: u32) -> Option<Arc<[PackedPoint]>> {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) = kept.iter().find(|cell| cell.index == index) {
            return Some(found.points.clone());
        }
        let points: Arc<[PackedPoint]> = self.read(index).ok()?.into();
        kept.truncate(CELLS_KEPT_FOR_RAYS - 1);
        kept.push_front(KeptCell { index, points: points.clone() });
        Some(points)
    }

    /// Whether its cells make one tree, and have counts that can be drawn.
    fn is_sound(&self) -> bool {
        let mut has_parent = vec![false; self.cells.len()];
        for (index, cell) in self.cells.iter().enumerate() {
            if !cell.ends.is_sorted() || !(1..=MOST_CELL_POINTS).contains(&cell.count()) {
                return false;
            }
            for child in cell.children.into_iter().filter(|&child| child != 0).map(|child| child as usize) {
                if child <= index || has_parent.get(child) != Some(&false) {
                    return false;
                }
                has_parent[child] = true;
            }
        }
        !self.cells.is_empty()
    }
}
