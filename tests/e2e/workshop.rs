//! The workshop demo.

use serde_json::json;

use crate::support::Sandbox;

#[test]
fn the_bowl_goes_through_the_arches_and_fells_the_blocks_which_can_be_stacked_again() {
    let sandbox = Sandbox::new();
    // The blocks, from close by, with the bowl's last resting place and the gong out of sight.
    let play = |presses: &[(u32, &str)]| {
        let frame = |step: u32| {
            let pressed = Vec::from_iter(presses.iter().filter(|(at, _)| *at == step).map(|(_, action)| action));
            let time = f64::from(step) * 0.25;
            format!("{}\n", json!({ "time": time, "camera": [2.4, 1.1, -0.3], "input": { "pressed": pressed } }))
        };
        let header = json!({ "kind": "polycave-recording", "version": 1 });
        sandbox.write("script", format!("{header}\n{}", (0..16).map(frame).collect::<String>()));
        let flags = "--headless --size 32x32 --msaa 1 --refresh 1000 --disable mirrors,shadows,detail";
        sandbox.frame(sandbox.run(&format!("run --demo workshop {flags} --replay script --out frame")))
    };
    let standing = play(&[]);
    assert!(play(&[(1, "bowl")]).differing(&standing, 24) > 300);
    assert!(play(&[(1, "bowl"), (14, "stack")]).differing(&standing, 24) < 100);
}
