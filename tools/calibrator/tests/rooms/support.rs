//! A simulated room that has been photographed.

use std::path::{Path, PathBuf};

use image::GrayImage;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use polycave_calibrator::{FaultKind, Report, SolveSettings, solve};
use polycave_rig::Rig;
use tempfile::TempDir;

use crate::simulation::tripod::photograph_all;
use crate::simulation::{Site, position_folder, read_rig};

pub fn png(photo: &GrayImage) -> Vec<u8> {
    let mut bytes = Vec::new();
    let encoder = PngEncoder::new_with_quality(&mut bytes, CompressionType::Uncompressed, FilterType::NoFilter);
    photo.write_with_encoder(encoder).unwrap();
    bytes
}

pub fn save_png(photo: GrayImage, stem: &Path) {
    std::fs::write(stem.with_extension("png"), png(&photo)).unwrap();
}

pub struct Visit {
    pub site: Site,
    pub folder: TempDir,
    pub settings: SolveSettings,
}

impl Visit {
    /// No photographs have been taken yet.
    pub fn begin(site: Site) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { settings: site.settings(folder.path()), site, folder }
    }

    pub fn photographed(site: Site) -> Self {
        let visit = Self::begin(site);
        photograph_all(&visit.site, visit.folder.path(), &save_png);
        visit
    }

    /// A file or folder among the first position's photographs.
    pub fn photo(&self, name: &str) -> PathBuf {
        position_folder(self.folder.path(), 0).join(name)
    }

    pub fn try_to_solve(&self) -> polycave_formats::Result<Report> {
        solve(&self.site.room(self.folder.path()), &self.settings, &|_, _| ())
    }

    /// Solves it, which must meet no fault.
    pub fn solved(&self) -> (Report, Rig) {
        let report = self.try_to_solve().unwrap();
        assert!(report.faults.is_empty(), "{}", described(&report));
        let rig = read_rig(report.rig.as_ref().unwrap());
        (report, rig)
    }

    /// Solves it, which must write no rig, and name faults of one kind only. Some must have these words.
    #[track_caller]
    pub fn assert_refused(&self, kind: FaultKind, words: &str) {
        let report = self.try_to_solve().unwrap();
        let text = described(&report);
        assert!(report.rig.is_none() && !self.settings.out.exists(), "{text}");
        assert!(report.faults.iter().all(|fault| fault.kind == kind) && text.contains(words), "{text}");
    }
}

pub fn described(report: &Report) -> String {
    format!("{report}{}", report.faults.iter().map(|fault| format!("{fault}\n")).collect::<String>())
}
