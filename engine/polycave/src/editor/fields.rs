//! Which keys the inspector offers for each kind of table. Whatever else a table has is shown as text.

use polycave_formats::Kind;

/// A key's widget, and what it shows while the key is absent.
#[derive(Clone, Copy)]
pub(super) enum Widget {
    Text,
    Number(f32),
    /// From 0 to 1.
    Share(f32),
    Vector([f32; 3]),
    Color([f32; 3]),
    Flag(bool),
    Choice(&'static [&'static str]),
    /// Any number of these.
    Set(&'static [&'static str]),
    /// The name of a table of this kind.
    Name(Kind),
    /// The name of one of the model's clips.
    Clip,
    /// As it is written.
    Raw,
}

pub(super) struct Section {
    pub title: &'static str,
    /// The inner table that its keys are in, with a dot; or nothing.
    pub prefix: &'static str,
    pub fields: &'static [(&'static str, Widget)],
}

use Widget::{Choice, Color, Flag, Name, Number, Share, Text, Vector};

const fn section(title: &'static str, prefix: &'static str, fields: &'static [(&'static str, Widget)]) -> Section {
    Section { title, prefix, fields }
}

const ZERO: Widget = Vector([0.0; 3]);
const NAME: Section = section("", "", &[("name", Text)]);
const PLACE: Section = section(
    "Place",
    "",
    &[("position", ZERO), ("rotation", ZERO), ("scale", Vector([1.0; 3])), ("parent", Name(Kind::Object))],
);
const LOOK: &[(&str, Widget)] = &[
    ("color", Color([0.8; 3])),
    ("emission", Color([0.0; 3])),
    ("texture", Text),
    ("metallic", Share(0.0)),
    ("roughness", Share(0.5)),
    ("opacity", Share(1.0)),
    ("unlit", Flag(false)),
    ("two_sided", Flag(false)),
    ("shader", Text),
];
const SHARED_LOOK: Section = section("Material", "", &[("material", Name(Kind::Material))]);
const OWN_LOOK: Section = section("", "material.", LOOK);
const TRAITS: Section = section(
    "Traits",
    "",
    &[
        ("mirror", Flag(false)),
        ("receives_shadows", Flag(false)),
        ("casts_shadows", Flag(true)),
        ("solid", Flag(true)),
        ("hidden", Flag(false)),
    ],
);
const ANIMATION: Section = section(
    "Animation",
    "",
    &[("animation", Widget::Clip), ("motion.type", Choice(&["spin", "orbit", "shuttle", "path"]))],
);
const MOTION: Section = section(
    "",
    "motion.",
    &[
        ("period", Number(10.0)),
        ("axis", Vector([0.0, 1.0, 0.0])),
        ("center", ZERO),
        ("offset", Vector([1.0, 0.0, 0.0])),
        ("points", Widget::Raw),
    ],
);
const WALLS: Section = section(
    "Walls",
    "",
    &[("size", Vector([6.0, 3.0, 6.0])), ("doors", Widget::Set(&["front", "back", "left", "right"]))],
);
const LIGHT: Section = section(
    "Light",
    "",
    &[
        ("type", Choice(&["point", "spot", "directional"])),
        ("position", ZERO),
        ("direction", Vector([0.0, -1.0, 0.0])),
        ("color", Color([1.0; 3])),
        ("intensity", Number(1.0)),
        ("range", Number(10.0)),
        ("angle", Number(30.0)),
        ("shadows", Choice(&["off", "planar", "map"])),
        ("parent", Name(Kind::Object)),
    ],
);
const CAMERA: Section = section(
    "Camera",
    "",
    &[
        ("type", Choice(&["fly", "walk", "third-person", "orbit", "follow", "look-at"])),
        ("position", ZERO),
        ("rotation", ZERO),
        ("target", Name(Kind::Object)),
        ("distance", Number(3.0)),
    ],
);
const SCENE: &[Section] = &[
    section(
        "Scene",
        "",
        &[
            ("ambient", Color([0.2; 3])),
            ("background.color", Color([0.0; 3])),
            ("tone_mapping", Flag(false)),
            ("auto_portals", Flag(true)),
        ],
    ),
    section("Fog", "", &[("fog.type", Choice(&["linear", "exp", "exp2"]))]),
    section(
        "",
        "fog.",
        &[("color", Color([0.5; 3])), ("start", Number(0.0)), ("end", Number(100.0)), ("density", Number(0.02))],
    ),
    section(
        "Start",
        "",
        &[("camera.position", ZERO), ("camera.rotation", ZERO), ("camera.viewpoint", Name(Kind::Viewpoint))],
    ),
];

pub(super) fn sections(kind: Option<Kind>) -> &'static [Section] {
    match kind {
        None => SCENE,
        Some(Kind::Room) => &[NAME, PLACE, WALLS, SHARED_LOOK, OWN_LOOK],
        Some(Kind::Object) => &[NAME, PLACE, SHARED_LOOK, OWN_LOOK, TRAITS, ANIMATION, MOTION],
        Some(Kind::Terrain) => {
            const { &[NAME, section("", "", &[("position", ZERO), ("amplitude", Number(1.0))]), SHARED_LOOK, OWN_LOOK] }
        }
        Some(Kind::Light) => &[NAME, LIGHT],
        Some(Kind::Portal) => const { &[NAME, section("", "", &[("open", Flag(true))])] },
        Some(Kind::Spawn) => const { &[NAME, section("", "", &[("position", ZERO), ("rotation", ZERO)])] },
        Some(Kind::Viewpoint) => &[NAME, CAMERA],
        Some(Kind::Material) => const { &[NAME, section("", "", LOOK)] },
    }
}
