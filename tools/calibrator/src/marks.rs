//! Marks: known points of the rig, and where they are in the photographs from one camera position.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use glam::{DVec2, DVec3};
use polycave_formats::toml_file::{self, Version};
use polycave_formats::{Origin, Reader, Result, write_atomically};
use polycave_rig::{Curve, Curved, Facet, sides};
use serde::{Deserialize, Serialize};
use toml::Spanned;

use crate::photo::{self, Photo};
use crate::projector::Room;
use crate::screen::Shape;
use crate::shot::Shot;

/// The fewest marks that place a camera.
pub const FEWEST: usize = 4;
const MOST: usize = 200;
/// Points of the rig that are closer than this, in metres, are the same.
const SAME_POINT: f64 = 1e-3;
/// The size of any coordinate.
const FARTHEST: f64 = 1e6;
/// The points that are offered around a curved screen's edge.
const EDGE_POINTS: u8 = 12;

/// `marks.toml`. This is a stored format: keys may be added, but never changed or taken away.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct MarksDoc {
    version: Version,
    #[serde(default)]
    mark: Vec<Spanned<MarkDoc>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct MarkDoc {
    name: Option<String>,
    /// Not an array of three, which would let a fourth number pass.
    position: Vec<f64>,
    pixel: Vec<f64>,
}

/// A point of the rig that a camera has seen.
#[derive(Clone, Debug, PartialEq)]
pub struct Mark {
    /// What people call it.
    pub name: Option<String>,
    /// In the rig.
    pub position: DVec3,
    /// In the photographs, from their top left corner. A pixel's centre is at .5.
    pub pixel: DVec2,
    /// Where it was written.
    pub origin: Origin,
}

/// A point of the rig that could be marked.
#[derive(Clone, Debug)]
pub struct Landmark {
    /// What people call it.
    pub name: String,
    /// In the rig.
    pub position: DVec3,
}

/// The file of marks in a folder of photographs.
pub fn file_in(folder: &Path) -> PathBuf {
    folder.join("marks.toml")
}

/// Reads a file of marks.
pub fn read(file: &Path) -> Result<Vec<Mark>> {
    let (document, lines): (MarksDoc, _) = toml_file::read(&Reader::default(), file)?;
    if document.mark.len() > MOST {
        let problem = format!("there are {} marks", document.mark.len());
        return Err(Origin::file(file).says(problem, format!("keep them within {MOST}")));
    }
    let mut marks: Vec<Mark> = Vec::new();
    for written in document.mark {
        let origin = lines.at(written.span().start);
        let MarkDoc { name, position, pixel } = written.into_inner();
        let (&[x, y, z], &[column, row]) = (&position[..], &pixel[..]) else {
            let fix = "write `position = [x, y, z]` and `pixel = [x, y]`, with decimal points and not commas";
            return Err(origin.says("a mark has too many or too few numbers", fix));
        };
        if !position.iter().chain(&pixel).all(|value| value.abs() <= FARTHEST) {
            return Err(origin.says("a mark has a number that is out of range", "give metres and pixels"));
        }
        let position = DVec3::new(x, y, z);
        if let Some(first) = marks.iter().find(|mark| is_same_point(mark.position, position)) {
            let problem = format!("this mark has the same position as the one at {}", first.origin);
            return Err(origin.says(problem, "correct one of them, or take it out"));
        }
        marks.push(Mark { name, position, pixel: DVec2::new(column, row), origin });
    }
    Ok(marks)
}

/// Writes a file of marks, atomically.
pub fn write(file: &Path, marks: &[Mark]) -> Result<()> {
    let rounded =
        |values: &[f64], steps: f64| values.iter().map(|value| (value * steps).round() / steps + 0.0).collect();
    let written = |mark: &Mark| MarkDoc {
        name: mark.name.clone(),
        position: rounded(&mark.position.to_array(), 1e6),
        pixel: rounded(&mark.pixel.to_array(), 100.0),
    };
    let mark = marks.iter().map(|mark| Spanned::new(0..0, written(mark))).collect();
    write_atomically(file, |out| {
        let text = toml::to_string(&MarksDoc { version: Version, mark }).map_err(std::io::Error::other)?;
        out.write_all(text.as_bytes())
    })
}

