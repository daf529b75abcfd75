//! The units in a directory of GeoTIFF keys.

use super::{epsg, is_plausible};
use crate::open_file::Fields;
use crate::points::coordinates::Coordinates;

const MODEL: u16 = 1024;
const GEOGRAPHIC_SYSTEM: u16 = 2048;
const PROJECTED_SYSTEM: u16 = 3072;
const PROJECTED_UNIT: u16 = 3076;
const PROJECTED_UNIT_SIZE: u16 = 3077;
const VERTICAL_SYSTEM: u16 = 4096;
const VERTICAL_UNIT: u16 = 4099;

const GEOGRAPHIC_MODEL: u16 = 2;
/// Where a key's value is, if it is in the key itself.
const INLINE: u16 = 0;
/// Where it is, if it is in the list of numbers.
const IN_NUMBERS: u16 = 34736;
/// The code of whatever a file defines for itself.
const USER_DEFINED: u16 = 32767;

/// `numbers` is the list of doubles that keys may refer to. None if the keys do not say.
pub(in crate::points) fn coordinates(directory: &[u8], numbers: &[u8]) -> Option<Coordinates> {
    let value = |id: u16, place: u16| {
        let mut keys = directory.chunks_exact(8).skip(1).map(Fields);
        keys.find(|key| key.u16(0) == id && key.u16(2) == place).map(|key| key.u16(6))
    };
    let code = |id| value(id, INLINE).filter(|code| (1..USER_DEFINED).contains(code));
    let unit_size = value(PROJECTED_UNIT_SIZE, IN_NUMBERS).map(|index| Fields(numbers).f64(8 * usize::from(index)));

    let vertical = code(VERTICAL_UNIT).and_then(epsg::unit).or(code(VERTICAL_SYSTEM).and_then(epsg::vertical));
    let horizontal = code(PROJECTED_UNIT)
        .and_then(epsg::unit)
        .or(unit_size.filter(is_plausible))
        .or(code(PROJECTED_SYSTEM).map(epsg::projected));
    let is_geographic = match code(MODEL) {
        // Some writers put WGS 84's code where a projection's belongs.
        _ if code(PROJECTED_SYSTEM) == Some(4326) => true,
        Some(GEOGRAPHIC_MODEL) => code(PROJECTED_SYSTEM).is_none(),
        Some(_) => false,
        None => horizontal.is_none() && code(GEOGRAPHIC_SYSTEM).is_some(),
    };
    if is_geographic {
        return Some(Coordinates::Degrees { vertical: vertical.unwrap_or(1.0) });
    }
    horizontal.map(|horizontal| Coordinates::Lengths { horizontal, vertical: vertical.unwrap_or(horizontal) })
}

#[cfg(test)]
mod tests {
    use super::super::{FOOT, US_SURVEY_FOOT};
    use super::*;

    fn of(keys: &[[u16; 2]]) -> Option<Coordinates> {
        let entries = keys.iter().map(|&[id, value]| [id, if id == 3077 { IN_NUMBERS } else { INLINE }, 1, value]);
        let directory: Vec<u8> =
            [[1, 1, 0, 9]].into_iter().chain(entries).flatten().flat_map(u16::to_le_bytes).collect();
        coordinates(&directory, &0.5_f64.to_le_bytes())
    }

    #[test]
    fn units_come_from_their_own_keys_or_else_from_the_systems_codes() {
        let lengths = |horizontal, vertical| Some(Coordinates::Lengths { horizontal, vertical });
        assert_eq!(of(&[[1024, 1], [3072, 32633]]), lengths(1.0, 1.0));
        assert_eq!(of(&[[3072, 2263]]), lengths(US_SURVEY_FOOT, US_SURVEY_FOOT));
        assert_eq!(of(&[[3072, 2994], [4099, 9001]]), lengths(FOOT, 1.0));
        assert_eq!(of(&[[3072, 6539]]), lengths(US_SURVEY_FOOT, US_SURVEY_FOOT));
        assert_eq!(of(&[[3072, 6538], [4096, 6360]]), lengths(1.0, US_SURVEY_FOOT));
        assert_eq!(of(&[[3072, 26915], [3076, 9002]]), lengths(FOOT, FOOT));
        assert_eq!(of(&[[3076, 32767], [3077, 0]]), lengths(0.5, 0.5));
        assert_eq!(of(&[[1024, 2], [2048, 4326], [4099, 9002]]), Some(Coordinates::Degrees { vertical: FOOT }));
        assert_eq!(of(&[[1024, 1], [2048, 4326], [3072, 32767]]), None);
        assert_eq!(of(&[]), None);
    }
}
