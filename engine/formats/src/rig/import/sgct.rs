//! SGCT's cluster configurations: current JSON, early camelCase JSON, and XML. No address in one is ever contacted.

use std::path::Path;

use glam::{DVec2, DVec3};
use polycave_rig::{Choice, Output, Placement, Pose, Size, Stereo};

use super::sgct_import::Import;
use super::sgct_mirroring::Mirroring;
use super::sgct_pose::{orientation, transform};
use super::sgct_viewport::{Viewport, WindowSizes};
use super::tree::{self, Node};
use super::{Assembly, pixels, sgct_regions, sgct_tracking};
use crate::diagnostic::{Origin, Result, quoted, suggestion};
use crate::limits;
use crate::reader::Reader;
use crate::rig::Sourced;

const STEREO: [(&str, Stereo); 13] = [
    ("none", Stereo::Off),
    ("no_stereo", Stereo::Off),
    ("dummy", Stereo::Off),
    ("test", Stereo::Off),
    ("active", Stereo::Active),
    ("quadbuffer", Stereo::Active),
    ("side_by_side", Stereo::SideBySideHalf),
    ("top_bottom", Stereo::TopBottomHalf),
    ("checkerboard", Stereo::Checkerboard),
    ("vertical_interlaced", Stereo::Rows),
    ("anaglyph_red_cyan", Stereo::Anaglyph),
    ("anaglyph_wimmer", Stereo::AnaglyphDubois),
    ("anaglyph_amber_blue", Stereo::Anaglyph),
];

pub(in crate::rig) fn read(reader: &Reader, path: &Path) -> Result<Sourced> {
    let file = Origin::file(path);
    let document = tree::parse(&reader.text(path, limits::TEXT_BYTES)?, &file)?;
    let root = Node::root(&document, &file);
    if root.child("display").is_some() {
        return super::mpcdi::read(reader, path, &Default::default());
    }
    let (nodes, users, scene) = (root.all("nodes|node"), root.all("users|user"), root.child("scene"));
    // SGCT scales the content. Scaling the room the other way shows the same.
    let scale = scene.as_ref().map_or(Ok(None), |scene| scene.number("scale"))?.unwrap_or(1.0);
    if !(1e-4..=1e4).contains(&scale) {
        return Err(root.says("the scene's scale is out of range", "keep it between 0.0001 and 10000"));
    }
    let head = match users.first() {
        Some(user) => {
            transform(reader, user)?.unwrap_or_default().transform_point3(user.point("pos")?.unwrap_or_default())
                / scale
        }
        None => DVec3::ZERO,
    };
    let mut import = Import {
        head,
        reader,
        assembly: Assembly::default(),
        unit: scale.recip(),
        user: users.first().and_then(|user| user.text("name")),
    };
    let is_one_desktop = nodes
        .iter()
        .all(|node| node.text("address").is_none_or(|address| address == "localhost" || address.starts_with("127.")));
    for (index, node) in nodes.iter().enumerate() {
        let (name, windows) = (format!("node-{index}"), node.all("windows|window"));
        for place in 0..windows.len() {
            let Some(output) = import.window(&windows, place, &name)? else { continue };
            // The places of other machines' windows mean nothing on this desktop.
            let placement =
                if is_one_desktop || nodes.len() == 1 { output.placement.clone() } else { Placement::Automatic };
            import.assembly.outputs.push(Output { placement, node: (index > 0).then(|| name.clone()), ..output });
        }
    }
    let mut sourced = import.assembly.finish(&root)?;
    let rig = &mut sourced.rig;
    rig.head.position = head;
    rig.eye_spacing = 0.06 / scale;
    if let Some(user) = users.first() {
        rig.eye_spacing = user.number("eyeseparation")?.map_or(rig.eye_spacing, |spacing| spacing.abs() / scale);
        rig.trackers.extend(sgct_tracking::of_user(reader, &root, user, scale.recip())?);
    }
    if let Some(scene) = scene {
        rig.placement = Pose {
            position: DVec3::ZERO - scene.point("offset")?.unwrap_or_default() / scale,
            rotation: orientation(&scene)?.unwrap_or_default().inverse(),
        };
    }
    Ok(sourced)
}

