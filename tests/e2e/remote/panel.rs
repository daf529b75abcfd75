//! The web panel: its previews, its health and its page.

use image::{RgbImage, imageops};
use serde_json::json;

use super::{BLACK, BLUE, CARDS, GREEN, Remote, SMALL, TWO_MACHINES, has_in_the_middle, recorded};
use crate::support::browser::Browser;
use crate::support::desktop::{HEIGHT, WIDTH};
use crate::support::http::{free_port, request};
use crate::support::{Sandbox, differing, ensure, eventually};
use crate::windows::{desktop_scene, monitor_views};

/// Whether a preview is a picture made small, but for its edges and what JPEG does.
fn is_small_copy(preview: &RgbImage, picture: &RgbImage) -> Result<(), String> {
    let expected = imageops::resize(picture, preview.width(), preview.height(), imageops::Triangle);
    let wrong = differing(preview, &expected, 40);
    ensure(wrong < preview.pixels().len() / 50, format!("{wrong} pixels differ"))
}

#[test]
fn previews_show_each_window_and_are_made_only_when_asked_for() {
    let (sandbox, _desktop, _) = desktop_scene();
    let views = monitor_views(&sandbox);
    let remote = Remote::start(&sandbox, "run scene.toml --rig rig.toml --msaa 1 --refresh 10");
    let previews_after_more_frames = || {
        let frames = |status: &serde_json::Value| status["health"]["report"]["frames"].as_u64().unwrap();
        let start = frames(&remote.status());
        let later =
            eventually(|| Some(remote.status()).filter(|now| frames(now) > start + 5).ok_or("no frames".into()));
        later["health"]["previews"].as_u64().unwrap()
    };
    assert_eq!(previews_after_more_frames(), 0);
    for (output, view) in views.iter().enumerate() {
        eventually(|| is_small_copy(&remote.preview(output), &view.image));
    }
    let preview = remote.preview(0);
    assert_eq!(preview.dimensions(), (400, 400 * HEIGHT / WIDTH));
    assert!(is_small_copy(&preview, &views[1].image).is_err());
    assert_eq!(previews_after_more_frames(), previews_after_more_frames());
    remote.process.stop().ok();
}

#[test]
fn previews_of_a_large_output_outlast_a_lost_gpu() {
    let sandbox = Sandbox::new();
    let picture = sandbox.show(CARDS, "--size 1700x200");
    let remote =
        Remote::start(&sandbox, "run scene.toml --headless --size 1700x200 --refresh 10 --inject device-lost@8");
    eventually(|| {
        let has_been_lost = remote.status()["health"]["report"]["gpu_losses"] == 1;
        is_small_copy(&remote.preview(0), picture.image()).unwrap();
        ensure(has_been_lost, "the GPU has not been lost")
    });
    remote.process.stop().ok();
}

#[test]
fn health_names_a_missing_node_a_stall_and_a_broken_file() {
    let sandbox = Sandbox::new();
    sandbox.toml("rig.toml", TWO_MACHINES);
    let node_port = free_port();
    let remote = Remote::with_cards(
        &sandbox,
        &format!("--rig rig.toml --server={node_port} --join-timeout 0.1 --node-timeout 100"),
    );
    let health = request(remote.web, "GET /api/health", &[], "").json();
    assert_eq!((&health["version"], &health["healthy"]), (&json!(1), &json!(false)));
    remote.await_status("/health/problems", json!(["node \"b\" is not in step"]));

    let node_panel = free_port();
    let node =
        sandbox.start(&format!("run {SMALL} --rig rig.toml --server --listen {node_port} --node b --web {node_panel}"));
    node.await_message("the panel is at");
    remote.await_status("/health/healthy", true);
    let node = Remote { process: node, osc: 0, web: node_panel };
    assert_eq!(node.post(&[], "\"pause\""), 409);
    eventually(|| has_in_the_middle(&node.preview(1), BLUE));

    let await_problem = |words: &str| {
        eventually(|| {
            let problems = remote.status()["health"]["problems"].to_string();
            ensure(problems.contains(words), problems)
        });
    };
    node.process.signal("STOP");
    await_problem("no frame has been drawn");
    node.process.signal("CONT");
    sandbox.toml("scene.toml", "background = 7");
    await_problem("scene.toml");
}

