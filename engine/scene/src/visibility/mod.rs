//! What a view must draw, and in what order.
//!
//! A view is a tree of [`SubView`]s. The root is the facet; each mirror or transform portal seen in a sub-view opens a
//! child, with its own eye, a narrower outline and the next stencil value. Within a sub-view, rooms are found by
//! flooding through portals with a narrowing rectangle. Walking the tree gives a flat list of [`Step`]s, which the
//! renderer turns into passes.

mod blending;
mod caps;
mod clusters;
mod draws;
mod frustum;
mod planar;
mod portals;
mod shadow_maps;
mod sight;
mod sub_view;
mod tolerance;
mod transparency;
mod tree;
mod umbra;

use std::ops::Range;

use glam::{Mat4, Vec3A, Vec4};
use serde::{Deserialize, Serialize};

use crate::bounds::Plane;
use crate::mesh::Detail;
use crate::snapshot::{Instance, RoomSet, Snapshot};
use crate::splats::Shell;
use crate::world::Mirror;
pub use caps::Cap;
pub use shadow_maps::{MAX_SHADOW_TILES, ShadowTile, shadow_tiles};
pub use sub_view::{Rect, SubView};
pub use tree::{MAX_NESTING, MAX_PREDICATES};

/// What may be turned off. The first four never change the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Techniques {
    /// Leaving out what is beyond a view's outline or faces away.
    pub culling: bool,
    /// Leaving out rooms that no portal shows.
    pub portals: bool,
    /// Leaving out what lies behind something large and opaque.
    pub occluders: bool,
    /// Leaving out rooms and mirrors that a query on the GPU finds hidden.
    pub occlusion: bool,
    /// Reflections.
    pub mirrors: bool,
    /// Planar shadows and shadow maps.
    pub shadows: bool,
    /// Coarser versions of what is far away, and leaving out what is too small to see.
    pub detail: bool,
}

impl Default for Techniques {
    fn default() -> Self {
        Self {
            culling: true,
            portals: true,
            occluders: true,
            occlusion: true,
            mirrors: true,
            shadows: true,
            detail: true,
        }
    }
}

/// What every view of one frame has in common.
#[derive(Clone, Copy, Debug)]
pub struct Context<'a> {
    /// The world.
    pub snapshot: &'a Snapshot,
    /// What is turned on.
    pub techniques: Techniques,
    /// The viewer's head, in the world. Instances are given relative to it, which keeps them precise, and detail
    /// is chosen from it, so that all facets and eyes agree.
    pub origin: Vec3A,
    /// By batch: whether its coarser versions can be drawn yet. The list may stop short.
    pub has_detail: &'a [bool],
    /// The angle, in radians, by which a coarser level of detail may stray. It is zero if detail is off.
    pub tolerance: f32,
}

impl Context<'_> {
    /// Whether rooms are seen only through portals. A section plane opens their walls, and isolating takes them away.
    fn follows_portals(&self) -> bool {
        self.techniques.portals && self.snapshot.environment().section.is_none() && !self.snapshot.is_isolating()
    }

    /// A batch's coarser versions, if they are to be used.
    #[inline]
    fn detail_of(&self, batch: u32) -> Option<&Detail> {
        let is_ready = self.techniques.detail && self.has_detail.get(batch as usize) == Some(&true);
        if is_ready { self.snapshot.batches()[batch as usize].mesh.detail() } else { None }
    }

    /// Those that an item may be drawn with.
    #[inline]
    fn detail_of_item(&self, item: u32) -> Option<&Detail> {
        let info = &self.snapshot.items[item as usize];
        if info.is_exact { None } else { self.detail_of(info.batch) }
    }

    /// An item's instance, relative to the frame's origin.
    #[inline]
    fn instance(&self, item: u32) -> Instance {
        let Instance { rows: [x, y, z], lights } = self.snapshot.instances[item as usize];
        let origin = self.origin;
        Instance { rows: [x - Vec4::W * origin.x, y - Vec4::W * origin.y, z - Vec4::W * origin.z], lights }
    }
}

/// An eye in the world, and the rooms around it. One serves all of that eye's views.
#[derive(Clone, Debug, Default)]
pub struct Standpoint {
    eye: Vec3A,
    reach: f32,
    rooms: RoomSet,
}

impl Standpoint {
    /// Finds an eye's rooms. `reach` is the distance to the farthest corner of any of its near planes.
    pub fn new(context: &Context, eye: Vec3A, reach: f32) -> Self {
        let rooms = if context.follows_portals() { context.snapshot.rooms_around(eye, reach) } else { RoomSet::new() };
        Self { eye, reach, rooms }
    }

    /// Where the eye is.
    pub fn eye(&self) -> Vec3A {
        self.eye
    }
}

/// One eye's view of a facet.
#[derive(Clone, Debug)]
pub struct View<'a> {
    /// The facet as the root of the tree.
    pub sub_view: SubView,
    /// Where the eye is.
    pub standpoint: &'a Standpoint,
}

/// Which of a mesh's vertices and indices a draw takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Geometry {
    /// Its own.
    Own,
    /// Those of its [`Detail`].
    Detail,
    /// Its own vertices, and the draw list's [`DrawList::sorted_indices`].
    Sorted,
}

