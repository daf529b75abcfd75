//! Works out what the columns of a text cloud hold, from their names or else from their values.

use super::fields::Separator;

/// The numbers in a line's fields.
pub(super) type Row = Vec<Option<f64>>;

const POSITION_NAMES: [[&str; 3]; 4] = [
    ["x", "y", "z"],
    ["easting", "northing", "elevation"],
    ["easting", "northing", "height"],
    ["east", "north", "height"],
];
const COLOR_NAMES: [[&str; 3]; 3] = [["r", "g", "b"], ["red", "green", "blue"], ["rf", "gf", "bf"]];
const INTENSITY_NAMES: [&str; 4] = ["intensity", "i", "reflectance", "scalar_intensity"];
const CLASS_NAMES: [&str; 3] = ["classification", "class", "scalar_classification"];

/// Where a format puts an intensity, if there is a colour too.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    IntensityFirst,
    Unknown,
}

/// What the lines of one length hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Columns {
    pub position: [usize; 3],
    pub color: Option<[usize; 3]>,
    pub intensity: Option<usize>,
    pub class: Option<usize>,
}

/// The names in a line that may be a header, in lower case and without units.
pub(super) fn names(line: &str, separator: Separator) -> Vec<String> {
    let mut names = Vec::new();
    separator.split(line.trim_start_matches(['/', '#', '%', ' ']), |field| {
        let name = field.split(['(', '[']).next().unwrap_or(field).trim();
        let is_unit = separator == Separator::Spaces && name.is_empty();
        if !is_unit {
            names.push(name.to_ascii_lowercase());
        }
    });
    names
}

impl Columns {
    pub fn position_at(first: usize) -> Self {
        Self { position: [first, first + 1, first + 2], color: None, intensity: None, class: None }
    }

    /// None unless the names include a position.
    pub fn named(names: &[String]) -> Option<Self> {
        let find = |wanted: &str| names.iter().position(|name| name == wanted);
        let find_three = |[a, b, c]: [&str; 3]| Some([find(a)?, find(b)?, find(c)?]);
        Some(Self {
            position: POSITION_NAMES.into_iter().find_map(find_three)?,
            color: COLOR_NAMES.into_iter().find_map(find_three),
            intensity: INTENSITY_NAMES.into_iter().find_map(find),
            class: CLASS_NAMES.into_iter().find_map(find),
        })
    }

    /// For rows of one length, which have a position at `first`.
    pub fn guessed(rows: &[&Row], first: usize, order: Order) -> Self {
        let length = rows.first().map_or(0, |row| row.len());
        let mut others = Vec::new();
        let mut column = first + 3;
        while column < length {
            if column + 3 <= length && are_normals(rows, [column, column + 1, column + 2]) {
                column += 3;
                continue;
            }
            if rows.iter().any(|row| row[column].is_some()) {
                others.push(column);
            }
            column += 1;
        }
        // A colour comes first or second among them.
        let triples = others.array_windows().copied().take(2);
        let colors = triples.filter(|&triple| are_colors(rows, triple)).collect::<Vec<_>>();
        let color = match colors[..] {
            [early, late] if order == Order::Unknown && tint(rows, early) < tint(rows, late) => Some(early),
            _ => colors.last().copied(),
        };
        let intensity = others.into_iter().find(|column| !color.is_some_and(|color| color.contains(column)));
        Self { color, intensity, ..Self::position_at(first) }
    }
}

/// The values in three columns, from the rows in which all are finite.
fn triples(rows: &[&Row], [a, b, c]: [usize; 3]) -> impl Iterator<Item = [f64; 3]> {
    let present = rows.iter().filter_map(move |row| Some([row[a]?, row[b]?, row[c]?]));
    present.filter(|triple| triple.iter().all(|value| value.is_finite()))
}

/// Whether all have a length of 1, but for some that are zero.
fn are_normals(rows: &[&Row], columns: [usize; 3]) -> bool {
    let squares = triples(rows, columns).map(|[x, y, z]| x * x + y * y + z * z);
    let mut squares = squares.filter(|&square| square > 0.0).peekable();
    squares.peek().is_some() && squares.all(|square| (square - 1.0).abs() < 0.03)
}

fn are_colors(rows: &[&Row], columns: [usize; 3]) -> bool {
    let channels = || triples(rows, columns).flatten();
    let are_fractions = channels().all(|channel| (0.0..=1.01).contains(&channel));
    let are_whole = channels().all(|channel| (0.0..=65_535.0).contains(&channel) && channel.fract() == 0.0);
    channels().next().is_some() && (are_fractions || are_whole)
}

/// How far three columns are from grey. Real colours are nearer to it than two channels and something else.
fn tint(rows: &[&Row], columns: [usize; 3]) -> f64 {
    triples(rows, columns).map(|[a, b, c]| a.max(b).max(c) - a.min(b).min(c)).sum()
}
