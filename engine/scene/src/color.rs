//! Colours are linear everywhere in the world; files and pictures hold sRGB.

use glam::Vec3;

/// Decodes one sRGB channel.
pub fn linear_from_srgb(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

/// Encodes one channel as sRGB.
pub fn srgb_from_linear(value: f32) -> f32 {
    if value <= 0.003_130_8 { value * 12.92 } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 }
}

/// The linear colour for sRGB channels from 0 to 1.
pub fn srgb(red: f32, green: f32, blue: f32) -> Vec3 {
    Vec3::new(red, green, blue).map(linear_from_srgb)
}
