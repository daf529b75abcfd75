//! A PLY file's header, which says what tables follow and how they are stored.

use crate::diagnostic::{Origin, Result, quoted};

/// Bytes in a header.
pub(super) const MOST_BYTES: usize = 1 << 20;
/// Rows of one element, in a file that is read whole.
pub(super) const MOST_ROWS: usize = 500_000_000;
/// Elements in a file, and properties of one element.
const MOST_NAMES: usize = 1000;

const EXPORT_AGAIN: &str = "export the model again";

/// How the tables are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Text,
    LittleEndian,
    BigEndian,
}

/// The type of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Scalar {
    fn parse(name: &str, here: &Origin) -> Result<Self> {
        Ok(match name {
            "char" | "int8" => Self::I8,
            "uchar" | "uint8" => Self::U8,
            "short" | "int16" => Self::I16,
            "ushort" | "uint16" => Self::U16,
            "int" | "int32" => Self::I32,
            "uint" | "uint32" => Self::U32,
            "int64" => Self::I64,
            "uint64" => Self::U64,
            "float" | "float32" => Self::F32,
            "double" | "float64" => Self::F64,
            _ => {
                let fix = "use char, uchar, short, ushort, int, uint, float or double";
                return Err(here.says(format!("{} is not a type of number", quoted(name)), fix));
            }
        })
    }

    /// Its size in a binary file.
    pub fn bytes(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }
}

/// A column of a table.
#[derive(Debug)]
pub(crate) struct Property {
    /// In lower case.
    pub name: String,
    pub scalar: Scalar,
    /// If it holds a list, the type of the list's length.
    pub length: Option<Scalar>,
}

impl Property {
    /// `words` are those after `property`.
    fn parse(words: &[&str], here: &Origin) -> Result<Self> {
        let (length, rest) = match words {
            ["list", length, rest @ ..] => (Some(Scalar::parse(length, here)?), rest),
            _ => (None, words),
        };
        match rest {
            [scalar, name @ ..] if !name.is_empty() => {
                Ok(Self { name: name.join(" "), scalar: Scalar::parse(scalar, here)?, length })
            }
            _ => Err(here.says("the property has no type or no name", "write it like `property float x`")),
        }
    }
}

/// A table.
#[derive(Debug)]
pub(crate) struct Element {
    /// In lower case.
    pub name: String,
    /// Of its rows.
    pub count: usize,
    pub properties: Vec<Property>,
    /// Where the header declares it.
    pub origin: Origin,
}

impl Element {
    /// `words` are those after `element`.
    fn parse(words: &[&str], most_rows: usize, here: &Origin) -> Result<Self> {
        let [name, count, ..] = words else {
            return Err(here.says("the element has no name or no count", "write it like `element vertex 8`"));
        };
        let Some(count) = count.parse().ok().filter(|&count| count <= most_rows) else {
            let problem = format!("element {} claims {} rows", quoted(name), quoted(count));
            return Err(here.says(problem, format!("give a whole number up to {most_rows}, or {EXPORT_AGAIN}")));
        };
        Ok(Self { name: (*name).into(), count, properties: Vec::new(), origin: here.clone() })
    }

    /// The column of single numbers that has the first of some names.
    pub fn scalar(&self, names: &[&str]) -> Option<usize> {
        self.column(names, |property| property.length.is_none())
    }

    /// The column of lists that has the first of some names.
    pub fn list(&self, names: &[&str]) -> Option<usize> {
        self.column(names, |property| property.length.is_some())
    }

    /// The columns that have the first whole set of some sets of names.
    pub fn scalars<const N: usize>(&self, spellings: &[[&str; N]]) -> Option<[usize; N]> {
        spellings.iter().find_map(|names| {
            let columns: Vec<usize> = names.iter().filter_map(|name| self.scalar(&[name])).collect();
            columns.try_into().ok()
        })
    }

