//! A vaulted hall with two rows of columns, written as a laser scan or as a splat capture of any size.

use std::f32::consts::{PI, TAU};
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use glam::{DVec3, Quat, Vec2, Vec3};

use crate::Result;

const HALF_WIDTH: f32 = 6.0;
const LENGTH: f32 = 30.0;
const WALL_HEIGHT: f32 = 4.0;
const COLUMNS: u32 = 14;
const COLUMN_RADIUS: f32 = 0.35;
const COLUMN_HEIGHT: f32 = 9.0;
/// The areas of the floor, the side walls, the vault, the end walls and the columns.
const AREAS: [f32; 5] = [
    2.0 * HALF_WIDTH * LENGTH,
    2.0 * WALL_HEIGHT * LENGTH,
    PI * HALF_WIDTH * LENGTH,
    4.0 * HALF_WIDTH * (WALL_HEIGHT + HALF_WIDTH),
    COLUMNS as f32 * TAU * COLUMN_RADIUS * COLUMN_HEIGHT,
];
/// Where the scan's floor has its middle, on the map.
pub const SITE: DVec3 = DVec3::new(452_300.0, 30.0, -5_411_000.0);

struct Spot {
    position: Vec3,
    normal: Vec3,
    /// sRGB.
    color: Vec3,
}

/// Anywhere on the hall's surfaces. The order is as bad for an importer as any can be.
fn spot(random: &mut fastrand::Rng) -> Spot {
    let mut left = random.f32() * AREAS.iter().sum::<f32>();
    let surface = AREAS.iter().position(|area| {
        left -= area;
        left < 0.0
    });
    let side = if random.bool() { 1.0 } else { -1.0 };
    let along = (random.f32() - 0.5) * LENGTH;
    let across = (2.0 * random.f32() - 1.0) * HALF_WIDTH;
    let (position, normal) = match surface {
        Some(0) => (Vec3::new(across, 0.0, along), Vec3::Y),
        Some(1) => (Vec3::new(side * HALF_WIDTH, random.f32() * WALL_HEIGHT, along), Vec3::X * -side),
        Some(2) => {
            let outward = Vec2::from_angle(random.f32() * PI).extend(0.0);
            (outward * HALF_WIDTH + Vec3::new(0.0, WALL_HEIGHT, along), -outward)
        }
        Some(3) => (Vec3::new(across, random.f32() * (WALL_HEIGHT + HALF_WIDTH), side * LENGTH / 2.0), Vec3::Z * -side),
        _ => {
            let foot = Vec3::new(side * 3.0, 0.0, random.u32(..COLUMNS / 2) as f32 * 4.0 - 12.0);
            let outward = Quat::from_rotation_y(random.f32() * TAU) * Vec3::X;
            (foot + outward * COLUMN_RADIUS + Vec3::Y * random.f32() * COLUMN_HEIGHT, outward)
        }
    };
    let stone = (position * 2.0 + 0.31).floor().dot(Vec3::new(0.37, 0.59, 0.83)).rem_euclid(1.0);
    let color = Vec3::new(0.8, 0.7, 0.55) * (0.6 + 0.3 * stone + 0.15 * normal.y);
    Spot { position: position + normal * 0.002 * random.f32(), normal, color }
}

/// As LAS 1.2 with colours, in millimetres from [`SITE`].
pub fn write_points(path: &Path, count: u32) -> Result {
    const HEADER_BYTES: u16 = 227;
    let mut header = vec![0; HEADER_BYTES.into()];
    let mut put = |at: usize, bytes: &[u8]| header[at..][..bytes.len()].copy_from_slice(bytes);
    put(0, b"LASF");
    put(24, &[1, 2]);
    put(94, &HEADER_BYTES.to_le_bytes());
    put(96, &u32::from(HEADER_BYTES).to_le_bytes());
    put(104, &[2, 26, 0]);
    put(107, &count.to_le_bytes());
    put(131, bytemuck::bytes_of(&[0.001, 0.001, 0.001, SITE.x, -SITE.z, SITE.y]));

    let mut out = BufWriter::with_capacity(1 << 20, File::create(path)?);
    out.write_all(&header)?;
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..count {
        let Spot { position, color, .. } = spot(&mut random);
        out.write_all(bytemuck::bytes_of(&(Vec3::new(position.x, -position.z, position.y) * 1e3).as_ivec3()))?;
        out.write_all(&[0, 0, 9, 0, 0, 0, 0, 0])?;
        out.write_all(bytemuck::bytes_of(&(color * 65_535.0).as_u16vec3().to_array()))?;
    }
    Ok(out.flush()?)
}

/// As a PLY with harmonics of degree 3. The splats are flat, and just large enough to close the surfaces.
pub fn write_splats(path: &Path, count: u32) -> Result {
    const HARMONICS: usize = 45;
    let names = "x y z f_dc_0 f_dc_1 f_dc_2 opacity scale_0 scale_1 scale_2 rot_0 rot_1 rot_2 rot_3";
    let names = names.split(' ').map(String::from).chain((0..HARMONICS).map(|index| format!("f_rest_{index}")));
    let properties: String = names.map(|name| format!("property float {name}\n")).collect();
    let mut out = BufWriter::with_capacity(1 << 20, File::create(path)?);
    write!(out, "ply\nformat binary_little_endian 1.0\nelement vertex {count}\n{properties}end_header\n")?;

    let gap = (AREAS.iter().sum::<f32>() / count as f32).sqrt();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..count {
        let Spot { position, normal, color } = spot(&mut random);
        let scale = Vec3::new(0.5 + 0.7 * random.f32(), 0.5 + 0.7 * random.f32(), 0.1) * gap;
        let turn = Quat::from_rotation_arc(Vec3::Z, normal) * Quat::from_rotation_z(random.f32() * PI);
        out.write_all(bytemuck::bytes_of(&[position, (color - 0.5) / 0.282_094_8]))?;
        out.write_all(&(4.0 * random.f32()).to_le_bytes())?;
        out.write_all(bytemuck::bytes_of(&scale.map(f32::ln)))?;
        out.write_all(bytemuck::bytes_of(&[turn.w, turn.x, turn.y, turn.z]))?;
        out.write_all(bytemuck::cast_slice(&[(); HARMONICS].map(|()| 0.05 * (random.f32() - 0.5))))?;
    }
    Ok(out.flush()?)
}
