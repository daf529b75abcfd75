//! `polycave calibrate marks`

use std::path::{Path, PathBuf};

use polycave_calibrator::Room;
use polycave_calibrator::marks::{self, Mark};
use polycave_console::{MarkSheet, SheetPoint, click_marks};
use polycave_formats::Origin;
use polycave_runtime::Result;
use polycave_runtime::desktop::Connection;

/// Opens the console on a folder's photographs. Returns the file of marks, if there is one when that is closed.
pub(super) fn click(room: &Room, folder: &Path) -> Result<Option<PathBuf>> {
    let photo = marks::lit_room(room, folder)?;
    let file = marks::file_in(folder);
    let old = if file.exists() { marks::read(&file)? } else { Vec::new() };
    let sheet = MarkSheet { size: photo.size, codes: photo.codes, points: points(room, old) };
    let save = |points: &[SheetPoint]| {
        let mark = |SheetPoint { name, position, pixel }: &SheetPoint| {
            Some(Mark { name: Some(name.clone()), position: *position, pixel: (*pixel)?, origin: Origin::file(&file) })
        };
        marks::write(&file, &Vec::from_iter(points.iter().filter_map(mark)))?;
        log::info!("saved {}", file.display());
        Ok(())
    };
    Connection::open()?.serve(|desktop| click_marks(&desktop, sheet, &save))?;
    Ok(file.exists().then_some(file))
}

/// The room's landmarks, and any other points that have been marked.
fn points(room: &Room, old: Vec<Mark>) -> Vec<SheetPoint> {
    let unmarked = |marks::Landmark { name, position }| SheetPoint { name, position, pixel: None };
    let mut points: Vec<SheetPoint> = marks::landmarks(room).into_iter().map(unmarked).collect();
    for Mark { name, position, pixel, .. } in old {
        let point = match points.iter().position(|point| marks::is_same_point(point.position, position)) {
            Some(index) => &mut points[index],
            None => points.push_mut(SheetPoint { name: format!("{position:.3}"), position, pixel: None }),
        };
        point.pixel = Some(pixel);
        if let Some(name) = name {
            point.name = name;
        }
    }
    points
}
