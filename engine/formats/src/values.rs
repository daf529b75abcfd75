//! The values that TOML files are made of. Each checks itself as it is read, so that errors get their line.
//!
//! A message's part after `; ` is its fix.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use glam::{DVec2, DVec3, Vec3};
use polycave_rig::Size;
use polycave_scene::LocalOrigin;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::diagnostic::Origin;
use crate::limits;
use crate::toml_file::Lines;

macro_rules! bounded {
    ($(#[$doc:meta])* $name:ident, $accepts:expr, $wanted:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
        #[serde(try_from = "f64")]
        #[schemars(inline, description = $wanted)]
        pub(crate) struct $name(pub f64);

        impl TryFrom<f64> for $name {
            type Error = String;

            fn try_from(value: f64) -> Result<Self, String> {
                let accepts: fn(f64) -> bool = $accepts;
                if value.abs() <= limits::NUMBER && accepts(value) { Ok(Self(value)) } else { Err(format!("{value:?} is out of range; give {}", $wanted)) }
            }
        }

        impl From<$name> for f32 {
            fn from(value: $name) -> f32 {
                value.0 as f32
            }
        }
    };
}

bounded!(Real, |_| true, "a finite number within 1e12");
bounded!(Positive, |value| value >= 1e-9, "a number above 0");
bounded!(NotNegative, |value| value >= 0.0, "a number from 0 up");
bounded!(Share, |value| (0.0..=1.0).contains(&value), "a number from 0 to 1");
bounded!(
    /// An sRGB channel. A little over 1 is allowed, for glowing things; 255 is surely a mistake.
    Channel,
    |value| (0.0..=16.0).contains(&value),
    "colours from 0 to 1, dividing by 255 if need be"
);

/// Exactly `N` values. Plain arrays would let extra ones pass unread.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Vec<T>")]
pub(crate) struct List<T, const N: usize>(pub [T; N]);

impl<T, const N: usize> TryFrom<Vec<T>> for List<T, N> {
    type Error = String;

    fn try_from(values: Vec<T>) -> Result<Self, String> {
        values.try_into().map(Self).map_err(|values: Vec<T>| format!("this has {} values; give it {N}", values.len()))
    }
}

impl<T: Serialize, const N: usize> Serialize for List<T, N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(&self.0)
    }
}

pub(crate) type Pair = List<Real, 2>;
pub(crate) type Triple = List<Real, 3>;
pub(crate) type Color = List<Channel, 3>;

impl Pair {
    pub fn get(self) -> DVec2 {
        self.0.map(|value| value.0).into()
    }
}

impl Triple {
    pub fn get(self) -> DVec3 {
        self.0.map(|value| value.0).into()
    }

    /// As a position that is measured from `origin`.
    pub fn local(self, origin: LocalOrigin) -> Vec3 {
        origin.to_local(self.get())
    }

    pub fn single(self) -> Vec3 {
        self.get().as_vec3()
    }
}

/// Reads a plain vector, with the checks of a [`Triple`].
pub(crate) fn checked_triple<'de, D: Deserializer<'de>>(deserializer: D) -> Result<DVec3, D::Error> {
    Triple::deserialize(deserializer).map(Triple::get)
}

/// Reads a plain number, with the checks of a [`Positive`].
pub(crate) fn checked_positive<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Positive::deserialize(deserializer).map(|value| value.0)
}

impl<const N: usize> From<[f64; N]> for List<Real, N> {
    fn from(values: [f64; N]) -> Self {
        Self(values.map(Real))
    }
}

impl Color {
    pub fn linear(self) -> Vec3 {
        Vec3::from(self.0.map(f32::from)).map(polycave_scene::linear_from_srgb)
    }
}

/// A width and a height in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "List<u32, 2>", into = "List<u32, 2>")]
pub(crate) struct Pixels(pub Size);

impl TryFrom<List<u32, 2>> for Pixels {
    type Error = String;

    fn try_from(List([width, height]): List<u32, 2>) -> Result<Self, String> {
        Size::checked(width, height).map(Self)
    }
}

