//! Writes a drawn frame to a folder: a PNG for each output, a contact sheet, and `frame.json`.

use std::path::{Path, PathBuf};

use image::codecs::png::PngEncoder;
use image::{ImageEncoder, Rgb, RgbImage, imageops};
use polycave_formats::{FileNames, write_atomically};
use polycave_render::{Picture, Sheet, Stats};
use polycave_rig::{Area, Rig, Size};
use rayon::prelude::*;
use serde::Serialize;

use crate::crew::Crew;
use crate::desktop::placement::grid;
use crate::error::Result;
use crate::lettering::{CHARACTER_WIDTH, LINE_HEIGHT, ink};

const SHEET: Size = Size { width: 1920, height: 1200 };
const GAP: u32 = 8;

#[derive(Serialize)]
struct FrameFile {
    version: u32,
    views: Vec<ViewEntry>,
    stats: Stats,
}

#[derive(Serialize)]
struct ViewEntry {
    facet: usize,
    name: String,
    eye: &'static str,
    image: String,
    output: String,
    gpu: usize,
    corners: Vec<[f64; 3]>,
    pixels: Vec<[f64; 2]>,
}

struct Named {
    output: usize,
    file: String,
    image: RgbImage,
}

/// Writes the last frame of a crew that draws off screen, and returns the files.
pub(crate) fn write(crew: &mut Crew, rig: &Rig, folder: &Path) -> Result<Vec<PathBuf>> {
    puffin::profile_function!();
    let (stats, mut names) = (crew.stats(), FileNames::default());
    let sheet_name = names.take("contact-sheet", "png");
    let mut file_of = |output: &polycave_rig::Output| match output.stereo {
        polycave_rig::Stereo::Active => {
            ["left", "right"].map(|eye| names.take(&format!("{:.50}-{eye}", output.name), "png")).into()
        }
        _ => vec![names.take(&output.name, "png")],
    };
    let files: Vec<Vec<String>> = rig.outputs.iter().map(&mut file_of).collect();

    let (mut pictures, mut views) = (Vec::new(), Vec::new());
    for station in crew.stations() {
        for (canvas, (output, layers)) in station.read()?.into_iter().enumerate() {
            let image = |Picture { size, rgb }| RgbImage::from_raw(size.width, size.height, rgb).unwrap_or_default();
            pictures.extend(layers.into_iter().zip(&files[output]).map(|(picture, file)| Named {
                output,
                file: file.clone(),
                image: image(picture),
            }));
            for (lane, view) in station
                .arrangement()
                .lanes
                .iter()
                .filter(|lane| lane.canvas == canvas)
                .flat_map(|l| l.views.iter().map(move |v| (l, v)))
            {
                let entry = ViewEntry {
                    facet: lane.facet,
                    name: lane.name.to_string(),
                    eye: view.eye.name(),
                    image: files[output][usize::from(view.sheet == Sheet::RightLayer)].clone(),
                    output: rig.outputs[output].name.clone(),
                    gpu: station.gpu().index,
                    corners: view.corners.iter().map(|corner| corner.to_array()).collect(),
                    pixels: view.pixels.iter().map(|pixel| pixel.to_array()).collect(),
                };
                views.push((output, entry));
            }
        }
    }
    views.sort_by_key(|(output, _)| *output);
    pictures.sort_by_key(|picture| picture.output);
    pictures.push(Named { output: 0, file: sheet_name, image: contact_sheet(&pictures) });
    pictures
        .par_iter()
        .try_for_each(|Named { file, image, .. }| write_png(&folder.join(file), image, image.dimensions()))?;
    let frame = FrameFile { version: 1, views: views.into_iter().map(|(_, entry)| entry).collect(), stats };
    write_atomically(&folder.join("frame.json"), |out| Ok(serde_json::to_writer_pretty(out, &frame)?))?;
    Ok(pictures
        .iter()
        .map(|picture| picture.file.as_str())
        .chain(["frame.json"])
        .map(|file| folder.join(file))
        .collect())
}

/// Writes only the first picture of such a frame.
pub(crate) fn write_first(crew: &mut Crew, path: &Path) -> Result<()> {
    let screens = crew.stations().next().map(|station| station.read()).transpose()?;
    let first = screens.into_iter().flatten().flat_map(|(_, layers)| layers).next();
    Ok(first.map_or(Ok(()), |Picture { size, rgb }| write_png(path, &rgb, (size.width, size.height)))?)
}

fn write_png(path: &Path, rgb: &[u8], (width, height): (u32, u32)) -> polycave_formats::Result<()> {
    write_atomically(path, |out| {
        PngEncoder::new(out)
            .write_image(rgb, width, height, image::ExtendedColorType::Rgb8)
            .map_err(std::io::Error::other)
    })
}

/// Every picture, no larger than it is, with its name under it.
fn contact_sheet(pictures: &[Named]) -> RgbImage {
    let largest = pictures.iter().fold(glam::UVec2::ONE, |most, picture| most.max(picture.image.dimensions().into()));
    let (columns, rows) = grid(pictures.len(), SHEET, f64::from(largest.x) / f64::from(largest.y));
    let room = Area::cell(0, columns, rows).within(SHEET.rect()).extent().max(glam::DVec2::splat(96.0));
    let scale = (room / largest.as_dvec2()).min_element().min(1.0);
    let scaled = |size: glam::UVec2| (size.as_dvec2() * scale).as_uvec2().max(glam::UVec2::ONE);
    let cell = scaled(largest) + GAP + glam::UVec2::Y * LINE_HEIGHT;
    let mut sheet = RgbImage::from_pixel(cell.x * columns as u32 + GAP, cell.y * rows as u32 + GAP, Rgb([28, 30, 36]));
    for (index, Named { file, image, .. }) in pictures.iter().enumerate() {
        let (corner, size) = (
            cell * glam::UVec2::new((index % columns) as u32, (index / columns) as u32) + GAP,
            scaled(image.dimensions().into()),
        );
        imageops::replace(&mut sheet, &imageops::thumbnail(image, size.x, size.y), corner.x.into(), corner.y.into());
        let label: String =
            file.trim_end_matches(".png").chars().take(((cell.x - GAP) / CHARACTER_WIDTH) as usize).collect();
        for (x, y, covered) in ink(&label) {
            sheet
                .get_pixel_mut(corner.x + x, corner.y + size.y + 2 + y)
                .0
                .iter_mut()
                .for_each(|channel| *channel = covered.max(*channel));
        }
    }
    sheet
}
