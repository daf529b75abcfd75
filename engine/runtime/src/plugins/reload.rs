//! Takes files that have been read again into a running show. A mistake in them leaves the last good ones in use.

use std::sync::Arc;

use polycave_scene::{Edit, Program};

use crate::application::{AppFactory, AppHost};
use crate::content::{Content, Load};
use crate::error::Result;
use crate::frame_loop::{FrameLoop, Plugin};
use crate::watchers::{ShaderWatcher, Watcher};

/// Where a show's world comes from.
pub enum WorldSource {
    /// From its files, and from an application if there is one. That starts afresh with them.
    Files(Option<AppFactory>),
    /// From a leader or the editor, so that only the rig is taken from the files.
    Elsewhere,
    /// From a show's cues, which see to their own files.
    Cues,
}

/// Reloads the rig, the world and an application's shaders.
pub struct Reloader {
    content: Watcher<Content>,
    shaders: ShaderWatcher,
    world_source: WorldSource,
}

impl Reloader {
    /// A reloader of whatever `content` loads.
    pub fn new(content: Watcher<Content>, world_source: WorldSource) -> Self {
        Self { content, shaders: ShaderWatcher::start(), world_source }
    }

    fn reload(&self, load: Load<Content>, frame_loop: &mut FrameLoop) -> Result<()> {
        let content = load.content?;
        frame_loop.display.reconfigure(&content.rig)?;
        let state = &mut frame_loop.state;
        if let Some(frame_lock) = &mut frame_loop.frame_lock {
            frame_lock.note_loaded(&content.rig, &load.stamps);
        }
        match &self.world_source {
            WorldSource::Cues => state.replace_rig(content.rig, content.head),
            WorldSource::Elsewhere => {
                let former_world = state.replace(content);
                state.restore(former_world);
            }
            WorldSource::Files(factory) => {
                let former_world = state.replace(content);
                let started = AppHost::start(factory.as_ref(), state);
                frame_loop.app = started.inspect_err(|_| state.restore(former_world))?;
            }
        }
        frame_loop.reloads += 1;
        log::info!("reloaded");
        Ok(())
    }
}

fn recompile(built: Result<Arc<Program>>, frame_loop: &mut FrameLoop) -> Result<()> {
    Ok(frame_loop.state.world.apply(Edit::Recompile(built?))?)
}

/// Shows a failure, or takes the last one down.
fn show_outcome(outcome: Result<()>, frame_loop: &mut FrameLoop) {
    if let Err(error) = &outcome {
        log::error!("{error}\n  the last good files stay in use");
    }
    frame_loop.notices.error = outcome.err().map(|error| error.to_string());
}

impl Plugin for Reloader {
    fn before_frame(&mut self, frame_loop: &mut FrameLoop) -> Result<()> {
        for shader in frame_loop.app.requests.new_shaders.drain(..) {
            self.shaders.watch(shader);
        }
        if let Some(built) = self.shaders.take() {
            let outcome = recompile(built, frame_loop);
            show_outcome(outcome, frame_loop);
        }
        if let Some(load) = self.content.take() {
            let outcome = self.reload(load, frame_loop);
            show_outcome(outcome, frame_loop);
        }
        Ok(())
    }
}