impl From<Pixels> for List<u32, 2> {
    fn from(Pixels(size): Pixels) -> Self {
        Self([size.width, size.height])
    }
}

/// A name, or a number that is counted from 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(untagged, expecting = "this is neither a name nor an index; give a name in quotes, or a number from 0 up")]
pub(crate) enum NameOrIndex {
    Index(usize),
    Name(String),
}

/// The name of a layout of speakers or channels. People also write 5.1 and 7.1 without quotes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(untagged, expecting = "this is not a layout; give a name such as \"stereo\" or \"5.1\"")]
pub(crate) enum LayoutName {
    Text(String),
    Number(f64),
}

impl LayoutName {
    pub fn text(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Number(number) => number.to_string(),
        }
    }
}

/// A single value, or an array or table. Unlike an untagged enum, it keeps the errors from within.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Either<Short, Long> {
    Short(Short),
    Long(Long),
}

impl<'de, Short: Deserialize<'de>, Long: Deserialize<'de>> Deserialize<'de> for Either<Short, Long> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor<Short, Long>(PhantomData<(Short, Long)>);

        macro_rules! short {
            ($($method:ident: $kind:ty),*) => {$(
                fn $method<E: de::Error>(self, value: $kind) -> Result<Self::Value, E> {
                    Short::deserialize(value.into_deserializer()).map(Either::Short)
                }
            )*};
        }

        impl<'de, Short: Deserialize<'de>, Long: Deserialize<'de>> de::Visitor<'de> for Visitor<Short, Long> {
            type Value = Either<Short, Long>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a single value, an array or a table")
            }

            short!(visit_bool: bool, visit_i64: i64, visit_f64: f64, visit_str: &str);

            fn visit_seq<A: de::SeqAccess<'de>>(self, values: A) -> Result<Self::Value, A::Error> {
                Long::deserialize(SeqAccessDeserializer::new(values)).map(Either::Long)
            }

            fn visit_map<A: de::MapAccess<'de>>(self, table: A) -> Result<Self::Value, A::Error> {
                Long::deserialize(MapAccessDeserializer::new(table)).map(Either::Long)
            }
        }

        deserializer.deserialize_any(Visitor(PhantomData))
    }
}

/// One factor for every axis, or one for each.
pub(crate) type Scale<const N: usize> = Either<Real, List<Real, N>>;

impl<const N: usize> Scale<N> {
    pub fn get(&self) -> [f64; N] {
        match self {
            Self::Short(all) => [all.0; N],
            Self::Long(each) => each.0.map(|value| value.0),
        }
    }
}

/// A value that remembers where it was written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Located<T> {
    pub value: T,
    /// Known once [`Self::locate`] has been called.
    pub origin: Origin,
    offset: usize,
}

impl<T> Located<T> {
    pub fn new(value: T, origin: Origin) -> Self {
        Self { value, origin, offset: 0 }
    }

    pub fn locate(&mut self, lines: &Lines) {
        self.origin = lines.at(self.offset);
    }
}

impl<T> Deref for Located<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for Located<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Located<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let spanned = toml::Spanned::<T>::deserialize(deserializer)?;
        Ok(Self { offset: spanned.span().start, value: spanned.into_inner(), origin: Origin::default() })
    }
}

impl<T: Serialize> Serialize for Located<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.value.serialize(serializer)
    }
}

/// Declares a table whose keys are all optional. `overlay` lets a later table's keys replace an earlier one's.
macro_rules! optional_keys {
    ($(#[$meta:meta])* struct $name:ident { $($(#[$key_meta:meta])* $key:ident: $kind:ty,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub(crate) struct $name {
            $($(#[$key_meta])* pub $key: Option<$kind>,)*
        }

        impl $name {
            #[allow(dead_code, reason = "not every table is merged key by key")]
            pub fn overlay(&mut self, later: Self) {
                $(self.$key = later.$key.or(self.$key.take());)*
            }
        }
    };
}
pub(crate) use optional_keys;
