//! Taking the photographs, with a simulated camera.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::path::Path;

use glam::{DMat3, DVec2};
use image::{GrayImage, Luma};
use polycave_calibrator::capture::{self, Camera, Projectors, Session};
use polycave_formats::Result;
use polycave_rig::StructuredLight;

use crate::simulation::judge::misses;
use crate::simulation::tripod::{Beam, Tripod};
use crate::simulation::{Site, plans, srgb_signal};
use crate::support::{Visit, png};

#[derive(Clone, Copy, PartialEq)]
enum Exposure {
    /// Only a person can change it.
    Fixed,
    /// The calibrator can.
    Adjustable,
    /// The camera brightens every picture to the same peak.
    Automatic,
}

struct Outputs<'a>(&'a Cell<Option<StructuredLight>>);

impl Projectors for Outputs<'_> {
    fn show(&mut self, light: StructuredLight) -> Result<()> {
        self.0.set(Some(light));
        Ok(())
    }
}

struct SimulatedCamera<'a> {
    site: &'a Site,
    tripod: Tripod<'a>,
    beams: HashMap<usize, Vec<Beam>>,
    shown: &'a Cell<Option<StructuredLight>>,
    exposure: Exposure,
    taken: u64,
}

impl<'a> SimulatedCamera<'a> {
    fn new(site: &'a Site, shown: &'a Cell<Option<StructuredLight>>, exposure: Exposure, factor: f64) -> Self {
        let mut tripod = Tripod::new(site, site.cameras[0]);
        tripod.exposure *= factor;
        Self { site, tripod, beams: HashMap::new(), shown, exposure, taken: 0 }
    }
}

impl Camera for SimulatedCamera<'_> {
    fn name(&self) -> &Path {
        Path::new("camera")
    }

    fn take(&mut self) -> Result<Vec<u8>> {
        let StructuredLight { output, pattern, .. } = self.shown.get().unwrap();
        let projector = &self.site.projectors[output];
        let size = projector.lens.size;
        let light = |x: u32, y: u32| pattern.light_at((DVec2::new(x.into(), y.into()) + 0.5) / size);
        let is_made_up_for = self.exposure == Exposure::Automatic && light(0, 0) > 0.0;
        let code = |x, y| Luma([if is_made_up_for { 255 } else { (srgb_signal(light(x, y)) * 255.0).round() as u8 }]);
        let picture = GrayImage::from_fn(size.x as u32, size.y as u32, code);
        let beams = self.beams.entry(output).or_insert_with(|| self.tripod.beams(&projector.output));
        self.taken += 1;
        Ok(png(&self.tripod.photograph(beams, &picture, self.taken)))
    }

    fn change_exposure(&mut self, factor: f64) -> Result<bool> {
        if self.exposure == Exposure::Adjustable {
            self.tripod.exposure *= factor;
        }
        Ok(self.exposure == Exposure::Adjustable)
    }
}

/// Does some work with a camera whose exposure is `factor` times the right one.
fn with_session<T>(site: &Site, exposure: Exposure, factor: f64, work: impl FnOnce(&mut Session) -> T) -> T {
    let shown = Cell::new(None);
    let camera = &mut SimulatedCamera::new(site, &shown, exposure, factor);
    work(&mut Session { projectors: &mut Outputs(&shown), camera, progress: &|_, _| () })
}

fn capture(visit: &Visit, exposure: Exposure, factor: f64) -> Result<()> {
    let room = visit.site.room(visit.folder.path());
    Tripod::new(&visit.site, visit.site.cameras[0]).write_marks(&visit.photo(""));
    with_session(&visit.site, exposure, factor, |session| capture::capture(&room, &visit.photo(""), session))
}

fn mend(visit: &Visit, factor: f64) -> Result<Vec<String>> {
    let room = visit.site.room(visit.folder.path());
    with_session(&visit.site, Exposure::Fixed, factor, |session| capture::mend(&room, &visit.settings.photos, session))
}

#[test]
fn a_bad_exposure_is_refused_before_any_photograph_is_kept() {
    let visit = Visit::begin(plans::corner(1));
    for (exposure, factor, complaint) in [
        (Exposure::Fixed, 3.0, "is too bright"),
        (Exposure::Fixed, 500.0, "even black is too bright"),
        (Exposure::Fixed, 0.1, "white is too dark"),
        (Exposure::Automatic, 1.0, "grey comes out nearly as bright as white"),
    ] {
        let message = capture(&visit, exposure, factor).unwrap_err().to_string();
        assert!(message.contains(complaint) && !visit.photo("left").exists(), "{message}");
    }
}

#[test]
fn a_camera_that_allows_it_is_given_the_right_exposure() {
    for factor in [0.02, 20.0] {
        let visit = Visit::begin(plans::corner(2));
        capture(&visit, Exposure::Adjustable, factor).unwrap();
        assert!(misses(&visit.site, &visit.solved().1).within(0.95) < 1.0);
        assert!(capture(&visit, Exposure::Fixed, 1.0).unwrap_err().to_string().contains("exists already"));
    }
}

