//! The points of the cells that are on the GPU, pooled in a few large buffers.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use polycave_gpu::{Bound, Buffer, DescriptorSet, Device, Memory, Result, Uploader, vk};
use polycave_scene::cloud::{CloudId, MOST_CELL_POINTS, PackedPoint, PlacedCloud, Wanted};
use range_alloc::RangeAllocator;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cell_loader::{CellKey, CellLoader, Fetched, Request};
use super::meshes::Pace;
use crate::pipelines::Pipelines;

/// Each page has room for twice the points of the one before, up to 64 MB of them.
const MOST_DOUBLINGS: usize = 4;
/// The bytes of points that a live frame may upload.
const FRAME_BUDGET: usize = 3 << 20;
/// The most cells that a live frame asks for. Later frames ask for the rest.
const MOST_ASKED: usize = 256;
/// How long a cell that could not be fetched is left alone.
const RETRY_REMOTE: Duration = Duration::from_millis(500);
const RETRY_LOCAL: Duration = Duration::from_secs(30);
/// After this many frames with no cloud, all is let go.
const IDLE_FRAMES: u64 = 600;

struct Page {
    buffer: Buffer,
    set: DescriptorSet,
    free: RangeAllocator<u32>,
}

/// Where a cell's points are.
#[derive(Clone, Copy)]
pub(crate) struct CellPlace {
    page: usize,
    /// The number of its first point, within the page.
    pub first: u32,
}

struct Resident {
    page: usize,
    points: Range<u32>,
    /// The last frame that wanted it.
    wanted_in: u64,
}

/// What one frame wants of the cells.
#[derive(Clone, Copy)]
pub(crate) struct Demand<'a> {
    pub clouds: &'a [PlacedCloud],
    pub wanted: &'a [Wanted],
    /// Points beyond this many are let go, if they are not wanted.
    pub room: u64,
    pub pace: Pace,
}

impl Demand<'_> {
    fn key(&self, wanted: &Wanted) -> CellKey {
        CellKey { cloud: self.clouds[wanted.cloud as usize].cloud.id(), cell: wanted.cell }
    }
}

#[derive(Default)]
pub(crate) struct Cells {
    /// By the frame's wanted cells. One that has not arrived has none.
    pub places: Vec<Option<CellPlace>>,
    /// How long the frame has waited for them.
    pub waited: Duration,
    pages: Vec<Page>,
    resident: FxHashMap<CellKey, Resident>,
    resident_points: u64,
    /// When each that could not be fetched may be tried again.
    failed: FxHashMap<CellKey, Instant>,
    warned_of: FxHashSet<CloudId>,
    loader: Option<CellLoader>,
    frame: u64,
    idle_frames: u64,
}

impl Cells {
    pub fn set_of(&self, place: CellPlace) -> &DescriptorSet {
        &self.pages[place.page].set
    }

    /// The memory that they take on the GPU.
    pub fn bytes(&self) -> u64 {
        self.pages.iter().map(|page| page.buffer.size() as u64).sum()
    }

    /// Counts a frame that has no cloud.
    pub fn rest(&mut self) {
        self.waited = Duration::ZERO;
        self.idle_frames += 1;
        if self.idle_frames == IDLE_FRAMES {
            *self = Self::default();
        }
    }

    /// Asks for the wanted cells that are missing, and uploads those that have come. Only at its `pace` does it wait.
    pub fn supply(
        &mut self,
        demand: Demand,
        device: &Arc<Device>,
        pipelines: &Pipelines,
        uploader: &mut Uploader,
    ) -> Result<()> {
        puffin::profile_function!();
        self.frame += 1;
        self.idle_frames = 0;
        self.find_places(demand);
        let loader = self.loader.take().map_or_else(CellLoader::start, Ok)?;
        let now = Instant::now();
        self.failed.retain(|_, retry_at| *retry_at > now);
        let missing = demand.wanted.iter().zip(&self.places).filter(|(_, place)| place.is_none());
        let requests =
            missing.filter(|(wanted, _)| !self.failed.contains_key(&demand.key(wanted))).map(|(wanted, _)| Request {
                cloud: demand.clouds[wanted.cloud as usize].cloud.clone(),
                cell: wanted.cell,
            });
        loader.want(requests.take(if demand.pace == Pace::AtOnce { usize::MAX } else { MOST_ASKED }));

        let uploaded_before = uploader.byte_count();
        let mut has_news = false;
        self.waited = Duration::ZERO;
        loop {
            let start = Instant::now();
            let fetched = match demand.pace {
                Pace::AtOnce => loader.wait(),
                Pace::Budgeted if uploader.byte_count() - uploaded_before < FRAME_BUDGET => loader.take(),
                Pace::Budgeted => None,
            };
            self.waited += start.elapsed();
            let Some(Fetched { request, points }) = fetched else { break };
            match points {
                Ok(points) => {
                    self.make_room(demand.room);
                    self.admit(request.key(), &points, device, pipelines, uploader)?;
                    has_news = true;
                }
                Err(error) => {
                    // The rest may each take as long to fail, if they are on a machine that has gone.
                    if is_links_fault(&request, &error) {
                        loader.want(std::iter::empty());
                    }
                    self.note_failure(&request, &error);
                }
            }
        }
        self.loader = Some(loader);
        if has_news {
            self.find_places(demand);
        }
        Ok(())
    }

