//! Builds the levels of detail of a capture.
//!
//! Splats are taken cell by cell up an octree. Wherever a cell holds enough that are smaller than it, those are
//! written down, and one merged splat goes on up in their place. A large splat waits for a cell of its own size.

use glam::{U64Vec3, Vec3A};
use half::f16;
use rayon::prelude::*;

use super::capture::Capture;
use super::data::{Outline, ROW_TEXELS, Splats, TEXEL_BYTES, record_texels};
use super::moments::Moments;
use crate::bounds::Aabb;

/// The fewest that are merged into one, which holds the merged ones to a fifth of the capture's own.
const FEWEST_MERGED: usize = 6;
/// The levels of the octree.
const LEVELS: u32 = 21;
/// A splat is invisible beyond this many standard deviations. Must not be less than in shaders/glsl/splats.vert.
const REACH: f32 = 3.7;
/// About this many splats are looked at for what is usual.
const SAMPLE: usize = 8192;

/// A splat that has not been written down yet.
struct Pending {
    moments: Moments,
    outline: Outline,
}

/// A splat's place along the octree's curve, and its index in the capture.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Keyed {
    key: u64,
    index: u32,
}

struct Merger<'a> {
    capture: &'a Capture,
    /// The numbers in each splat's harmonics.
    harmonics: usize,
    splats: Splats,
    pending: Vec<Pending>,
}

impl Splats {
    /// None if the capture is empty.
    pub fn new(capture: &Capture) -> Option<Self> {
        puffin::profile_function!();
        let gaussians = &capture.gaussians;
        let sample = || gaussians.iter().step_by(gaussians.len() / SAMPLE + 1);
        let mut sizes: Vec<f32> = sample().map(|gaussian| gaussian.scale.max_element()).collect();
        sizes.sort_unstable_by(f32::total_cmp);
        let positions: Vec<Vec3A> = sample().map(|gaussian| gaussian.position.into()).collect();
        let most = gaussians.len() + gaussians.len() / (FEWEST_MERGED - 1);
        let splats = Self {
            count: gaussians.len() as u64,
            origin: capture.origin,
            unit: *sizes.get(sizes.len() / 2)? * 8.0,
            bounds: Aabb::around(gaussians.iter().map(|gaussian| gaussian.position)),
            core: Aabb::around_most(&positions, 0.03),
            degree: capture.degree,
            outlines: Vec::with_capacity(most),
            roots: 0..0,
            records: Vec::with_capacity((most * record_texels(capture.degree) + ROW_TEXELS) * TEXEL_BYTES),
        };

        let corner = splats.bounds.min;
        let side = (splats.bounds.max - corner).max_element().max(splats.unit);
        let key = |position: Vec3A| interleave(((position - corner) / side * (1 << LEVELS) as f32).as_u64vec3());
        let keyed = gaussians.par_iter().enumerate();
        let mut keyed: Vec<Keyed> =
            keyed.map(|(index, gaussian)| Keyed { key: key(gaussian.position.into()), index: index as u32 }).collect();
        keyed.par_sort_unstable();

        let harmonics = capture.harmonics.len() / gaussians.len();
        let mut merger = Merger { capture, harmonics, splats, pending: Vec::new() };
        merger.gather(&keyed, LEVELS, side);
        merger.splats.roots = merger.write_from(0);
        let mut splats = merger.splats;
        splats.records.resize(splats.records.len().next_multiple_of(ROW_TEXELS * TEXEL_BYTES), 0);
        Some(splats)
    }
}

/// Morton's code for a cell.
fn interleave(cell: U64Vec3) -> u64 {
    let spread = |value: u64| {
        let steps = [
            (32, 0x001f_0000_0000_ffff),
            (16, 0x001f_0000_ff00_00ff),
            (8, 0x100f_00f0_0f00_f00f),
            (4, 0x10c3_0c30_c30c_30c3),
            (2, 0x1249_2492_4924_9249),
        ];
        steps.into_iter().fold(value.min((1 << LEVELS) - 1), |bits, (shift, mask)| (bits | bits << shift) & mask)
    };
    spread(cell.x) | spread(cell.y) << 1 | spread(cell.z) << 2
}

