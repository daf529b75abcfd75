//! What the windows and viewports of one SGCT file share while they are read.

use glam::DVec3;

use super::Assembly;
use super::tree::Node;
use crate::reader::Reader;

pub(super) struct Import<'a> {
    pub reader: &'a Reader,
    pub assembly: Assembly,
    /// Metres for each of the file's lengths.
    pub unit: f64,
    /// The name of the only user that is drawn for.
    pub user: Option<&'a str>,
    /// Where that user is, in metres.
    pub head: DVec3,
}

impl Import<'_> {
    /// Warns of each of some keys that a node has.
    pub fn warn_of(&self, node: &Node, keys: &[&str]) {
        for key in keys.iter().filter(|key| node.child(key).is_some_and(|child| child.flag("enabled") != Some(false))) {
            self.reader.warn(node.says(format!("\"{key}\" has no equivalent, and is ignored"), ""));
        }
    }
}
