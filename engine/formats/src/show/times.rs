//! Times of day and days of the week, as a show file has them.

use serde::Deserialize;

/// A time on the local clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String", description = "A time on the 24-hour clock, such as \"14:30\"")]
#[allow(missing_docs)]
pub struct TimeOfDay {
    pub hour: i8,
    pub minute: i8,
    pub second: i8,
}

impl TimeOfDay {
    fn parse(text: &str) -> Option<Self> {
        let field = |digits: &str, limit: i8| {
            let is_plain = (1..=2).contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
            digits.parse().ok().filter(|&value| is_plain && value < limit)
        };
        let (hour, minute, second) = match text.trim().split(':').collect::<Vec<_>>()[..] {
            [hour, minute] => (hour, minute, "0"),
            [hour, minute, second] => (hour, minute, second),
            _ => return None,
        };
        Some(Self { hour: field(hour, 24)?, minute: field(minute, 60)?, second: field(second, 60)? })
    }
}

impl TryFrom<String> for TimeOfDay {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Self::parse(&text).ok_or("this is not a time of day")
    }
}

#[derive(Debug, Deserialize, schemars::JsonSchema)]
#[serde(untagged, expecting = "this is not a time of day; write it in quotes and on the 24-hour clock, as \"14:30\"")]
pub(crate) enum TimesDoc {
    One(TimeOfDay),
    Several(Vec<TimeOfDay>),
}

/// A day of the week, in order from Monday.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs)]
pub enum Weekday {
    Monday,
    Tuesday,
    Wednesday,
    Thursday,
    Friday,
    Saturday,
    Sunday,
}
