use std::fmt::Write;
use std::path::PathBuf;

use glam::DVec3;

use super::*;
use crate::points;

struct Site {
    folder: tempfile::TempDir,
    shelf: Shelf,
}

impl Site {
    /// A scan of rolling ground at map coordinates, with a stray at zero.
    fn new(count: u32) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let shelf = Shelf { folder: folder.path().join("cache"), extension: "cloud", size_limit: 1 << 30 };
        let site = Self { folder, shelf };
        site.write(count, 1);
        site
    }

    fn scan(&self) -> PathBuf {
        self.folder.path().join("site.xyz")
    }

    fn write(&self, count: u32, seed: u64) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut text = String::from("0 0 0\n");
        for _ in 1..count {
            let [x, z] = [(); 2].map(|()| random.f64() * 30.0);
            writeln!(text, "{:.3} {:.3} {:.3}", 452_000.0 + x, 30.0 + (x / 3.0).sin(), 5_411_000.0 + z).unwrap();
        }
        std::fs::write(self.scan(), text).unwrap();
    }

    fn import(&self, reader: &Reader, in_memory: usize) -> Result<Cloud> {
        let path = &self.scan();
        let file = &points::open(reader, path)?.unwrap();
        Import { reader, path, file, conversion: Conversion::turning(file), in_memory }.through(Some(&self.shelf))
    }

    fn load(&self) -> Cloud {
        self.import(&Reader::default(), IN_MEMORY).unwrap()
    }

    fn cached(&self) -> Vec<PathBuf> {
        std::fs::read_dir(&self.shelf.folder).unwrap().map(|entry| entry.unwrap().path()).collect()
    }
}

/// Each cell's corner and count.
fn shape(cloud: &Cloud) -> Vec<(DVec3, usize)> {
    (0..).zip(cloud.cells()).map(|(index, cell)| (cell.cube.corner, cloud.read(index).unwrap().len())).collect()
}

#[test]
fn a_scan_that_is_divided_on_disk_gives_the_octree_that_memory_would() {
    let site = Site::new(120_000);
    let whole = shape(&site.load());
    std::fs::remove_dir_all(&site.shelf.folder).unwrap();
    let divided = site.import(&Reader::default(), 20_000).unwrap();
    assert_eq!(divided.summary().count, 120_000);
    assert_eq!(shape(&divided), whole);
    assert_eq!(site.cached().len(), 1);
}

#[test]
fn any_number_of_points_in_one_place_are_imported_in_bounded_memory() {
    let site = Site::new(2);
    std::fs::write(site.scan(), "1 2 3\n".repeat(60_000) + "4 5 6\n").unwrap();
    let cloud = site.import(&Reader::default(), 20_000).unwrap();
    assert_eq!(cloud.summary().count, 60_001);
    assert!(shape(&cloud).iter().all(|&(_, count)| count <= polycave_scene::cloud::LEAF_POINTS));
}

#[test]
fn the_cache_is_used_until_it_is_damaged_or_the_scan_changes() {
    let site = Site::new(20_000);
    let expected = shape(&site.load());
    let [file] = &site.cached()[..] else { panic!("one file") };
    let whole = std::fs::read(file).unwrap();
    let counted = || {
        let furthest = std::sync::Arc::new(parking_lot::Mutex::new(0.0_f32));
        let noted = furthest.clone();
        let reader = Reader::with_progress(move |_, done| *noted.lock() = done);
        assert_eq!(shape(&site.import(&reader, IN_MEMORY).unwrap()), expected);
        *furthest.lock()
    };
    assert!(counted() < 0.1, "it is only hashed");

    let flipped = |at: usize| [&whole[..at], &[!whole[at]], &whole[at + 1..]].concat();
    let end = whole.len();
    for damaged in
        [flipped(100), flipped(end - 40), flipped(end - 20), whole[..end / 2].into(), Vec::new(), vec![0; end]]
    {
        std::fs::write(file, damaged).unwrap();
        assert!(counted() > 0.9, "it is imported again");
    }
    site.write(20_000, 2);
    assert_ne!(shape(&site.load()), expected);
}

#[test]
fn a_cloud_in_use_outlives_damage_and_eviction() {
    let site = Site::new(40_000);
    let cloud = site.load();
    let [file] = &site.cached()[..] else { panic!("one file") };
    std::io::Write::write_all(&mut std::fs::File::options().write(true).open(file).unwrap(), &[0xaa; 16]).unwrap();
    let unreadable = || (0..cloud.cells().len() as u32).filter(|&cell| cloud.read(cell).is_err()).count();
    assert_eq!(unreadable(), 1);
    assert!(
        stored::open(file, u128::from_str_radix(&file.file_stem().unwrap().to_string_lossy(), 16).unwrap(), |_| false)
            .is_none()
    );
    std::fs::remove_file(file).unwrap();
    assert_eq!(unreadable(), 1);
}

#[test]
fn what_a_killed_import_left_is_removed_and_a_running_ones_file_is_not() {
    let site = Site::new(20_000);
    let [running, killed] = [(); 2].map(|()| site.shelf.start_file().unwrap());
    for file in [&running, &killed] {
        std::fs::write(file, "points").unwrap();
    }
    let (file, left) = killed.keep().unwrap();
    file.unlock().unwrap();
    site.load();
    assert!(running.path().exists() && !left.exists());
}

#[test]
fn what_reading_warned_of_is_said_again_from_the_cache() {
    let site = Site::new(2);
    std::fs::write(site.scan(), "1 2 3\n4 5 6\n".repeat(50) + "nan 0 0\n7 8 9\n").unwrap();
    let [first, second] = [(); 2].map(|()| {
        let reader = Reader::default();
        site.import(&reader, IN_MEMORY).unwrap();
        reader.warnings()
    });
    assert!(!first.is_empty());
    assert_eq!(first, second);
}

#[test]
fn a_cache_that_is_too_small_or_cannot_be_written_only_brings_a_warning() {
    let mut site = Site::new(20_000);
    site.shelf.size_limit = 1000;
    let reader = Reader::default();
    assert!(!shape(&site.import(&reader, IN_MEMORY).unwrap()).is_empty());
    assert!(site.cached().is_empty() && reader.warnings()[0].fix.contains("POLYCAVE_CACHE_MB"));

    site.shelf.folder = site.scan().join("within a file");
    let reader = Reader::default();
    assert!(!shape(&site.import(&reader, IN_MEMORY).unwrap()).is_empty());
    assert!(reader.warnings()[0].problem.contains("not being cached"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_that_names_the_fix() {
    let site = Site::new(20_000);
    let reader = &Reader::default();
    let path = &site.scan();
    let file = &points::open(reader, path).unwrap().unwrap();
    let import = Import { reader, path, file, conversion: Conversion::turning(file), in_memory: IN_MEMORY };
    let mut full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let error = import.on_disk(&mut full, site.folder.path()).unwrap_err().to_string();
    assert!(error.contains("site.xyz: cannot be imported") && error.contains("POLYCAVE_CACHE"), "{error}");
}
