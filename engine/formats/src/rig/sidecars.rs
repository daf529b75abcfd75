//! The meshes and masks that are written beside a rig file. They never replace a file that is there.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use glam::{Vec2, Vec3};
use image::ImageEncoder;
use polycave_rig::{Mask, WarpMesh, WarpNode};
use polycave_scene::srgb_from_linear;
use rustc_hash::FxHashMap;

use super::meshes::flipped;
use crate::diagnostic::Result;
use crate::paths::{FileNames, write_atomically};

pub(super) struct Sidecars<'a> {
    rig: &'a Path,
    names: FileNames,
    pub written: Vec<PathBuf>,
}

impl<'a> Sidecars<'a> {
    pub fn beside(rig: &'a Path) -> Self {
        Self { rig, names: FileNames::default(), written: Vec::new() }
    }

    fn add(
        &mut self,
        kind: &str,
        extension: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<String> {
        let stem = format!("{:.40}-{kind}", self.rig.file_stem().unwrap_or_default().to_string_lossy());
        let path = self.written.push_mut(self.names.free_beside(self.rig, &stem, extension));
        write_atomically(path, write).map(|()| path.file_name().unwrap_or_default().to_string_lossy().into())
    }

    pub fn warp(&mut self, mesh: &WarpMesh) -> Result<String> {
        self.add("warp", "obj", |out| {
            obj(out, mesh, |node| ((flipped(node.place) * 2.0 - 1.0).extend(0.0), node.source.truncate()))
        })
    }

    pub fn screen(&mut self, mesh: &WarpMesh) -> Result<String> {
        self.add("screen", "obj", |out| obj(out, mesh, |node| (node.source, node.place)))
    }

    pub fn mask(&mut self, Mask { size, values, .. }: &Mask) -> Result<String> {
        let bytes: Vec<u8> = values.as_flattened().iter().flat_map(|value| value.to_ne_bytes()).collect();
        self.add("mask", "png", |out| {
            image::codecs::png::PngEncoder::new(out)
                .write_image(&bytes, size.width, size.height, image::ExtendedColorType::Rgb16)
                .map_err(io::Error::other)
        })
    }
}

/// `vertex` gives a node's position, and its texture coordinates from the top left corner.
fn obj(out: &mut dyn Write, mesh: &WarpMesh, vertex: impl Fn(&WarpNode) -> (Vec3, Vec2)) -> io::Result<()> {
    let mut known = FxHashMap::default();
    for nodes in &mesh.0 {
        let mut indices = [0; 3];
        for (node, index) in nodes.iter().zip(&mut indices) {
            let ((Vec3 { x, y, z }, uv), intensity, next) =
                (vertex(node), srgb_from_linear(node.weight), known.len() + 1);
            *index = *known.entry([x, y, z, uv.x, uv.y, intensity].map(f32::to_bits)).or_insert(next);
            if *index == next {
                let color = if node.weight == 1.0 { String::new() } else { format!(" {intensity}").repeat(3) };
                writeln!(out, "v {x} {y} {z}{color}\nvt {} {}", uv.x, 1.0 - uv.y)?;
            }
        }
        let [a, b, c] = indices;
        writeln!(out, "f {a}/{a} {b}/{b} {c}/{c}")?;
    }
    Ok(())
}
