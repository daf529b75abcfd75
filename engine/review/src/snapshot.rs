//! Taking a snapshot. The world is copied a little in each frame, and then drawn apart from the show, so the picture is
//! an ordinary one whatever the rig, and whichever machine has the wall that it faces.

use std::path::PathBuf;

use glam::Vec3;
use polycave_rig::{Preset, Size};
use polycave_runtime::display::{Display, ImageDisplay};
use polycave_runtime::gpus::Machine;
use polycave_runtime::state::FrameState;
use polycave_runtime::{Result, pictures};
use polycave_scene::{Camera, Edit, NodeId, World};

const SIZE: Size = Size { width: 1600, height: 900 };
/// In degrees, from top to bottom.
const FIELD_OF_VIEW: f64 = 55.0;
const NODES_A_FRAME: usize = 500;

/// How far the copying has got among one node's children.
struct Level {
    parent: Option<NodeId>,
    next: usize,
}

pub(crate) struct Exposure {
    /// With an empty world.
    state: FrameState,
    /// Each frame's share of those that make the world.
    edits: Vec<Vec<Edit>>,
    levels: Vec<Level>,
    file: PathBuf,
}

impl Exposure {
    /// Of what the head sees, facing a point.
    pub fn new(toward: Vec3, file: PathBuf, live: &FrameState) -> Self {
        let mut rig = Preset::desktop(FIELD_OF_VIEW);
        rig.outputs[0].size = Some(SIZE);
        let mut state = FrameState::plain(rig, World::default());
        let eye = live.to_world(live.viewer.head.position);
        let heading = live.drawn_camera().rotation.y;
        state.viewer.imposed_camera = Some(Camera::looking(eye, toward, Vec3::Y, heading, Vec3::ZERO));
        state.viewer.scale = live.viewer.scale;
        state.clock = live.clock;
        state.settings = live.settings;
        Self { state, edits: vec![live.world.setting_edits()], levels: vec![Level { parent: None, next: 0 }], file }
    }

    /// Copies this frame's share of the nodes that are wanted. True once it has them all.
    pub fn copy_from(&mut self, world: &World, is_wanted: impl Fn(NodeId) -> bool) -> bool {
        let mut edits = Vec::new();
        while edits.len() < NODES_A_FRAME
            && let Some(Level { parent, next }) = self.levels.last_mut()
        {
            let parent = *parent;
            let Some(&id) = world.children(parent).get(*next) else {
                self.levels.pop();
                continue;
            };
            *next += 1;
            if let Some(node) = world.node(id).filter(|_| is_wanted(id)) {
                edits.push(Edit::Spawn { id, parent, node: node.clone().into() });
                self.levels.push(Level { parent: Some(id), next: 0 });
            }
        }
        self.edits.push(edits);
        self.levels.is_empty()
    }

    /// Draws the picture and writes it, which takes as long as starting a show does.
    pub fn develop(self, machine: &Machine) -> Result<()> {
        let Self { mut state, edits, file, .. } = self;
        for edit in edits.into_iter().flatten() {
            // A node may have been copied twice, if an application changed the world meanwhile.
            let _ = state.world.apply(edit);
        }
        let machine = machine.with_own_workers()?;
        machine.install(|| {
            state.update_snapshot();
            let mut display = ImageDisplay::unpaced(&machine, state.rig())?;
            display.begin_frame(&state)?;
            display.record(&state)?;
            display.submit()?;
            display.present(None)?;
            pictures::write_first(display.gpus(), &file)
        })
    }
}
