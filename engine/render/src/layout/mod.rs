//! Which view is drawn where. This changes only when the rig or a window's size does.

pub(crate) mod marks;
mod slicing;
#[cfg(test)]
mod tests;
mod view_plan;
mod warp_plan;

use std::sync::OnceLock;

use glam::{DVec2, DVec3, IVec2};
use polycave_rig::{Area, Eye, Footprint, Output, PixelRect, Rig, Size, Stereo, WarpMesh};

use slicing::Slicer;
pub use view_plan::{FacetPlan, TargetSlot, ViewPlan};
pub(crate) use warp_plan::{BlendPlan, LOOK_SIZE, WarpPlan};

/// An output's place on a canvas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tile {
    /// An index into the rig's outputs.
    pub output: usize,
    /// The pixels that it covers.
    pub rect: PixelRect,
}

/// An image to draw on: a window, or a picture for a file. It holds one output, or several side by side.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Canvas {
    pub size: Size,
    pub tiles: Vec<Tile>,
    /// Whether it has a second layer, for the right eye of active stereo.
    pub has_layers: bool,
    /// Its top left pixel, counted from that of its monitor. Interleaved stereo follows the monitor's rows and columns.
    pub origin: IVec2,
}

impl Canvas {
    /// A canvas that one output fills.
    pub fn single(output: usize, size: Size) -> Self {
        Self { size, tiles: vec![Tile { output, rect: size.rect() }], has_layers: false, origin: IVec2::ZERO }
    }
}

/// How a pair becomes one picture. Must match shaders/glsl/pack.frag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Packing {
    Anaglyph,
    Dubois,
    Rows,
    Columns,
    Checkerboard,
}

/// An output that is packed onto its canvas.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Packed {
    pub rect: PixelRect,
    pub packing: Packing,
}

/// What is done to a canvas besides drawing its views.
#[derive(Clone, Debug, Default)]
pub(crate) struct Finishing {
    pub packed: Vec<Packed>,
    /// By [`TargetSlot`]: whether what is drawn on it leaves no pixel out.
    pub covered: [bool; 4],
}

/// Every view of a frame.
#[derive(Clone, Debug, Default)]
pub struct ViewLayout {
    /// What is drawn on.
    pub canvases: Vec<Canvas>,
    /// In the order of their canvases.
    pub jobs: Vec<FacetPlan>,
    /// In the order of their canvases.
    pub(crate) warps: Vec<WarpPlan>,
    /// By canvas.
    pub(crate) finishing: Vec<Finishing>,
    shared_point_angle: Option<f32>,
    /// By warp, once a cursor has needed them.
    warp_meshes: OnceLock<Vec<WarpMesh>>,
}

/// Where one of an output's eyes goes.
struct Side {
    eye: Eye,
    target_slot: TargetSlot,
    area: Area,
}

/// An output's eyes, and how they are packed if they are not drawn straight onto the canvas.
fn sides(output: &Output, has_layers: bool) -> (Vec<Side>, Option<Packing>) {
    let eyes = if output.swap_eyes { [Eye::Right, Eye::Left] } else { [Eye::Left, Eye::Right] };
    let both = |target_slots: [TargetSlot; 2], areas: [Area; 2]| {
        (0..2).map(|i| Side { eye: eyes[i], target_slot: target_slots[i], area: areas[i] }).collect()
    };
    let halves =
        |columns, rows| (both([TargetSlot::Canvas; 2], [0, 1].map(|half| Area::cell(half, columns, rows))), None);
    let packed = |packing| (both([TargetSlot::PairLeft, TargetSlot::PairRight], [Area::WHOLE; 2]), Some(packing));
    match output.stereo {
        Stereo::Off => (vec![Side { eye: Eye::Center, target_slot: TargetSlot::Canvas, area: Area::WHOLE }], None),
        Stereo::SideBySide | Stereo::SideBySideHalf => halves(2, 1),
        Stereo::TopBottom | Stereo::TopBottomHalf => halves(1, 2),
        Stereo::Active if has_layers => (both([TargetSlot::Canvas, TargetSlot::RightLayer], [Area::WHOLE; 2]), None),
        Stereo::Active => (vec![Side { eye: eyes[0], target_slot: TargetSlot::Canvas, area: Area::WHOLE }], None),
        Stereo::Anaglyph => packed(Packing::Anaglyph),
        Stereo::AnaglyphDubois => packed(Packing::Dubois),
        Stereo::Rows => packed(Packing::Rows),
        Stereo::Columns => packed(Packing::Columns),
        Stereo::Checkerboard => packed(Packing::Checkerboard),
    }
}

impl ViewLayout {
    /// Lays a rig's outputs out on canvases. Active stereo on a canvas with one layer shows its first eye alone.
    pub fn new(rig: &Rig, canvases: Vec<Canvas>) -> Self {
        let mut view_layout = Self { shared_point_angle: warp_plan::shared_point_angle(rig), ..Self::default() };
        for canvas in canvases {
            let (first, mut finishing) = (view_layout.jobs.len(), Finishing::default());
            for tile in canvas.tiles.iter().filter(|tile| tile.rect.pixels() > 0) {
                let output = &rig.outputs[tile.output];
                let (sides, packing) = sides(output, canvas.has_layers);
                view_layout.add_jobs(rig, output, tile.rect, &sides);
                finishing.packed.extend(packing.map(|packing| Packed { rect: tile.rect, packing }));
            }
            finishing.covered = TargetSlot::ALL.map(|target_slot| {
                let views = view_layout.jobs[first..]
                    .iter()
                    .flat_map(|job| &job.views)
                    .filter(|view| view.target_slot == target_slot && view.warp.is_none());
                let packed =
                    finishing.packed.iter().filter(|_| target_slot == TargetSlot::Canvas).map(|packed| packed.rect);
                let rects: Vec<PixelRect> = views.map(ViewPlan::area).chain(packed).collect();
                let disjoint = rects.iter().enumerate().all(|(i, a)| rects[..i].iter().all(|b| !a.overlaps(*b)));
                disjoint && rects.iter().map(|rect| rect.pixels()).sum::<u64>() == canvas.size.rect().pixels()
            });
            view_layout.finishing.push(finishing);
            view_layout.canvases.push(canvas);
        }
        view_layout
    }