/// Copies of a run of one batch's indices.
#[derive(Clone, Debug, PartialEq)]
pub struct Draw {
    /// An index into [`Snapshot::batches`].
    pub batch: u32,
    /// Whose indices it takes.
    pub geometry: Geometry,
    /// A run of those.
    pub indices: Range<u32>,
    /// A run of [`DrawList::instances`].
    pub instances: Range<u32>,
    /// Whether the instances' transforms are reflections.
    pub flipped: bool,
    /// Whether the section plane crosses them.
    pub is_cut: bool,
    order: u32,
}

/// Names an occlusion query within a draw list. Steps behind it may be skipped if it finds nothing visible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OcclusionPredicate(pub u32);

/// The openings whose visibility decides a predicate.
#[derive(Clone, Debug)]
pub struct Probe {
    /// The predicate it decides.
    pub predicate: OcclusionPredicate,
    /// A run of [`DrawList::probe_vertices`].
    pub vertices: Range<u32>,
}

/// Flattens casters onto a receiver, from a light.
#[derive(Clone, Copy, Debug)]
pub struct Flattening {
    /// From an offset from the frame's origin to the homogeneous offset of its shadow.
    pub matrix: Mat4,
    /// The receiver's plane. Only what is in front of it throws a shadow.
    pub plane: Vec4,
    /// The light's height over the plane, beyond which nothing throws a shadow; none if it is infinitely far.
    pub ceiling: Option<f32>,
}

/// What a step does. Ranges are runs of [`DrawList::draws`] unless they say otherwise.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Action {
    /// Draws a run of [`DrawList::caps`], where they are within `solids`.
    Caps { solids: Range<u32>, caps: Range<u32> },
    /// Draws surfaces that hide what is behind them.
    Opaque(Range<u32>),
    /// Draws the patches of point clouds that the sub-view sees.
    Points,
    /// Runs the queries for a run of [`DrawList::probes`], against the depth so far.
    Probe(Range<u32>),
    /// Marks where `casters` shade the surface just drawn, then adds one light to the rest by drawing `receiver`.
    Shadow { casters: Range<u32>, flattening: Flattening, receiver: Range<u32> },
    /// Hands the visible part of a surface over to a child sub-view, and empties it.
    Enter { glass: Range<u32> },
    /// Takes that part back, at the surface's own depth and with its look applied.
    Leave { glass: Range<u32>, look: Mirror },
    /// Fills what nothing has covered with the background.
    Sky,
    /// Gives their depth to the pixels of blended surfaces that are wholly opaque, so that they hide what is behind.
    SolidPixels(Range<u32>),
    /// Draws see-through surfaces, farthest first.
    Transparent(Range<u32>),
    /// Draws the splats in some shells, farthest first: all of them, or those in front of a plane.
    Splats { shells: Range<Shell>, side: Option<Plane> },
    /// Draws over everything.
    Overlay(Range<u32>),
}

/// One thing to do, within one sub-view.
#[derive(Clone, Debug)]
pub struct Step {
    /// An index into [`DrawList::sub_views`].
    pub sub_view: u32,
    /// Nothing outside this needs drawing.
    pub scissor: Rect,
    /// The query that may show the step to be needless.
    pub predicate: Option<OcclusionPredicate>,
    /// What to do.
    pub action: Action,
}

/// Where and when a step is drawn.
#[derive(Clone, Copy, Debug)]
struct Target {
    sub_view: u32,
    scissor: Rect,
    predicate: Option<OcclusionPredicate>,
}

/// Everything to be drawn for one facet, or for one shadow map. Its memory is kept from frame to frame.
#[derive(Debug, Default)]
pub struct DrawList {
    /// The steps of all views.
    pub steps: Vec<Step>,
    /// Each view's run of steps.
    pub views: Vec<Range<u32>>,
    /// What steps are drawn in.
    pub sub_views: Vec<SubView>,
    /// What steps draw.
    pub draws: Vec<Draw>,
    /// What draws place, relative to the frame's origin.
    pub instances: Vec<Instance>,
    /// What closes the solids that the section plane cuts.
    pub caps: Vec<Cap>,
    /// The triangles of blended meshes, each mesh's in order.
    pub sorted_indices: Vec<u32>,
    /// The queries, in the order of their predicates.
    pub probes: Vec<Probe>,
    /// Triangles in clip space.
    pub probe_vertices: Vec<Vec4>,
    /// For each view, the rectangle of each room that its root sub-view sees through a portal.
    pub portal_rects: Vec<(u32, Rect)>,
    /// Rooms whose walls are drawn, summed over sub-views.
    pub rooms_drawn: u32,
    scratch: Vec<tree::Scratch>,
    sorter: draws::Sorter,
    ranked: Vec<blending::Ranked>,
    umbrae: umbra::Umbrae,
}

impl DrawList {
    /// Forgets the last frame.
    pub fn clear(&mut self) {
        self.steps.clear();
        self.views.clear();
        self.sub_views.clear();
        self.draws.clear();
        self.instances.clear();
        self.caps.clear();
        self.sorted_indices.clear();
        self.probes.clear();
        self.probe_vertices.clear();
        self.portal_rects.clear();
        self.rooms_drawn = 0;
    }

    /// Adds a step, unless it has nothing to do.
    fn step(&mut self, Target { sub_view, scissor, predicate }: Target, action: Action) {
        let is_empty = match &action {
            Action::Caps { solids: run, .. }
            | Action::Opaque(run)
            | Action::SolidPixels(run)
            | Action::Transparent(run)
            | Action::Overlay(run)
            | Action::Probe(run) => run.is_empty(),
            _ => false,
        };
        if !is_empty {
            self.steps.push(Step { sub_view, scissor, predicate, action });
        }
    }
}