/// Whether two positions mean the same point of the rig.
pub fn is_same_point(a: DVec3, b: DVec3) -> bool {
    a.distance(b) < SAME_POINT
}

/// The photographs of white in a folder. There is at least one.
pub(crate) fn white_photographs(room: &Room, folder: &Path) -> Result<Vec<PathBuf>> {
    let files: Vec<_> = room.projectors.iter().filter_map(|projector| projector.find(folder, Shot::White)).collect();
    if files.is_empty() {
        let example = room.projectors[0].stem(Path::new(""), Shot::White);
        return Err(Origin::file(folder).says(
            format!("there are no photographs of this rig here, such as {}.jpg", example.display()),
            "name the folder that `polycave calibrate capture` has filled",
        ));
    }
    Ok(files)
}

/// The room with all its projectors lit, to click marks in: the brightest of a folder's whites at each pixel.
pub fn lit_room(room: &Room, folder: &Path) -> Result<Photo> {
    let files = white_photographs(room, folder)?;
    let mut all = Photo::read(&files[0])?;
    for file in &files[1..] {
        let photo = photo::read_sized(file, all.size)?;
        for (brightest, code) in all.codes.iter_mut().zip(photo.codes) {
            *brightest = code.max(*brightest);
        }
    }
    Ok(all)
}

/// Points around the edges of a room's screens, and in their middles.
pub fn landmarks(room: &Room) -> Vec<Landmark> {
    let mut all: Vec<Landmark> = Vec::new();
    for screen in room.screens() {
        let own = match &screen.shape {
            Shape::Flat { facet, .. } => flat_landmarks(facet),
            Shape::Curved { screen, .. } => curved_landmarks(screen),
        };
        for Landmark { name, position } in own {
            if all.iter().all(|known| !is_same_point(known.position, position)) {
                let position = (position * 1e9).round() / 1e9 + 0.0;
                all.push(Landmark { name: format!("{} {name}", screen.name), position });
            }
        }
    }
    all
}

/// Corners alone are all about as far from a photograph's middle, so they say little of a lens's distortion.
fn flat_landmarks(facet: &Facet) -> Vec<Landmark> {
    let mut landmarks = Vec::new();
    for ((corner, next), number) in sides(facet.corners()).zip(1_usize..) {
        landmarks.push(Landmark { name: format!("corner {number}"), position: corner });
        landmarks.push(Landmark { name: format!("side {number}, halfway"), position: corner.midpoint(next) });
    }
    landmarks.push(Landmark { name: "middle".into(), position: facet.center() });
    landmarks
}

/// Angles run to the right from straight ahead.
fn curved_landmarks(screen: &Curved) -> Vec<Landmark> {
    let landmark = |name: String, source: DVec2| Landmark { name, position: screen.point(source.extend(0.0)) };
    let mut landmarks = Vec::new();
    for step in 0..=EDGE_POINTS {
        let share = f64::from(step) / f64::from(EDGE_POINTS);
        if let Curve::Fisheye { .. } = screen.curve {
            let (right, ahead) = (share * TAU).sin_cos();
            landmarks.push(landmark(format!("rim {:.0}°", share * 360.0), 0.5 + 0.5 * DVec2::new(right, ahead)));
        } else {
            let degrees = (share - 0.5) * screen.span().to_degrees();
            let rows: &[(&str, f64)] = match screen.curve {
                Curve::Cylinder { .. } => &[("top", 0.0), ("bottom", 1.0)],
                _ => &[("equator", 0.5)],
            };
            for (row, down) in rows {
                landmarks.push(landmark(format!("{row} {degrees:.0}°"), DVec2::new(share, *down)));
            }
        }
    }
    match screen.curve {
        Curve::Fisheye { .. } => landmarks.push(landmark("pole".into(), DVec2::splat(0.5))),
        Curve::Equirectangular => landmarks.push(landmark("pole".into(), DVec2::new(0.5, 0.0))),
        _ => {}
    }
    landmarks
}
