//! `polycave edit`

use std::path::Path;

use polycave_runtime::{Error, Result};

use super::run::RunOptions;
use crate::features::Feature;

/// Build a scene by hand; with --rig, its projectors show every change
#[derive(Clone, Debug, clap::Parser)]
#[command(mut_arg("files", |files| files.help("The scene (.toml), which need not exist yet").value_name("SCENE").required(true)))]
pub(crate) struct EditOptions {
    #[command(flatten)]
    run: RunOptions,
}

pub(crate) fn edit(EditOptions { run: mut options }: EditOptions) -> Result<()> {
    Feature::Editor.require()?;
    let files = std::mem::take(&mut options.common.content.files);
    let [scene] = &files[..] else {
        return Err(Error::new("one scene is edited at a time", "name one .toml file, and add the others to it"));
    };
    options.check()?;
    open_editor(scene, &options)
}

#[cfg(not(feature = "editor"))]
fn open_editor(_: &Path, _: &RunOptions) -> Result<()> {
    Ok(())
}

/// Runs the editor's frame loop and, if a rig is named, a second one for its projectors.
#[cfg(feature = "editor")]
fn open_editor(scene: &Path, options: &RunOptions) -> Result<()> {
    use polycave_editor::{EditorFollower, EditorSettings};
    use polycave_runtime::desktop::Connection;
    use polycave_runtime::gpus::Machine;

    let common = &options.common;
    let content_settings = common.content_settings().without_world();
    let draft = polycave_formats::Draft::open(polycave_runtime::content::reader(&content_settings), scene)?;
    let settings = EditorSettings { size: common.content.size, render: common.render_settings() };
    let mut projectors = super::run::LiveRun::load(options, content_settings, None)?;
    let connection = Connection::open()?;
    let presentation = projectors.presentation(Some(&connection))?;
    Machine::with(&common.machine_settings(), presentation, |machine| {
        connection.serve(|desktop| {
            if common.content.rig.is_none() {
                return polycave_editor::edit(draft, &settings, machine, &desktop, None);
            }
            let (sender, updates) = std::sync::mpsc::channel();
            projectors.controller = Some(Box::new(EditorFollower::new(updates)));
            let projectors_machine = machine.with_own_workers()?;
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    if let Err(error) = projectors.run(&projectors_machine, Some(desktop.clone())) {
                        log::error!("the projectors have stopped, and editing goes on: {error}");
                    }
                });
                polycave_editor::edit(draft, &settings, machine, &desktop, Some(sender))
            })
        })
    })
}
