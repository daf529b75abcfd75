//! The regions of an SGCT window. SGCT draws every viewport in one frame buffer, then carries that to the window
//! through each viewport's mesh, and last multiplies by the masks.

use glam::{DVec2, Vec2};
use polycave_rig::{Area, MAX_FACETS, Region, Shared, Size, WarpMesh, WarpNode};

use super::sgct_import::Import;
use super::sgct_masks::{self, MaskLayer};
use super::sgct_mirroring::Mirroring;
use super::sgct_projection::{self, Picture};
use super::sgct_viewport::{Viewport, WindowMesh, WindowSizes};
use crate::diagnostic::Result;
use crate::rig::meshes;

/// A mesh that shows less of a picture than this only strays over the edge of its own.
const SLIVER: f32 = 2e-3;

/// A viewport, with what it draws and how it is carried to the window.
struct Part<'a> {
    viewport: &'a Viewport<'a>,
    pictures: Vec<Picture>,
    mesh: Option<WindowMesh>,
}

/// A region, and the indices of the parts that it comes from.
struct Carried {
    region: Region,
    drawn_by: usize,
    carried_by: usize,
}

pub(super) fn of_window(
    import: &mut Import,
    viewports: &[Viewport],
    sizes: WindowSizes,
    mirroring: Mirroring,
) -> Result<Vec<Region>> {
    let mut parts = Vec::new();
    for viewport in viewports {
        import.warn_of(&viewport.node, &["overlay"]);
        if viewport.node.text("user").is_some_and(|user| Some(user) != import.user) {
            import.reader.warn(viewport.node.says("a rig has one viewer, so this is drawn for the first user", ""));
        }
        let pictures = sgct_projection::pictures(import, viewport)?;
        parts.push(Part { viewport, pictures, mesh: viewport.mesh(import.reader)? });
    }
    let window = Window { has_meshes: parts.iter().any(|part| part.mesh.is_some()), parts, sizes, mirroring };
    let layers: Vec<MaskLayer> =
        viewports.iter().map(|viewport| window.mask_layer(import, viewport)).collect::<Result<_>>()?;
    let finished = |Carried { mut region, drawn_by, carried_by }: Carried| {
        region.eye = viewports[drawn_by].eye();
        region.calibration.masks = sgct_masks::over(region.area, &layers[carried_by], &layers, sizes.shown);
        region
    };
    Ok(window.carried()?.into_iter().map(finished).collect())
}

struct Window<'a> {
    parts: Vec<Part<'a>>,
    has_meshes: bool,
    sizes: WindowSizes,
    mirroring: Mirroring,
}

impl Window<'_> {
    fn mask_layer(&self, import: &Import, viewport: &Viewport) -> Result<MaskLayer> {
        let masks = viewport.masks(import.reader)?.into_iter().map(|mask| self.mirroring.mask(mask)).collect();
        // A mask stays where it is, unless its picture has moved to a place that no viewport has.
        let opposite = self.mirroring.area(viewport.area);
        let stays = self.has_meshes || self.parts.iter().any(|part| part.viewport.area.is_like(opposite));
        Ok(MaskLayer { area: if stays { viewport.area } else { opposite }, masks })
    }

    fn carried(&self) -> Result<Vec<Carried>> {
        let mut all = Vec::new();
        for (carried_by, carrier) in self.parts.iter().enumerate() {
            let plain = WindowMesh { mesh: unwarped(carrier.viewport.area), reach: carrier.viewport.area };
            let mesh = carrier.mesh.as_ref().or((self.has_meshes && self.mirroring.is_on()).then_some(&plain));
            for (drawn_by, part) in self.parts.iter().enumerate() {
                for picture in &part.pictures {
                    let region = match mesh.filter(|_| picture.region.calibration.mesh.is_none()) {
                        Some(mesh) => self.through(picture, mesh, carrier.viewport)?,
                        None if drawn_by == carried_by => self.in_place(picture, carrier.viewport)?,
                        None => None,
                    };
                    all.extend(region.map(|region| Carried { region, drawn_by, carried_by }));
                }
            }
            if all.len() > MAX_FACETS {
                let fix = format!("keep them within {MAX_FACETS}");
                return Err(carrier.viewport.node.says("the window shows too many pictures", &fix));
            }
        }
        match (0..self.parts.len()).find(|&index| all.iter().all(|carried| carried.drawn_by != index)) {
            Some(index) => Err(self.parts[index].viewport.node.says(
                "no mesh of the window reads this viewport's picture",
                "check the meshes' texture coordinates, and the window's mirrorx and mirrory",
            )),
            None => Ok(all),
        }
    }

    /// A picture that no viewport's mesh moves.
    fn in_place(&self, picture: &Picture, viewport: &Viewport) -> Result<Option<Region>> {
        if !picture.needs_mesh {
            return Ok(Some(self.mirroring.region(picture.region.clone())));
        }
        let reach = self.mirroring.area(viewport.area);
        self.through(picture, &WindowMesh { mesh: unwarped(reach), reach }, viewport)
    }

    /// The part of a picture that a viewport's mesh reads, if it reads any.
    fn through(
        &self,
        picture: &Picture,
        WindowMesh { mesh, reach }: &WindowMesh,
        viewport: &Viewport,
    ) -> Result<Option<Region>> {
        let mut mesh = mesh.clone();
        move_sources(&mut mesh, |source| picture.drawn.fractions(self.mirroring.point(source)));
        let mut mesh = mesh.reading_within(Vec2::ZERO, Vec2::ONE);
        if mesh.0.iter().map(source_area).sum::<f32>() < SLIVER {
            return Ok(None);
        }
        move_sources(&mut mesh, |within| picture.source.place(within));

        let is_within_viewport = |node: &WarpNode| {
            let within = viewport.area.fractions(node.place.as_dvec2());
            (within - 0.5).abs().max_element() < 0.5 + 1e-4
        };
        let stays_home = *reach == Area::WHOLE && mesh.0.as_flattened().iter().all(is_within_viewport);
        let area = if stays_home { viewport.area } else { *reach };
        for node in mesh.0.as_flattened_mut() {
            node.place = area.fractions(node.place.as_dvec2()).as_vec2();
        }

        let mut region = Region { area, ..picture.region.clone() };
        region.calibration.mesh = Some(Shared::new(meshes::checked(mesh, &viewport.node.origin)?));
        let drawn = self.sizes.buffer.map(|buffer| picture.drawn.within(buffer.rect()));
        let drawn = drawn.and_then(|rect| Size::checked(rect.width, rect.height).ok());
        region.calibration.resolution = region.calibration.resolution.or(drawn);
        Ok(Some(region))
    }
}

/// Carries an area of the frame buffer to the same area of the window.
fn unwarped(area: Area) -> WarpMesh {
    let mut mesh = WarpMesh::showing(area.min.as_vec2(), area.max.as_vec2());
    mesh.0.as_flattened_mut().iter_mut().for_each(|node| node.place = node.source.truncate());
    mesh
}

fn move_sources(mesh: &mut WarpMesh, to: impl Fn(DVec2) -> DVec2) {
    for node in mesh.0.as_flattened_mut() {
        node.source = to(node.source.truncate().as_dvec2()).as_vec2().extend(0.0);
    }
}

fn source_area([a, b, c]: &[WarpNode; 3]) -> f32 {
    (b.source - a.source).cross(c.source - a.source).length() / 2.0
}