    fn add_jobs(&mut self, rig: &Rig, output: &Output, whole: PixelRect, sides: &[Side]) {
        let is_squeezed = matches!(output.stereo, Stereo::SideBySideHalf | Stereo::TopBottomHalf);
        let canvas = self.canvases.len();
        for region in &output.regions {
            let job = |facet: usize| FacetPlan {
                name: rig.facets[facet].name().into(),
                facet,
                screen: region.screen.map(|_| rig.name_shown_by(region).into()),
                slice: 0,
                canvas,
                views: Vec::new(),
            };
            let mut jobs: Vec<FacetPlan> = region.facets().map(job).collect();
            for side in sides {
                let Some(rect) = Some(region.area.within(side.area.within(whole))).filter(|rect| rect.pixels() > 0)
                else {
                    continue;
                };
                let fitted = if is_squeezed { region.area.within(whole) } else { rect };
                let own = region.eye.map(|eye| if output.swap_eyes { eye.other() } else { eye });
                let (eye, layout) = (own.unwrap_or(side.eye), rig.layout(region, fitted).squeezed_into(rect));
                let corners = |facet: usize| {
                    if facet == region.facet {
                        rig.shown_facet(region, fitted).corners().into()
                    } else {
                        rig.facets[facet].corners().into()
                    }
                };
                // Warps are drawn after the other views, so a region that is to hide one must be a warp too.
                let is_under = |warp: &WarpPlan| {
                    (warp.canvas, warp.target_slot) == (canvas, side.target_slot) && warp.rect().overlaps(rect)
                };
                if region.screen.is_none() && !region.calibration.needs_pass() && !self.warps.iter().any(is_under) {
                    jobs[0].views.push(ViewPlan::new(eye, side.target_slot, layout, corners(region.facet)));
                    continue;
                }
                let warp = WarpPlan::new(rig, region, layout, eye, canvas, side.target_slot);
                let shared_angle = if warp_plan::is_projector(region) { self.shared_point_angle } else { None };
                for (job, layout) in jobs.iter_mut().zip(&warp.sources) {
                    let view = ViewPlan::new(eye, side.target_slot, layout.clone(), corners(job.facet));
                    job.views.push(ViewPlan {
                        warp: Some(self.warps.len()),
                        pixels: warp.corner_pixels(),
                        point_angle: warp.point_angle.map(|own| own.max(shared_angle.unwrap_or(0.0))),
                        ..view
                    });
                }
                self.warps.push(warp);
            }
            let has_side_eye = jobs[0].views.iter().any(|view| view.eye != Eye::Center);
            if rig.omnistereo.is_some() && has_side_eye {
                let fitted = region.area.within(if is_squeezed { whole } else { sides[0].area.within(whole) });
                let slicer = Slicer::new(rig, &Footprint::new(rig, region, &rig.layout(region, fitted)));
                jobs = jobs.iter().flat_map(|job| job.sliced(&slicer)).collect();
            }
            self.jobs.extend(jobs);
        }
    }

    /// The angle, in radians, that the smallest pixel spans for a head at `position`.
    pub fn finest_pixel(&self, position: DVec3) -> f64 {
        self.views().map(|view| view.layout.pixel_angle(position)).fold(1.0, f64::min)
    }

    /// The way from a head, in rig space, through a pixel of a canvas; none outside the screens.
    pub fn direction_at(&self, canvas: usize, pixel: DVec2, head: DVec3) -> Option<DVec3> {
        // Warps are drawn last, each over those before.
        let meshes = self.warp_meshes.get_or_init(|| self.warps.iter().map(WarpPlan::triangles).collect());
        let mut warps = self.warps.iter().zip(meshes).rev().filter(|(warp, _)| warp.canvas == canvas);
        if let Some(direction) = warps.find_map(|(warp, mesh)| warp.direction_at(mesh, pixel, head)) {
            return Some(direction);
        }
        let views = self.jobs.iter().filter(|job| job.canvas == canvas).flat_map(|job| &job.views);
        views.filter(|view| view.warp.is_none()).find_map(|view| {
            let device = Some((pixel - view.layout.rect().origin()) / view.layout.rect().extent() * 2.0 - 1.0)
                .filter(|device| device.abs().max_element() <= 1.0)?;
            let matrix = view.layout.project(head, polycave_rig::Near::Distance(1.0))?.clip_from_offset;
            let rows =
                glam::DMat3::from_cols(matrix.row(0).truncate(), matrix.row(1).truncate(), matrix.row(3).truncate());
            (rows.transpose().inverse() * device.extend(1.0)).try_normalize()
        })
    }

    /// Every view.
    pub fn views(&self) -> impl Iterator<Item = &ViewPlan> {
        self.jobs.iter().flat_map(|job| &job.views)
    }
}