#[test]
fn a_bumped_projector_is_found_and_mended_but_a_moved_camera_is_refused() {
    let mut visit = Visit::begin(plans::corner(3));
    capture(&visit, Exposure::Fixed, 1.0).unwrap();
    let old_rig = visit.solved().1;
    assert_eq!(mend(&visit, 1.0).unwrap(), [""; 0]);

    visit.site.projectors[1].lens.turn *= DMat3::from_rotation_x(0.008);
    assert!(misses(&visit.site, &old_rig).within(0.95) > 2.0);
    assert_eq!(mend(&visit, 1.0).unwrap(), ["right"]);
    assert!(visit.photo("replaced-1/right/01-white.png").exists() && !visit.photo("replaced-1/left").exists());
    visit.settings.out.set_file_name("mended.toml");
    assert!(misses(&visit.site, &visit.solved().1).within(0.95) < 1.0);

    // With another exposure, old and new photographs cannot be mixed.
    assert_eq!(mend(&visit, 0.8).unwrap(), [""; 0]);
    assert!(visit.photo("replaced-2/left").exists() && visit.photo("replaced-2/right").exists());

    visit.site.cameras[0].turn *= DMat3::from_rotation_y(0.005);
    assert!(mend(&visit, 0.8).unwrap_err().to_string().contains("so the camera has"));
}

/// A camera that also sees a chequered floor, over the lowest part of its picture.
struct WithFloor<'a>(&'a mut dyn Camera);

impl Camera for WithFloor<'_> {
    fn name(&self) -> &Path {
        self.0.name()
    }

    fn take(&mut self) -> Result<Vec<u8>> {
        let room = image::load_from_memory(&self.0.take()?).unwrap().into_luma8();
        let floor = |x: u32, y: u32| Luma([20 + 35 * ((x / 16 + y / 16) % 2) as u8]);
        let pixel = |x, y| room.get_pixel_checked(x, y).copied().unwrap_or_else(|| floor(x, y));
        Ok(png(&GrayImage::from_fn(room.width(), room.height() * 3 / 2, pixel)))
    }
}

#[test]
fn a_bump_is_found_though_most_of_the_view_stays_still_and_a_dark_picture_is_refused() {
    let mut visit = Visit::begin(plans::corner(3));
    let room = visit.site.room(visit.folder.path());
    let work = |visit: &Visit, factor: f64, mends: bool| {
        with_session(&visit.site, Exposure::Fixed, factor, |session| {
            let camera = &mut WithFloor(session.camera);
            let session = &mut Session { projectors: session.projectors, camera, progress: session.progress };
            match mends {
                true => capture::mend(&room, &visit.settings.photos, session),
                false => capture::capture(&room, &visit.photo(""), session).map(|()| Vec::new()),
            }
        })
    };
    work(&visit, 1.0, false).unwrap();
    assert!(work(&visit, 1e-4, true).unwrap_err().to_string().contains("no longer sees"));
    visit.site.projectors[1].lens.turn *= DMat3::from_rotation_x(0.008);
    assert_eq!(work(&visit, 1.0, true).unwrap(), ["right"]);
}

#[test]
fn photographs_that_are_taken_by_hand_are_sorted_by_their_order() {
    let visit = Visit::begin(plans::corner(4));
    let room = visit.site.room(visit.folder.path());
    let card = visit.folder.path().join("card");
    std::fs::create_dir(&card).unwrap();
    let shown = Cell::new(None);
    let camera = RefCell::new(SimulatedCamera::new(&visit.site, &shown, Exposure::Fixed, 1.0));
    let obey = |request: &str| {
        if request.starts_with("Take") {
            let mut camera = camera.borrow_mut();
            let bytes = camera.take()?;
            std::fs::write(card.join(format!("IMG_{}.PNG", camera.taken)), bytes).unwrap();
        }
        Ok(())
    };
    capture::show_by_hand(&room, &mut Outputs(&shown), &obey).unwrap();

    std::fs::write(card.join("IMG_0.JPG"), "a test").unwrap();
    let message = capture::sort(&room, &card, &visit.photo("")).unwrap_err().to_string();
    assert!(message.contains("85 photographs here, and there should be 84"), "{message}");
    std::fs::remove_file(card.join("IMG_0.JPG")).unwrap();
    capture::sort(&room, &card, &visit.photo("")).unwrap();
    camera.borrow().tripod.write_marks(&visit.photo(""));
    assert!(misses(&visit.site, &visit.solved().1).within(0.95) < 1.0);
}

#[cfg(unix)]
#[test]
fn a_command_gives_its_file_or_a_clear_error_and_meets_no_shell() {
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("a $HOME; b.jpg");
    std::fs::write(&source, "picture").unwrap();
    let take = |command: &str, seconds: f64| {
        capture::CommandCamera::new(command, std::time::Duration::from_secs_f64(seconds))?.take()
    };
    assert_eq!(take(&format!("cp \"{}\" {{}}", source.display()), 600.0).unwrap(), b"picture");
    for (command, seconds, complaint) in [
        ("true", 600.0, "has no {}"),
        ("true {}", 600.0, "has written no photograph"),
        ("false {}", 600.0, "has failed"),
        ("no-such-camera-program {}", 600.0, "cannot be run"),
        ("sh -c 'exec sleep 600' {}", 0.05, "has not finished"),
    ] {
        let message = take(command, seconds).unwrap_err().to_string();
        assert!(message.contains(complaint), "{message}");
    }
}
