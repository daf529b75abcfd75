//! The statements of an MTL file that name a texture, and their options.

use glam::{Affine2, Mat2, Vec2};
use polycave_scene::{Map, Slot, Wrap};

use crate::diagnostic::Origin;
use crate::images::Meaning;
use crate::reader::Reader;
use crate::text::number;
use crate::texture_maps::rows_flipped;
use crate::{locate, paths};

/// The statements that fill a slot, with what each is for. Where several fill one slot, the first listed wins.
pub(in crate::obj) const MAPS: [(&str, Slot, Meaning); 14] = [
    ("map_Kd", Slot::Color, Meaning::Color),
    ("map_Ke", Slot::Emission, Meaning::Color),
    ("norm", Slot::Normal, Meaning::Data),
    ("map_Kn", Slot::Normal, Meaning::Data),
    ("map_normal", Slot::Normal, Meaning::Data),
    ("map_bump", Slot::Normal, Meaning::Relief),
    ("bump", Slot::Normal, Meaning::Relief),
    ("map_ORM", Slot::Finish, Meaning::Data),
    ("map_Ks", Slot::Finish, Meaning::Color),
    ("map_ao", Slot::Occlusion, Meaning::Data),
    ("refl", Slot::Reflection, Meaning::Color),
    ("map_d", Slot::Opacity, Meaning::Opacity),
    ("map_opacity", Slot::Opacity, Meaning::Opacity),
    ("map_Ka", Slot::Color, Meaning::Color),
];
/// Roughness and metalness, which share a slot.
pub(super) const FINISH_MAPS: [&str; 2] = ["map_Pr", "map_Pm"];

pub(in crate::obj) const WRAPS: [(Wrap, &str); 3] =
    [(Wrap::Repeat, "repeat"), (Wrap::Mirror, "mirror"), (Wrap::Clamp, "clamp")];

/// What follows a map's keyword.
pub(super) struct MapLine {
    pub file: String,
    /// From `-bm`.
    pub strength: Option<f32>,
    /// From `-type sphere`.
    pub is_sphere: bool,
    transform: Affine2,
    wrap: [Wrap; 2],
    blocky: bool,
    origin: Origin,
}

/// The first word, and the rest.
fn split_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(first, rest)| (first, rest.trim_start()))
}

impl MapLine {
    /// None if it names no file: exporters write a bare folder, or `.`, for a picture that was never saved.
    pub fn parse(text: &str, origin: Origin) -> Option<Self> {
        let mut line = Self {
            file: String::new(),
            strength: None,
            is_sphere: false,
            transform: Affine2::IDENTITY,
            wrap: [Wrap::Repeat; 2],
            blocky: false,
            origin,
        };
        let mut rest = text;
        while let (option, after) = split_word(rest)
            && option.starts_with('-')
            && !after.is_empty()
        {
            rest = line.read_option(option, after);
        }
        // Maya puts this option after the file's name.
        if let Some((file, strength)) = rest.rsplit_once("-bm")
            && file.ends_with(char::is_whitespace)
            && let Ok(strength) = number(strength.trim(), Origin::default)
        {
            line.strength = Some(strength as f32);
            rest = file.trim_end();
        }
        line.file = rest.into();
        (!matches!(locate::file_name(rest), "" | ".")).then_some(line)
    }

    /// Takes an option's numbers or setting from the start of `rest`, and returns what is left.
    fn read_option<'a>(&mut self, option: &str, mut rest: &'a str) -> &'a str {
        let most_values = match option {
            "-bm" | "-boost" | "-texres" => 1,
            "-mm" => 2,
            "-matrix" => 4,
            _ => 3,
        };
        let mut values = Vec::new();
        while let (word, after) = split_word(rest)
            && !after.is_empty()
            && values.len() < most_values
            && let Ok(value) = number(word, Origin::default)
        {
            values.push(value as f32);
            rest = after;
        }
        let mut setting = "";
        if values.is_empty() {
            (setting, rest) = split_word(rest);
        }
        let pair = |fill: f32| Vec2::from([0, 1].map(|axis| values.get(axis).copied().unwrap_or(fill)));
        let named_wrap = || WRAPS.iter().find(|(_, name)| *name == setting).map_or(Wrap::Repeat, |&(wrap, _)| wrap);
        match option {
            "-s" => self.transform.matrix2 = Mat2::from_diagonal(pair(1.0)),
            "-o" => self.transform.translation = pair(0.0),
            "-matrix" if values.len() == 4 => self.transform.matrix2 = Mat2::from_cols_slice(&values),
            "-bm" => self.strength = values.first().copied(),
            "-clamp" if setting == "on" => self.wrap = [Wrap::Clamp; 2],
            "-wrapu" => self.wrap[0] = named_wrap(),
            "-wrapv" => self.wrap[1] = named_wrap(),
            "-blocky" => self.blocky = setting == "on",
            "-type" => self.is_sphere = setting == "sphere",
            _ => {}
        }
        rest
    }

    pub fn load(&self, reader: &Reader, meaning: Meaning) -> Option<Map> {
        let path = locate::texture(paths::folder_of(self.origin.path()), &self.file);
        let map = reader.map(&path, meaning, &self.origin)?;
        Some(Map { transform: rows_flipped(self.transform), wrap: self.wrap, blocky: self.blocky, ..map })
    }
}