    fn column(&self, names: &[&str], suits: impl Fn(&Property) -> bool) -> Option<usize> {
        names.iter().find_map(|name| self.properties.iter().position(|own| own.name == *name && suits(own)))
    }

    /// The fewest bytes that a row can take.
    pub fn shortest_row(&self, storage: Storage) -> usize {
        match storage {
            Storage::Text => self.properties.len(),
            _ => self.properties.iter().map(|property| property.length.unwrap_or(property.scalar).bytes()).sum(),
        }
    }
}

/// The text of a `comment` or `obj_info` line.
#[derive(Debug)]
pub(crate) struct Comment {
    pub text: String,
    pub origin: Origin,
}

#[derive(Debug)]
pub(crate) struct Header {
    pub storage: Storage,
    /// In the order of their tables. No two have one name.
    pub elements: Vec<Element>,
    pub comments: Vec<Comment>,
    /// How many lines it takes.
    pub lines: u32,
}

impl Header {
    /// Reads the text up to and including `end_header`. Lines that are no part of the format are passed over.
    pub fn parse(text: &str, most_rows: usize, file: &Origin) -> Result<Self> {
        let mut storage = None;
        let mut header = Self { storage: Storage::Text, elements: Vec::new(), comments: Vec::new(), lines: 0 };
        for line in text.lines().map(str::trim) {
            header.lines += 1;
            let here = file.line(header.lines);
            let lower = line.to_ascii_lowercase();
            match lower.split_whitespace().collect::<Vec<_>>().as_slice() {
                ["format", "ascii", ..] => storage = Some(Storage::Text),
                ["format", "binary_little_endian", ..] => storage = Some(Storage::LittleEndian),
                ["format", "binary_big_endian", ..] => storage = Some(Storage::BigEndian),
                [keyword @ ("comment" | "obj_info"), ..] => {
                    header.comments.push(Comment { text: line[keyword.len()..].trim().into(), origin: here });
                }
                ["element", words @ ..] => header.add_element(Element::parse(words, most_rows, &here)?)?,
                ["property", words @ ..] => header.add_property(Property::parse(words, &here)?, &here)?,
                _ => {}
            }
        }
        let fix = "give it a line such as `format ascii 1.0`, with ascii, binary_little_endian or binary_big_endian";
        header.storage = storage.ok_or_else(|| file.says("the header names no known format", fix))?;
        Ok(header)
    }

    pub fn element(&self, name: &str) -> Option<&Element> {
        self.elements.iter().find(|element| element.name == name)
    }

    /// Fails if the tables cannot fit in so many bytes. After this, it is safe to make room for their rows.
    pub fn check_fits(&self, body_bytes: usize) -> Result<()> {
        let mut needed = 0;
        for element in &self.elements {
            needed += element.count as u64 * element.shortest_row(self.storage) as u64;
            if needed > body_bytes as u64 {
                let problem = format!(
                    "element {} claims {} rows, but the file is too short to hold them",
                    quoted(&element.name),
                    element.count
                );
                return Err(element.origin.says(problem, "copy or export the file again; it may have been cut short"));
            }
        }
        Ok(())
    }

    fn add_element(&mut self, element: Element) -> Result<()> {
        if self.element(&element.name).is_some() {
            return Err(element.origin.says(format!("element {} comes twice", quoted(&element.name)), EXPORT_AGAIN));
        }
        if self.elements.len() == MOST_NAMES {
            return Err(element.origin.says("there are too many elements", format!("keep them within {MOST_NAMES}")));
        }
        self.elements.push(element);
        Ok(())
    }

    fn add_property(&mut self, property: Property, here: &Origin) -> Result<()> {
        let Some(element) = self.elements.last_mut() else {
            return Err(here.says("the property belongs to no element", "put an `element` line before it"));
        };
        if element.properties.len() == MOST_NAMES {
            return Err(here.says("the element has too many properties", format!("keep them within {MOST_NAMES}")));
        }
        element.properties.push(property);
        Ok(())
    }
}
