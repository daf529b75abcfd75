//! The render graph.
//!
//! A frame is declared as passes that read and write resources through typed handles. Writing returns a new
//! version of a handle, so the dependencies are plain. Planning needs no GPU: it drops passes that nothing needs,
//! orders the rest, merges neighbours into one rendering scope, lets transient images share memory, and derives
//! every barrier and layout. Passes are grouped into command lists, which are recorded in parallel, a command
//! buffer each.
//!
//! Misuse, such as writing a stale handle, is a bug in the caller and panics with the pass's name.

mod access;
mod dot;
mod execute;
mod plan;
#[cfg(test)]
mod tests;

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use ash::vk;

use crate::image::{self, ImageDesc};
pub use access::Access;
pub use execute::Transients;
pub use plan::Plan;

/// Marks a handle to an image.
#[derive(Clone, Copy, Debug)]
pub enum Image {}
/// Marks a handle to a buffer.
#[derive(Clone, Copy, Debug)]
pub enum Buffer {}
/// Marks a handle to a pool of queries. They order passes, but need no barriers.
#[derive(Clone, Copy, Debug)]
pub enum Queries {}

/// One version of a resource.
#[derive(Clone, Copy, Debug)]
pub struct Handle<Kind> {
    version: usize,
    kind: PhantomData<Kind>,
}

/// A run of passes that is recorded into one command buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CommandList(usize);

/// What an attachment starts with, within a pass's area.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load {
    /// What was there.
    Keep,
    /// Anything: the pass draws on every pixel.
    Replace,
    /// This linear colour; for depth, zero; for stencil, one, which leaves a value below it for masks.
    Clear([f32; 4]),
}

#[derive(Clone, Debug)]
enum Backing {
    Transient(ImageDesc),
    Imported(image::Image),
    Buffer,
    Queries,
}

#[derive(Clone, Debug)]
struct Resource {
    name: &'static str,
    backing: Backing,
    /// How it was last used before this frame, and whether its contents from then are wanted.
    before: Option<Access>,
    keeps_contents: bool,
    /// How it is used after this frame; none if it is not.
    after: Option<Access>,
    latest: usize,
}

#[derive(Clone, Copy, Debug)]
struct Version {
    resource: usize,
    writer: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Read,
    Write,
    Color(Load),
    Depth(Load),
    Resolve,
}

#[derive(Clone, Copy, Debug)]
struct Use {
    /// The version that it finds. Every role but `Read` makes the next.
    version: usize,
    access: Access,
    role: Role,
}

#[derive(Debug)]
struct Pass<Work> {
    name: &'static str,
    command_list: CommandList,
    /// The area that it draws on; none if it does not draw.
    area: Option<vk::Rect2D>,
    /// Whether it draws on its colour attachment's sRGB values as they are stored.
    is_encoded: bool,
    uses: Range<usize>,
    work: Work,
}

/// One frame's passes. `Work` is the caller's description of what a pass records.
#[derive(Debug)]
pub struct Graph<Work> {
    resources: Vec<Resource>,
    versions: Vec<Version>,
    command_lists: Vec<Arc<str>>,
    passes: Vec<Pass<Work>>,
    uses: Vec<Use>,
}

impl<Work> Default for Graph<Work> {
    fn default() -> Self {
        Self {
            resources: Vec::new(),
            versions: Vec::new(),
            command_lists: Vec::new(),
            passes: Vec::new(),
            uses: Vec::new(),
        }
    }
}

impl<Work> Graph<Work> {
    /// Empties the graph, keeping its memory for the next frame.
    pub fn clear(&mut self) {
        self.resources.clear();
        self.versions.clear();
        self.command_lists.clear();
        self.passes.clear();
        self.uses.clear();
    }

    /// The same graph with other work for each pass. That lets it outlive what its work has borrowed.
    pub fn map_work<Other>(self, change: impl Fn(Work) -> Other) -> Graph<Other> {
        let Self { resources, versions, command_lists, passes, uses } = self;
        let changed = |Pass { name, command_list, area, is_encoded, uses, work }| Pass {
            name,
            command_list,
            area,
            is_encoded,
            uses,
            work: change(work),
        };
        Graph { resources, versions, command_lists, passes: passes.into_iter().map(changed).collect(), uses }
    }

    fn add<Kind>(
        &mut self,
        name: &'static str,
        backing: Backing,
        before: Option<Access>,
        keeps_contents: bool,
    ) -> Handle<Kind> {
        let latest = self.versions.len();
        self.versions.push(Version { resource: self.resources.len(), writer: None });
        self.resources.push(Resource { name, backing, before, keeps_contents, after: None, latest });
        Handle { version: latest, kind: PhantomData }
    }

    /// An image that lives only from its first use to its last.
    pub fn transient(&mut self, name: &'static str, desc: ImageDesc) -> Handle<Image> {
        self.add(name, Backing::Transient(desc), Some(Access::AnyTarget), false)
    }

