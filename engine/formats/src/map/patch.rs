//! Quake 3's patches: grids of quadratic Bézier surfaces.

use glam::{DVec2, DVec3};
use polycave_scene::MeshData;

/// Pieces along each side of each surface.
const STEPS: usize = 6;

/// A place, and where that is in the texture.
type Point = (DVec3, DVec2);

pub(super) struct Patch {
    pub texture: String,
    rows: Vec<Vec<Point>>,
}

fn curve(points: &[Point]) -> impl Iterator<Item = Point> {
    let spans = points.len() / 2;
    (0..=spans * STEPS).map(move |step| {
        let span = (step / STEPS).min(spans - 1);
        let t = (step - span * STEPS) as f64 / STEPS as f64;
        let weighted = points[2 * span..].iter().zip([(1.0 - t) * (1.0 - t), 2.0 * t * (1.0 - t), t * t]);
        weighted
            .fold(Point::default(), |(place, uv), (point, weight)| (place + point.0 * weight, uv + point.1 * weight))
    })
}

impl Patch {
    pub fn new(texture: String, rows: Vec<Vec<Point>>) -> Option<Self> {
        let fits = |count: usize| (3..=65).contains(&count) && count % 2 == 1;
        (fits(rows.len()) && rows.iter().all(|row| fits(row.len()) && row.len() == rows[0].len()))
            .then_some(Self { texture, rows })
    }

    /// Its triangles, with each point taken through `convert`.
    pub fn mesh(&self, convert: impl Fn(DVec3) -> glam::Vec3) -> MeshData {
        let rows: Vec<Vec<Point>> = self.rows.iter().map(|row| curve(row).collect()).collect();
        let column = |index: usize| curve(&rows.iter().map(|row| row[index]).collect::<Vec<_>>()).collect::<Vec<_>>();
        let (points, height): (Vec<Point>, _) =
            ((0..rows[0].len()).flat_map(column).collect(), (rows.len() / 2 * STEPS + 1) as u32);
        let cells = (0..points.len() as u32 - height).filter(|corner| (corner + 1) % height != 0);
        MeshData {
            positions: points.iter().map(|point| convert(point.0)).collect(),
            uvs: [points.iter().map(|point| point.1.as_vec2()).collect(), Vec::new()],
            indices: cells.flat_map(|at| [at, at + 1, at + height, at + height, at + 1, at + height + 1]).collect(),
            ..MeshData::default()
        }
        .with_normals(80.0)
    }
}
