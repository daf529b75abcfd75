//! Rooms that a scene cuts and reshapes.

use crate::support::Sandbox;

/// Two textured rooms that touch at x = 3, seen from the first. Each has some keys of its own.
fn rooms(hall: &str, lab: &str) -> String {
    format!(
        "ambient = [0.3, 0.3, 0.3]\nbackground.color = [1, 0, 1]\ncamera = {{ position = [0, 1.5, 0.7], rotation = [0, -70, 0] }}\n\
        [[light]]\ntype = 'point'\nposition = [1, 2, 0]\n\
        [[room]]\nname = 'hall'\nshape = 'room'\nmaterial.texture = 'tile.png'\n{hall}\n\
        [[room]]\nname = 'lab'\nshape = 'room'\nposition = [6, 0, 0]\nmaterial.color = [0.2, 0.4, 0.9]\n{lab}\n"
    )
}

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.png("tile.png", 8, 8, |x, y| [x as u8 * 30, y as u8 * 30, 40]);
    sandbox
}

const FLAGS: &str = "--size 240x180 --msaa 1";

#[test]
fn a_cut_doorway_looks_as_one_that_was_built_in() {
    let sandbox = sandbox();
    let portal = "[[portal]]\nrooms = ['hall', 'lab']\ncut = true\n\
        polygon = [[3, 0, -0.6], [3, 0, 0.6], [3, 2.2, 0.6], [3, 2.2, -0.6]]";
    let built = sandbox.show(&rooms("doors = ['right']", "doors = ['left']"), FLAGS);
    let cut = sandbox.show(&rooms("", portal), FLAGS);
    assert_eq!((cut.messages.as_str(), cut.stat("rooms_drawn")), ("", 2));
    assert_eq!(cut.differing(&built, 3), 0);
}

#[test]
fn a_wall_that_is_moved_looks_as_one_that_was_built_there() {
    let sandbox = sandbox();
    let moves =
        [[-3, -3], [-3, 3], [3, -3], [3, 3]].map(|[x, z]| format!("{{ from = [{x}, 3, {z}], to = [{x}, 2.5, {z}] }}"));
    let moved = sandbox.show(&rooms(&format!("moved_vertices = [{}]", moves.join(", ")), ""), FLAGS);
    assert!(moved.differing(&sandbox.show(&rooms("", ""), FLAGS), 3) > 1000);
    assert_eq!(moved.differing(&sandbox.show(&rooms("size = [6, 2.5, 6]", ""), FLAGS), 3), 0);
}
