//! Clouds with a point to a line: XYZ, PTS, and OBJ files that have vertices alone.

mod columns;
mod fields;
mod layout;
mod obj;

use std::path::Path;

use super::point::RawPoint;
use super::sink::Sink;
use super::source::{Source, Summary};
use crate::diagnostic::{Result, quoted};
use crate::lines::{Block, TextFile};
use crate::open_file::{COPY_AGAIN, OpenFile};
use crate::reader::Reader;
use crate::{paths, pipeline};
use columns::Order;
use fields::Separator;
use layout::Layout;

const WRITE_POINTS: &str = "put x, y and z on each line, like `1.5 -2 0.25`, with no separators of thousands";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Syntax {
    Table(Separator),
    Obj,
}

pub(super) struct TextCloud {
    syntax: Syntax,
    layout: Layout,
}

/// A line that should have been a point.
struct Stray {
    line: u32,
    quotation: String,
}

/// Such lines, counted.
#[derive(Default)]
struct Strays {
    first: Option<Stray>,
    count: u64,
}

impl Strays {
    fn add(&mut self, later: Self) {
        self.first = self.first.take().or(later.first);
        self.count += later.count;
    }
}

/// What a block holds.
#[derive(Default)]
struct Parsed {
    points: Vec<RawPoint>,
    /// The sum of its lines that are a count of points.
    claimed: u64,
    strays: Strays,
    /// Its last line, if that stops short.
    cut_line: Option<u32>,
    done: f32,
}

impl TextCloud {
    /// An XYZ or PTS file.
    pub fn open(file: &OpenFile) -> Result<Self> {
        let sample = TextFile::new(file)?.sample()?;
        if sample.matches('\0').count() > sample.matches('\n').count() {
            let fix = "check that the name's ending matches what the file holds";
            return Err(file.origin.says("this is not a text file", fix));
        }
        let separator = Separator::of(&sample);
        let order = if paths::extension(file.origin.path()) == "pts" { Order::IntensityFirst } else { Order::Unknown };
        let layout = Layout::of_table(&sample, separator, order);
        let layout = layout.ok_or_else(|| file.origin.says("no line starts with three numbers", WRITE_POINTS))?;
        Ok(Self { syntax: Syntax::Table(separator), layout })
    }

    /// None unless the file has vertices alone.
    pub fn open_obj(file: &OpenFile) -> Result<Option<Self>> {
        let Some(sample) = obj::sample_of_cloud(file)? else { return Ok(None) };
        let layout = Layout::of_vertices(sample.lines().filter_map(obj::vertex));
        Ok(layout.map(|layout| Self { syntax: Syntax::Obj, layout }))
    }

    fn parse(&self, block: &Block) -> Parsed {
        let mut parsed = Parsed { done: block.done, ..Parsed::default() };
        let mut values = Vec::new();
        // Of the last point's line.
        let mut usual_length = 0;
        for (index, line) in block.text.split_inclusive('\n').enumerate() {
            let number = block.first_line.saturating_add(index as u32);
            match self.syntax {
                Syntax::Table(separator) => separator.read(line, &mut values),
                Syntax::Obj => match obj::vertex(line) {
                    Some(rest) => Separator::Spaces.read(rest, &mut values),
                    None if obj::is_element(line) => values = vec![None],
                    None => continue,
                },
            }
            if values.is_empty() {
                continue;
            }
            let is_header = block.first_line == 1 && parsed.points.is_empty() && self.syntax != Syntax::Obj;
            if !line.ends_with('\n') && values.len() < usual_length && values[0].is_some() {
                parsed.cut_line = Some(number);
            } else if let Some(point) = self.layout.point(&values) {
                parsed.points.push(point);
                usual_length = values.len();
            } else if let [Some(count)] = values[..]
                && count.fract() == 0.0
            {
                parsed.claimed = parsed.claimed.saturating_add(count as u64);
            } else if !is_header {
                parsed.strays.first.get_or_insert_with(|| Stray { line: number, quotation: quoted(line.trim()) });
                parsed.strays.count += 1;
            }
        }
        parsed
    }
}

impl Source for TextCloud {
    fn summary(&self) -> Summary {
        self.layout.summary()
    }

    fn read(&self, reader: &Reader, path: &Path, sink: &mut Sink) -> Result<()> {
        let file = OpenFile::new(reader, path)?;
        let mut found = 0;
        let mut claimed = 0_u64;
        let mut strays = Strays::default();
        let finish = |mut parsed: Parsed| {
            found += parsed.points.len() as u64;
            claimed = claimed.saturating_add(parsed.claimed);
            strays.add(parsed.strays);
            if let Some(line) = parsed.cut_line {
                sink.note_loss(file.origin.line(line).says("the last line stops short, and is left out", COPY_AGAIN));
            }
            sink.give(&mut parsed.points, parsed.done)
        };
        pipeline::run(TextFile::new(&file)?.blocks(), |block| self.parse(&block), finish)?;

        if let Some(Stray { line, quotation }) = strays.first {
            let problem = match strays.count {
                1 => format!("{quotation} is not a point, and is left out"),
                count => format!("{quotation} is not a point; {count} such lines are left out"),
            };
            reader.warn(file.origin.line(line).says(problem, WRITE_POINTS));
        }
        sink.compare_counts(&file.origin, found + strays.count, claimed);
        Ok(())
    }
}