impl Merger<'_> {
    /// Leaves pending what is not merged within a cell. The cell has this side, and this many levels under it.
    fn gather(&mut self, keyed: &[Keyed], levels: u32, side: f32) {
        let start = self.pending.len();
        if keyed.len() < FEWEST_MERGED {
            return keyed.iter().for_each(|splat| self.add(splat.index));
        }
        if levels == 0 {
            // Any number may share the smallest cell, so they are halved to keep the pending ones few.
            let (first, second) = keyed.split_at(keyed.len() / 2);
            self.gather(first, 0, side);
            self.gather(second, 0, side);
            return self.merge_small(start, f32::INFINITY);
        }
        let shift = 3 * (levels - 1);
        for octant in keyed.chunk_by(|a, b| a.key >> shift == b.key >> shift) {
            self.gather(octant, levels - 1, side / 2.0);
        }
        // However large they are, so many in one cell are better merged than carried up.
        let is_crowded = self.pending.len() - start > 64 * FEWEST_MERGED;
        self.merge_small(start, if is_crowded { f32::INFINITY } else { side });
    }

    fn add(&mut self, index: u32) {
        let gaussian = &self.capture.gaussians[index as usize];
        let moments =
            Moments::of(gaussian, &self.capture.harmonics[index as usize * self.harmonics..][..self.harmonics]);
        let reach = REACH * gaussian.scale.max_element();
        let outline = Outline { position: gaussian.position, size: moments.size(), reach, children: 0..0 };
        self.pending.push(Pending { moments, outline });
    }

    /// Merges those from `start` on that are no larger than `largest`, if they are enough.
    fn merge_small(&mut self, start: usize, largest: f32) {
        let is_small = |pending: &Pending| pending.outline.size <= largest;
        if self.pending[start..].iter().filter(|pending| is_small(pending)).count() < FEWEST_MERGED {
            return;
        }
        let mut first_small = start;
        for index in start..self.pending.len() {
            if !is_small(&self.pending[index]) {
                self.pending.swap(first_small, index);
                first_small += 1;
            }
        }
        let parts = &self.pending[first_small..];
        let moments = Moments::merged(parts.iter().map(|part| &part.moments));
        let position = moments.mean.as_vec3();
        let size = moments.size();
        let reaches = parts.iter().map(|part| part.outline.position.distance(position) + part.outline.reach);
        let reach = reaches.fold(REACH * size * moments.widening() as f32, f32::max);
        let children = self.write_from(first_small);
        self.pending.push(Pending { moments, outline: Outline { position, size, reach, children } });
    }

    /// Writes down the pending splats from `start` on, and returns their indices.
    fn write_from(&mut self, start: usize) -> std::ops::Range<u32> {
        let first = self.splats.record_count();
        for Pending { moments, outline } in self.pending.drain(start..) {
            write_record(&mut self.splats, &moments, self.harmonics);
            self.splats.outlines.push(outline);
        }
        first..self.splats.record_count()
    }
}

/// Three floats for the position; halves for the shape, colour and opacity; and a signed byte for each number of the
/// harmonics, with their scale in the record's last byte.
fn write_record(splats: &mut Splats, moments: &Moments, harmonics: usize) {
    let shape = moments.shape();
    let end = splats.records.len() + record_texels(splats.degree) * TEXEL_BYTES;
    let factor = shape.factor.map(|length| length as f32 / splats.unit);
    let halves = factor.into_iter().chain(moments.color.to_array()).chain([shape.opacity as f32]);
    splats.records.extend_from_slice(bytemuck::bytes_of(&moments.mean.as_vec3()));
    for value in halves {
        splats.records.extend_from_slice(&f16::from_f32(value.clamp(-65_504.0, 65_504.0)).to_ne_bytes());
    }
    if harmonics > 0 {
        let values = &moments.harmonics[..harmonics];
        let largest = values.iter().fold(0.0, |largest: f32, value| largest.max(value.abs()));
        let code = ((largest.log2() + 10.0) * 16.0).ceil() as u8;
        let step = (f32::from(code) / 16.0 - 10.0).exp2() / 127.0;
        splats.records.extend(values.iter().map(|value| (value / step + 0.5_f32.copysign(*value)) as i8 as u8));
        splats.records.resize(end - 1, 0);
        splats.records.push(code);
    }
}