#[test]
fn a_phone_works_every_control() {
    let sandbox = Sandbox::new();
    sandbox.toml("scene.toml", CARDS);
    let remote = Remote::start(&sandbox, &format!("run scene.toml {SMALL} --record recording"));
    let browser = Browser::open(&sandbox, &remote.link());
    let is_red = "(([r, g, b]) => r > 200 && g + b < 60)($('canvas.live')?.getContext('2d').getImageData(32, 24, 1, 1).data ?? [])";
    browser.await_value(is_red, true);

    browser.tap("#pause");
    remote.await_status("/paused", true);
    browser.await_value("$('#pause').ariaLabel", "Play");
    browser.drag("#volume", [-80, 0], 400);
    remote.await_status("/volume", 0.0);
    browser.tap("#blackout");
    remote.await_colour(BLACK);
    browser.await_value(is_red, false);
    browser.await_value("$('#blackout').ariaPressed", "true");
    browser.tap("#blackout");

    browser.tap("nav [data-opens=steer]");
    browser.tap("#cameras button");
    remote.await_colour(GREEN);
    browser.await_value("$('#cameras [aria-pressed=true]')?.textContent", "by the green card");
    // Until the card has gone out of sight to the left.
    eventually(|| {
        browser.drag("#move", [70, 0], 400);
        has_in_the_middle(&remote.preview(0), BLUE)
    });

    browser.tap("nav [data-opens=health]");
    browser.await_value("$('#health').innerText.includes('triangles')", true);
    for tab in ["show", "steer", "health"] {
        browser.tap(&format!("nav [data-opens={tab}]"));
        let too_small =
            "$$('button').filter((b) => b.checkVisibility() && Math.min(b.offsetWidth, b.offsetHeight) < 44)";
        assert_eq!(browser.evaluate(&format!("{too_small}.map((b) => b.outerHTML)")), json!([]));
        assert_eq!(browser.evaluate("$$('html, .tab').some((e) => e.scrollWidth > 360)"), false, "{tab}");
    }

    remote.process.stop().ok();
    browser.await_value("$('#summary').textContent", "No answer");
    let frames = recorded(&sandbox, "recording");
    let place = &frames.last().unwrap()["camera"];
    assert!(place[0].as_f64().unwrap() > 50.4 && place[2].as_f64().unwrap().abs() < 0.1, "{place}");
}

#[test]
fn the_page_needs_its_token_and_keeps_names_as_text() {
    let sandbox = Sandbox::new();
    let name = format!("<img src=x onerror=document.title='run'><b>&amp;{}", "W".repeat(60));
    sandbox.toml("rig.toml", &format!("preset = 'cave4'\n[[output]]\nname = {name:?}\nfacets = ['front']"));
    let arguments = format!("run --demo bubble-factory --rig rig.toml {SMALL} --web-token token --record recording");
    let remote = Remote::start(&sandbox, &arguments);
    let browser = Browser::open(&sandbox, &format!("http://127.0.0.1:{}/", remote.web));
    browser.await_value("$('#summary').textContent", "Locked");
    assert_eq!(browser.evaluate("$$('#cameras *, #previews *').length"), 0);

    browser.go_to(&remote.link());
    browser.await_value("$('#previews figcaption')?.textContent", name.as_str());
    assert_eq!(browser.evaluate("$$('#actions button').map((b) => b.textContent)"), json!(["grab", "pull"]));
    browser.tap("#actions button:last-child");
    browser.tap("nav [data-opens=health]");
    browser.await_value(&format!("$('#details').textContent.includes({name:?})"), true);
    assert_eq!(browser.evaluate("[$$('main img, main b').length, document.title]"), json!([0, "polycave"]));
    assert_eq!(browser.evaluate("$$('html, .tab').some((e) => e.scrollWidth > 360)"), false);

    remote.process.stop().ok();
    let pulls = |frame: &&serde_json::Value| frame["commands"][0] == json!({ "action": "pull" });
    assert_eq!(recorded(&sandbox, "recording").iter().filter(pulls).count(), 1);
}
