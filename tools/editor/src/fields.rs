//! Which keys the inspector offers for each kind of entry. Any other key that an entry has is shown as TOML.

use polycave_formats::Kind;
use toml::{Table, Value};

use Widget::{Choice, Clip, Color, Flag, Fraction, MultipleChoice, NameOf, Number, Text, Toml, Vector};

/// How a key is edited. A number, a colour or a flag carries the value that is shown while the key is absent.
#[derive(Clone, Copy)]
pub(crate) enum Widget {
    Text,
    Number(f32),
    /// A slider from 0 to 1.
    Fraction(f32),
    Vector([f32; 3]),
    Color([f32; 3]),
    Flag(bool),
    /// One of these words.
    Choice(&'static [&'static str]),
    /// Any number of these words.
    MultipleChoice(&'static [&'static str]),
    /// The name of an entry of this kind.
    NameOf(Kind),
    /// The name of one of the model's animation clips.
    Clip,
    /// The value as the file writes it.
    Toml,
}

/// One row of the inspector.
pub(crate) struct Field {
    pub key: &'static str,
    pub widget: Widget,
}

/// When a section is shown.
#[derive(Clone, Copy)]
enum Condition {
    Always,
    /// Only if the entry has this key.
    HasKey(&'static str),
    /// Only if the entry's `material` is not the name of a shared one.
    HasOwnMaterial,
}

/// A group of rows.
pub(crate) struct Section {
    pub title: Option<&'static str>,
    /// What goes before each field's key: the name of an inner table and a dot, or nothing.
    pub prefix: &'static str,
    pub fields: &'static [Field],
    condition: Condition,
}

impl Section {
    const fn titled(title: &'static str, fields: &'static [Field]) -> Self {
        Self { title: Some(title), ..Self::untitled(fields) }
    }

    const fn untitled(fields: &'static [Field]) -> Self {
        Self { title: None, prefix: "", fields, condition: Condition::Always }
    }

    const fn with_prefix(self, prefix: &'static str) -> Self {
        Self { prefix, ..self }
    }

    const fn only_if(self, condition: Condition) -> Self {
        Self { condition, ..self }
    }

    pub fn applies_to(&self, table: &Table) -> bool {
        match self.condition {
            Condition::Always => true,
            Condition::HasKey(key) => table.contains_key(key),
            Condition::HasOwnMaterial => !table.get("material").is_some_and(Value::is_str),
        }
    }

