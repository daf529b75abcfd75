//! What is on each page of the menu.

use polycave_formats::review::Solid;
use polycave_runtime::application::MenuItem;
use polycave_runtime::state::FrameState;

use super::icons::Icon;
use super::panel::{COLUMNS, LOW, Panel, Rows, TALL, Tile};
use crate::ink::Color;
use crate::session::{Session, file_name};
use crate::tool::Tool;
use crate::travel::scale_in_words;

const VIEWS_A_PAGE: usize = 12;
const KEYS: &str = "1234567890qwertyuiopasdfghjkl-zxcvbnm,.?";
/// How many of a note's last letters are shown while it is typed.
const NOTE_SHOWN: usize = 56;
/// What the keys that rub out and finish type.
pub(crate) const BACKSPACE: char = '\u{8}';
pub(crate) const ENTER: char = '\n';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Page {
    Main,
    /// Counted from 0, since there may be many.
    Views(usize),
    Build,
    Files,
    /// A keyboard for the pin with this index.
    Note(usize),
}

/// What choosing a tile does.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Choice {
    Tool(Tool),
    Page(Page),
    TableTop,
    LifeSize,
    /// Multiplies the metres of the world for each of the rig.
    Scale(f32),
    Undo,
    Redo,
    ShowAll,
    /// Shuts the menu, and puts the tool away.
    Close,
    AddView,
    View(usize),
    Camera(String),
    Save,
    Open,
    Export,
    SaveScene,
    Type(char),
    /// One of the application's actions.
    Action(String),
}

/// What the pages depend on.
pub(crate) struct Context<'a> {
    pub session: &'a Session,
    pub state: &'a FrameState,
    pub tool: Option<Tool>,
    pub items: &'a [MenuItem],
}

/// What a tile does, and what the menu says of it.
pub(crate) struct Meaning {
    pub choice: Choice,
    pub hint: &'static str,
}

/// A page, laid out.
pub(crate) struct Layout {
    pub panel: Panel,
    /// By tile.
    pub meanings: Vec<Meaning>,
    rows: Rows,
    /// Of the tiles that are added next.
    accent: Color,
}

impl Layout {
    pub fn new(page: Page, context: &Context) -> Self {
        let status = scale_in_words(context.state.viewer.scale);
        let panel = Panel { title: String::new(), status, tiles: Vec::new() };
        let mut layout = Self { panel, meanings: Vec::new(), rows: Rows::new(), accent: Color::BLUE };
        layout.panel.title = match page {
            Page::Main => layout.main(context),
            Page::Views(number) => layout.views(number, context),
            Page::Build => layout.build(context),
            Page::Files => layout.files(context),
            Page::Note(pin) => layout.note(pin, context),
        };
        layout
    }

    fn add(&mut self, label: &str, icon: Option<Icon>, columns: i32, meaning: Meaning) -> &mut Tile {
        let (corner, size) = self.rows.take(columns, if icon.is_some() { TALL } else { LOW });
        self.meanings.push(meaning);
        let accent = self.accent;
        self.panel.tiles.push_mut(Tile {
            corner,
            size,
            label: label.into(),
            icon,
            accent,
            is_lit: false,
            is_enabled: true,
        })
    }

    fn tile(&mut self, label: &str, icon: Icon, choice: Choice, hint: &'static str) -> &mut Tile {
        self.add(label, Some(icon), COLUMNS / 6, Meaning { choice, hint })
    }

    fn button(&mut self, label: &str, columns: i32, choice: Choice) -> &mut Tile {
        self.add(label, None, columns, Meaning { choice, hint: "" })
    }

    fn tools(&mut self, tools: &[Tool], context: &Context) {
        for &tool in tools {
            let tile = self.tile(tool.label(), Icon::of_tool(tool), Choice::Tool(tool), tool.hint());
            tile.is_lit = context.tool == Some(tool);
        }
    }

    fn back(&mut self) {
        self.accent = Color::BLUE;
        self.tile("Back", Icon::BACK, Choice::Page(Page::Main), "To the tools");
    }

