//! Warp meshes, and the meshes of measured screens. Whatever a format does, places and sources come out as
//! fractions from the top left corner.

use std::path::Path;

use glam::{DVec3, Vec2, Vec3};
use polycave_rig::{WarpMesh, WarpNode};
use polycave_scene::linear_from_srgb;

use crate::diagnostic::{Origin, Result, quoted};
use crate::reader::Reader;
use crate::text::{number, numbers, statements};
use crate::{limits, paths};

/// The endings that [`read`] knows.
pub(super) const EXTENSIONS: [&str; 5] = ["data", "map", "obj", "csv", "pfm"];

/// From fractions that count upward.
pub(super) fn flipped(point: Vec2) -> Vec2 {
    point.with_y(1.0 - point.y)
}

/// Reads a warp mesh for a picture of this width over height; with none, a Bourke mesh is taken to fill its own.
pub(super) fn read(reader: &Reader, path: &Path, aspect: Option<f64>) -> Result<WarpMesh> {
    let (file, text) = (Origin::file(path), || reader.text(path, limits::TEXT_BYTES));
    let mesh = match paths::extension(path).as_str() {
        "data" | "map" => bourke(&text()?, aspect, &file)?,
        "csv" => table(&text()?, &file)?,
        "obj" => obj(&text()?, &file, |position, uv| WarpNode::flat(flipped((position.truncate() + 1.0) / 2.0), uv))?,
        "pfm" => Pfm::read(reader, path)?.mesh(|place, value| WarpNode::flat(place, flipped(value.truncate()))),
        _ => {
            return Err(file.says(
                "this is not a kind of warp mesh that polycave reads",
                format!("give one of: {}", EXTENSIONS.join(", ")),
            ));
        }
    };
    checked(mesh, &file)
}

/// A model of a screen, whose texture coordinates say where each point is in the projector's picture.
pub(super) fn read_screen(reader: &Reader, path: &Path) -> Result<WarpMesh> {
    let (text, file) = (reader.text(path, limits::TEXT_BYTES)?, Origin::file(path));
    checked(obj(&text, &file, |source, place| WarpNode { place, source, weight: 1.0 })?, &file)
}

pub(super) fn checked(mesh: WarpMesh, file: &Origin) -> Result<WarpMesh> {
    let is_sane = |node: &WarpNode| node.place.abs().max_element() < 1e3 && node.source.abs().max_element() < 1e6;
    if !(1..=limits::WARP_TRIANGLES).contains(&mesh.0.len()) {
        Err(file.says(
            format!("the mesh has {} usable triangles", mesh.0.len()),
            format!("give it 1 to {}", limits::WARP_TRIANGLES),
        ))
    } else if !mesh.0.as_flattened().iter().all(is_sane) {
        Err(file.says("the mesh reaches far outside its picture", "give fractions of the picture, not pixels"))
    } else {
        Ok(mesh)
    }
}

/// Other programs multiply the signal by an intensity, not the light.
fn weight(intensity: f64) -> f32 {
    linear_from_srgb(intensity.clamp(0.0, 4.0) as f32)
}

fn bourke(text: &str, aspect: Option<f64>, file: &Origin) -> Result<WarpMesh> {
    let words = text.lines().zip(1..).flat_map(|(line, place)| line.split_whitespace().map(move |word| (word, place)));
    let values: Vec<f64> = words.map(|(word, line)| number(word, || file.line(line))).collect::<Result<_>>()?;
    let (header, nodes) = values.split_at_checked(3).unwrap_or((&[0.0; 3], &[]));
    let (columns, nodes) = (header[1] as usize, nodes.as_chunks::<5>().0);
    if columns < 2 || header[1] * header[2] != nodes.len() as f64 {
        let problem = format!("the mesh should have {} by {} nodes, and has {}", header[1], header[2], nodes.len());
        return Err(file.says(problem, "write its type, its columns and rows, and then x y u v i for each node"));
    }
    let aspect = aspect.unwrap_or_else(|| nodes.iter().map(|node| node[0].abs()).fold(1e-9, f64::max));
    let node = |&[x, y, u, v, intensity]: &[f64; 5]| {
        let is_used = intensity >= 0.0 && u.min(v) >= 0.0 && u.max(v) <= 1.0;
        let [place, source] =
            [[(x / aspect + 1.0) / 2.0, (y + 1.0) / 2.0], [u, v]].map(|[x, y]| flipped(Vec2::new(x as f32, y as f32)));
        is_used.then(|| WarpNode { weight: weight(intensity), ..WarpNode::flat(place, source) })
    };
    // A polar mesh's rows are rings, and close.
    let wrapped = usize::from(header[0] == 1.0);
    let nodes: Vec<_> = nodes.chunks(columns).flat_map(|row| row.iter().chain(&row[..wrapped])).map(node).collect();
    Ok(WarpMesh::of_grid(columns + wrapped, &nodes))
}

