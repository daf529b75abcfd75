//! OSC's patterns, for one part of an address: `?`, `*`, `[a-z]`, `[!a-z]` and `{this,that}`.
//!
//! Matching never goes back, so it takes no longer than the pattern's length times the name's. rosc has a matcher too,
//! but that takes no name with a space or an accent in it.

use std::ops::RangeInclusive;

/// What may not be in a part of an address. `_` stands for each.
const RESERVED: &str = " #*,/?[]{}";

enum Piece {
    Letter(char),
    AnyLetter,
    AnyRun,
    Among { ranges: Vec<RangeInclusive<char>>, is_negated: bool },
    OneOf(Vec<Vec<char>>),
}

pub struct Pattern<'a> {
    text: &'a str,
    pieces: Vec<Piece>,
}

impl<'a> Pattern<'a> {
    /// A bracket that is never closed is a plain letter.
    pub fn new(text: &'a str) -> Self {
        let mut pieces = Vec::new();
        let mut letters = text.chars();
        while let Some(letter) = letters.next() {
            let rest = letters.as_str();
            pieces.push(match letter {
                '?' => Piece::AnyLetter,
                '*' => Piece::AnyRun,
                '[' if let Some((inside, after)) = rest.split_once(']') => {
                    letters = after.chars();
                    among(inside)
                }
                '{' if let Some((inside, after)) = rest.split_once('}') => {
                    letters = after.chars();
                    Piece::OneOf(inside.split(',').map(|choice| choice.chars().collect()).collect())
                }
                _ => Piece::Letter(letter),
            });
        }
        Self { text, pieces }
    }

    pub fn text(&self) -> &'a str {
        self.text
    }

    /// Whether it is only a name.
    pub fn is_plain(&self) -> bool {
        self.pieces.iter().all(|piece| matches!(piece, Piece::Letter(_)))
    }

    pub fn matches(&self, name: &str) -> bool {
        if self.is_plain() {
            let has_same_length = self.pieces.len() == name.chars().count();
            return has_same_length && self.text.chars().zip(name.chars()).all(|(own, other)| stands_for(own, other));
        }
        let name: Vec<char> = name.chars().collect();
        // For each length: whether the pieces so far can have matched that much of the name.
        let mut reached = vec![false; name.len() + 1];
        reached[0] = true;
        for piece in &self.pieces {
            reached = piece.advance(&reached, &name);
            if !reached.contains(&true) {
                return false;
            }
        }
        reached[name.len()]
    }
}

impl Piece {
    fn advance(&self, reached: &[bool], name: &[char]) -> Vec<bool> {
        let mut next = vec![false; reached.len()];
        for start in (0..reached.len()).filter(|&start| reached[start]) {
            let rest = &name[start..];
            match (self, rest.first()) {
                (Self::AnyRun, _) => {
                    next[start..].fill(true);
                    break;
                }
                (Self::OneOf(choices), _) => {
                    for choice in choices.iter().filter(|choice| choice.len() <= rest.len()) {
                        next[start + choice.len()] |=
                            choice.iter().zip(rest).all(|(&own, &other)| stands_for(own, other));
                    }
                }
                (_, None) => {}
                (Self::AnyLetter, Some(_)) => next[start + 1] = true,
                (Self::Letter(own), Some(&letter)) => next[start + 1] = stands_for(*own, letter),
                (Self::Among { ranges, is_negated }, Some(letter)) => {
                    next[start + 1] = ranges.iter().any(|range| range.contains(letter)) != *is_negated;
                }
            }
        }
        next
    }
}

fn stands_for(in_address: char, in_name: char) -> bool {
    in_address == in_name || (in_address == '_' && RESERVED.contains(in_name))
}

fn among(inside: &str) -> Piece {
    let listed: Vec<char> = inside.strip_prefix('!').unwrap_or(inside).chars().collect();
    let mut ranges = Vec::new();
    let mut rest = listed.as_slice();
    loop {
        rest = match *rest {
            [first, '-', last, ..] => {
                ranges.push(first..=last);
                &rest[3..]
            }
            [only, ..] => {
                ranges.push(only..=only);
                &rest[1..]
            }
            [] => return Piece::Among { ranges, is_negated: inside.starts_with('!') },
        };
    }
}
