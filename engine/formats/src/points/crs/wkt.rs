//! The units in well-known text, of version 1 or 2.

use super::{FOOT, US_SURVEY_FOOT, is_plausible};
use crate::points::coordinates::Coordinates;

const IN_LENGTHS: [&str; 7] = ["PROJCS", "PROJCRS", "PROJECTEDCRS", "LOCAL_CS", "ENGCRS", "ENGINEERINGCRS", "GEOCCS"];
/// Some of these may be Cartesian too, as their units then show.
const GEODETIC: [&str; 5] = ["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS"];
const VERTICAL: [&str; 4] = ["VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS"];
/// No system nests deeper.
const DEEPEST: usize = 16;

/// `KEYWORD["name", 1.5, CHILD[...]]`.
#[derive(Default)]
struct Node {
    /// In upper case.
    keyword: String,
    /// Its first text, in lower case.
    name: Option<String>,
    /// Its first number.
    number: Option<f64>,
    children: Vec<Node>,
}

impl Node {
    /// Reads up to the bracket that closes it.
    fn parse(keyword: &str, rest: &mut std::str::Chars, depth: usize) -> Option<Self> {
        let mut node = Self { keyword: keyword.to_ascii_uppercase(), ..Self::default() };
        let mut word = String::new();
        while let Some(character) = rest.next() {
            match character {
                '"' => {
                    let text: String = rest.take_while(|&next| next != '"').collect();
                    node.name.get_or_insert(text.to_lowercase());
                }
                '[' | '(' if depth == DEEPEST => return None,
                '[' | '(' => node.children.push(Self::parse(std::mem::take(&mut word).trim(), rest, depth + 1)?),
                ',' | ']' | ')' => {
                    node.number = node.number.or(std::mem::take(&mut word).trim().parse().ok());
                    if character != ',' {
                        break;
                    }
                }
                _ => word.push(character),
            }
        }
        Some(node)
    }

    fn is(&self, keywords: &[&str]) -> bool {
        keywords.contains(&self.keyword.as_str())
    }

    /// The first node that passes a test, counting each before its children.
    fn find(&self, test: &impl Fn(&Self) -> bool) -> Option<&Self> {
        if test(self) { Some(self) } else { self.children.iter().find_map(|child| child.find(test)) }
    }

    /// A system's own units, and those of its axes.
    fn units(&self) -> impl Iterator<Item = &Self> {
        let of_axes = self.children.iter().filter(|child| child.is(&["AXIS"])).flat_map(|axis| &axis.children);
        self.children.iter().chain(of_axes).filter(|node| node.is(&["UNIT", "LENGTHUNIT", "ANGLEUNIT"]))
    }

    /// The size of a unit of length. Some writers give a foot the size 1, so its name counts for more.
    fn metres(&self) -> Option<f64> {
        let name = self.name.as_deref().unwrap_or_default();
        let is_foot = name.contains("foot") || name.contains("feet");
        match self.number.filter(is_plausible) {
            None | Some(1.0) if is_foot => Some(if name.contains("us") { US_SURVEY_FOOT } else { FOOT }),
            size => size,
        }
    }
}

/// None if the text does not say.
pub(in crate::points) fn coordinates(text: &str) -> Option<Coordinates> {
    let root = Node::parse("", &mut text.chars(), 0)?;
    let system = root.find(&|node| node.is(&IN_LENGTHS) || node.is(&GEODETIC))?;
    let unit = system.units().next()?;
    let vertical_unit = match root.find(&|node| node.is(&VERTICAL)) {
        Some(vertical) => vertical.units().next(),
        None => system.units().filter(|unit| unit.is(&["LENGTHUNIT"])).last(),
    };
    let vertical = vertical_unit.and_then(Node::metres);
    if system.is(&GEODETIC) && !unit.is(&["LENGTHUNIT"]) {
        let is_degree = (unit.number?.to_degrees() - 1.0).abs() < 1e-3;
        return is_degree.then_some(Coordinates::Degrees { vertical: vertical.unwrap_or(1.0) });
    }
    let horizontal = unit.metres()?;
    Some(Coordinates::Lengths { horizontal, vertical: vertical.unwrap_or(horizontal) })
}

#[cfg(test)]
mod tests {
    use super::*;

    const BASE: &str = r#"GEOGCS["a (b]",DATUM["c",SPHEROID["d",6378137,298.25]],UNIT["degree",0.01745329252]]"#;

    fn lengths(horizontal: f64, vertical: f64) -> Option<Coordinates> {
        Some(Coordinates::Lengths { horizontal, vertical })
    }

    #[test]
    fn version_one_has_a_unit_for_each_system() {
        let projected = format!(r#"PROJCS["e",{BASE},PARAMETER["f",3], UNIT["foot",0.3048,AUTHORITY["EPSG","9002"]]]"#);
        assert_eq!(coordinates(BASE), Some(Coordinates::Degrees { vertical: 1.0 }));
        assert_eq!(coordinates(&projected), lengths(FOOT, FOOT));
        let compound = format!(r#"COMPD_CS["g",{projected},VERT_CS["h",UNIT["metre",1]]]"#);
        assert_eq!(coordinates(&compound), lengths(FOOT, 1.0));
        let side_by_side = format!(r#"{projected},VERTCS["h",UNIT["US survey foot",1.0]]"#);
        assert_eq!(coordinates(&side_by_side), lengths(FOOT, US_SURVEY_FOOT));
    }

    #[test]
    fn version_two_may_have_a_unit_for_each_axis() {
        let projected = r#"PROJCRS["a",BASEGEOGCRS["b",ANGLEUNIT["degree",0.0174532925]],
            CONVERSION["c",PARAMETER["d",5,LENGTHUNIT["metre",1]]],CS[Cartesian,2],
            AXIS["easting (X)",east,ORDER[1],LENGTHUNIT["foot",0.3048]]]"#;
        assert_eq!(coordinates(projected), lengths(FOOT, FOOT));
        let geographic = r#"GEOGCRS["a",DATUM["b",ELLIPSOID["c",6378137,298,LENGTHUNIT["metre",1]]],CS[ellipsoidal,3],
            AXIS["lat",north,ANGLEUNIT["degree",0.0174532925]],AXIS["h",up,LENGTHUNIT["foot",0.3048]]]"#;
        assert_eq!(coordinates(geographic), Some(Coordinates::Degrees { vertical: FOOT }));
    }

    #[test]
    fn nonsense_states_nothing() {
        for text in ["", "''", r#"PROJCS["a",UNIT["b",0]]"#, r#"PROJCS["a",UNIT["b",nan]]"#, &"A[".repeat(30_000)] {
            assert_eq!(coordinates(text), None);
        }
    }
}