/// domeprojection's `x;y;u;v;column;row`.
fn table(text: &str, file: &Origin) -> Result<WarpMesh> {
    let (mut rows, mut order) = (Vec::new(), [0, 1, 2, 3, 4, 5].map(Some));
    for (line, place) in text.lines().zip(1..) {
        let separators: &[char] = if line.contains(';') { &[';'] } else { &[',', '\t'] };
        let cells: Vec<&str> = line.split(separators).map(|cell| cell.trim().trim_matches('"')).collect();
        // Blank lines, and titles or headings above the numbers.
        if cells.iter().all(|cell| cell.is_empty() || (rows.is_empty() && cell.parse::<f64>().is_err())) {
            let named = ["x", "y", "u", "v", "column", "row"]
                .map(|name| cells.iter().position(|cell| cell.eq_ignore_ascii_case(name)));
            order = if named.contains(&None) { order } else { named };
            continue;
        }
        let wanted = order.iter().filter_map(|&index| cells.get(index?));
        let values: Vec<f64> = wanted.map(|cell| number(cell, || file.line(place))).collect::<Result<_>>()?;
        let row =
            <[f64; 6]>::try_from(values).ok().filter(|row| row[4].min(row[5]) >= 0.0 && row[4].max(row[5]) < 1024.0);
        rows.push(row.ok_or_else(|| {
            file.line(place).says("this is not a node", "write x;y;u;v;column;row, with at most 1024 columns and rows")
        })?);
    }
    let [columns, height] = [4, 5].map(|axis| rows.iter().map(|row| row[axis] as usize + 1).max().unwrap_or(1));
    let mut nodes = vec![None; columns * height];
    for [x, y, u, v, column, row] in rows {
        nodes[row as usize * columns + column as usize] =
            Some(WarpNode::flat(Vec2::new(x as f32, y as f32), Vec2::new(u as f32, v as f32)));
    }
    Ok(WarpMesh::of_grid(columns, &nodes))
}

/// Faces, with a node made from each corner's position and texture coordinates. Where a face names none, they are
/// paired by order. A colour after a position is an intensity.
fn obj(text: &str, file: &Origin, node: impl Fn(Vec3, Vec2) -> WarpNode) -> Result<WarpMesh> {
    let (mut positions, mut uvs, mut faces) = (Vec::new(), Vec::new(), Vec::new());
    for statement in statements(text) {
        match statement.split() {
            ("v", _) => {
                let ([x, y, z, intensity], count) = numbers(&statement, &[2, 3, 4, 6], file)?;
                positions.push((DVec3::new(x, y, z).as_vec3(), if count == 6 { weight(intensity) } else { 1.0 }));
            }
            ("vt", _) => uvs.push(flipped(Vec2::from(numbers(&statement, &[2, 3], file)?.0.map(|value| value as f32)))),
            ("f", _) => faces.push((statement, [positions.len(), uvs.len()])),
            _ => {}
        }
    }
    let mut mesh = WarpMesh::default();
    for (face, so_far) in faces {
        let corner = |word: &str| {
            let mut parts = word.split('/').map(|part| part.parse::<isize>().ok());
            let first = parts.next()??;
            let [position, uv] =
                [(first, so_far[0]), (parts.next().flatten().unwrap_or(first), so_far[1])].map(|(index, count)| {
                    if index < 0 { count.checked_add_signed(index) } else { (index as usize).checked_sub(1) }
                });
            let (position, weight) = *positions.get(position?)?;
            Some(WarpNode { weight, ..node(position, *uvs.get(uv?)?) })
        };
        let missing = |word| {
            file.line(face.line)
                .says(format!("corner {} is out of range", quoted(word)), "give every corner a `v` and a `vt`")
        };
        let corners: Vec<_> = face
            .split()
            .1
            .split_whitespace()
            .map(|word| corner(word).ok_or_else(|| missing(word)))
            .collect::<Result<_>>()?;
        mesh.0.extend((2..corners.len()).map(|last| [corners[0], corners[last - 1], corners[last]]));
    }
    Ok(mesh)
}

/// A grid of three floats a node, with its rows in the file's order.
pub(super) struct Pfm {
    columns: usize,
    pub values: Vec<Vec3>,
}