    /// Whether one of its fields is for this key, or for a key in the inner table of this name.
    pub fn covers(&self, key: &str) -> bool {
        self.fields.iter().any(|field| field.key == key || field.key.split('.').next() == Some(key))
    }
}

const fn field(key: &'static str, widget: Widget) -> Field {
    Field { key, widget }
}

const POSITION: Field = field("position", Vector([0.0; 3]));
const ROTATION: Field = field("rotation", Vector([0.0; 3]));
const PARENT: Field = field("parent", NameOf(Kind::Object));

const NAME: Section = Section::untitled(&[field("name", Text)]);
const PLACE: Section = Section::titled("Place", &[POSITION, ROTATION, field("scale", Vector([1.0; 3])), PARENT]);

const MATERIAL: Section = Section::untitled(&[
    field("color", Color([0.8; 3])),
    field("emission", Color([0.0; 3])),
    field("texture", Text),
    field("metallic", Fraction(0.0)),
    field("roughness", Fraction(0.5)),
    field("opacity", Fraction(1.0)),
    field("unlit", Flag(false)),
    field("two_sided", Flag(false)),
    field("shader", Text),
]);
const SHARED_MATERIAL: Section = Section::titled("Material", &[field("material", NameOf(Kind::Material))]);
const OWN_MATERIAL: Section = MATERIAL.with_prefix("material.").only_if(Condition::HasOwnMaterial);

const TRAITS: Section = Section::titled(
    "Traits",
    &[
        field("mirror", Flag(false)),
        field("receives_shadows", Flag(false)),
        field("casts_shadows", Flag(true)),
        field("solid", Flag(true)),
        field("hidden", Flag(false)),
    ],
);
const BODY: Section = Section::titled("Body", &[field("body", Choice(&["fixed", "dynamic"]))]);
const DYNAMICS: Section =
    Section::untitled(&[field("mass", Number(1.0)), field("friction", Number(0.5)), field("bounce", Fraction(0.0))])
        .only_if(Condition::HasKey("body"));
const ANIMATION: Section = Section::titled(
    "Animation",
    &[field("animation", Clip), field("motion.type", Choice(&["spin", "orbit", "shuttle", "path"]))],
);
const MOTION: Section = Section::untitled(&[
    field("period", Number(10.0)),
    field("axis", Vector([0.0, 1.0, 0.0])),
    field("center", Vector([0.0; 3])),
    field("offset", Vector([1.0, 0.0, 0.0])),
    field("points", Toml),
])
.with_prefix("motion.")
.only_if(Condition::HasKey("motion"));

const WALLS: Section = Section::titled(
    "Walls",
    &[field("size", Vector([6.0, 3.0, 6.0])), field("doors", MultipleChoice(&["front", "back", "left", "right"]))],
)
.only_if(Condition::HasKey("shape"));

const TERRAIN: Section = Section::untitled(&[POSITION, field("amplitude", Number(1.0))]);
const PORTAL: Section = Section::untitled(&[field("open", Flag(true)), field("cut", Flag(false))]);
const SPAWN: Section = Section::untitled(&[POSITION, ROTATION]);

const LIGHT: Section = Section::titled(
    "Light",
    &[
        field("type", Choice(&["point", "spot", "directional"])),
        POSITION,
        field("direction", Vector([0.0, -1.0, 0.0])),
        field("color", Color([1.0; 3])),
        field("intensity", Number(1.0)),
        field("range", Number(10.0)),
        field("angle", Number(30.0)),
        field("shadows", Choice(&["off", "planar", "map"])),
        PARENT,
    ],
);
const CAMERA: Section = Section::titled(
    "Camera",
    &[
        field("type", Choice(&["fly", "walk", "third-person", "orbit", "follow", "look-at"])),
        POSITION,
        ROTATION,
        field("target", NameOf(Kind::Object)),
        field("distance", Number(3.0)),
    ],
);

const SCENE: Section = Section::titled(
    "Scene",
    &[
        field("ambient", Color([0.2; 3])),
        field("background.color", Color([0.0; 3])),
        field("tone_mapping", Flag(false)),
        field("auto_portals", Flag(true)),
    ],
);
const FOG_TYPE: Section = Section::titled("Fog", &[field("fog.type", Choice(&["linear", "exp", "exp2"]))]);
const FOG: Section = Section::untitled(&[
    field("color", Color([0.5; 3])),
    field("start", Number(0.0)),
    field("end", Number(100.0)),
    field("density", Number(0.02)),
])
.with_prefix("fog.")
.only_if(Condition::HasKey("fog"));
const START: Section = Section::titled(
    "Start",
    &[
        field("camera.position", Vector([0.0; 3])),
        field("camera.rotation", Vector([0.0; 3])),
        field("camera.viewpoint", NameOf(Kind::Viewpoint)),
    ],
);

/// The sections for a kind of entry or, with `None`, for the scene's own settings.
pub(crate) fn sections(kind: Option<Kind>) -> &'static [Section] {
    match kind {
        None => &[SCENE, FOG_TYPE, FOG, START],
        Some(Kind::Room) => &[NAME, PLACE, WALLS, SHARED_MATERIAL, OWN_MATERIAL],
        Some(Kind::Object) => &[NAME, PLACE, SHARED_MATERIAL, OWN_MATERIAL, TRAITS, BODY, DYNAMICS, ANIMATION, MOTION],
        Some(Kind::Terrain) => &[NAME, TERRAIN, SHARED_MATERIAL, OWN_MATERIAL],
        Some(Kind::Light) => &[NAME, LIGHT],
        Some(Kind::Portal) => &[NAME, PORTAL],
        Some(Kind::Spawn) => &[NAME, SPAWN],
        Some(Kind::Viewpoint) => &[NAME, CAMERA],
        Some(Kind::Material) => &[NAME, MATERIAL],
    }
}
