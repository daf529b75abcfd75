//! ASPRS LAS 1.0 to 1.4, and LAZ, which is LAS with its points compressed. COPC is a kind of LAZ.

#[cfg(feature = "scans")]
mod chunk;
#[cfg(feature = "scans")]
mod compressed;
mod format;
mod header;
mod plain;

use std::path::Path;

use super::coordinates::Coordinates;
use super::crs::{geotiff, wkt};
use super::levels::ColorDepth;
use super::sink::Sink;
use super::source::{Source, Summary};
use crate::diagnostic::Result;
use crate::open_file::OpenFile;
use crate::reader::Reader;
use header::Header;

const PROJECTION: &str = "LASF_Projection";
const WKT_RECORD: u16 = 2112;
const GEOTIFF_KEYS_RECORD: u16 = 34735;
const GEOTIFF_NUMBERS_RECORD: u16 = 34736;

pub(super) struct Las {
    header: Header,
    summary: Summary,
}

impl Las {
    pub fn open(reader: &Reader, file: &OpenFile) -> Result<Self> {
        let mut header = Header::read(file)?;
        let mut summary = Summary { coordinates: coordinates(file, &header)?, is_z_up: true, ..Summary::default() };

        // Many files have fields that never change, or colours of 8 bits in fields of 16.
        let mut brightest = 0;
        let mut first_intensity = None;
        let mut suits_degrees = true;
        sample(file, &header, &mut |record| {
            let Some(point) = header.format.point(record) else { return };
            brightest = header.format.channels(record).into_iter().flatten().fold(brightest, u16::max);
            summary.has_intensity |= *first_intensity.get_or_insert(point.intensity) != point.intensity;
            summary.has_class |= point.class > 0;
            suits_degrees &= point.position.x.abs() <= 360.0 && point.position.y.abs() <= 90.0;
        })?;
        summary.has_color = brightest > 0;
        header.format.depth = summary.has_color.then(|| ColorDepth::of_integers(brightest.into()));

        if matches!(summary.coordinates, Coordinates::Degrees { .. }) && !suits_degrees {
            let problem = "the file says that it is in degrees, but its numbers are too large, so that is ignored";
            reader.warn(file.origin.says(problem, "give the file its true coordinate system, or state its units"));
            summary.coordinates = Coordinates::Unstated;
        }
        Ok(Self { header, summary })
    }
}

impl Source for Las {
    fn summary(&self) -> Summary {
        self.summary
    }

    fn read(&self, reader: &Reader, path: &Path, sink: &mut Sink) -> Result<()> {
        let file = OpenFile::new(reader, path)?;
        #[cfg(feature = "scans")]
        if self.header.is_compressed {
            return compressed::Laz::new(&file, &self.header)?.read(sink);
        }
        plain::read(reader, &file, &self.header, sink)
    }
}

fn coordinates(file: &OpenFile, header: &Header) -> Result<Coordinates> {
    let record = |id| header.record(file, PROJECTION, id).map(Option::unwrap_or_default);
    let by_wkt = wkt::coordinates(&String::from_utf8_lossy(&record(WKT_RECORD)?));
    let by_keys = geotiff::coordinates(&record(GEOTIFF_KEYS_RECORD)?, &record(GEOTIFF_NUMBERS_RECORD)?);
    let stated = if header.prefers_wkt { by_wkt.or(by_keys) } else { by_keys.or(by_wkt) };
    Ok(stated.unwrap_or_default())
}

/// Gives `visit` a few thousand records.
fn sample(file: &OpenFile, header: &Header, visit: &mut dyn FnMut(&[u8])) -> Result<()> {
    if header.is_compressed { sample_compressed(file, header, visit) } else { plain::sample(file, header, visit) }
}

#[cfg(feature = "scans")]
fn sample_compressed(file: &OpenFile, header: &Header, visit: &mut dyn FnMut(&[u8])) -> Result<()> {
    compressed::Laz::new(file, header)?.sample(visit);
    Ok(())
}

#[cfg(not(feature = "scans"))]
fn sample_compressed(file: &OpenFile, _: &Header, _: &mut dyn FnMut(&[u8])) -> Result<()> {
    let fix = "build it with `--features scans`, or export the cloud as LAS";
    Err(file.origin.says("this polycave was built without its LAZ reader", fix))
}