impl Import<'_> {
    fn window<'a>(&mut self, windows: &[Node<'a>], index: usize, node: &str) -> Result<Option<Output>> {
        let window = &windows[index];
        self.warn_of(window, &["spout", "ndi", "scalablemesh", "mpcdi"]);
        // A window that copies another's picture shows the same views.
        let copied = window.number("blitwindowid")?.filter(|&id| id >= 0.0).and_then(|id| {
            windows
                .iter()
                .zip(0..)
                .find(|(other, place)| other.number("id").ok().flatten().unwrap_or(f64::from(*place)) == id)
                .map(|(other, _)| other)
        });
        let copied = copied
            .or(windows[..index].last().filter(|_| window.flag("copypreviouswindowtocurrentwindow") == Some(true)));
        let viewports = copied.unwrap_or(window).all("viewports|viewport");
        if viewports.is_empty() || (copied.is_none() && window.flag("draw3d") == Some(false)) {
            self.reader.warn(window.says("the window draws no scene, and is left out", ""));
            return Ok(None);
        }
        let size = |names| window.pair(names)?.map(|size| pixels(window, size)).transpose();
        let name =
            self.assembly.fresh(&window.text("name").map_or_else(|| format!("{node}-window-{index}"), String::from));
        let mut output = Output { name, size: size("size")?, placement: placement(window)?, ..Output::default() };
        let sizes =
            WindowSizes { shown: output.size.unwrap_or(Size { width: 1280, height: 720 }), buffer: size("res")? };
        (output.stereo, output.swap_eyes) = self.stereo(window, sizes.shown)?;
        let viewport = |(place, node): (usize, &Node<'a>)| {
            let name = if viewports.len() > 1 { format!("{}-{place}", output.name) } else { output.name.clone() };
            Viewport::new(node.clone(), name, sizes)
        };
        let viewports: Vec<Viewport> = viewports.iter().enumerate().map(viewport).collect::<Result<_>>()?;
        output.regions = sgct_regions::of_window(self, &viewports, sizes, Mirroring::of(window))?;
        for region in &mut output.regions {
            region.eye = region.eye.filter(|_| output.stereo == Stereo::Off);
        }
        Ok(Some(output))
    }

    /// A window's mode, and whether its eyes are swapped.
    fn stereo(&self, window: &Node, size: Size) -> Result<(Stereo, bool)> {
        let written =
            window.text("stereo").or_else(|| window.child("stereo")?.text("type")).unwrap_or("none").to_lowercase();
        let name = written.trim_end_matches("_inverted");
        let unknown = || {
            window.says(
                format!("there is no stereo mode {}", quoted(&written)),
                &suggestion(name, STEREO.map(|(name, _)| name)),
            )
        };
        let &(_, mode) = STEREO.iter().find(|(known, _)| *known == name).ok_or_else(unknown)?;
        if ["anaglyph_wimmer", "anaglyph_amber_blue"].contains(&name) {
            self.reader
                .warn(window.says(format!("\"{name}\" has no equivalent, and \"{}\" stands in", mode.name()), ""));
        }
        // SGCT counts rows from the bottom.
        let is_shifted = matches!(mode, Stereo::Rows | Stereo::Checkerboard) && size.height.is_multiple_of(2);
        Ok((mode, (name != written) ^ is_shifted))
    }
}

fn placement(window: &Node) -> Result<Placement> {
    let monitor = window.number("monitor")?.filter(|&index| index >= 0.0).map(|index| Choice::Index(index as usize));
    let position =
        window.pair("pos")?.map(|corner| corner.clamp(DVec2::splat(-32768.0), DVec2::splat(32767.0)).as_ivec2());
    Ok(match window.flag("fullscreen") {
        Some(true) => monitor.map_or(Placement::Automatic, Placement::FullScreen),
        _ => Placement::Window { monitor: None, position },
    })
}
