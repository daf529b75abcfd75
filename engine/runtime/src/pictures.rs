//! Writes a frame that was drawn to images: a PNG for each output, a contact sheet, and `frame.json`.

use std::path::{Path, PathBuf};

use glam::{DVec2, UVec2};
use image::codecs::png::PngEncoder;
use image::{ImageEncoder, Rgb, RgbImage, imageops};
use polycave_formats::{FileNames, write_atomically};
use polycave_render::{Picture, Stats, TargetSlot};
use polycave_rig::{Output, Rig, Size, Stereo};
use rayon::prelude::*;
use serde::Serialize;

use crate::desktop::placement::Grid;
use crate::error::Result;
use crate::gpus::{GpuContext, GpuSet, OutputPictures};
use crate::lettering::{CHARACTER_WIDTH, LINE_HEIGHT, TextPixel, rasterize};

const CONTACT_SHEET: Size = Size { width: 1920, height: 1200 };
/// Pixels between the pictures on it.
const GAP: u32 = 8;
/// It grows, sooner than give a picture less room than this.
const SMALLEST_CELL: f64 = 96.0;

#[derive(Serialize)]
struct FrameFile {
    version: u32,
    views: Vec<ViewEntry>,
    stats: Stats,
}

#[derive(Serialize)]
struct ViewEntry {
    #[serde(skip)]
    output_index: usize,
    facet: usize,
    name: String,
    eye: &'static str,
    image: String,
    output: String,
    gpu: usize,
    corners: Vec<[f64; 3]>,
    pixels: Vec<[f64; 2]>,
}

struct NamedImage {
    output: usize,
    file: String,
    image: RgbImage,
}

/// Writes the last frame, and returns the files.
pub fn write(gpus: &mut GpuSet, rig: &Rig, folder: &Path) -> Result<Vec<PathBuf>> {
    puffin::profile_function!();
    let stats = gpus.stats();
    let mut names = FileNames::default();
    let sheet_file = names.take("contact-sheet", "png");
    let files: Vec<Vec<String>> = rig.outputs.iter().map(|output| layer_files(output, &mut names)).collect();

    let mut images = Vec::new();
    let mut views = Vec::new();
    for gpu in gpus.contexts() {
        for (canvas, OutputPictures { output, layers }) in gpu.read()?.into_iter().enumerate() {
            for (picture, file) in layers.into_iter().zip(&files[output]) {
                images.push(NamedImage { output, file: file.clone(), image: image_of(picture) });
            }
            views.extend(view_entries(gpu, canvas, rig, output, &files[output]));
        }
    }
    views.sort_by_key(|view| view.output_index);
    images.sort_by_key(|image| image.output);
    images.push(NamedImage { output: 0, file: sheet_file, image: contact_sheet(&images) });

    images.par_iter().try_for_each(|named| write_png(&folder.join(&named.file), &named.image))?;
    let frame_file = folder.join("frame.json");
    let frame = FrameFile { version: 1, views, stats };
    write_atomically(&frame_file, |out| Ok(serde_json::to_writer_pretty(out, &frame)?))?;
    Ok(images.iter().map(|named| folder.join(&named.file)).chain([frame_file]).collect())
}

/// Writes only the first picture of the last frame.
pub fn write_first(gpus: &mut GpuSet, path: &Path) -> Result<()> {
    let Some(gpu) = gpus.contexts().next() else { return Ok(()) };
    match gpu.read()?.into_iter().flat_map(|pictures| pictures.layers).next() {
        Some(picture) => write_png(path, &image_of(picture)),
        None => Ok(()),
    }
}

/// One picture of a frame.
pub struct NamedPicture {
    /// After its output and eye. It is safe as part of a file's name, and no other picture has it.
    pub name: String,
    /// Its pixels.
    pub picture: Picture,
}

impl NamedPicture {
    /// Writes it as a PNG.
    pub fn write(self, path: &Path) -> Result<()> {
        write_png(path, &image_of(self.picture))
    }
}

