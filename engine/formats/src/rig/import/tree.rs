//! JSON and XML as one kind of tree, with every name in lower case. An element's attributes and children are its
//! keys, and numbers may be text.

use glam::{DVec2, DVec3};
use serde_json::{Map, Value};

use crate::diagnostic::{Diagnostic, Origin, Result};
use crate::{limits, text};

const LINE: &str = "#line";
const TEXT: &str = "#text";
/// What is nested deeper than this means nothing in any format that is read.
const DEEPEST: usize = 12;
/// The XML parser recurses, so it is given room for the deepest file that the limit on nodes lets through.
const XML_STACK: usize = limits::XML_NODES as usize * 4096;

pub(super) fn parse(text: &str, file: &Origin) -> Result<Value> {
    if !text.trim_start().starts_with('<') {
        let invalid = |error: serde_json::Error| {
            file.line(error.line() as u32).says(format!("this is not valid JSON: {error}"), "correct it there")
        };
        return serde_json::from_str(text).map(lowered).map_err(invalid);
    }
    let (skipped, text) = text.split_at(text.len() - text.trim_start().len());
    let blank_lines = skipped.matches('\n').count();
    let starts: Vec<usize> =
        std::iter::repeat_n(0, blank_lines + 1).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
    let read = || {
        let options = roxmltree::ParsingOptions { nodes_limit: limits::XML_NODES, ..Default::default() };
        let invalid = |error: roxmltree::Error| {
            file.line(error.pos().row + blank_lines as u32)
                .says(format!("this is not valid XML: {error}"), "correct it there")
        };
        Ok(of_element(
            roxmltree::Document::parse_with_options(text, options).map_err(invalid)?.root_element(),
            &starts,
            0,
        ))
    };
    let done = std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(XML_STACK).spawn_scoped(scope, read).ok()?.join().ok()
    });
    done.unwrap_or_else(|| Err(file.says("there is no memory to read it", "close other programs")))
}

fn lowered(value: Value) -> Value {
    match value {
        Value::Array(items) => items.into_iter().map(lowered).collect(),
        Value::Object(keys) => keys.into_iter().map(|(key, value)| (key.to_lowercase(), lowered(value))).collect(),
        plain => plain,
    }
}

fn of_element(element: roxmltree::Node, starts: &[usize], depth: usize) -> Value {
    let mut keys: Map<_, _> =
        element.attributes().map(|attribute| (attribute.name().to_lowercase(), attribute.value().into())).collect();
    keys.insert(LINE.into(), starts.partition_point(|&start| start <= element.range().start).into());
    keys.insert(TEXT.into(), element.text().unwrap_or_default().into());
    for child in element.children().filter(|child| child.is_element() && depth < DEEPEST) {
        if let Value::Array(list) =
            keys.entry(child.tag_name().name().to_lowercase()).or_insert(Value::Array(Vec::new()))
        {
            list.push(of_element(child, starts, depth + 1));
        }
    }
    keys.into()
}

/// A place in a tree. Wherever a name is asked for, it may be several with `|` between them.
#[derive(Clone)]
pub(super) struct Node<'a> {
    value: &'a Value,
    /// The way to it from the root.
    path: String,
    pub origin: Origin,
}

impl<'a> Node<'a> {
    pub fn root(value: &'a Value, file: &Origin) -> Self {
        Self { value, path: String::new(), origin: file.clone() }
    }

    pub fn is_xml(&self) -> bool {
        self.value.get(LINE).is_some()
    }

    pub fn says(&self, problem: impl std::fmt::Display, fix: &str) -> Diagnostic {
        self.origin.says(
            if self.path.is_empty() { problem.to_string() } else { format!("{}: {problem}", &self.path[1..]) },
            fix,
        )
    }

    pub fn all(&self, names: &str) -> Vec<Self> {
        let Some((name, found)) =
            names.split('|').find_map(|name| Some((name, self.value.get(name).filter(|value| !value.is_null())?)))
        else {
            return Vec::new();
        };
        let node = |value: &'a Value, index: String| {
            let line = value.get(LINE).and_then(Value::as_u64);
            Self {
                value,
                path: format!("{}.{name}{index}", self.path),
                origin: line.map_or(self.origin.clone(), |line| self.origin.line(line as u32)),
            }
        };
        match found {
            Value::Array(items) => {
                items.iter().enumerate().map(|(index, item)| node(item, format!("[{index}]"))).collect()
            }
            one => vec![node(one, String::new())],
        }
    }

    pub fn child(&self, names: &str) -> Option<Self> {
        self.all(names).into_iter().next()
    }

    pub fn missing(&self, names: &str) -> Diagnostic {
        self.says(format!("\"{}\" is missing", names.split('|').next().unwrap_or_default()), "add it")
    }

    fn own_text(&self) -> Option<&'a str> {
        self.value.as_str().or_else(|| self.value.get(TEXT)?.as_str()).map(str::trim)
    }

    pub fn text(&self, names: &str) -> Option<&'a str> {
        self.child(names)?.own_text().filter(|text| !text.is_empty())
    }

    pub fn flag(&self, names: &str) -> Option<bool> {
        self.child(names)?
            .value
            .as_bool()
            .or_else(|| self.text(names).map(|text| text.eq_ignore_ascii_case("true") || text == "1"))
    }

    pub fn as_number(&self) -> Result<f64> {
        let own = self.own_text().filter(|text| !text.is_empty()).map(String::from);
        let written = own.unwrap_or_else(|| self.text("value").map_or_else(|| self.value.to_string(), String::from));
        text::number(&written, || self.origin.clone()).map_err(|mut error| {
            error.problem = format!("{}: {}", &self.path[1..], error.problem);
            error
        })
    }

    pub fn number(&self, names: &str) -> Result<Option<f64>> {
        self.child(names).map(|child| child.as_number()).transpose()
    }

    pub fn required(&self, names: &str) -> Result<f64> {
        self.number(names)?.ok_or_else(|| self.missing(names))
    }

    pub fn as_point(&self) -> Result<DVec3> {
        Ok(DVec3::new(self.required("x")?, self.required("y")?, self.required("z")?))
    }

    pub fn point(&self, names: &str) -> Result<Option<DVec3>> {
        self.child(names).map(|child| child.as_point()).transpose()
    }

    pub fn pair(&self, names: &str) -> Result<Option<DVec2>> {
        self.child(names).map(|child| Ok(DVec2::new(child.required("x")?, child.required("y")?))).transpose()
    }
}
