//! Runs the calibrator's Gray-code decoder on other programs' photographs, to compare it with theirs.
//!
//! The arguments are the photographs of one axis: each bit and then its inverse, from the highest bit down. Each line
//! of standard input is a camera pixel's column and row. Each line of standard output is the stripe that it sees.

use std::path::Path;

use polycave_calibrator::{Photo, gray_code};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let photos =
        std::env::args_os().skip(1).map(|file| Photo::read(Path::new(&file))).collect::<Result<Vec<_>, _>>()?;
    for line in std::io::stdin().lines() {
        let numbers = line?.split_whitespace().map(str::parse).collect::<Result<Vec<usize>, _>>()?;
        let [column, row, ..] = numbers[..] else { return Err("give a column and a row on each line".into()) };
        let code = |photo: &Photo| photo.codes[row * photo.size.x as usize + column];
        println!("{}", gray_code(photos.as_chunks().0.iter().map(|pair: &[Photo; 2]| pair.each_ref().map(code))));
    }
    Ok(())
}