/// Each picture of the last frame, in the same order every time.
pub fn read(gpus: &mut GpuSet, rig: &Rig) -> Result<Vec<NamedPicture>> {
    let mut names = FileNames::default();
    let files: Vec<Vec<String>> = rig.outputs.iter().map(|output| layer_files(output, &mut names)).collect();
    let mut pictures = Vec::new();
    for gpu in gpus.contexts() {
        for OutputPictures { output, layers } in gpu.read()? {
            for (picture, file) in layers.into_iter().zip(&files[output]) {
                pictures.push(NamedPicture { name: file.strip_suffix(".png").unwrap_or(file).into(), picture });
            }
        }
    }
    Ok(pictures)
}

/// A file's name for each of an output's layers.
fn layer_files(output: &Output, names: &mut FileNames) -> Vec<String> {
    if output.stereo == Stereo::Active {
        ["left", "right"].map(|eye| names.take(&format!("{:.50}-{eye}", output.name), "png")).into()
    } else {
        vec![names.take(&output.name, "png")]
    }
}

/// The views on one of a GPU's canvases, which shows `output` and is written to `files`.
fn view_entries(gpu: &GpuContext, canvas: usize, rig: &Rig, output: usize, files: &[String]) -> Vec<ViewEntry> {
    let mut entries = Vec::new();
    for job in gpu.view_layout().jobs.iter().filter(|job| job.canvas == canvas && job.slice == 0) {
        for view in &job.views {
            entries.push(ViewEntry {
                output_index: output,
                facet: job.facet,
                name: job.name.to_string(),
                eye: view.eye.name(),
                image: files[usize::from(view.target_slot == TargetSlot::RightLayer)].clone(),
                output: rig.outputs[output].name.clone(),
                gpu: gpu.gpu().index,
                corners: view.corners.iter().map(|corner| corner.to_array()).collect(),
                pixels: view.pixels.iter().map(|pixel| pixel.to_array()).collect(),
            });
        }
    }
    entries
}

fn image_of(Picture { size, rgb }: Picture) -> RgbImage {
    RgbImage::from_raw(size.width, size.height, rgb).unwrap_or_default()
}

fn write_png(path: &Path, image: &RgbImage) -> Result<()> {
    write_atomically(path, |out| {
        let written =
            PngEncoder::new(out).write_image(image, image.width(), image.height(), image::ExtendedColorType::Rgb8);
        written.map_err(std::io::Error::other)
    })?;
    Ok(())
}

/// Every picture, no larger than it is, with its name under it.
fn contact_sheet(images: &[NamedImage]) -> RgbImage {
    let largest = images.iter().fold(UVec2::ONE, |most, named| most.max(named.image.dimensions().into()));
    let grid = Grid::fitting(images.len(), CONTACT_SHEET, f64::from(largest.x) / f64::from(largest.y));
    let room = grid.cell(0, CONTACT_SHEET).extent().max(DVec2::splat(SMALLEST_CELL));
    let scale = (room / largest.as_dvec2()).min_element().min(1.0);
    let scaled = |size: UVec2| (size.as_dvec2() * scale).as_uvec2().max(UVec2::ONE);
    let cell = scaled(largest) + GAP + UVec2::Y * LINE_HEIGHT;
    let sheet_size = cell * UVec2::new(grid.columns as u32, grid.rows as u32) + GAP;

    let mut sheet = RgbImage::from_pixel(sheet_size.x, sheet_size.y, Rgb([28, 30, 36]));
    for (index, NamedImage { file, image, .. }) in images.iter().enumerate() {
        let corner = cell * UVec2::new((index % grid.columns) as u32, (index / grid.columns) as u32) + GAP;
        let size = scaled(image.dimensions().into());
        imageops::replace(&mut sheet, &imageops::thumbnail(image, size.x, size.y), corner.x.into(), corner.y.into());
        let most_characters = ((cell.x - GAP) / CHARACTER_WIDTH) as usize;
        let label: String = file.trim_end_matches(".png").chars().take(most_characters).collect();
        write_label(&mut sheet, &label, corner + UVec2::Y * (size.y + 2));
    }
    sheet
}

fn write_label(sheet: &mut RgbImage, label: &str, corner: UVec2) {
    for TextPixel { x, y, coverage } in rasterize(label) {
        for channel in &mut sheet.get_pixel_mut(corner.x + x, corner.y + y).0 {
            *channel = coverage.max(*channel);
        }
    }
}
