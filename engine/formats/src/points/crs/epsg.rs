//! The units that EPSG codes stand for, as of version 11.022 of the EPSG Geodetic Parameter Dataset.

use std::ops::RangeInclusive;

use super::{FOOT, US_SURVEY_FOOT};

/// Projected systems. Those in feet often take turns with their twins in metres.
struct Codes {
    all: &'static [RangeInclusive<u16>],
    /// The first code of each range, and every second one after it.
    alternate: &'static [RangeInclusive<u16>],
}

impl Codes {
    fn contains(&self, code: u16) -> bool {
        self.all.iter().any(|range| range.contains(&code))
            || self.alternate.iter().any(|range| range.contains(&code) && (code - range.start()).is_multiple_of(2))
    }
}

#[rustfmt::skip]
const IN_FEET: Codes = Codes {
    all: &[
        2222..=2224, 2251..=2253, 2256..=2256, 2265..=2266, 2269..=2270, 2273..=2273, 2280..=2282, 2867..=2869,
        2896..=2898, 2901..=2901, 2909..=2910, 2913..=2914, 2921..=2923, 3080..=3080, 3593..=3593, 3605..=3605,
        3656..=3656, 3676..=3676, 3679..=3679, 3682..=3682, 5588..=5588, 6128..=6141, 6391..=6391, 6499..=6499,
        6515..=6515, 6570..=6570, 6868..=6868, 7119..=7127, 8065..=8068, 20050..=20050,
    ],
    alternate: &[
        2992..=2994, 3359..=3361, 3479..=3483, 3588..=3590, 3634..=3636, 3644..=3648, 6405..=6409, 6494..=6496,
        6545..=6547, 6557..=6561, 6785..=6863, 6885..=6887, 8312..=8348,
    ],
};

#[rustfmt::skip]
const IN_US_SURVEY_FEET: Codes = Codes {
    all: &[
        2155..=2155, 2194..=2194, 2204..=2204, 2225..=2250, 2254..=2255, 2257..=2264, 2267..=2268, 2271..=2272,
        2274..=2279, 2283..=2289, 2870..=2895, 2899..=2900, 2902..=2908, 2911..=2912, 2915..=2920, 2924..=2930,
        2964..=2968, 3102..=3102, 3404..=3404, 3417..=3438, 3441..=3446, 3451..=3459, 3560..=3570, 3677..=3677,
        3680..=3680, 3683..=3683, 3728..=3739, 3753..=3760, 3991..=3992, 4217..=4217, 4399..=4413, 4418..=4433,
        4438..=4439, 4455..=4457, 5623..=5625, 5646..=5646, 5654..=5655, 6200..=6202, 6510..=6510, 6568..=6568,
        6625..=6627, 6633..=6633, 6880..=6880, 6966..=6966, 6997..=6997, 7057..=7070, 7587..=7645, 8035..=8036,
        8177..=8177, 8185..=8185, 8189..=8189, 8213..=8213, 8216..=8216, 8220..=8220, 8387..=8387, 8518..=8540,
        9748..=9749, 10481..=10481, 10516..=10516, 10622..=10622, 23301..=23333, 26729..=26813, 26847..=26870,
        32001..=32058, 32064..=32077, 32099..=32099, 32164..=32167, 32664..=32667,
    ],
    alternate: &[
        3089..=3091, 3363..=3365, 3485..=3487, 3490..=3512, 3515..=3553, 3582..=3586, 3598..=3600, 3608..=3632,
        3640..=3642, 3650..=3654, 3658..=3664, 3668..=3674, 3686..=3692, 3696..=3700, 6411..=6413, 6416..=6438,
        6441..=6479, 6484..=6492, 6501..=6507, 6517..=6543, 6549..=6555, 6563..=6565, 6572..=6578, 6582..=6590,
        6593..=6609, 6612..=6618, 6923..=6925, 7128..=7132, 7258..=7370, 8091..=8093, 8096..=8182, 8193..=8197,
        8200..=8210, 8224..=8226, 8380..=8384,
    ],
};

/// The metres in the unit of a projected system. Any that is not in feet is taken to be in metres.
pub(super) fn projected(code: u16) -> f64 {
    if IN_FEET.contains(code) {
        FOOT
    } else if IN_US_SURVEY_FEET.contains(code) {
        US_SURVEY_FOOT
    } else {
        1.0
    }
}

/// The metres in the unit of a vertical system that is in feet. Files give the codes of others for their datums alone.
pub(super) fn vertical(code: u16) -> Option<f64> {
    match code {
        5614 | 6130..=6132 | 8050 | 8051 | 8228 | 8897 => Some(FOOT),
        5702 | 6358..=6360 | 8052 | 8053 => Some(US_SURVEY_FOOT),
        _ => None,
    }
}

/// The metres in a unit of length.
pub(super) fn unit(code: u16) -> Option<f64> {
    match code {
        1025 => Some(0.001),
        1033 => Some(0.01),
        9001 => Some(1.0),
        9002 => Some(FOOT),
        9003 => Some(US_SURVEY_FOOT),
        9036 => Some(1000.0),
        9096 => Some(3.0 * FOOT),
        _ => None,
    }
}
