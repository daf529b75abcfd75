//! All that the menu and the tools act on, and the review's files.

use std::path::PathBuf;

use glam::{Affine3A, Vec3};
use polycave_formats::review::{self, Photo};
use polycave_runtime::gpus::Machine;
use polycave_runtime::state::FrameState;
use polycave_runtime::{Error, Result};
use polycave_scene::NodeId;

use crate::arrangement::Arrangement;
use crate::building;
use crate::menu::Menu;
use crate::session::{Session, file_name};
use crate::snapshot::Exposure;
use crate::sprites::Sprites;
use crate::swing::{Swing, Throw};
use crate::tool::Tool;
use crate::writer::Writer;

/// For how many frames a notice is shown.
const NOTICE_FRAMES: u32 = 200;

/// What the tool in hand is in the middle of.
#[derive(Clone, Debug, Default)]
pub(crate) enum Pending {
    #[default]
    Nothing,
    /// A part has been picked, to be looked at or copied.
    Picked(NodeId),
    /// The first points of a measure.
    Points(Vec<Vec3>),
    Part(NodeId, Grip),
    Body(NodeId, Grip, Swing),
    Section(Grip),
}

/// How something is held.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grip {
    /// Along the ray.
    pub distance: f32,
    /// From its frame to the hand's, at that distance.
    pub offset: Affine3A,
}

/// A few words for the user, in the menu or at the pointer.
pub(crate) struct Notice {
    pub text: String,
    pub is_error: bool,
    pub frames_left: u32,
}

/// The part that lasts only as long as one world does.
pub(crate) struct Workspace {
    pub arrangement: Arrangement,
    pub sprites: Sprites,
    pub pending: Pending,
    /// The snapshots whose worlds are still being copied.
    pub exposures: Vec<Exposure>,
    /// The scene's far limit, while that is lifted.
    own_far: Option<f32>,
}

impl Workspace {
    pub fn new(state: &mut FrameState) -> Self {
        Self {
            arrangement: Arrangement::new(&mut state.world),
            sprites: Sprites::default(),
            pending: Pending::Nothing,
            exposures: Vec::new(),
            own_far: None,
        }
    }

    /// Ends whatever is pending. A body flies on as it was swung.
    pub fn let_go(&mut self, state: &mut FrameState) {
        if let Pending::Body(id, _, swing) = std::mem::take(&mut self.pending) {
            let middle = state.snapshot.bounds_of(id).center().into();
            let Throw { velocity, spin } =
                swing.throw(state.world.resting_transform(id).inverse().transform_point3(middle));
            state.bodies.throw(id, velocity, spin);
        }
    }

    /// Lifts the scene's far limit while the world is made smaller, since all of it may then lie beyond that.
    pub fn fit_far_limit(&mut self, state: &mut FrameState) {
        let far = &mut state.world.viewing.far;
        if state.viewer.scale > 1.0 {
            self.own_far = far.take().or(self.own_far);
        } else {
            *far = self.own_far.take().or(*far);
        }
    }
}

/// The part that outlasts every world.
pub(crate) struct Kit {
    pub session: Session,
    pub menu: Option<Menu>,
    pub tool: Option<Tool>,
    pub notice: Option<Notice>,
    pub writer: Writer,
    /// Whether an export is waiting for snapshots that are still being taken.
    pub wants_export: bool,
    /// Whether an application has turned steering off.
    pub is_viewer_held: bool,
    machine: Machine,
    /// The number in the name of the last snapshot's file.
    last_picture: u32,
}

impl Kit {
    pub fn new(session: Session, machine: Machine) -> Self {
        Self {
            session,
            menu: None,
            tool: None,
            notice: None,
            writer: Writer::default(),
            wants_export: false,
            is_viewer_held: false,
            machine,
            last_picture: 0,
        }
    }

    pub fn tell(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice { text: text.into(), is_error: false, frames_left: NOTICE_FRAMES });
    }

    /// Whether the viewer may be moved. If not, the user is told.
    pub fn may_travel(&mut self) -> bool {
        if self.is_viewer_held {
            self.tell("The application is steering");
        }
        !self.is_viewer_held
    }

    /// Shows an error's first line, less its file's folder. The log has all of it.
    pub fn show_error(&mut self, error: &Error) {
        let message = error.to_string();
        let folder = self.session.file.parent().map(|folder| folder.join("")).unwrap_or_default();
        let line = message.lines().next().unwrap_or_default();
        let text = line.strip_prefix(&*folder.to_string_lossy()).unwrap_or(line).into();
        self.notice = Some(Notice { text, is_error: true, frames_left: 2 * NOTICE_FRAMES });
    }

    pub fn save(&mut self) -> Result<()> {
        let review = self.session.review().clone();
        let saved = self.session.saved.clone();
        let file = self.session.file.clone();
        self.tell(format!("Saving {}", file_name(&file)));
        self.writer.add(move || {
            if let Some(kept) = review.save(&file, saved.get().as_ref())? {
                log::info!("the review that was there is kept as {}", kept.display());
            }
            saved.set(review);
            log::info!("saved {}", file.display());
            Ok(())
        })
    }

    /// Starts the export, if one is wanted.
    pub fn export(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.wants_export) {
            return Ok(());
        }
        let review = self.session.review().clone();
        let subject = self.session.subject();
        let page = self.session.file_ending_in(".html");
        self.tell(format!("Writing {}", file_name(&page)));
        self.writer.add(move || {
            review::export(&review, &subject, &page)?;
            log::info!("exported {}", page.display());
            Ok(())
        })
    }

    pub fn save_scene(&mut self) -> Result<()> {
        let Some(scene) = self.session.source.clone() else {
            return Err(Error::new("a built-in scene has no file", "save the review, which keeps what you placed"));
        };
        let review = self.session.review().clone();
        self.tell(format!("Saving {}", file_name(&scene)));
        let in_scene = self.session.in_scene.clone();
        self.writer.add(move || {
            building::save_scene(&review, &scene)?;
            in_scene.set(review);
            Ok(())
        })
    }

    /// Adds a snapshot to the review, and gives the file that its picture is to be written to.
    pub fn add_snapshot(&mut self, subject: Option<String>) -> PathBuf {
        let folder = self.session.file_ending_in(".pictures");
        let name = loop {
            self.last_picture += 1;
            let name = format!("snapshot-{}.png", self.last_picture);
            if !folder.join(&name).exists() {
                break name;
            }
        };
        let mut caption = format!("Snapshot {}", self.session.review().snapshots.len() + 1);
        self.tell(caption.clone());
        caption.extend(subject.map(|subject| format!(": {subject}")));
        self.session.change().snapshots.push(Photo { picture: format!("{}/{name}", file_name(&folder)), caption });
        folder.join(name)
    }

    pub fn develop(&mut self, exposure: Exposure) -> Result<()> {
        let machine = self.machine.clone();
        self.writer.add(move || exposure.develop(&machine))
    }
}