    fn main(&mut self, context: &Context) -> String {
        let Context { session, state, items, .. } = context;
        self.accent = Color::TEAL;
        self.tools(&[Tool::Teleport], context);
        self.tile("Views", Icon::VIEWS, Choice::Page(Page::Views(0)), "Save this viewpoint, or go to another");
        self.tile("Table-top", Icon::TABLE, Choice::TableTop, "See the whole world as a model in front of you");
        let is_scaled = state.viewer.scale != 1.0;
        self.tile("Life size", Icon::PERSON, Choice::LifeSize, "Go back into the world").is_enabled = is_scaled;
        self.tile("Smaller", Icon::SMALLER, Choice::Scale(2.0), "Halve the size of the world");
        self.tile("Larger", Icon::LARGER, Choice::Scale(0.5), "Double the size of the world");
        self.accent = Color::AMBER;
        self.tools(&[Tool::Pick, Tool::Move, Tool::Hide, Tool::Isolate, Tool::Explode, Tool::PutBack], context);
        self.accent = Color::ROSE;
        self.tools(&[Tool::Distance, Tool::Angle, Tool::Section, Tool::Pin, Tool::Snapshot, Tool::Erase], context);
        self.accent = Color::BLUE;
        self.tile("Undo", Icon::UNDO, Choice::Undo, "Take back the last step").is_enabled = session.can_undo();
        self.tile("Redo", Icon::REDO, Choice::Redo, "Take it again").is_enabled = session.can_redo();
        self.tile("Show all", Icon::EYE, Choice::ShowAll, "Bring back all that is hidden, exploded or cut away");
        self.tile("Build", Icon::CUBE, Choice::Page(Page::Build), "Place and arrange objects");
        self.tile("Files", Icon::FOLDER, Choice::Page(Page::Files), "Save, open or export this review");
        self.tile("Close", Icon::CROSS, Choice::Close, "Put the tools away, and fly");
        self.accent = Color::VIOLET;
        for item in *items {
            self.button(&item.label, COLUMNS / 3, Choice::Action(item.action.clone()));
        }
        session.source.as_deref().map_or("Tools".into(), file_name)
    }

    fn views(&mut self, number: usize, context: &Context) -> String {
        let saved = context.session.review().views.iter().enumerate();
        let saved = saved.map(|(index, view)| (view.name.as_str(), Choice::View(index)));
        let cameras = context.state.world.camera_names().map(|name| (name, Choice::Camera(name.into())));
        let all: Vec<_> = saved.chain(cameras).collect();
        let pages = all.len().div_ceil(VIEWS_A_PAGE);
        self.back();
        self.accent = Color::TEAL;
        self.tile("Add view", Icon::PLUS, Choice::AddView, "Keep this place and scale in the review");
        if pages > 1 {
            self.tile("More", Icon::ON, Choice::Page(Page::Views((number + 1) % pages)), "The next page");
        }
        for (name, choice) in all.into_iter().skip(number * VIEWS_A_PAGE).take(VIEWS_A_PAGE) {
            self.accent = if matches!(choice, Choice::View(_)) { Color::TEAL } else { Color::TEXT };
            self.button(name, COLUMNS / 3, choice);
        }
        "Views".into()
    }

    fn build(&mut self, context: &Context) -> String {
        self.back();
        self.accent = Color::AMBER;
        self.tools(&[Solid::Box, Solid::Sphere, Solid::Cylinder, Solid::Cone].map(Tool::Place), context);
        self.tools(&[Tool::Copy, Tool::Arrange], context);
        self.accent = Color::BLUE;
        self.tile("To scene", Icon::SAVE, Choice::SaveScene, "Save placed and moved objects in the scene's own file");
        "Build".into()
    }

    fn files(&mut self, context: &Context) -> String {
        self.back();
        self.tile("Save", Icon::SAVE, Choice::Save, "Write the review beside the scene");
        self.tile("Open", Icon::FOLDER, Choice::Open, "Read the review that was saved");
        self.tile("Export", Icon::PAGE, Choice::Export, "Write it as one web page, with its pictures");
        file_name(&context.session.file)
    }

    fn note(&mut self, pin: usize, context: &Context) -> String {
        let note = context.session.review().pins.get(pin).map_or("", |pin| &pin.note);
        let shown: String = note.chars().skip(note.chars().count().saturating_sub(NOTE_SHOWN)).collect();
        self.accent = Color::ROSE;
        self.button(&format!("{shown}_"), COLUMNS, Choice::Page(Page::Note(pin))).is_lit = true;
        self.accent = Color::TEXT;
        for key in KEYS.chars() {
            let key = if note.is_empty() { key.to_ascii_uppercase() } else { key };
            self.button(&key.to_string(), COLUMNS / 10, Choice::Type(key));
        }
        self.accent = Color::BLUE;
        self.button("Delete", COLUMNS / 5, Choice::Type(BACKSPACE));
        self.button("Space", COLUMNS * 3 / 5, Choice::Type(' '));
        self.button("Done", COLUMNS / 5, Choice::Type(ENTER));
        format!("Note on pin {}", pin + 1)
    }
}