impl Pfm {
    pub fn read(reader: &Reader, path: &Path) -> Result<Self> {
        Self::parse(&reader.bytes(path, limits::DATA_BYTES)?, &Origin::file(path))
    }

    pub fn parse(bytes: &[u8], file: &Origin) -> Result<Self> {
        let mut rest = bytes;
        let mut word = || {
            let start = rest.trim_ascii_start();
            let (word, after) = start.split_at(start.iter().position(u8::is_ascii_whitespace)?);
            rest = &after[1..];
            std::str::from_utf8(word).ok()
        };
        let mut header = || {
            Some((
                word().filter(|&kind| kind == "PF").and(word())?.parse::<u32>().ok()?,
                word()?.parse::<u32>().ok()?,
                word()?.parse::<f64>().ok()?,
            ))
        };
        let (columns, rows, scale) =
            header().filter(|&(columns, rows, _)| columns.min(rows) >= 2).ok_or_else(|| {
                file.says("this is not a PFM file of three channels and at least 2x2 nodes", "export it again")
            })?;
        let length = (columns as usize).saturating_mul(rows as usize).saturating_mul(12);
        // A header that was written as text on Windows ends in two bytes.
        let data = rest.strip_prefix(b"\n").filter(|data| data.len() == length).unwrap_or(rest);
        let data = data
            .get(..length)
            .ok_or_else(|| file.says(format!("the grid of {columns}x{rows} is cut short"), "export it again"))?;
        let floats: Vec<f32> = data
            .as_chunks()
            .0
            .iter()
            .map(|&four| if scale < 0.0 { f32::from_le_bytes(four) } else { f32::from_be_bytes(four) })
            .collect();
        Ok(Self {
            columns: columns as usize,
            values: floats.as_chunks().0.iter().map(|&three| Vec3::from(three)).collect(),
        })
    }

    /// How many columns and rows it has.
    pub fn counts(&self) -> Vec2 {
        Vec2::new(self.columns as f32, (self.values.len() / self.columns) as f32)
    }

    /// The same points, but unknown where they are all zero: some programs mark what they have not measured like that.
    /// A zero stays if a line of its neighbours leads to it, as on a floor through the origin.
    pub fn without_stray_zeros(&self) -> Self {
        let point = |column: usize, row: usize, [right, down]: [isize; 2], steps: isize| {
            let column = column.checked_add_signed(right * steps).filter(|&column| column < self.columns)?;
            let value = self.values.get(row.checked_add_signed(down * steps)? * self.columns + column)?;
            Some(*value).filter(|&value| value != Vec3::ZERO)
        };
        let is_on_screen = |column: usize, row: usize| {
            [[1, 0], [-1, 0], [0, 1], [0, -1]].into_iter().any(|way| {
                let line = point(column, row, way, 1).zip(point(column, row, way, 2));
                line.is_some_and(|(near, far)| (2.0 * near - far).length() < 0.5 * near.distance(far))
            })
        };
        let checked = |(index, &value): (usize, &Vec3)| {
            let is_stray = value == Vec3::ZERO && !is_on_screen(index % self.columns, index / self.columns);
            if is_stray { Vec3::NAN } else { value }
        };
        Self { columns: self.columns, values: self.values.iter().enumerate().map(checked).collect() }
    }

    /// The left half of its columns.
    pub fn left_half(self) -> Self {
        let columns = (self.columns / 2).max(2);
        Self { values: self.values.chunks(self.columns).flat_map(|row| &row[..columns]).copied().collect(), columns }
    }

    /// A mesh of nodes made from each one's place in the grid, counted from the first row, and its value. Those that
    /// come out NaN are unknown. A very fine grid is thinned.
    pub fn mesh(&self, node: impl Fn(Vec2, Vec3) -> WarpNode) -> WarpMesh {
        let picks = |count: usize| {
            let kept = count.min(limits::WARP_GRID_SIDE);
            (0..kept)
                .map(move |step| step * (count - 1) / (kept - 1))
                .map(move |index| (index, index as f32 / (count - 1) as f32))
        };
        let rows = picks(self.values.len() / self.columns);
        let all = rows.flat_map(|(row, y)| {
            picks(self.columns).map(move |(column, x)| (Vec2::new(x, y), self.values[row * self.columns + column]))
        });
        let nodes: Vec<_> = all
            .map(|(place, value)| {
                Some(node(place, value)).filter(|node| node.place.is_finite() && node.source.is_finite())
            })
            .collect();
        WarpMesh::of_grid(picks(self.columns).len(), &nodes)
    }
}
