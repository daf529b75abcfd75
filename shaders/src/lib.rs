//! The engine's shaders as SPIR-V, built from `glsl/` by `cargo xtask shaders`.
//!
//! An internal part of `polycave`, with no stable interface.
#![forbid(unsafe_code)]

macro_rules! shaders {
    ($($name:ident = $file:literal,)*) => {$(
        #[doc = concat!("Built from `glsl/", $file, "`.")]
        pub const $name: &[u8] = include_bytes!(concat!("../spirv/", $file, ".spv"));
    )*};
}

shaders! {
    CASTER_FRAG = "caster.frag",
    CASTER_VERT = "caster.vert",
    FLAT_FRAG = "flat.frag",
    FLAT_VERT = "flat.vert",
    MATTE_FRAG = "matte.frag",
    MATTE_VERT = "matte.vert",
    PACK_FRAG = "pack.frag",
    PANEL_FRAG = "panel.frag",
    SCREEN_VERT = "screen.vert",
    SKY_FRAG = "sky.frag",
    SURFACE_FRAG = "surface.frag",
    SURFACE_VERT = "surface.vert",
    WARP_FRAG = "warp.frag",
    WARP_VERT = "warp.vert",
}
