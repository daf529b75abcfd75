//! JSON Schemas of the TOML files, for editors that complete and check them.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use crate::toml_file::{VERSION, Version};
use crate::values::{Either, List, Located, Pixels};

/// Gives a type the schema of another, or one that is written out.
macro_rules! schema {
    ([$($generics:tt)*] $kind:ty, |$generator:pat_param| $schema:expr) => {
        impl<$($generics)*> JsonSchema for $kind {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> Cow<'static, str> {
                std::any::type_name::<Self>().into()
            }

            fn json_schema($generator: &mut SchemaGenerator) -> Schema {
                $schema
            }
        }
    };
}

schema!([] Version, |_| json_schema!({ "const": VERSION }));
schema!([] Pixels, |generator| generator.subschema_for::<List<u32, 2>>());
schema!([] crate::rig::StereoDoc, |_| json_schema!({ "type": "string", "examples": polycave_rig::Stereo::NAMED.map(|(_, name)| name) }));
schema!([T: JsonSchema] Located<T>, |generator| generator.subschema_for::<T>());
schema!([T: JsonSchema, const N: usize] List<T, N>, |generator| json_schema!({ "type": "array", "items": generator.subschema_for::<T>(), "minItems": N, "maxItems": N }));
schema!([A: JsonSchema, B: JsonSchema] Either<A, B>, |generator| json_schema!({ "anyOf": [generator.subschema_for::<A>(), generator.subschema_for::<B>()] }));

fn of<T: JsonSchema>(title: &str) -> String {
    let mut schema = schemars::generate::SchemaSettings::draft07().into_generator().into_root_schema_for::<T>();
    schema.insert("title".into(), title.into());
    format!("{:#}", schema.as_value())
}

/// The schema of rig files.
pub fn rig_schema() -> String {
    of::<crate::rig::RigDoc>("polycave rig")
}

/// The schema of scene files.
pub fn scene_schema() -> String {
    of::<crate::scene::SceneDoc>("polycave scene")
}

/// The schema of show files.
pub fn show_schema() -> String {
    of::<crate::show::ShowDoc>("polycave show")
}
