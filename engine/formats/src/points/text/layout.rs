//! Turns the numbers of a line into a point, in the way that suits a sample of the file.

use glam::DVec3;

use super::columns::{self, Columns, Order, Row};
use super::fields::{self, MOST_FIELDS, Separator};
use crate::points::levels::{self, ColorDepth, IntensityCurve};
use crate::points::point::{RawPoint, WHITE};
use crate::points::source::Summary;

pub(super) struct Layout {
    /// For each length of line. The blocks of one file may differ in it.
    columns: Vec<Columns>,
    /// None if the sample has no colour but black.
    depth: Option<ColorDepth>,
    /// None if the sample's intensities are all the same.
    curve: Option<IntensityCurve>,
}

impl Layout {
    /// None if no line of the sample has three numbers.
    pub fn of_table(sample: &str, separator: Separator, order: Order) -> Option<Self> {
        let rows = rows(sample.lines(), separator);
        let first = first_number(&rows)?;
        let mut values = Vec::new();
        let headers: Vec<Vec<String>> = sample
            .lines()
            .take_while(|line| {
                separator.read(line, &mut values);
                !starts_position(&values, first)
            })
            .map(|line| columns::names(line, separator))
            .collect();
        let rows: Vec<Row> = rows.into_iter().filter(|row| starts_position(row, first)).collect();
        let choose = |alike: &[&Row]| {
            let mut fitting = headers.iter().rev().filter(|names| names.len().min(MOST_FIELDS) == alike[0].len());
            let named = fitting.find_map(|names| Columns::named(&names[..alike[0].len()]));
            named.unwrap_or_else(|| Columns::guessed(alike, first, order))
        };
        Some(Self::new(&rows, Columns::position_at(first), choose))
    }

    /// For the text after each `v` of an OBJ file. None if none of it has three numbers.
    pub fn of_vertices<'a>(sample: impl Iterator<Item = &'a str>) -> Option<Self> {
        let rows = rows(sample, Separator::Spaces);
        let plain = Columns::position_at(0);
        let choose = |alike: &[&Row]| Columns { color: (alike[0].len() >= 6).then_some([3, 4, 5]), ..plain };
        (!rows.is_empty()).then(|| Self::new(&rows, plain, choose))
    }

    /// `choose` is given the rows of each length. A length that the sample lacks is read like the next shorter one.
    fn new(rows: &[Row], plain: Columns, choose: impl Fn(&[&Row]) -> Columns) -> Self {
        let mut columns = Vec::new();
        let mut latest = plain;
        for length in 0..=MOST_FIELDS {
            let alike: Vec<&Row> = rows.iter().filter(|row| row.len() == length).collect();
            if !alike.is_empty() {
                latest = choose(&alike);
            }
            columns.push(latest);
        }
        let channels = rows.iter().flat_map(|row| columns[row.len()].color.into_iter().flatten().map(|at| row[at]));
        let brightest = levels::brightest(channels.flatten());
        let intensities: Vec<f64> = rows.iter().filter_map(|row| row[columns[row.len()].intensity?]).collect();
        let is_varied = intensities.array_windows().any(|[one, next]| one != next);
        Self {
            depth: (brightest > 0.0).then(|| ColorDepth::of_any(brightest)),
            curve: is_varied.then(|| IntensityCurve::fitting(intensities.into_iter())),
            columns,
        }
    }

    pub fn summary(&self) -> Summary {
        Summary {
            has_color: self.depth.is_some(),
            has_intensity: self.curve.is_some(),
            has_class: self.columns.iter().any(|columns| columns.class.is_some()),
            ..Summary::default()
        }
    }

    /// None if the line has no position.
    #[inline]
    pub fn point(&self, values: &[Option<f64>]) -> Option<RawPoint> {
        let columns = &self.columns[values.len()];
        let value = |column: usize| values.get(column).copied().flatten();
        let [x, y, z] = columns.position;
        let color = || {
            let [red, green, blue] = columns.color?;
            let depth = self.depth?;
            Some([depth.to_byte(value(red)?), depth.to_byte(value(green)?), depth.to_byte(value(blue)?)])
        };
        let intensity = || Some(self.curve?.level(value(columns.intensity?)?));
        Some(RawPoint {
            position: DVec3::new(value(x)?, value(y)?, value(z)?),
            color: color().unwrap_or(WHITE),
            intensity: intensity().unwrap_or(0),
            class: columns.class.and_then(value).map_or(0, |class| class as u8),
        })
    }
}

/// The lines that have three numbers.
fn rows<'a>(lines: impl Iterator<Item = &'a str>, separator: Separator) -> Vec<Row> {
    let row = |line| {
        let mut values = Vec::new();
        separator.read(line, &mut values);
        values
    };
    lines.map(row).filter(|row| fields::has_three_numbers(row)).collect()
}

fn starts_position(row: &[Option<f64>], first: usize) -> bool {
    row.get(first..first + 3).is_some_and(|position| position.iter().all(Option::is_some))
}

/// The column at which most rows start their numbers. It is not 0 if the points have names.
fn first_number(rows: &[Row]) -> Option<usize> {
    let starts = rows.iter().filter_map(|row| (0..row.len()).find(|&first| starts_position(row, first)));
    let mut starts: Vec<usize> = starts.collect();
    starts.sort_unstable();
    starts.get(starts.len().saturating_sub(1) / 2).copied()
}
