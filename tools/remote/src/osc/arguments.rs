//! A message's arguments, read leniently: controllers send floats for integers, text for both, and more than is needed.

use rosc::OscType;

pub struct Arguments<'a>(Vec<&'a OscType>);

impl<'a> Arguments<'a> {
    /// An array counts as what is in it.
    pub fn new(arguments: &'a [OscType]) -> Self {
        let spread = arguments.iter().flat_map(|argument| match argument {
            OscType::Array(array) => array.content.as_slice(),
            single => std::slice::from_ref(single),
        });
        Self(spread.collect())
    }

    /// The numbers that they start with.
    pub fn numbers(&self) -> Vec<f64> {
        self.0.iter().map_while(|argument| number(argument)).collect()
    }

    pub fn first_numbers<const N: usize>(&self) -> Result<[f64; N], String> {
        let needed = || if N == 1 { "it takes a number".into() } else { format!("it takes {N} numbers") };
        self.numbers().first_chunk().copied().ok_or_else(needed)
    }

    /// Whether they say "on", as none do too. A button sends that, and then "off" as it is let go.
    pub fn are_on(&self) -> bool {
        self.numbers().first() != Some(&0.0)
    }

    /// The name or the whole number that they start with. There is none if that is a button's 0.
    pub fn name(&self) -> Result<Option<String>, String> {
        match (self.0.first(), self.numbers().first()) {
            (Some(OscType::String(name)), _) => Ok(Some(name.clone())),
            (_, Some(0.0)) => Ok(None),
            (_, Some(number)) => Ok(Some((*number as f32).to_string())),
            _ => Err("it takes a name".into()),
        }
    }
}

fn number(argument: &OscType) -> Option<f64> {
    match argument {
        OscType::Int(number) => Some((*number).into()),
        OscType::Long(number) => Some(*number as f64),
        OscType::Float(number) => Some((*number).into()),
        OscType::Double(number) => Some(*number),
        OscType::Bool(is_on) => Some(u8::from(*is_on).into()),
        OscType::String(text) => match text.trim().to_lowercase().as_str() {
            "true" | "on" => Some(1.0),
            "false" | "off" => Some(0.0),
            digits => digits.parse().ok(),
        },
        _ => None,
    }
}
