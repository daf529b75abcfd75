//! The most that a file may ask for. Each is far above what real files need; docs/files.md, docs/gltf.md and
//! docs/scan-files.md list them.

/// Bytes in a rig, scene, key or material file.
pub const TEXT_BYTES: u64 = 64 << 20;
/// Bytes in a model, buffer or image file.
pub const DATA_BYTES: u64 = 2 << 30;
/// Bytes in a decoded image, before it is scaled down.
pub const DECODED_IMAGE_BYTES: u64 = 4 << 30;
/// Pixels along an image's side. A larger one is scaled down.
pub const IMAGE_SIDE: u32 = 16_384;
/// Pixels along the side of an image that is to be scaled down.
pub const UNSCALED_IMAGE_SIDE: u32 = 262_144;
/// Pixels for each byte of a PNG. No sound one has more: a pixel takes a bit, and deflate shrinks 1032 to 1 at best.
pub const PNG_PIXELS_PER_BYTE: u64 = 8 * 1032;
/// Pixels for each byte of a JPEG, TGA, PNM or HDR. A blank HDR, which packs best, has under 1400.
pub const PIXELS_PER_BYTE: u64 = 2048;
/// BMP, TIFF, WebP, KTX2 and EXR can hold a blank image of any size in very little. They may decode to this many bytes
/// however short they are, and beyond that are held to [`PNG_PIXELS_PER_BYTE`].
pub const BLANK_IMAGE_BYTES: u64 = 64 << 20;
/// Pixels in all such blank images of one glTF file.
pub const MODEL_BLANK_PIXELS: u64 = 1 << 29;
/// Bytes that a Zstandard stream may ask its reader to keep, if that is more than it unpacks to.
pub const ZSTANDARD_WINDOW: u64 = 128 << 20;
/// Samples along a height map's side. A larger one is scaled down.
pub const TERRAIN_SIDE: u32 = 4097;
/// Vertex attributes and indices that one glTF file may unpack to.
pub const MODEL_ELEMENTS: usize = 150_000_000;
/// Further copies of nodes that a glTF file may make, by giving them several parents.
pub const REPEATED_NODES: usize = 500_000;
/// Bytes that one byte of a meshopt stream may unpack to. The format can do no better.
pub const MESHOPT_BYTES_PER_BYTE: usize = 1024;
/// Bytes that all the meshopt streams of one glTF file may unpack to.
pub const MESHOPT_BYTES: u64 = 4 << 30;
/// Triangles, and vertices, that a Draco stream may hold however short it is.
pub const DRACO_ELEMENTS: u64 = 500_000;
/// How many more it may hold for each of its bytes. A scan has about one.
pub const DRACO_ELEMENTS_PER_BYTE: u64 = 256;
/// Corners of one face or portal.
pub const POLYGON_CORNERS: usize = 10_000;
/// Nodes and parts in a world, with every instance counted.
pub const WORLD_ITEMS: usize = 2_000_000;
/// Files that one load's scenes, a shader or a Cal3D character may bring in, and how deep.
pub const INCLUDES: usize = 1000;
pub const INCLUDE_DEPTH: usize = 32;
/// Cues in a show.
pub const CUES: usize = 10_000;
/// Bytes in a cue's name.
pub const CUE_NAME_BYTES: usize = 256;
/// The size of any number.
pub const NUMBER: f64 = 1e12;
/// Sides of a generated shape.
pub const SEGMENTS: u32 = 1024;
/// Warnings kept from one load.
pub const WARNINGS: usize = 200;
/// Triangles in a warp mesh or measured screen.
pub const WARP_TRIANGLES: usize = 1_000_000;
/// Nodes that are kept along a PFM grid's side.
pub const WARP_GRID_SIDE: usize = 257;
/// Elements and pieces of text in an XML file.
pub const XML_NODES: u32 = 50_000;
/// Bytes that are unpacked from one MPCDI package.
pub const PACKAGE_BYTES: u64 = 1 << 30;
/// Elements and pieces of text in a Cal3D file.
pub const MODEL_XML_NODES: u32 = 20_000_000;
/// Bytes in a shader, with what it includes.
pub const SHADER_BYTES: u64 = 8 << 20;
/// Bytes in a map.
pub const MAP_BYTES: u64 = 256 << 20;
/// A map's extent from its origin, in its own units.
pub const MAP_UNITS: f64 = 1e6;
/// Faces of one brush.
pub const BRUSH_FACES: usize = 256;
/// Textures that a map names.
pub const MAP_TEXTURES: usize = 4096;
/// Entities of a map that are searched for lights.
pub const MAP_ENTITIES: usize = 20_000;
/// Splats in a capture.
pub const SPLATS: usize = 50_000_000;
/// Splats that an SPZ or SOG file may hold beyond one for each of its bytes. A real splat takes ten bytes or so.
pub const SPARE_SPLATS: u64 = 500_000;
