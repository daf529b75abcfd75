//! The engine's shaders as SPIR-V, built from `glsl/` by `cargo xtask shaders`.
//!
//! An internal part of `polycave`, with no stable interface.
#![forbid(unsafe_code)]

macro_rules! shaders {
    ($($name:ident = $file:literal,)*) => {$(
        #[doc = concat!("Built from `", $file, "`.")]
        pub const $name: &[u8] = include_bytes!(concat!("../spirv/", $file, ".spv"));
    )*};
}

shaders! {
    CAP_VERT = "cap.vert",
    CASTER_FRAG = "caster.frag",
    CASTER_VERT = "caster.vert",
    CUSTOM_VERT = "custom.vert",
    EMPTY_FRAG = "empty.frag",
    FILM_FRAG = "film.frag",
    FILM_SKY_FRAG = "film_sky.frag",
    FLAT_FRAG = "flat.frag",
    FLAT_VERT = "flat.vert",
    GOOCH_FRAG = "gooch.frag",
    INK_FRAG = "ink.frag",
    MARBLE_FRAG = "marble.frag",
    MATTE_FRAG = "matte.frag",
    MATTE_VERT = "matte.vert",
    OUTLINE_VERT = "outline.vert",
    PACK_FRAG = "pack.frag",
    PASS_THROUGH_FRAG = "pass_through.frag",
    POINTS_FRAG = "points.frag",
    POINTS_VERT = "points.vert",
    POSE_COMP = "pose.comp",
    PRESENT_FRAG = "present.frag",
    SCREEN_VERT = "screen.vert",
    SKY_FRAG = "sky.frag",
    SPLATS_FRAG = "splats.frag",
    SPLATS_VERT = "splats.vert",
    SURFACE_FRAG = "surface.frag",
    SURFACE_VERT = "surface.vert",
    TOON_FRAG = "toon.frag",
    UI_MESH_FRAG = "ui_mesh.frag",
    UI_MESH_VERT = "ui_mesh.vert",
    WARP_FRAG = "warp.frag",
    WARP_VERT = "warp.vert",
}

macro_rules! includes {
    ($($file:literal),*) => {
        /// The name and text of each file that a user's shader may include.
        pub const INCLUDES: &[(&str, &str)] = &[$(($file, include_str!(concat!("../glsl/include/", $file)))),*];
    };
}

includes!(
    "features.glsl",
    "frame.glsl",
    "instance.glsl",
    "lighting.glsl",
    "material.glsl",
    "paint.glsl",
    "point_size.glsl",
    "polycave/compute.glsl",
    "polycave/computed.glsl",
    "polycave/fragment.glsl",
    "polycave/pass.glsl",
    "polycave/vertex.glsl",
    "shading.glsl",
    "srgb.glsl",
    "view.glsl"
);
