//! A review as one HTML page, with its pictures in it.

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use glam::DVec3;

use super::entries::{PartPath, Photo};
use super::file::Review;
use crate::diagnostic::Result;
use crate::limits;
use crate::paths::{folder_of, write_atomically};
use crate::reader::Reader;

const PNG_SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";

/// The policy lets the page run no script and fetch nothing.
const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
:root { color-scheme: light dark; --line: #8883; --quiet: #7b8594; }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 3rem auto; padding: 0 1.5rem; }
h1 { font-size: 2rem; overflow-wrap: anywhere; }
h2 { font-size: 1.2rem; margin: 2.5rem 0 .5rem; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .5rem 1rem .5rem 0; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; }
th, figcaption { color: var(--quiet); font-size: .85rem; font-weight: 500; }
td { white-space: pre-wrap; overflow-wrap: break-word; }
figure { margin: 1rem 0 2rem; break-inside: avoid; }
img { display: block; width: 100%; margin-bottom: .5rem; border-radius: .6rem; }
</style>
"#;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

fn point(point: DVec3) -> String {
    // Adding zero turns -0 into 0.
    let [x, y, z] = point.to_array().map(|value| (value * 1000.0).round() / 1000.0 + 0.0);
    format!("{x:.3}, {y:.3}, {z:.3}")
}

fn part(path: &PartPath) -> String {
    let names: Vec<&str> = path.names.iter().map(String::as_str).filter(|name| !name.is_empty()).collect();
    if names.is_empty() { "a part with no name".into() } else { names.join(" / ") }
}

/// A table under a heading, or nothing if it has no rows. Every cell is escaped here.
fn table<const N: usize>(heading: &str, columns: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    let row = |cells: [String; N]| format!("<tr>{}\n", cells.map(|cell| format!("<td>{}", escaped(&cell))).concat());
    let rows: String = rows.into_iter().map(row).collect();
    if rows.is_empty() {
        return rows;
    }
    let columns = columns.map(|column| format!("<th>{column}")).concat();
    format!("<h2>{heading}</h2>\n<table>\n<tr>{columns}\n{rows}</table>\n")
}

fn changes(review: &Review) -> Vec<[String; 2]> {
    let mut rows = Vec::new();
    let mut add = |what: &str, detail: String| rows.push([what.to_owned(), detail]);
    for path in &review.hidden {
        add("Hidden", part(path));
    }
    if let Some(path) = &review.isolated {
        add("Isolated", part(path));
    }
    for moved in &review.moved {
        add("Moved", format!("{} to {}", part(&moved.part), point(moved.position)));
    }
    for placed in &review.placed {
        add("Placed", format!("{} at {}", placed.name, point(placed.position)));
    }
    for copied in &review.copied {
        add("Copied", format!("{} from {}", copied.name, part(&copied.original)));
    }
    if let Some(explosion) = &review.explosion {
        add("Exploded", format!("by {:.0}% about {}", explosion.amount * 100.0, point(explosion.center)));
    }
    if let Some(cut) = review.section {
        add("Section", format!("through {}, facing {}", point(cut.position), point(cut.normal)));
    }
    rows
}

fn tables(review: &Review) -> String {
    let pins = review.pins.iter().zip(1_u32..);
    let pins = pins.map(|(pin, number)| [number.to_string(), pin.note.clone(), pin.on.clone(), point(pin.position)]);
    let distances = review.distances.iter().map(|line| [line.in_words(), point(line.from), point(line.to)]);
    let angles = review.angles.iter();
    let angles = angles.map(|angle| [angle.in_words(), point(angle.from), point(angle.corner), point(angle.to)]);
    let views = review.views.iter().map(|view| [view.name.clone(), point(view.position), point(view.rotation)]);
    [
        table("Pins", ["Pin", "Note", "Part", "Position"], pins),
        table("Distances", ["Length", "From", "To"], distances),
        table("Angles", ["Angle", "From", "Corner", "To"], angles),
        table("Changes to the model", ["Change", "What"], changes(review)),
        table("Viewpoints", ["Name", "Position", "Rotation"], views),
    ]
    .concat()
}

/// A picture that has gone missing is named, so that the rest can still be exported.
fn figure(photo: &Photo, folder: &Path) -> String {
    let bytes = Reader::default().bytes(&folder.join(&photo.picture), limits::TEXT_BYTES);
    let caption = escaped(&photo.caption);
    let picture = match bytes {
        Ok(bytes) if bytes.starts_with(PNG_SIGNATURE) => {
            format!("<img alt=\"{caption}\" src=\"data:image/png;base64,{}\">", STANDARD.encode(bytes))
        }
        _ => {
            log::warn!("the picture {:?} is missing, or is not a PNG; it is left out of the page", photo.picture);
            format!("<p>The picture {} is missing.</p>", escaped(&photo.picture))
        }
    };
    format!("<figure>{picture}<figcaption>{caption}</figcaption></figure>\n")
}

/// Writes a review's page into the folder of its file. `subject` is what was reviewed.
pub fn export(review: &Review, subject: &str, path: &Path) -> Result<()> {
    let title = format!("Review of {}", escaped(subject));
    write_atomically(path, |out| {
        write!(out, "{HEAD}<title>{title}</title>\n<h1>{title}</h1>\n{}", tables(review))?;
        if !review.snapshots.is_empty() {
            writeln!(out, "<h2>Snapshots</h2>")?;
        }
        review.snapshots.iter().try_for_each(|photo| out.write_all(figure(photo, folder_of(path)).as_bytes()))
    })
}
