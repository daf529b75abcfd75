//! The one table of what keys do. Input, on-screen help and the manual all come from it.

macro_rules! actions {
    ($($action:ident $name:literal $keys:literal $classic:literal $help:literal)*) => {
        /// Something that a key can do.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Action {
            $(#[doc = $name] $action,)*
        }

        pub(super) const TABLE: &[Row] = &[$(Row { action: Action::$action, name: $name, keys: $keys, classic_keys: $classic, help: $help },)*];
    };
}

pub(super) struct Row {
    pub action: Action,
    /// Its name in key files and recordings, which never changes.
    pub name: &'static str,
    /// Its keys by default, with spaces between them.
    pub keys: &'static str,
    /// The same in 3Deng.
    pub classic_keys: &'static str,
    pub help: &'static str,
}

// The order matters: `Action::kind` and `Action::repeats` go by ranges of it.
actions! {
    Forward "forward" "w up" "up mouse-middle" "move forward"
    Backward "backward" "s down" "down" "move backward"
    Left "left" "a left" "left mouse-left" "move left"
    Right "right" "d right" "right mouse-right" "move right"
    Up "up" "2 space" "+" "move up"
    Down "down" "1 c" "-" "move down"
    TurnLeft "turn-left" "q" "" "turn left"
    TurnRight "turn-right" "e" "" "turn right"
    LookUp "look-up" "r" "" "look up"
    LookDown "look-down" "f" "" "look down"
    Hurry "hurry" "shift" "" "hold to move faster"
    DragLook "drag-look" "mouse-left mouse-middle" "" "drag to look around"
    DragHead "drag-head" "mouse-right" "" "drag to move the head"
    HeadForward "head-forward" "i" "" "head forward"
    HeadBackward "head-backward" "k" "" "head backward"
    HeadLeft "head-left" "j" "" "head left"
    HeadRight "head-right" "l" "" "head right"
    HeadUp "head-up" "o" "" "head up"
    HeadDown "head-down" "u" "" "head down"
    ToolMenu "tool-menu" "m wand-3 pad-west" "wand-3 pad-west" "open or shut the menu of tools"
    Quit "quit" "escape" "escape" "quit"
    Help "help" "? /" "f1" "this help"
    ControlMode "control-mode" "" "ctrl+c" "lock or unlock the keys below"
    Status "status" "tab" "f2" "frame rate and timing"
    Reset "reset" "home" "" "back to the start"
    Vantage "vantage" "f4" "" "first person, third, circling"
    NextCamera "next-camera" "v" "" "next camera"
    NextCue "next-cue" "n" "" "next cue of a show"
    PreviousCue "previous-cue" "b" "" "the cue before"
    Pause "pause" "p" "p" "pause the clock"
    ClockSlower "clock-slower" "g" "" "slow the clock"
    ClockFaster "clock-faster" "h" "" "speed the clock"
    OrbitsNarrower "orbits-narrower" "t" "" "narrow the orbits"
    OrbitsWider "orbits-wider" "y" "" "widen the orbits"
    NextFill "next-fill" "f1" "" "filled, wireframe, points"
    Filled "filled" "" "f" "draw filled"
    Wireframe "wireframe" "" "w" "draw as wireframe"
    Points "points" "" "P" "draw as points"
    FullBright "full-bright" "f2" "ctrl+l" "lighting"
    NextFilter "next-filter" "f3" "" "next texture filter"
    FlatShading "flat-shading" "f5" "s" "flat shading"
    Fog "fog" "f6" "F" "fog"
    Normals "normals" "f7" "n" "normals"
    LightMarkers "light-markers" "f8" "ctrl+d" "light markers"
    Axes "axes" "f9" "" "axes"
    PortalOutlines "portal-outlines" "f10" "" "portal outlines"
    Door "door" "enter" "" "open or shut the nearest portal"
    Stereo "stereo" "3" "t" "stereo"
    SwapEyes "swap-eyes" "x" "x" "swap the eyes"
    EyesMuchCloser "eyes-much-closer" "{" "{" "eye spacing -10 mm"
    EyesCloser "eyes-closer" "[" "[" "eye spacing -1 mm"
    EyesWider "eyes-wider" "]" "]" "eye spacing +1 mm"
    EyesMuchWider "eyes-much-wider" "}" "}" "eye spacing +10 mm"
    CaveMode "cave-mode" "" "c" "facets, or a plain view"
    NextFacet "next-facet" "" "pageup" "show the next facet"
    PreviousFacet "previous-facet" "" "pagedown" "show the facet before"
    NextSide "next-side" "" "S" "stand on the next side"
    BaseDown "base-down" "" "home" "base side at the bottom"
    BaseUp "base-up" "" "end" "base side at the top"
    XScaleMuchLess "x-scale-much-less" "" "M" "Xscale -0.1"
    XScaleLess "x-scale-less" "" "<" "Xscale -0.005"
    XScaleMore "x-scale-more" "" ">" "Xscale +0.005"
    XScaleMuchMore "x-scale-much-more" "" "?" "Xscale +0.1"
    YScaleMuchLess "y-scale-much-less" "" "m" "Yscale -0.1"
    YScaleLess "y-scale-less" "" "," "Yscale -0.005"
    YScaleMore "y-scale-more" "" "." "Yscale +0.005"
    YScaleMuchMore "y-scale-much-more" "" "/" "Yscale +0.1"
    XSkewMuchLess "x-skew-much-less" "" "K" "Xskew -0.1"
    XSkewLess "x-skew-less" "" "L" "Xskew -0.005"
    XSkewMore "x-skew-more" "" ":" "Xskew +0.005"
    XSkewMuchMore "x-skew-much-more" "" "\"" "Xskew +0.1"
    YSkewMuchLess "y-skew-much-less" "" "k" "Yskew -0.1"
    YSkewLess "y-skew-less" "" "l" "Yskew -0.005"
    YSkewMore "y-skew-more" "" ";" "Yskew +0.005"
    YSkewMuchMore "y-skew-much-more" "" "'" "Yskew +0.1"
}

/// When an action acts, and on what.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActionKind {
    /// It steers, or tells the wand's tools, for as long as its key is down.
    Held,
    /// It acts once, on the run itself: quitting, or putting a page up. Recordings leave it out.
    Command,
    /// It acts once, on what is drawn.
    Switch,
}

impl Action {
    /// Its name in key files and recordings.
    pub fn name(self) -> &'static str {
        TABLE[self as usize].name
    }

    /// The action with that name.
    pub fn named(name: &str) -> Option<Self> {
        TABLE.iter().find(|row| row.name == name).map(|row| row.action)
    }

    /// When it acts, and on what.
    pub fn kind(self) -> ActionKind {
        if self < Self::Quit {
            ActionKind::Held
        } else if self <= Self::Status {
            ActionKind::Command
        } else {
            ActionKind::Switch
        }
    }

    /// Whether [`Self::ControlMode`] locks it, so that a visitor cannot upset the display.
    pub fn can_be_locked(self) -> bool {
        self > Self::ControlMode
    }

    /// Whether it steps a value, and so repeats while its key is down.
    pub fn repeats(self) -> bool {
        (Self::ClockSlower..=Self::OrbitsWider).contains(&self)
            || (Self::EyesMuchCloser..=Self::EyesMuchWider).contains(&self)
            || self >= Self::XScaleMuchLess
    }
}
