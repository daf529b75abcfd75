//! MPCDI's axes, and its unmeasured points. The descriptors here are bare, with their files beside them.

use super::pfm;
use crate::support::directions::assert_looks;
use crate::support::{Frame, Sandbox, count};

/// Down, right and forward.
type CoordinateFrame = [[i32; 3]; 3];

const Y_UP_WALL: CoordinateFrame = [[0, -1, 0], [1, 0, 0], [0, 0, -1]];
const Y_UP_FLOOR: CoordinateFrame = [[0, 0, 1], [1, 0, 0], [0, -1, 0]];
/// Or a wall, if Z is up.
const Y_UP_CEILING: CoordinateFrame = [[0, 0, -1], [1, 0, 0], [0, 1, 0]];
const Z_UP_RIGHT_WALL: CoordinateFrame = [[0, 0, -1], [0, -1, 0], [1, 0, 0]];

fn write(sandbox: &Sandbox, profile: &str, regions: &[String], files: &str) {
    let region = |(id, body)| format!("<region id='r{id}' xResolution='96' yResolution='96'>{body}</region>");
    let regions: String = regions.iter().enumerate().map(region).collect();
    let display = format!("<display><buffer>{regions}</buffer></display>");
    sandbox.write("site.xml", format!("<MPCDI profile='{profile}'>{display}<files>{files}</files></MPCDI>"));
}

fn frusta(sandbox: &Sandbox, yaw: i32, frames: &[CoordinateFrame]) -> Frame {
    let region = |frame: &CoordinateFrame| {
        let mut text = format!(
            "<frustum yaw='{yaw}' pitch='0' roll='0' rightAngle='40' leftAngle='-30' upAngle='35' downAngle='-20'/>\
             <coordinateFrame"
        );
        for (name, [x, y, z]) in ["yaw", "pitch", "roll"].into_iter().zip(frame) {
            text += &format!(" {name}x='{x}' {name}y='{y}' {name}z='{z}'");
        }
        text + "/>"
    };
    write(sandbox, "3d", &frames.iter().map(region).collect::<Vec<_>>(), "");
    sandbox.directions("site.xml")
}

#[test]
fn all_the_frames_of_a_file_decide_together_which_way_is_up() {
    let sandbox = Sandbox::new();
    let (wall, floor, ceiling) = ([8, 9], [40, -78], [140, 78]);
    for (yaw, frames, ways, is_doubted) in [
        (0, vec![Y_UP_FLOOR], vec![floor], false),
        (0, vec![Y_UP_WALL, Y_UP_FLOOR, Y_UP_CEILING], vec![wall, floor, ceiling], false),
        (0, vec![Y_UP_CEILING], vec![ceiling], true),
        (0, vec![Y_UP_WALL, Y_UP_CEILING], vec![wall, ceiling], true),
        (20, vec![Y_UP_CEILING], vec![[28, 9]], false),
        (0, vec![Y_UP_CEILING, Z_UP_RIGHT_WALL, Y_UP_WALL], vec![wall, [98, 9], floor], false),
    ] {
        let frame = frusta(&sandbox, yaw, &frames);
        assert_eq!(frame.messages.contains("mpcdi.axes"), is_doubted, "{frames:?}");
        for (view, way) in frame.views.iter().zip(ways) {
            assert_looks(&view.image, &[([48, 48], way)]);
        }
    }
}

/// An `a3` file of five by five points.
fn measured(sandbox: &Sandbox, origin: &str, point: impl Fn(f32, f32) -> [f32; 3]) -> Frame {
    sandbox.write("w.pfm", pfm(5, 5, |column, row| point(column / 2.0 - 1.0, 1.0 - row / 2.0)));
    let warp = format!("<geometryWarpFile path='w.pfm' geometricUnit='m' originOf3DData='{origin}'/>");
    write(sandbox, "a3", &[String::new()], &format!("<fileset region='r0'>{warp}</fileset>"));
    sandbox.directions("site.xml")
}

#[test]
fn a_screen_behind_the_viewer_gets_a_warning_with_the_axes_that_mend_it() {
    let sandbox = Sandbox::new();
    assert_eq!(measured(&sandbox, "idealEyePoint", |x, y| [-x, y, 1.0]).messages, "");
    let behind = measured(&sandbox, "idealEyePoint", |x, y| [x, y, -1.0]);
    assert_looks(behind.image(), &[([48, 48], [-179, -1])]);
    let advice = behind.messages.split('`').nth(1).unwrap();
    sandbox.toml("rig.toml", &format!("import = \"site.xml\"\n{advice}"));
    let mended = sandbox.directions("rig.toml");
    assert_looks(mended.image(), &[([48, 48], [1, -1]), ([72, 48], [27, -1])]);
    assert_eq!(mended.messages, "");
}

#[test]
fn a_point_of_zeros_is_unmeasured_unless_the_screen_passes_through_it() {
    let sandbox = Sandbox::new();
    let black = |frame: Frame| count(frame.image(), |pixel| pixel == [0; 3]);
    for (unmeasured, cells) in [([-1.0, 1.0], 1), ([0.0, 0.0], 4)] {
        let wall =
            measured(&sandbox, "idealEyePoint", |x, y| if [x, y] == unmeasured { [0.0; 3] } else { [-x, y, 1.0] });
        assert_eq!(black(wall), cells * 24 * 24);
    }
    assert_eq!(black(measured(&sandbox, "floorCenter", |x, y| [-x, 0.0, y])), 0);
}
