//! What one warp does. This changes only when the view layout does.

use glam::{DAffine3, DMat4, DVec2, DVec3, Vec4};
use polycave_rig::{
    Adjustment, Area, Calibration, Curve, Curved, Eye, Footprint, Layout, Membership, PixelRect, Pose, Region, Rig,
    Size, WarpMesh,
};

use super::view_plan::TargetSlot;
use crate::shading::ViewConstants;

/// The sides of all the facets that one region blends with. Must match shaders/glsl/warp.frag.
const MOST_SIDES: usize = 256;
/// Pixels along an internal facet's side.
const FACE_SIDES: std::ops::RangeInclusive<f64> = 64.0..=4096.0;
/// The most texels along a blend map's side.
const BLEND_MAP_SIDE: u32 = 640;

/// What a region's blend map is made from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BlendPlan {
    pub membership: Membership,
    pub footprint: Footprint,
    pub size: Size,
}

impl BlendPlan {
    /// None unless the region blends, and a curved screen takes part.
    fn new(rig: &Rig, region: &Region, layout: &Layout) -> Option<Self> {
        let membership = rig.blend_membership(region).filter(|membership| membership.group.is_curved())?;
        let rect = layout.rect();
        let size = Size { width: rect.width.min(BLEND_MAP_SIDE), height: rect.height.min(BLEND_MAP_SIDE) };
        Some(Self { membership, footprint: Footprint::new(rig, region, layout), size })
    }
}

/// How finely the internal facets of a region's curved screen are drawn.
struct FaceSize {
    /// In pixels.
    side: u32,
    point_angle: f32,
}

impl FaceSize {
    fn new(rig: &Rig, region: &Region, screen: Curved, rect: PixelRect) -> Self {
        let plain = Calibration { mesh: region.calibration.mesh.clone(), ..Calibration::default() };
        let triangles = plain.triangles(Some(&rig.fitted(region, rect)), rect.extent());
        // In its middle, a facet has half its width in pixels for each radian.
        let matching = 2.0 * screen.density(&triangles, rect.extent());
        let side = region.calibration.resolution.map_or(matching, |size| size.width.into());
        let side = side.max(*FACE_SIDES.start()).min(*FACE_SIDES.end()) as u32;
        // A point must be lost neither between the facets' pixels nor between the output's.
        Self { side, point_angle: (2.0 / matching.clamp(*FACE_SIDES.start(), side.into())) as f32 }
    }
}

/// Whether a region is one of the projectors that light a curved screen, and not just a picture of it.
pub(super) fn is_projector(region: &Region) -> bool {
    region.screen.is_some() && (region.calibration.blend || region.calibration.mesh.is_some())
}

/// The point angle of the coarsest of such projectors, which they all use so that their stars match. None if there are
/// not two. Each is taken at the size that the rig gives its output, so that every machine of a cluster agrees.
pub(super) fn shared_point_angle(rig: &Rig) -> Option<f32> {
    let mut angles = Vec::new();
    for output in &rig.outputs {
        for region in output.regions.iter().filter(|region| is_projector(region)) {
            let rect = region.area.within(output.size_or_default().rect());
            if rect.pixels() > 0 {
                angles.extend(region.screen.map(|screen| FaceSize::new(rig, region, screen, rect).point_angle));
            }
        }
    }
    (angles.len() > 1).then(|| angles.into_iter().fold(0.0, f32::max))
}

/// One eye's picture of a region, on its way from a source image to a target slot.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct WarpPlan {
    pub canvas: usize,
    pub target_slot: TargetSlot,
    pub eye: Eye,
    pub source_size: Size,
    /// Where each of the region's facets lies in the source.
    pub sources: Vec<Layout>,
    pub calibration: Calibration,
    /// The shader's `Look`.
    pub look: Vec<Vec4>,
    pub blend: Option<BlendPlan>,
    /// That of its views.
    pub point_angle: Option<f32>,
    screen: Option<Curved>,
    /// The region's own, on the target slot.
    layout: Layout,
    is_mapped: bool,
    resting_head: DVec3,
}

impl WarpPlan {
    pub fn new(rig: &Rig, region: &Region, layout: Layout, eye: Eye, canvas: usize, target_slot: TargetSlot) -> Self {
        let (calibration, rect) = (region.calibration.clone(), layout.rect());
        let mut source_size = calibration.resolution.unwrap_or(Size { width: rect.width, height: rect.height });
        let mut point_angle = None;
        let sources = match region.screen {
            None if region.is_mapped() => vec![rig.source_layout(region, source_size.rect())],
            None => vec![layout.clone().squeezed_into(source_size.rect())],
            Some(screen) => {
                let FaceSize { side, point_angle: angle } = FaceSize::new(rig, region, screen, rect);
                point_angle = Some(angle);
                source_size = Size { width: 3 * side, height: 2 * side };
                let cell = |(facet, index)| {
                    Layout::new(facet, &Adjustment::default(), Area::cell(index, 3, 2).within(source_size.rect()))
                };
                rig.facets[region.facets()].iter().zip(0..).map(cell).collect()
            }
        };
        let blend = BlendPlan::new(rig, region, &layout);
        Self {
            canvas,
            target_slot,
            eye,
            source_size,
            sources,
            calibration,
            look: look(rig, region, blend.is_some()),
            blend,
            point_angle,
            screen: region.screen,
            layout,
            is_mapped: region.is_mapped(),
            resting_head: rig.head.position,
        }
    }

