//! ASTM E57: any number of scans, each with its own fields and pose. The `e57` crate reads the XML that describes them.

pub(super) mod pages;
mod records;
mod scan;

use std::path::Path;

use e57::E57Reader;

use super::coordinates::Coordinates;
use super::levels::IntensityCurve;
use super::sink::Sink;
use super::source::{Source, Summary};
use crate::diagnostic::Result;
use crate::open_file::{COPY_AGAIN, Fields, OpenFile, SAMPLED_PLACES};
use crate::reader::Reader;
use crate::text;
use records::Records;
use scan::Scan;

/// Bytes in a page. Every known file has 1024.
const PAGE_SIZES: std::ops::RangeInclusive<u64> = 64..=1 << 16;

pub(super) struct E57 {
    page_size: usize,
    scans: Vec<Scan>,
    curve: IntensityCurve,
}

impl E57 {
    pub fn open(file: &OpenFile) -> Result<Self> {
        let page_size = read_header(file)?;
        let damaged = |why: &str| file.origin.says(format!("the list of scans cannot be read: {why}"), COPY_AGAIN);
        // Whatever follows the last whole page is no part of the file.
        let pages = || file.stream(0..file.length - file.length % page_size as u64);
        let xml = E57Reader::raw_xml(pages()).map_err(|error| damaged(&error.to_string()))?;
        if text::nests_too_deep(&String::from_utf8_lossy(&xml)) {
            return Err(damaged("its elements nest too deep"));
        }
        drop(xml);
        let descriptions = E57Reader::new(pages()).map_err(|error| damaged(&error.to_string()))?.pointclouds();

        let mut scans = Vec::new();
        for (index, description) in descriptions.into_iter().enumerate().filter(|(_, scan)| scan.records > 0) {
            let problem = format!("scan {} has neither Cartesian nor spherical positions", index + 1);
            scans.push(Scan::new(description).ok_or_else(|| file.origin.says(problem, "export the scan again"))?);
        }
        let curve = intensity_curve(file, page_size, &scans);
        Ok(Self { page_size, scans, curve })
    }
}

impl Source for E57 {
    fn summary(&self) -> Summary {
        Summary {
            coordinates: Coordinates::Lengths { horizontal: 1.0, vertical: 1.0 },
            is_z_up: true,
            has_color: self.scans.iter().any(Scan::has_color),
            has_intensity: self.scans.iter().any(Scan::has_intensity),
            has_class: false,
        }
    }

    fn read(&self, reader: &Reader, path: &Path, sink: &mut Sink) -> Result<()> {
        let file = OpenFile::new(reader, path)?;
        let total: f32 = self.scans.iter().map(|scan| scan.description.records as f32).sum();
        let mut earlier = 0.0;
        let mut bytes_read = 0;
        let mut points = Vec::new();
        for scan in &self.scans {
            let claimed = scan.description.records;
            let mut found = 0;
            if let Some(mut records) = Records::open(&file, self.page_size, &scan.description, &scan.fields) {
                let start = records.offset();
                while let Some(count) = records.advance() {
                    points.extend((0..count).filter_map(|record| scan.point(&records.values, record, self.curve)));
                    found += count as u64;
                    sink.give(&mut points, (earlier + found as f32) / total)?;
                }
                bytes_read += records.offset() - start;
            }
            earlier += claimed as f32;
            if found < claimed {
                let start = scan.description.file_offset;
                let problem = format!("only {found} of the {claimed} records of the scan at byte {start} can be read");
                sink.note_loss(file.origin.says(problem, COPY_AGAIN));
            }
            if bytes_read > file.length {
                return Err(file.origin.says("several scans claim the same records", "export the scans again"));
            }
        }
        Ok(())
    }
}

/// Returns the size of a page.
fn read_header(file: &OpenFile) -> Result<usize> {
    let bytes = file.bytes(0, 48)?;
    if !bytes.starts_with(b"ASTM-E57") {
        return Err(file
            .origin
            .says("this is not an E57 file", "check that the name's ending matches what the file holds"));
    }
    let header = Fields(&bytes);
    if header.u64(24).saturating_add(header.u64(32)) > file.length || bytes.len() < 48 {
        return Err(file.origin.says("the file ends before its list of scans, so none can be read", COPY_AGAIN));
    }
    match header.u64(40) {
        size if PAGE_SIZES.contains(&size) => Ok(size as usize),
        size => Err(file.origin.says(format!("the header claims pages of {size} bytes"), COPY_AGAIN)),
    }
}

/// One for all the scans, so that they match. It spans their stated limits, or else their first records.
fn intensity_curve(file: &OpenFile, page_size: usize, scans: &[Scan]) -> IntensityCurve {
    let stated = scans.iter().filter_map(|scan| scan.intensity_limits);
    let low = stated.clone().map(|limits| limits.low).fold(f64::INFINITY, f64::min);
    let high = stated.map(|limits| limits.high).fold(f64::NEG_INFINITY, f64::max);
    if low < high {
        return IntensityCurve::between(low, high);
    }
    let mut sample = Vec::new();
    for scan in scans.iter().filter(|scan| scan.has_intensity()).take(SAMPLED_PLACES as usize) {
        let Some(mut records) = Records::open(file, page_size, &scan.description, &scan.fields) else { continue };
        let count = records.advance().unwrap_or(0);
        sample.extend((0..count).filter_map(|record| scan.intensity(&records.values, record)));
    }
    IntensityCurve::fitting(sample.into_iter())
}
