//! The text of a map. The quake-map crate reads entities and plain brushes. Quake 3's blocks, which it does not know,
//! are read here first and blanked out.

use std::iter::Peekable;
use std::ops::Range;

use glam::{DVec2, DVec3};

use super::brush::{Alignment, Face};
use super::patch::Patch;
use crate::diagnostic::{Diagnostic, Origin, Result, quoted};
use crate::{limits, text};

#[derive(Default)]
pub(super) struct Entity {
    keys: Vec<(String, String)>,
    pub brushes: Vec<Vec<Face>>,
    pub patches: Vec<Patch>,
}

impl Entity {
    pub fn text(&self, key: &str) -> Option<&str> {
        self.keys.iter().rfind(|(own, _)| own.eq_ignore_ascii_case(key)).map(|(_, value)| value.as_str())
    }

    /// The first numbers of a value. Compilers take a value that they cannot read as absent, and so does this.
    pub fn numbers<const N: usize>(&self, key: &str) -> Option<[f32; N]> {
        let numbers = self
            .text(key)?
            .split_whitespace()
            .map_while(|word| word.parse().ok().filter(|value: &f32| value.abs() <= limits::MAP_UNITS as f32));
        numbers.take(N).collect::<Vec<_>>().try_into().ok()
    }
}

#[derive(Clone)]
struct Token {
    bytes: Range<usize>,
    line: u32,
}

/// Words and quoted strings, without comments.
fn tokens(text: &str) -> impl Iterator<Item = Token> {
    let (mut at, mut line) = (0, 1);
    std::iter::from_fn(move || {
        loop {
            let start = at + text[at..].find(|c: char| !c.is_ascii_whitespace())?;
            let rest = &text[start..];
            let length = match rest.as_bytes() {
                [b'/', b'/', ..] => rest.find('\n'),
                [b'"', ..] => rest[1..].find('"').map(|end| end + 2),
                _ => rest.find(|c: char| c.is_ascii_whitespace()),
            };
            let token = Token {
                bytes: start..start + length.unwrap_or(rest.len()),
                line: line + text[at..start].matches('\n').count() as u32,
            };
            (at, line) = (token.bytes.end, token.line + text[token.bytes.clone()].matches('\n').count() as u32);
            if !rest.starts_with("//") {
                return Some(token);
            }
        }
    })
}

fn broken(origin: &Origin, problem: String) -> Diagnostic {
    origin.says(problem, "save the map again, in Quake, Valve 220 or Quake 3 format")
}

struct Parser<'a, Tokens: Iterator> {
    text: &'a str,
    tokens: Peekable<Tokens>,
    last: Token,
    file: &'a Origin,
}

impl<'a, Tokens: Iterator<Item = Token>> Parser<'a, Tokens> {
    fn broken(&self, problem: String) -> Diagnostic {
        broken(&self.file.line(self.last.line), problem)
    }

    fn peek(&mut self) -> Option<&'a str> {
        self.tokens.peek().map(|token| &self.text[token.bytes.clone()])
    }

    fn word(&mut self) -> Result<&'a str> {
        self.last = self.tokens.next().ok_or_else(|| self.broken("the map is cut short".into()))?;
        Ok(&self.text[self.last.bytes.clone()])
    }

    fn expect(&mut self, wanted: &str) -> Result<()> {
        let found = self.word()?;
        if found == wanted { Ok(()) } else { Err(self.broken(format!("{} should be \"{wanted}\"", quoted(found)))) }
    }

    /// Things between brackets.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = self.expect("(").map(|()| Vec::new())?;
        while self.peek() != Some(")") {
            items.push(item(self)?);
        }
        self.word().map(|_| items)
    }

    /// The first numbers between brackets.
    fn numbers<const N: usize>(&mut self) -> Result<[f64; N]> {
        let all = self.list(|from| text::number(from.word()?, || from.file.line(from.last.line)))?;
        all.first_chunk()
            .copied()
            .ok_or_else(|| self.broken(format!("there should be {N} numbers between these brackets")))
    }

    fn brush(&mut self) -> Result<Vec<Face>> {
        let mut faces = Vec::new();
        while self.peek() == Some("(") {
            let points = [self.numbers()?, self.numbers()?, self.numbers()?].map(DVec3::from);
            let rows = self
                .list(Self::numbers)?
                .try_into()
                .map_err(|_| self.broken("a texture matrix should have two rows".into()))?;
            faces.push(Face {
                points,
                alignment: Alignment::Matrix(rows),
                texture: self.word()?.trim_matches('"').into(),
            });
            while self.peek().is_some_and(|flag| flag != "(" && flag != "}") {
                self.word()?;
            }
        }
        Ok(faces)
    }

    fn patch(&mut self) -> Result<Patch> {
        let (texture, _size) = (self.word()?.trim_matches('"').into(), self.numbers::<2>()?);
        let point = |from: &mut Self| from.numbers().map(|[x, y, z, u, v]| (DVec3::new(x, y, z), DVec2::new(u, v)));
        let rows = self.list(|from| from.list(point))?;
        Patch::new(texture, rows)
            .ok_or_else(|| self.broken("a patch should have an odd number of rows and of columns, from 3 to 65".into()))
    }
}

pub(super) fn entities(text: &str, file: &Origin) -> Result<Vec<Entity>> {
    let mut parser = Parser { text, tokens: tokens(text).peekable(), last: Token { bytes: 0..0, line: 1 }, file };
    let (mut entities, mut plain, mut depth) = (Vec::<Entity>::new(), text.as_bytes().to_vec(), 0);
    while parser.peek().is_some() {
        match (parser.word()?, parser.peek(), entities.last_mut()) {
            ("{", Some(kind), Some(entity)) if depth == 1 && kind.contains("Def") => {
                let start = parser.last.bytes.start;
                parser.word().and_then(|_| parser.expect("{"))?;
                match kind {
                    "brushDef" => entity.brushes.push(parser.brush()?),
                    "patchDef2" | "patchDef3" => entity.patches.push(parser.patch()?),
                    _ => return Err(parser.broken(format!("{} is not supported", quoted(kind)))),
                }
                parser.expect("}").and_then(|()| parser.expect("}"))?;
                plain[start..parser.last.bytes.end]
                    .iter_mut()
                    .filter(|byte| **byte != b'\n')
                    .for_each(|byte| *byte = b' ');
            }
            ("{", ..) => {
                entities.extend((depth == 0).then(Entity::default));
                depth += 1;
            }
            ("}", ..) => depth -= 1,
            _ => {}
        }
    }

    let map = quake_map::parse(&mut &plain[..]).map_err(|error| match error {
        quake_map::TextParseError::Lexer(place) | quake_map::TextParseError::Parser(place) => broken(
            &file.line(place.line_number.map_or(parser.last.line, |line| line.get() as u32)),
            place.message.chars().take(120).collect(),
        ),
        other => broken(file, other.to_string()),
    })?;
    let string = |bytes: &std::ffi::CStr| bytes.to_string_lossy().into_owned();
    for (entity, read) in entities.iter_mut().zip(&map.entities) {
        entity.keys = read.edict.iter().map(|(key, value)| (string(key), string(value))).collect();
        let face = |surface: &quake_map::Surface| Face {
            points: surface.half_space.map(DVec3::from),
            alignment: Alignment::Axes(surface.alignment),
            texture: string(&surface.texture),
        };
        entity.brushes.extend(read.brushes.iter().map(|brush| brush.iter().map(face).collect()));
    }
    Ok(entities)
}