    /// The pixels that it may touch.
    pub fn rect(&self) -> PixelRect {
        self.layout.rect()
    }

    /// Where a flat facet's corners end up; nowhere in particular if it is mapped.
    pub fn corner_pixels(&self) -> Vec<DVec2> {
        let (origin, extent) = (self.rect().origin(), self.rect().extent());
        self.layout
            .outline()
            .filter(|_| !self.is_mapped)
            .map(|corner| origin + self.calibration.bend((corner + 1.0) / 2.0, extent) * extent)
            .collect()
    }

    pub fn triangles(&self) -> WarpMesh {
        self.calibration.triangles(self.is_mapped.then_some(&self.layout), self.rect().extent())
    }

    /// The way from a head, in rig space, to what a pixel of the canvas shows. `mesh` is its [`Self::triangles`].
    pub fn direction_at(&self, mesh: &WarpMesh, pixel: DVec2, head: DVec3) -> Option<DVec3> {
        let place = (pixel - self.rect().origin()) / self.rect().extent();
        if place.min_element() < 0.0 || place.max_element() > 1.0 {
            return None;
        }
        let source = mesh.source_at(place.as_vec2())?.as_dvec3();
        match self.screen {
            Some(screen) => screen.covers(source).then(|| screen.point(source) - head)?.try_normalize(),
            None => (self.sources[0].rays(head) * source.with_z(1.0)).try_normalize(),
        }
    }

    /// What the shader is specialised by.
    pub fn bits(&self) -> u32 {
        let Calibration { masks, lift_mask, gamma, .. } = &self.calibration;
        let shape = self.screen.map_or(0, |screen| match screen.curve {
            Curve::Fisheye { .. } => 1,
            Curve::Cylinder { .. } => 2,
            Curve::Equirectangular => 3,
            Curve::Measured => 4,
        });
        shape
            | u32::from(self.look.len() > 2) << 3
            | u32::from(!masks.is_empty() || lift_mask.is_some()) << 4
            | u32::from(gamma.is_some()) << 5
            | u32::from(self.blend.is_some()) << 6
    }

    /// The shader's push constants, for a head in rig space.
    pub fn constants(&self, rig: &Rig, head: Pose) -> ViewConstants {
        let cut = Vec4::from((self.rect().origin().as_vec2(), self.rect().extent().as_vec2()));
        let Some(screen) = self.screen else {
            return ViewConstants {
                cut,
                ..ViewConstants::new(DMat4::from_mat3(self.sources[0].rays(self.resting_head)).as_mat4(), Vec4::ZERO)
            };
        };
        let cube_from_rig = DAffine3::from_scale(DVec3::splat(screen.radius.recip()))
            * DAffine3::from_translation(-screen.pose.position);
        let mut eye = head.eye(self.eye, rig.eye_spacing);
        let mut axis = DVec3::ZERO;
        if rig.omnistereo.is_some() {
            let circle = rig.viewing_circle(head.position);
            eye = circle.center;
            axis = cube_from_rig.transform_vector3(circle.up * circle.radius * self.eye.side());
        }
        let plain = ViewConstants::new(
            DMat4::from(cube_from_rig * screen.rig_from_unit()).as_mat4(),
            Vec4::from((screen.span() as f32, axis.as_vec3())),
        );
        ViewConstants { cut, eye: cube_from_rig.transform_point3(eye).as_vec3().extend(1.0), ..plain }
    }
}

/// The bytes of a whole `Look`.
pub(crate) const LOOK_SIZE: usize = (2 + MOST_SIDES) * size_of::<Vec4>();

fn look(rig: &Rig, region: &Region, has_blend_map: bool) -> Vec<Vec4> {
    let Calibration { blend, black_level, lift, gain, gamma, .. } = region.calibration;
    let blends_by_sides = blend && !has_blend_map;
    let (mut sides, own) = (Vec::new(), &rig.facets[region.facet]);
    // The facet's own sides also keep a lift from lighting what is beyond it.
    if region.screen.is_none() && (blend || lift > 0.0) && !rig.elastic && own.distance(rig.head.position) > 0.0 {
        for facet in std::iter::once(own).chain(if blends_by_sides { rig.blend_partners(region) } else { Vec::new() }) {
            let normals = facet.pyramid(rig.head.position);
            if sides.len() + normals.len() <= MOST_SIDES {
                sides.extend(
                    normals
                        .iter()
                        .zip(1..)
                        .map(|(normal, count)| normal.as_vec3().extend(f32::from(count == normals.len()))),
                );
            }
        }
    }
    let deepest = if blends_by_sides && black_level > 0.0 { rig.deepest_overlap(region) } else { 1 };
    let levels = Vec4::new(lift as f32, black_level as f32, deepest as f32, sides.len() as f32);
    [vec![gain.as_vec3().extend(gamma.unwrap_or(1.0) as f32), levels], sides].concat()
}
