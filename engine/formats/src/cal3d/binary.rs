//! Cal3D's binary files.

use glam::{Affine3A, Quat, Vec3};
use polycave_scene::Influence;

use super::data::{Animation, Bone, BoneKeys, Key, Look, Submesh, rotation};
use crate::diagnostic::{Diagnostic, Origin, Result};
use crate::limits;

/// From this version on, files have morph targets, a flag for compression, and kinds of map.
const EXTENDED: i32 = 1300;

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    rest: &'a [u8],
    length: usize,
    version: i32,
    file: &'a Origin,
}

impl<'a> Cursor<'a> {
    /// A cursor past the magic and the version.
    pub fn open(bytes: &'a [u8], file: &'a Origin) -> Result<Self> {
        let mut cursor = Self { rest: bytes, length: bytes.len(), version: 0, file };
        cursor.skip(4)?;
        cursor.version = cursor.int()?;
        if (699..=1301).contains(&cursor.version) {
            Ok(cursor)
        } else {
            Err(cursor.broken(&format!("version {} is not known", cursor.version)))
        }
    }

    fn broken(&self, problem: &str) -> Diagnostic {
        self.file.says(
            format!("{problem}, at byte {}", self.length - self.rest.len()),
            "export it again, uncompressed or as XML",
        )
    }

    fn skip(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| self.broken("the file is cut short"))
    }

    fn word(&mut self) -> Result<[u8; 4]> {
        self.skip(4).map(|bytes| [bytes[0], bytes[1], bytes[2], bytes[3]])
    }

    fn int(&mut self) -> Result<i32> {
        self.word().map(i32::from_le_bytes)
    }

    /// A number of things to come, each of at least a byte.
    fn count(&mut self) -> Result<usize> {
        usize::try_from(self.int()?)
            .ok()
            .filter(|&count| count <= self.rest.len())
            .ok_or_else(|| self.broken("a count is out of range"))
    }

    fn floats<const N: usize>(&mut self) -> Result<[f32; N]> {
        let mut values = [0.0; N];
        for value in &mut values {
            *value = Some(f32::from_le_bytes(self.word()?))
                .filter(|value| f64::from(value.abs()) <= limits::NUMBER)
                .ok_or_else(|| self.broken("a number is not finite"))?;
        }
        Ok(values)
    }

    fn pose(&mut self) -> Result<(Vec3, Quat)> {
        Ok((self.floats()?.into(), rotation(self.floats()?)))
    }

    fn string(&mut self) -> Result<String> {
        let count = self.count()?;
        crate::text::decode(self.skip(count)?.split(|&byte| byte == 0).next().unwrap_or_default().into(), self.file)
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.count()?).map(|_| item(self)).collect()
    }

    pub fn skeleton(mut self) -> Result<Vec<Bone>> {
        self.list(|from| {
            let (name, (translation, rotation), (shift, turn), parent) =
                (from.string()?, from.pose()?, from.pose()?, from.int()?);
            from.list(Self::int)?;
            Ok(Bone { name, translation, rotation, unbind: Affine3A::from_rotation_translation(turn, shift), parent })
        })
    }

    pub fn mesh(mut self) -> Result<Vec<Submesh>> {
        self.list(|from| {
            let mut submesh = Submesh { material: from.int()?, ..Submesh::default() };
            let (vertices, faces, _, springs, uv_sets) =
                (from.count()?, from.count()?, from.int()?, from.count()?, from.count()?);
            let morphs = if from.version >= EXTENDED { from.count()? } else { 0 };
            for _ in 0..vertices {
                let (position, normal, _collapse) = (from.floats()?, from.floats()?, from.skip(8)?);
                let uv = (uv_sets > 0).then(|| from.floats()).transpose()?;
                from.skip(8 * uv_sets.saturating_sub(1))?;
                let influences =
                    from.list(|from| Ok(Influence { joint: from.int()? as u32, weight: from.floats::<1>()?[0] }))?;
                from.skip(if springs > 0 { 4 } else { 0 })?;
                submesh.add_vertex(position.into(), normal.into(), uv, influences);
            }
            from.skip(16 * springs)?;
            for _ in 0..morphs {
                from.string()?;
                from.list(|from| from.skip(28 + 8 * uv_sets).map(drop))?;
            }
            submesh.data.indices =
                (0..3 * faces).map(|_| from.int().map(|index| index as u32)).collect::<Result<_>>()?;
            Ok(submesh)
        })
    }

    pub fn animation(mut self) -> Result<Animation> {
        let compressed =
            || self.file.says("compressed animations are not supported", "export it uncompressed, or as XML");
        if self.version >= EXTENDED && self.int()? != 0 {
            return Err(compressed());
        }
        let ([duration], count) = (self.floats()?, self.count()?);
        let read = |mut from: Self| {
            let key = |from: &mut Self| {
                let ([time], (translation, rotation)) = (from.floats()?, from.pose()?);
                Ok(Key { time, translation, rotation })
            };
            let bones =
                (0..count).map(|_| Ok(BoneKeys { bone: from.int()?, keys: from.list(key)? })).collect::<Result<_>>()?;
            Ok((Animation { duration, bones }, from.rest.is_empty()))
        };
        // Writers disagree on whether flags come next. The reading that ends with the file is the right one.
        match read(self.clone()) {
            Ok((animation, true)) => Ok(animation),
            _ if self.version >= 1200 && self.int()? & 1 == 1 => Err(compressed()),
            _ => read(self).map(|(animation, _)| animation),
        }
    }

    pub fn look(mut self) -> Result<Look> {
        let mut color = || self.word().map(|[red, green, blue, _]| Vec3::from([red, green, blue].map(f32::from)));
        let (_ambient, diffuse, specular, [shininess]) = (color()?, color()?, color()?, self.floats()?);
        Ok(Look { diffuse, specular, shininess, texture: (self.count()? > 0).then(|| self.string()).transpose()? })
    }
}
