//! The stable names for the options that are a choice among a few. The layers' own types stay free to change.

/// Declares a public enum, and the method that turns it into an internal one whose variants have the same names.
macro_rules! choice {
    ($(#[$meta:meta])* $name:ident => $internal:ty { $($(#[$doc:meta])* $variant:ident,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* $variant,)*
        }

        impl $name {
            pub(crate) fn internal(self) -> $internal {
                match self {
                    $(Self::$variant => <$internal>::$variant,)*
                }
            }
        }
    };
}

choice! {
    /// A built-in scene.
    Demo => polycave_assets::Demo {
        /// A colonnade on a lake, at sunset.
        Garden,
        /// A table, a mirror, glass shapes and their shadows.
        MirrorRoom,
        /// A dozen rooms joined by portals.
        Gallery,
        /// Houses, trucks and a helicopter.
        SmallTown,
        /// A model camera, and something for it to look at.
        LookAt,
        /// A machine on the sea bed.
        BubbleFactory,
        /// A laser scan of a ruined abbey, and a tree in blossom that is made of Gaussian splats.
        Abbey,
        /// An aero engine to take apart, measure and cut, and things to throw.
        Workshop,
    }
}

choice! {
    /// A built-in rig.
    Preset => polycave_rig::Preset {
        /// One window.
        Desktop,
        /// Three walls and a floor.
        Cave4,
        /// A closed cube.
        Cave6,
        /// Ten upright walls in a ring.
        Prism10,
        /// 24 kites.
        Icositetrahedron,
        /// 18 squares and 8 triangles.
        Rhombicuboctahedron,
        /// A football: 20 hexagons and 12 pentagons.
        TruncatedIcosahedron,
    }
}

choice! {
    /// Whose view is drawn.
    Eye => polycave_rig::Eye {
        /// The point between the eyes.
        Center,
        /// The left eye.
        Left,
        /// The right eye.
        Right,
    }
}

choice! {
    /// How an output carries the two eyes' pictures.
    Stereo => polycave_rig::Stereo {
        /// It has one picture.
        Off,
        /// In red and cyan.
        Anaglyph,
        /// In red and cyan, with truer colours.
        AnaglyphDubois,
        /// Beside each other.
        SideBySide,
        /// The same, each squeezed to half its width.
        SideBySideHalf,
        /// One above the other.
        TopBottom,
        /// The same, each squeezed to half its height.
        TopBottomHalf,
        /// On alternate rows.
        Rows,
        /// On alternate columns.
        Columns,
        /// On alternate pixels.
        Checkerboard,
        /// On alternate refreshes, for shutter glasses.
        Active,
    }
}

choice! {
    /// How triangles are drawn.
    Fill => polycave_render::Fill {
        /// Whole.
        Filled,
        /// As their edges.
        Wireframe,
        /// As their corners.
        Points,
    }
}

choice! {
    /// How textures are filtered.
    Filter => polycave_render::Filter {
        /// The nearest texel of the full-size image.
        Nearest,
        /// Four texels of the nearest mipmap.
        Bilinear,
        /// A blend of two mipmaps.
        Trilinear,
        /// Sharp at a slant.
        Anisotropic,
    }
}

choice! {
    /// What the colours of a point cloud show.
    #[derive(clap::ValueEnum)]
    PointColor => polycave_scene::cloud::PointColor {
        /// The points' own colours
        Rgb,
        /// How high each is
        Height,
        /// How strong each echo was
        Intensity,
        /// Ground, plants, buildings and so on
        Class,
    }
}

choice! {
    /// What one unit in a model's file is.
    #[derive(clap::ValueEnum)]
    Units => polycave_formats::Units {
        /// Metres
        #[value(name = "m")]
        Metres,
        /// Centimetres
        #[value(name = "cm")]
        Centimetres,
        /// Millimetres
        #[value(name = "mm")]
        Millimetres,
        /// Feet
        #[value(name = "ft")]
        Feet,
        /// Inches
        #[value(name = "in")]
        Inches,
    }
}

choice! {
    /// Which axis points up in a model's file.
    #[derive(clap::ValueEnum)]
    Up => polycave_formats::Up {
        /// Y, as in glTF
        Y,
        /// Z, as in most CAD programs
        Z,
        /// Y points down
        #[value(name = "-y")]
        MinusY,
        /// Z points down
        #[value(name = "-z")]
        MinusZ,
    }
}

choice! {
    /// A test pattern.
    #[derive(clap::ValueEnum)]
    Pattern => polycave_runtime::patterns::Pattern {
        /// Each facet's name, outline and an arrow that points up, or forward
        Names,
        /// Lines of longitude and latitude, ten degrees apart, across the whole rig
        Grid,
        /// Steps of grey, between bands of black and mid grey
        Ramps,
        /// L for the left eye and R for the right
        Eyes,
    }
}

choice! {
    /// Where a simulated rig is seen from.
    #[derive(clap::ValueEnum)]
    SimulatorView => polycave_simulator::Viewpoint {
        /// From outside, with the near screens left out
        Outside,
        /// From the viewer's eye, where a right set-up looks like one unbroken scene
        Eye,
    }
}

/// Something that the renderer does, and that can be turned off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Technique {
    /// Leave out what is outside a facet's view
    Culling,
    /// Leave out rooms that no portal shows
    Portals,
    /// Leave out what is hidden
    Occlusion,
    /// Draw reflections
    Mirrors,
    /// Draw shadows
    Shadows,
    /// Skip hidden rooms by conditional rendering; without it, indirect draws do that
    ConditionalRendering,
    /// Have the driver present to all windows and displays at one refresh, where it can
    PresentBarrier,
    /// Draw what is far away in fewer triangles, and leave out what is too small to see
    Detail,
}

choice! {
    /// How a film's pictures are compressed.
    Codec => polycave_media::film_writer::Codec {
        /// H.264, which plays almost anywhere.
        H264,
        /// HEVC at ten bits, which suits pictures over 4096 pixels wide.
        Hevc,
        /// ProRes 422 HQ, for editing and for masters.
        ProRes,
        /// HAP Q, which is large and takes least work to play.
        Hap,
    }
}

impl Codec {
    pub(crate) fn named() -> [(Self, &'static str); 4] {
        [(Self::H264, "h264"), (Self::Hevc, "hevc"), (Self::ProRes, "prores"), (Self::Hap, "hap")]
    }
}

choice! {
    /// A standard layout of speakers.
    Speakers => polycave_rig::SpeakerLayout {
        /// One.
        Mono,
        /// Left and right.
        Stereo,
        /// Two in front and two behind.
        Quad,
        /// 5.1
        FiveOne,
        /// 7.1
        SevenOne,
    }
}

impl Speakers {
    pub(crate) fn named() -> [(Self, &'static str); 5] {
        [Self::Mono, Self::Stereo, Self::Quad, Self::FiveOne, Self::SevenOne].map(|one| (one, one.internal().name()))
    }
}