    /// An image from outside, last used as `before`, whose contents are not wanted.
    pub fn import(&mut self, name: &'static str, image: &image::Image, before: Access) -> Handle<Image> {
        self.add(name, Backing::Imported(image.clone()), Some(before), false)
    }

    /// An image from outside whose contents an earlier frame left ready for `before`.
    pub fn import_kept(&mut self, name: &'static str, image: &image::Image, before: Access) -> Handle<Image> {
        self.add(name, Backing::Imported(image.clone()), Some(before), true)
    }

    /// Whether a pass has drawn on an image so far.
    pub fn is_written(&self, handle: Handle<Image>) -> bool {
        self.versions[handle.version].writer.is_some()
    }

    /// A buffer that no unfinished frame uses.
    pub fn buffer(&mut self, name: &'static str) -> Handle<Buffer> {
        self.add(name, Backing::Buffer, None, true)
    }

    /// Queries that have been reset.
    pub fn queries(&mut self, name: &'static str) -> Handle<Queries> {
        self.add(name, Backing::Queries, None, true)
    }

    /// Makes a resource's last version a result of the frame, left ready for `after`.
    pub fn export<Kind>(&mut self, handle: Handle<Kind>, after: Access) {
        self.resources[self.versions[handle.version].resource].after = Some(after);
    }

    /// Starts a command list.
    pub fn command_list(&mut self, name: Arc<str>) -> CommandList {
        self.command_lists.push(name);
        CommandList(self.command_lists.len() - 1)
    }

    /// Adds a pass, which draws within `area` if it has one. Its uses are declared on the result.
    pub fn pass(
        &mut self,
        command_list: CommandList,
        name: &'static str,
        area: Option<vk::Rect2D>,
        work: Work,
    ) -> PassBuilder<'_, Work> {
        self.passes.push(Pass {
            name,
            command_list,
            area,
            is_encoded: false,
            uses: self.uses.len()..self.uses.len(),
            work,
        });
        PassBuilder { graph: self }
    }

    fn uses_of(&self, pass: usize) -> &[Use] {
        &self.uses[self.passes[pass].uses.clone()]
    }

    fn resource_of(&self, used: &Use) -> usize {
        self.versions[used.version].resource
    }
}

/// Declares what a pass reads and writes.
pub struct PassBuilder<'a, Work> {
    graph: &'a mut Graph<Work>,
}

impl<Work> PassBuilder<'_, Work> {
    fn declare(&mut self, version: usize, access: Access, role: Role) -> usize {
        let Graph { resources, versions, passes, uses, .. } = &mut *self.graph;
        let (index, Version { resource, writer }) = (passes.len() - 1, versions[version]);
        let (pass, resource_info) = (&mut passes[index], &mut resources[resource]);
        let (pass_name, name) = (pass.name, resource_info.name);
        let wants_contents = matches!(role, Role::Read | Role::Color(Load::Keep) | Role::Depth(Load::Keep));
        assert!(
            !wants_contents || writer.is_some() || resource_info.keeps_contents,
            "{pass_name} reads {name}, which nothing wrote"
        );
        uses.push(Use { version, access, role });
        pass.uses.end += 1;
        if role == Role::Read {
            return version;
        }
        assert!(resource_info.latest == version, "{pass_name} writes a stale handle to {name}");
        resource_info.latest = versions.len();
        versions.push(Version { resource, writer: Some(index) });
        resource_info.latest
    }

    /// Reads a version. It need not be the latest: the pass is then run before the one that overwrites it.
    pub fn read<Kind>(&mut self, handle: Handle<Kind>, access: Access) -> &mut Self {
        self.declare(handle.version, access, Role::Read);
        self
    }

    /// Changes part or all of a resource, and moves the handle on to the new version.
    pub fn write<Kind>(&mut self, handle: &mut Handle<Kind>, access: Access) -> &mut Self {
        handle.version = self.declare(handle.version, access, Role::Write);
        self
    }

    /// Draws on a colour attachment.
    pub fn color(&mut self, handle: &mut Handle<Image>, load: Load) -> &mut Self {
        handle.version = self.declare(handle.version, Access::ColorTarget, Role::Color(load));
        self
    }

    /// Sees the colour attachment in its [`ImageDesc::encoded_format`], so that blending mixes its sRGB values.
    pub fn encoded(&mut self) -> &mut Self {
        let last = self.graph.passes.len() - 1;
        self.graph.passes[last].is_encoded = true;
        self
    }

    /// Draws with a depth attachment, and its stencil if it has one.
    pub fn depth(&mut self, handle: &mut Handle<Image>, load: Load) -> &mut Self {
        handle.version = self.declare(handle.version, Access::DepthTarget, Role::Depth(load));
        self
    }

    /// Ends by averaging the colour attachment's samples into an image.
    pub fn resolve(&mut self, handle: &mut Handle<Image>) -> &mut Self {
        handle.version = self.declare(handle.version, Access::ColorTarget, Role::Resolve);
        self
    }
}
