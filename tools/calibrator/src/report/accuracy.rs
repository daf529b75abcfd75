//! Each projector's error, all over its picture.

use glam::DVec2;

use crate::decode::CELLS_ACROSS;
use crate::raster::Raster;
use crate::statistics::{median, quantile, share_of};
use crate::warp::Aligned;

/// A cell counts as seen if there is a match within this many cells.
const SEEN_REACH: i32 = 2;

#[derive(Clone, Copy)]
pub(super) struct Cell {
    /// In the projector's pixels.
    pub error: f64,
    pub is_seen: bool,
}

/// A cell is none where the light misses the projector's screens.
pub(super) struct Accuracy(pub Raster<Option<Cell>>);

impl Accuracy {
    /// A cell's error has two parts. One is how far the mapping misses the matches there. The other is how far the
    /// marks and matches leave the mapping free to move. Where nothing was seen there is no correction, so the first is
    /// how far the optics alone miss elsewhere.
    pub fn of(aligned: &Aligned) -> Self {
        let mapping = &aligned.mapping;
        let landings = aligned.landings(CELLS_ACROSS);
        let mut misses = landings.with_values(vec![Vec::new(); landings.values.len()]);
        for fitted in &mapping.matches {
            if let Some(index) = misses.index_at(fitted.found.pixel) {
                misses.values[index].push(fitted.miss);
            }
        }
        let cell = |index: usize| {
            let landing = landings.values[index]?;
            let near = |reach: i32| misses.around(index, reach).flatten().copied();
            let reach = (1..=SEEN_REACH).find(|&reach| near(reach).next().is_some());
            let miss = reach.map_or(mapping.optics_miss, |reach| median(near(reach)));
            let uncertainty = mapping.uncertainty(landing.point(), landings.center(index));
            Some(Cell { error: miss.hypot(uncertainty), is_seen: reach.is_some() })
        };
        Self(landings.with_values((0..landings.values.len()).map(cell).collect()))
    }

    fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.0.values.iter().flatten()
    }

    /// Whether none of its light falls on its screens.
    pub fn is_empty(&self) -> bool {
        self.cells().next().is_none()
    }

    /// The error that a share of the picture is within.
    pub fn error(&self, share: f64) -> f64 {
        quantile(self.cells().map(|cell| cell.error), share)
    }

    pub fn seen_share(&self) -> f64 {
        share_of(self.cells().map(|cell| cell.is_seen))
    }

    /// The ninth of the picture that has most unseen cells, as the output has it.
    pub fn least_seen_part(&self) -> &'static str {
        const PARTS: [&str; 9] = [
            "top left corner",
            "top",
            "top right corner",
            "left side",
            "middle",
            "right side",
            "bottom left corner",
            "bottom",
            "bottom right corner",
        ];
        let third: DVec2 = self.0.cell * self.0.size.as_dvec2() / 3.0;
        let mut counts = [0; PARTS.len()];
        for (index, cell) in self.0.values.iter().enumerate() {
            if cell.is_some_and(|cell| !cell.is_seen) {
                let part = (self.0.center(index) / third).as_uvec2();
                counts[(part.y * 3 + part.x) as usize] += 1;
            }
        }
        PARTS.into_iter().zip(counts).max_by_key(|&(_, count)| count).map_or("", |(part, _)| part)
    }
}
