//! Cal3D's XML files. Many have two root elements, so each is read inside one more.

use glam::{Affine3A, Vec3};
use polycave_scene::Influence;
use roxmltree::Node;

use super::data::{AT_REST, Animation, Bone, BoneKeys, Key, Look, Submesh, rotation};
use crate::diagnostic::{Origin, Result};
use crate::{limits, text};

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    node: Node<'a, 'a>,
    file: &'a Origin,
}

/// Runs `read` on a file's element called `body`.
pub(super) fn open<T>(text: &str, file: &Origin, body: &str, read: impl FnOnce(Element) -> Result<T>) -> Result<T> {
    let declaration =
        text.trim_start().starts_with("<?xml").then(|| text.find("?>")).flatten().map_or(0, |end| end + 2);
    let wrapped =
        format!("<file>{}{}</file>", "\n".repeat(text[..declaration].matches('\n').count()), &text[declaration..]);
    if text::nests_too_deep(&wrapped) {
        return Err(file.says("its elements nest too deep", format!("keep them within {}", text::DEEPEST_XML)));
    }
    let options = roxmltree::ParsingOptions { nodes_limit: limits::MODEL_XML_NODES, ..Default::default() };
    let invalid = |error: roxmltree::Error| {
        file.line(error.pos().row)
            .says(format!("this is neither binary Cal3D nor valid XML: {error}"), "export it again")
    };
    let document = roxmltree::Document::parse_with_options(&wrapped, options).map_err(invalid)?;
    read(Element { node: document.root_element(), file }.child(body)?)
}

impl<'a> Element<'a> {
    fn origin(self) -> Origin {
        self.file.line(self.node.document().text_pos_at(self.node.range().start).row)
    }

    fn children(self, name: &'a str) -> impl Iterator<Item = Self> {
        self.node
            .children()
            .filter(move |node| node.tag_name().name().eq_ignore_ascii_case(name))
            .map(move |node| Self { node, ..self })
    }

    fn child(self, name: &'a str) -> Result<Self> {
        self.children(name).next().ok_or_else(|| {
            self.origin()
                .says(format!("there is no <{name}> here"), "check that the file is whole, and of the right kind")
        })
    }

    fn attribute(self, name: &str) -> Option<&'a str> {
        self.node
            .attributes()
            .find(|attribute| attribute.name().eq_ignore_ascii_case(name))
            .map(|attribute| attribute.value())
    }

    fn numbers_in<const N: usize>(self, text: Option<&str>, what: &str) -> Result<[f32; N]> {
        let (mut words, mut values) = (text.unwrap_or_default().split_whitespace(), [0.0; N]);
        for value in &mut values {
            let word = words
                .next()
                .ok_or_else(|| self.origin().says(format!("{what} lacks a number"), format!("give it {N}")))?;
            *value = text::number(word, || self.origin())? as f32;
        }
        Ok(values)
    }

    fn numbers<const N: usize>(self) -> Result<[f32; N]> {
        self.numbers_in(self.node.text(), self.node.tag_name().name())
    }

    fn of<const N: usize>(self, child: &'a str) -> Result<[f32; N]> {
        self.child(child)?.numbers()
    }

    fn number(self, attribute: &str) -> Result<f32> {
        self.numbers_in(self.attribute(attribute), attribute).map(|[value]| value)
    }

    pub fn skeleton(self) -> Result<Vec<Bone>> {
        let bone = |bone: Self| {
            Ok(Bone {
                name: bone.attribute("NAME").unwrap_or_default().into(),
                translation: bone.of("TRANSLATION")?.into(),
                rotation: rotation(bone.of("ROTATION")?),
                unbind: Affine3A::from_rotation_translation(
                    rotation(bone.of("LOCALROTATION")?),
                    bone.of("LOCALTRANSLATION")?.into(),
                ),
                parent: bone.of::<1>("PARENTID")?[0] as i32,
            })
        };
        self.children("BONE").map(bone).collect()
    }

    pub fn mesh(self) -> Result<Vec<Submesh>> {
        let submesh = |element: Self| {
            let mut submesh = Submesh { material: element.number("MATERIAL")? as i32, ..Submesh::default() };
            for vertex in element.children("VERTEX") {
                let influence = |share: Self| {
                    Ok(Influence { joint: share.number("ID")? as i32 as u32, weight: share.numbers::<1>()?[0] })
                };
                let uv = vertex.children("TEXCOORD").next().map(Self::numbers).transpose()?;
                submesh.add_vertex(
                    vertex.of("POS")?.into(),
                    vertex.of("NORM")?.into(),
                    uv,
                    vertex.children("INFLUENCE").map(influence).collect::<Result<_>>()?,
                );
            }
            for face in element.children("FACE") {
                submesh.data.indices.extend(
                    face.numbers_in::<3>(face.attribute("VERTEXID"), "VERTEXID")?.map(|index| index as i32 as u32),
                );
            }
            Ok(submesh)
        };
        self.children("SUBMESH").map(submesh).collect()
    }

    pub fn animation(self) -> Result<Animation> {
        let track = |track: Self| {
            let is_constant = track.attribute("TRANSLATIONISDYNAMIC") == Some("0")
                && track.attribute("TRANSLATIONREQUIRED") != Some("0");
            let mut keys: Vec<Key> = Vec::new();
            for key in track.children("KEYFRAME") {
                let written = key.children("TRANSLATION").next().map(Self::numbers).transpose()?.map(Vec3::from);
                let translation = written
                    .or(keys.last().filter(|_| is_constant).map(|key| key.translation))
                    .unwrap_or(Vec3::splat(AT_REST));
                keys.push(Key { time: key.number("TIME")?, translation, rotation: rotation(key.of("ROTATION")?) });
            }
            Ok(BoneKeys { bone: track.number("BONEID")? as i32, keys })
        };
        Ok(Animation {
            duration: self.number("DURATION")?,
            bones: self.children("TRACK").map(track).collect::<Result<_>>()?,
        })
    }

    pub fn look(self) -> Result<Look> {
        let texture = self.children("MAP").next().and_then(|map| map.node.text()).map(|name| name.trim().to_owned());
        Ok(Look {
            diffuse: self.of("DIFFUSE")?.into(),
            specular: self.of("SPECULAR")?.into(),
            shininess: self.of::<1>("SHININESS")?[0],
            texture,
        })
    }
}
