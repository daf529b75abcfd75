//! What the editor's tests share.

mod building;
mod editing;
mod map_coordinates;
mod refusals;

use std::path::{Path, PathBuf};

use egui::{Pos2, Rect, vec2};
use glam::Vec3;
use polycave_formats::{Draft, Reader};
use polycave_scene::Camera;
use tempfile::TempDir;

use crate::projection::Projection;
use crate::state::EditorState;
use crate::tables;

/// A scene in someone's own layout, with comments.
const MUSEUM: &str = "# The museum.
version   = 1

[[object]] # first
name = 'plinth'
shape = 'box'
position = [ 0, 0.50, 0 ] # measured

# Lit from above.
[[light]]
type = 'point'
position = [9, 9, 9]

[[object]]
shape = 'cone'
parent = 'plinth'
position = [0, 0, -40]";

/// A scene file in a folder of its own.
struct SceneFile {
    folder: TempDir,
    path: PathBuf,
}

impl SceneFile {
    fn new(text: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("scene.toml");
        std::fs::write(&path, text).unwrap();
        Self { folder, path }
    }

    fn open(&self) -> EditorState {
        EditorState::new(Draft::open(Reader::default(), &self.path).unwrap())
    }

    fn beside(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap()
}

fn window() -> Rect {
    Rect::from_min_size(Pos2::ZERO, vec2(1200.0, 800.0))
}

impl EditorState {
    /// Runs command lines that are separated by semicolons, each as one step of the history.
    #[track_caller]
    fn run_lines(&mut self, lines: &str) {
        for line in lines.split(';') {
            self.run_line(line).unwrap();
            self.draft.settle().unwrap();
        }
        self.analyse_rooms();
    }

    fn look(&mut self, from: Vec3, at: Vec3) {
        self.eye = Camera::looking(from, at, Vec3::Y, 0.0, Vec3::ZERO);
    }

    fn projection(&self) -> Projection {
        Projection { eye: self.eye, window: window() }
    }

    /// The value of one of the selection's keys.
    fn vector(&self, key: &str) -> Vec3 {
        tables::as_vector(&self.selected_table()[key]).unwrap().as_vec3()
    }
}
