//! How a film's frames are stored, and what colours their values stand for.

use polycave_rig::Size;
use serde::{Deserialize, Serialize};

/// How a frame is laid out in memory: one plane after another, each row by row with no gaps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pixels {
    /// A plane for each channel.
    Planar(Planar),
    /// Blocks of four by four pixels, which a GPU reads as they are.
    Hap(Hap),
}

/// Planes of Y, Cb and Cr, or of green, blue and red. Any alpha comes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Planar {
    /// How fine Cb and Cr are. None if the planes are green, blue and red.
    pub subsampling: Option<Subsampling>,
    /// Of each value. More than eight are the low bits of two bytes.
    pub bits: u32,
    /// Whether there is a fourth plane.
    pub has_alpha: bool,
}

/// How many pixels share a value of Cb and Cr.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Subsampling {
    /// Two across and two down.
    Yuv420,
    /// Two across.
    Yuv422,
    /// One.
    Yuv444,
}

/// The kinds of HAP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Hap {
    /// BC1.
    Plain,
    /// BC3.
    Alpha,
    /// Scaled YCoCg in BC3.
    Q,
    /// The same, and then a plane of alpha in BC4.
    QAlpha,
}

impl Subsampling {
    /// The pixels across and down that share a value.
    pub fn steps(self) -> [u32; 2] {
        match self {
            Self::Yuv420 => [2, 2],
            Self::Yuv422 => [2, 1],
            Self::Yuv444 => [1, 1],
        }
    }
}

impl Planar {
    /// The size of each plane of a frame.
    pub fn plane_sizes(self, frame: Size) -> Vec<Size> {
        let [across, down] = self.subsampling.map_or([1, 1], Subsampling::steps);
        let chroma = Size { width: frame.width.div_ceil(across), height: frame.height.div_ceil(down) };
        let mut sizes = vec![frame, chroma, chroma];
        sizes.extend(self.has_alpha.then_some(frame));
        sizes
    }
}

impl Pixels {
    /// Whether frames have see-through parts.
    pub fn has_alpha(self) -> bool {
        match self {
            Self::Planar(planar) => planar.has_alpha,
            Self::Hap(hap) => matches!(hap, Hap::Alpha | Hap::QAlpha),
        }
    }

    /// The bytes in each plane of a frame.
    pub fn plane_bytes(self, frame: Size) -> Vec<usize> {
        let blocks = frame.width.div_ceil(4) as usize * frame.height.div_ceil(4) as usize;
        match self {
            Self::Hap(Hap::Plain) => vec![8 * blocks],
            Self::Hap(Hap::Alpha | Hap::Q) => vec![16 * blocks],
            Self::Hap(Hap::QAlpha) => vec![16 * blocks, 8 * blocks],
            Self::Planar(planar) => {
                let bytes = |size: Size| size.width as usize * size.height as usize * planar.bits.div_ceil(8) as usize;
                planar.plane_sizes(frame).into_iter().map(bytes).collect()
            }
        }
    }

    pub(super) fn is_sound(self) -> bool {
        match self {
            Self::Planar(planar) => [8, 10, 12, 16].contains(&planar.bits),
            Self::Hap(_) => true,
        }
    }
}

/// What colours a film's values stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Tags {
    pub matrix: Matrix,
    pub range: Range,
    pub transfer: Transfer,
    pub primaries: Primaries,
    pub chroma_place: ChromaPlace,
}

/// How Y, Cb and Cr were made from red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Matrix {
    Bt601,
    Bt709,
    Bt2020,
}

/// The values of black and white.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Range {
    /// 16 and 235, at eight bits.
    Limited,
    /// The lowest and the highest.
    Full,
}

/// How values rise with light.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Transfer {
    /// As the outputs' do, so values reach the projectors unchanged.
    Srgb,
    /// Light is the value to the power of 2.4.
    Bt1886,
    /// In proportion.
    Linear,
    /// The perceptual quantiser of HDR10.
    Pq,
    /// Hybrid log-gamma.
    Hlg,
}

/// Which red, green and blue are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Primaries {
    Bt709,
    Bt2020,
    P3,
}

/// Where a value of Cb or Cr lies among the pixels that share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum ChromaPlace {
    Left,
    Center,
    TopLeft,
}
