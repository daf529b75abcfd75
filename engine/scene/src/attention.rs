//! Where the detail of scans is spent. It is the same on every GPU and machine, so that their facets agree.

use glam::Vec3A;
use smallvec::SmallVec;

/// What the rig cannot show counts as this many times as far away. It stays ready, though coarse, for a turn.
const NEGLECT: f32 = 6.0;
/// Nothing counts as nearer than this.
const NEAREST: f32 = 1e-3;

/// The directions from the head in which a rig has its screens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Field {
    axis: Vec3A,
    /// Of the angle from the axis to its edge.
    sine: f32,
    cosine: f32,
}

impl Field {
    /// A cone around some directions, with room to turn. None if that would leave little out.
    pub fn around(directions: impl Iterator<Item = Vec3A> + Clone) -> Option<Self> {
        let axis = directions.clone().map(Vec3A::normalize_or_zero).sum::<Vec3A>().try_normalize()?;
        let widest = directions.map(|direction| direction.angle_between(axis)).fold(0.0, f32::max);
        let (sine, cosine) = (widest + 20_f32.to_radians()).sin_cos();
        (widest < 65_f32.to_radians()).then_some(Self { axis, sine, cosine })
    }

    /// Whether a sphere at an offset from the head is wholly outside it.
    #[inline]
    fn lacks(&self, offset: Vec3A, radius: f32) -> bool {
        let along = offset.dot(self.axis);
        (offset - self.axis * along).length() * self.cosine - along * self.sine > radius
    }
}

/// What decides how finely scans are drawn.
#[derive(Clone, Debug, PartialEq)]
pub struct Attention {
    /// The head, and then wherever it seems to be when it looks through a portal.
    pub heads: SmallVec<[Vec3A; 2]>,
    /// None if the viewer may see in any direction.
    pub field: Option<Field>,
    /// The angle that the finest pixel spans. It is zero if detail is off.
    pub tolerance: f32,
}

impl Attention {
    /// That of a head which sees all around.
    pub fn all_around(head: Vec3A, tolerance: f32) -> Self {
        Self { heads: SmallVec::from_slice(&[head]), field: None, tolerance }
    }

    /// Where the head is.
    pub fn head(&self) -> Vec3A {
        self.heads[0]
    }

    /// How far away a box counts as being. `half` leads from its middle to its highest corner.
    #[inline]
    pub(crate) fn distance(&self, middle: Vec3A, half: Vec3A) -> f32 {
        let from = |head: &Vec3A| ((middle - *head).abs() - half).max(Vec3A::ZERO).length();
        let distance = self.heads.iter().map(from).fold(f32::INFINITY, f32::min).max(NEAREST);
        let is_unseen = self.field.is_some_and(|field| field.lacks(middle - self.head(), half.length()));
        if is_unseen { distance * NEGLECT } else { distance }
    }
}
