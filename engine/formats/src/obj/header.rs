//! A first pass over an OBJ file, for what must be known before its geometry: counts, material libraries, vertex
//! colours, the local origin and the extended tags.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::DVec3;
use polycave_scene::{LocalOrigin, Material, Slot, Texture};

use crate::diagnostic::{Origin, Result, quoted, suggestion};
use crate::frames::SAMPLED_VERTICES;
use crate::images::Meaning;
use crate::reader::Reader;
use crate::text::{Statement, numbers, statements};
use crate::values::Located;
use crate::{locate, paths};

/// Statements that are read.
const KNOWN: [&str; 18] = [
    "v",
    "vt",
    "vn",
    "vc",
    "f",
    "l",
    "p",
    "o",
    "g",
    "s",
    "mtllib",
    "usemtl",
    "usemap",
    "parent",
    "instanceof",
    "position",
    "rotation",
    "scale",
];
/// Standard statements that change nothing here, or only describe a curve or surface that is reported itself.
const HARMLESS: [&str; 22] = [
    "vp",
    "mg",
    "bevel",
    "c_interp",
    "d_interp",
    "lod",
    "maplib",
    "shadow_obj",
    "trace_obj",
    "ctech",
    "stech",
    "cstype",
    "deg",
    "bmat",
    "step",
    "parm",
    "trim",
    "hole",
    "scrv",
    "sp",
    "end",
    "con",
];

/// What Extended OBJ adds to a model.
#[derive(Clone, Debug)]
pub(crate) struct Extension {
    /// From the first `o`.
    pub name: Option<String>,
    pub parent: Option<Located<String>>,
    pub instance_of: Option<Located<String>>,
    pub position: DVec3,
    pub rotation: DVec3,
    pub scale: DVec3,
    /// Colour, reflection and bump.
    maps: [Option<Arc<Texture>>; 3],
}

impl Default for Extension {
    fn default() -> Self {
        let (position, rotation, scale) = (DVec3::ZERO, DVec3::ZERO, DVec3::ONE);
        Self { name: None, parent: None, instance_of: None, position, rotation, scale, maps: Default::default() }
    }
}

impl Extension {
    /// A material with the file's `usemap` textures laid on it.
    pub fn dress(&self, material: Arc<Material>) -> Arc<Material> {
        if self.maps.iter().all(Option::is_none) {
            return material;
        }
        let ([color, reflection, bump], mut material) = (&self.maps, Material::clone(&material));
        if color.is_some() && reflection.is_some() {
            material.reflectivity = 0.5;
        }
        // The colour map multiplies all of the lit colour, emission included.
        for (slot, texture) in
            [(Slot::Color, color), (Slot::Emission, color), (Slot::Reflection, reflection), (Slot::Normal, bump)]
        {
            material = texture.iter().fold(material, |material, texture| material.with_map(slot, texture.clone()));
        }
        Arc::new(material)
    }

    fn use_map(&mut self, reader: &Reader, rest: &str, here: &Origin) {
        let kinds = ["color", "reflect", "bump"];
        let named = rest.rsplit_once(char::is_whitespace).and_then(|(file, last)| {
            Some((file, kinds.iter().position(|kind| last.trim_matches(['[', ']']).eq_ignore_ascii_case(kind))?))
        });
        // The standard's `usemap off` is no file.
        let unnamed =
            || Some((rest, self.maps.iter().position(Option::is_none)?)).filter(|_| !matches!(rest, "" | "off"));
        if let Some((file, kind)) = named.or_else(unnamed) {
            let meaning = if kind == 2 { Meaning::Relief } else { Meaning::Color };
            self.maps[kind] =
                reader.texture(&locate::texture(paths::folder_of(here.path()), file.trim()), meaning, here);
        }
    }
}

#[derive(Default)]
pub(super) struct Header {
    pub extension: Extension,
    pub libraries: Vec<Located<String>>,
    /// Of `v`, `vt` and `vn`.
    pub counts: [usize; 3],
    pub statements: usize,
    /// From `vc`, for the vertices in order; sRGB from 0 to 255.
    pub colors: Vec<[u8; 3]>,
    pub has_colors: bool,
    /// Whether the colours on `v` lines run to 255, and not to 1.
    pub has_byte_colors: bool,
    /// Whether there are any faces, lines, points, curves or surfaces.
    has_elements: bool,
    /// What the vertices are to be measured from.
    pub origin: LocalOrigin,
}

