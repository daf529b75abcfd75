//! What can go wrong with a calibration.

use std::fmt;
use std::path::Path;

use polycave_formats::{Diagnostic, Origin};

/// The kinds of fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// A photograph is not there, or cannot be read.
    MissingPhotograph,
    /// A photograph shows another pattern than its name says.
    ShuffledPhotograph,
    /// The camera has moved between photographs.
    MovedCamera,
    /// The photographs are too bright.
    Clipping,
    /// No camera position has seen a projector's patterns on its screen.
    UnseenProjector,
    /// A projector lights another screen than the rig says.
    WrongScreen,
    /// No camera position has seen a part of a projector's picture.
    UnseenCorner,
    /// A mark disagrees with the others.
    MarkOutOfPlace,
    /// There are so few marks that a wrong one could go unnoticed.
    FewMarks,
    /// Most marks are not on a screen, so nothing confirms that the screens are where the rig says.
    MarksOffScreens,
    /// A projector's brightness or gamma has come out so oddly that the exposure may have changed.
    UnlikelyLight,
    /// A projector's error is above the tolerance.
    LargeError,
}

impl FaultKind {
    /// Whether the rig is written in spite of it.
    pub fn is_warning(self) -> bool {
        matches!(self, Self::UnseenCorner | Self::FewMarks | Self::MarksOffScreens | Self::UnlikelyLight)
    }

    fn name(self) -> &'static str {
        match self {
            Self::MissingPhotograph => "missing photograph",
            Self::ShuffledPhotograph => "shuffled photograph",
            Self::MovedCamera => "moved camera",
            Self::Clipping => "clipping",
            Self::UnseenProjector => "unseen projector",
            Self::WrongScreen => "wrong screen",
            Self::UnseenCorner => "unseen corner",
            Self::MarkOutOfPlace => "mark out of place",
            Self::FewMarks => "few marks",
            Self::MarksOffScreens => "marks off the screens",
            Self::UnlikelyLight => "unlikely light",
            Self::LargeError => "large error",
        }
    }

    /// A fault of this kind in a file or a folder.
    pub(crate) fn in_file(self, file: &Path, problem: impl Into<String>, fix: impl Into<String>) -> Fault {
        self.with(Origin::file(file).says(problem, fix))
    }

    pub(crate) fn with(self, diagnostic: Diagnostic) -> Fault {
        Fault { kind: self, diagnostic: Box::new(diagnostic) }
    }
}

/// Something that went wrong, where, and what to do about it.
#[derive(Clone, Debug)]
pub struct Fault {
    /// What kind of thing.
    pub kind: FaultKind,
    diagnostic: Box<Diagnostic>,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.kind.name(), self.diagnostic)
    }
}
