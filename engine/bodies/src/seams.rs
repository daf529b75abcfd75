//! Keeps bodies from catching on the seams between the ground's triangles.
//!
//! parry finds the contacts with each triangle alone, so an edge in the middle of a flat floor can push sideways. Its own
//! remedy needs triangles that share their corners, which those of two rooms or two tiles do not. Here a body that barely
//! reaches a triangle's plane is pushed straight out of it, and one that barely reaches over an edge is let by.

use glam::Vec3;
use rapier3d::geometry::{ContactData, ContactManifold, ContactManifoldData};
use rapier3d::math::Pose;
use rapier3d::parry::query::details::{
    NormalConstraints, contact_manifold_pfm_pfm, contact_manifolds_trimesh_shape_shapes,
};
use rapier3d::parry::query::{
    ClosestPoints, Contact, ContactManifoldsWorkspace, DefaultQueryDispatcher as Usual, NonlinearRigidMotion,
    PersistentQueryDispatcher, QueryDispatcher, ShapeCastHit, ShapeCastOptions, ShapeDistance, ShapeIntersection,
    Unsupported,
};
use rapier3d::parry::shape::{Shape, Triangle};

use crate::footing::Footing;

/// What "barely" is: this many metres, or for a small body this share of its radius.
const GRAZE: f32 = 0.004;
const GRAZE_SHARE: f32 = 0.1;

/// How a convex piece of a body meets a triangle.
enum Meeting {
    /// It is beside the triangle.
    Passes,
    /// It is on the face that has this normal.
    OnFace(FaceNormal),
    /// It reaches past the plane, so an edge may really be in its way.
    Anyhow,
}

impl Meeting {
    /// `pose` places the piece in the triangle's frame.
    fn of(triangle: &Triangle, piece: &dyn Shape, pose: &Pose) -> Self {
        let (Some(normal), Some(support)) = (triangle.normal(), piece.as_support_map()) else { return Self::Anyhow };
        let graze = GRAZE.min(GRAZE_SHARE * piece.compute_local_bounding_sphere().radius);
        let barely_crosses =
            |point: Vec3, outward: Vec3| (support.support_point(pose, -outward) - point).dot(outward) > -graze;

        let is_beside = |(from, to): (Vec3, Vec3)| barely_crosses(from, (to - from).cross(normal).normalize_or_zero());
        let Triangle { a, b, c } = *triangle;
        if [(a, b), (b, c), (c, a)].into_iter().any(is_beside) {
            return Self::Passes;
        }
        let facing = normal * (pose.translation - a).dot(normal).signum();
        if barely_crosses(a, facing) { Self::OnFace(FaceNormal(facing)) } else { Self::Anyhow }
    }
}

struct FaceNormal(Vec3);

impl NormalConstraints for FaceNormal {
    fn project_local_normal_mut(&self, normal: &mut Vec3) -> bool {
        // parry leaves out the deepest point of a contact whose normal is changed at all.
        if !normal.abs_diff_eq(self.0, 1e-3) {
            *normal = self.0;
        }
        true
    }
}

/// parry's usual queries, but for its contacts with triangles and hulls.
pub struct Seamless;

impl PersistentQueryDispatcher<ContactManifoldData, ContactData> for Seamless {
    fn contact_manifolds(
        &self,
        pose: &Pose,
        first: &dyn Shape,
        second: &dyn Shape,
        prediction: f32,
        manifolds: &mut Vec<ContactManifold>,
        workspace: &mut Option<ContactManifoldsWorkspace>,
    ) -> Result<(), Unsupported> {
        if first.as_trimesh().is_some() || second.as_trimesh().is_some() {
            contact_manifolds_trimesh_shape_shapes(self, pose, first, second, prediction, manifolds, workspace);
            return Ok(());
        }
        // All else is convex.
        manifolds.resize_with(1, ContactManifold::new);
        self.contact_manifold_convex_convex(pose, first, second, None, None, prediction, &mut manifolds[0])
    }

    fn contact_manifold_convex_convex(
        &self,
        pose: &Pose,
        first: &dyn Shape,
        second: &dyn Shape,
        _: Option<&dyn NormalConstraints>,
        _: Option<&dyn NormalConstraints>,
        prediction: f32,
        manifold: &mut ContactManifold,
    ) -> Result<(), Unsupported> {
        let meeting = match (first.as_triangle(), second.as_triangle()) {
            (Some(triangle), _) => Meeting::of(triangle, second, pose),
            (_, Some(triangle)) => Meeting::of(triangle, first, &pose.inverse()),
            _ => Meeting::Anyhow,
        };
        let face: Option<&dyn NormalConstraints> = match &meeting {
            Meeting::Passes => {
                manifold.clear();
                return Ok(());
            }
            Meeting::OnFace(face) => Some(face),
            Meeting::Anyhow => None,
        };
        let on_first = face.filter(|_| first.as_triangle().is_some());
        let on_second = face.filter(|_| on_first.is_none());
        if let (Some(first), Some(second)) = (Footing::of(first), Footing::of(second))
            && (first.is_hull() || second.is_hull())
        {
            contact_manifold_pfm_pfm(pose, &first, 0.0, on_first, &second, 0.0, on_second, prediction, manifold);
            return Ok(());
        }
        Usual.contact_manifold_convex_convex(pose, first, second, on_first, on_second, prediction, manifold)
    }
}

macro_rules! as_usual {
    ($($name:ident($($argument:ident: $kind:ty),*) -> $answer:ty;)*) => {$(
        fn $name(&self, $($argument: $kind),*) -> Result<$answer, Unsupported> {
            Usual.$name($($argument),*)
        }
    )*};
}

impl QueryDispatcher for Seamless {
    as_usual! {
        intersection_test(pose: &Pose, a: &dyn Shape, b: &dyn Shape) -> ShapeIntersection;
        distance(pose: &Pose, a: &dyn Shape, b: &dyn Shape) -> ShapeDistance;
        contact(pose: &Pose, a: &dyn Shape, b: &dyn Shape, prediction: f32) -> Option<Contact>;
        closest_points(pose: &Pose, a: &dyn Shape, b: &dyn Shape, within: f32) -> ClosestPoints;
        cast_shapes(pose: &Pose, velocity: Vec3, a: &dyn Shape, b: &dyn Shape, options: ShapeCastOptions)
            -> Option<ShapeCastHit>;
        cast_shapes_nonlinear(
            motion_a: &NonlinearRigidMotion, a: &dyn Shape, motion_b: &NonlinearRigidMotion, b: &dyn Shape,
            start: f32, end: f32, stops_at_penetration: bool
        ) -> Option<ShapeCastHit>;
    }
}