    fn find_places(&mut self, demand: Demand) {
        self.places.clear();
        self.places.extend(demand.wanted.iter().map(|wanted| {
            let resident = self.resident.get_mut(&demand.key(wanted))?;
            resident.wanted_in = self.frame;
            Some(CellPlace { page: resident.page, first: resident.points.start })
        }));
    }

    /// Once there are more points than `room`, lets go of those that have been unwanted for longest.
    fn make_room(&mut self, room: u64) {
        if self.resident_points <= room {
            return;
        }
        let unwanted = self.resident.iter().filter(|(_, resident)| resident.wanted_in < self.frame);
        let mut unwanted: Vec<(u64, CellKey)> = unwanted.map(|(&key, resident)| (resident.wanted_in, key)).collect();
        unwanted.sort_unstable_by_key(|&(wanted_in, _)| wanted_in);
        for (_, key) in unwanted {
            // Going a little further spares the next cells this search.
            if self.resident_points <= room - room / 16 {
                break;
            }
            if let Some(Resident { page, points, .. }) = self.resident.remove(&key) {
                self.resident_points -= points.len() as u64;
                self.pages[page].free.free_range(points);
            }
        }
    }

    fn admit(
        &mut self,
        key: CellKey,
        points: &[PackedPoint],
        device: &Arc<Device>,
        pipelines: &Pipelines,
        uploader: &mut Uploader,
    ) -> Result<()> {
        let count = points.len() as u32;
        let (page, run) = loop {
            let mut pages = self.pages.iter_mut().enumerate();
            match pages.find_map(|(index, page)| Some((index, page.free.allocate_range(count).ok()?))) {
                Some(found) => break found,
                None => self.add_page(device, pipelines)?,
            }
        };
        let offset = u64::from(run.start) * size_of::<PackedPoint>() as u64;
        uploader.write(&self.pages[page].buffer, offset, bytemuck::cast_slice(points))?;
        self.resident_points += u64::from(count);
        self.resident.insert(key, Resident { page, points: run, wanted_in: self.frame });
        Ok(())
    }

    fn add_page(&mut self, device: &Arc<Device>, pipelines: &Pipelines) -> Result<()> {
        let room = MOST_CELL_POINTS << self.pages.len().min(MOST_DOUBLINGS);
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER | vk::BufferUsageFlags::TRANSFER_DST;
        let buffer = Buffer::new(device, room as usize * size_of::<PackedPoint>(), usage, Memory::Device)?;
        let set = pipelines.scans.table.set(&[Bound::Storage(&buffer)])?;
        self.pages.push(Page { buffer, set, free: RangeAllocator::new(0..room) });
        Ok(())
    }

    fn note_failure(&mut self, request: &Request, error: &std::io::Error) {
        let is_remote = is_links_fault(request, error);
        self.failed.insert(request.key(), Instant::now() + if is_remote { RETRY_REMOTE } else { RETRY_LOCAL });
        if self.warned_of.insert(request.cloud.id()) {
            let fix = if is_remote { "check the link to the leader" } else { "load it again, which imports it afresh" };
            log::warn!("part of a point cloud cannot be read, so it is drawn coarsely: {error}\n  fix: {fix}");
        }
    }
}

fn is_links_fault(request: &Request, error: &std::io::Error) -> bool {
    error.kind() != std::io::ErrorKind::InvalidData && request.cloud.store().is_some_and(|store| store.is_remote())
}