impl Header {
    /// Whether the vertices are all that there is to show. Without tags, such a file is read as a cloud instead. Texture coordinates with nothing to
    /// use them are rather the sign of a file that was cut short.
    pub fn is_cloud(&self) -> bool {
        let [positions, uvs, _] = self.counts;
        positions > 0 && uvs == 0 && !self.has_elements && self.extension.instance_of.is_none()
    }

    /// `numbers` is the text of a `v` line after its keyword.
    fn note_color(&mut self, numbers: &str) {
        /// A fraction may stray above 1, but not as far as this.
        const LEAST_BYTE: f32 = 2.0;
        let mut words = numbers.split_whitespace().skip(3);
        if let (Some(red), Some(green), Some(blue)) = (words.next(), words.next(), words.next()) {
            let is_byte =
                |word: &str| !word.starts_with('0') && word.parse().is_ok_and(|value: f32| value >= LEAST_BYTE);
            self.has_colors = true;
            self.has_byte_colors = self.has_byte_colors || [red, green, blue].into_iter().any(is_byte);
        }
    }
}

/// Vertices at even intervals through a file whose length is not known beforehand.
struct VertexSample {
    positions: Vec<DVec3>,
    interval: usize,
}

impl VertexSample {
    /// `index` counts the file's vertices. One that is malformed is passed over, and reported with the geometry.
    fn offer(&mut self, index: usize, statement: &Statement, file: &Origin) {
        if index.is_multiple_of(self.interval)
            && let Ok((position, _)) = numbers::<3>(statement, &[3, 4, 6, 7], file)
        {
            self.positions.push(position.into());
        }
        if self.positions.len() > SAMPLED_VERTICES {
            self.positions = self.positions.iter().copied().step_by(2).collect();
            self.interval *= 2;
        }
    }
}

pub(super) fn read(reader: &Reader, text: &str, file: &Origin) -> Result<Header> {
    let (mut header, mut ignored) = (Header::default(), BTreeSet::new());
    let mut sample = VertexSample { positions: Vec::new(), interval: 1 };
    let triple = |statement: &Statement, counts: &[usize]| {
        numbers::<3>(statement, counts, file)
            .map(|(values, count)| if count == 1 { DVec3::splat(values[0]) } else { values.into() })
    };
    for statement in statements(text) {
        let ((keyword, rest), here) = (statement.split(), || file.line(statement.line));
        let extension = &mut header.extension;
        header.statements += 1;
        match keyword {
            "v" => {
                sample.offer(header.counts[0], &statement, file);
                header.counts[0] += 1;
                header.note_color(rest);
            }
            "vt" => header.counts[1] += 1,
            "vn" => header.counts[2] += 1,
            "f" | "l" | "p" => header.has_elements = true,
            "g" | "s" | "usemtl" => {}
            "vc" => {
                header.colors.push(numbers::<3>(&statement, &[3, 4], file)?.0.map(|channel| channel.round() as u8));
                header.has_colors = true;
            }
            "mtllib" => header.libraries.push(Located::new(rest.into(), here())),
            "o" => _ = extension.name.get_or_insert_with(|| rest.into()),
            "parent" => extension.parent = Some(Located::new(rest.into(), here())),
            "instanceof" => extension.instance_of = Some(Located::new(rest.into(), here())),
            "position" => extension.position = triple(&statement, &[3])?,
            "rotation" => extension.rotation = triple(&statement, &[3])?,
            "scale" => extension.scale = triple(&statement, &[1, 3])?,
            "usemap" => extension.use_map(reader, rest, &here()),
            _ if HARMLESS.contains(&keyword) || ignored.len() > 20 || !ignored.insert(keyword.to_owned()) => {}
            "curv" | "curv2" | "surf" => {
                header.has_elements = true;
                reader.warn(here().says("curves and free-form surfaces are left out", "export the model as polygons"))
            }
            _ => {
                let problem = format!("unknown statement {} is ignored", quoted(keyword));
                // Skipping a vertex would shift every index after it.
                if ["v", "vt", "vn", "f"].contains(&keyword.to_lowercase().as_str()) {
                    return Err(
                        here().says(format!("{} is in capitals", quoted(keyword)), "write statements in lower case")
                    );
                }
                reader.warn(here().says(problem, suggestion(keyword, KNOWN)));
            }
        }
    }
    header.origin = LocalOrigin::among(&sample.positions);
    Ok(header)
}
