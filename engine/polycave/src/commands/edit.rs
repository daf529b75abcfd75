//! `polycave edit`

use std::sync::mpsc::channel;

use polycave_formats::Draft;
use polycave_gpu::Presentation;

use super::run::RunOptions;
use crate::content::Content;
use crate::controls::bindings::Bindings;
use crate::crew::Workers;
use crate::crew::gpus::Gpus;
use crate::desktop::{Connection, Desktop};
use crate::editor::{self, Projectors};
use crate::error::{Error, Result};
use crate::live::{Setting, Show};

/// Build a scene by hand; with --rig, its projectors show every change
#[derive(Clone, Debug, clap::Parser)]
#[command(mut_arg("files", |files| files.help("The scene (.toml), which need not exist yet").value_name("SCENE").required(true)))]
pub(crate) struct EditOptions {
    #[command(flatten)]
    run: RunOptions,
}

pub(crate) fn edit(EditOptions { mut run }: EditOptions) -> Result<()> {
    let [path] = &std::mem::take(&mut run.common.files)[..] else {
        return Err(Error::new("one scene is edited at a time", "name one .toml file, and add the others to it"));
    };
    run.roles.check()?;
    (run.common, run.common.app) = (run.common.for_a_node(), None);
    let (draft, bindings, run) = (Draft::open(run.common.reader(), path)?, Bindings::load(&run.keys)?, &run);
    let (content, stamps) = Content::load(&run.common);
    let content = Content { world: Default::default(), ..content? };
    let connection = Connection::open()?;
    let presentation = Presentation {
        desktop: connection.handle(),
        direct: run.has_output(&content.rig, true)?,
        clustered: run.roles.is_clustered(),
    };
    Gpus::with(&run.common, presentation, |gpus| {
        connection.serve(|desktop| {
            if run.common.rig.is_none() {
                return editor::serve(draft, &run.common, gpus, &desktop, None);
            }
            let ((event_sender, events), (dictations, editor)) = (channel(), channel());
            let setting = Setting {
                content,
                stamps,
                bindings,
                desktop: Some(Desktop { courier: desktop.courier.clone(), events }),
                editor: Some(editor),
            };
            let workers = Workers::new(run.common.threads)?;
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    let shown = workers.install(|| Show::open(run, gpus, &workers, setting)?.perform());
                    shown
                        .err()
                        .into_iter()
                        .for_each(|error| log::error!("the projectors have stopped, and editing goes on: {error}"));
                });
                editor::serve(draft, &run.common, gpus, &desktop, Some(Projectors { events: event_sender, dictations }))
            })
        })
    })
}
