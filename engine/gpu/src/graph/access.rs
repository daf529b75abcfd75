//! The ways a resource is used, and the barriers between them.

use ash::vk::{AccessFlags2 as Flags, ImageLayout as Layout, PipelineStageFlags2 as Stage};

/// A way of using a resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Drawn on, or resolved into.
    ColorTarget,
    /// Tested against and written.
    DepthTarget,
    /// Either of those.
    AnyTarget,
    /// Read by fragment shaders.
    Sampled,
    /// Read by vertex shaders.
    SampledByVertices,
    /// Written by a compute shader.
    Computed,
    /// Read as a storage buffer, by any shader.
    Storage,
    /// Read as vertices.
    Vertices,
    /// Copied from.
    TransferRead,
    /// Copied to.
    TransferWrite,
    /// Read by conditional rendering.
    Condition,
    /// Read by indirect draws.
    Indirect,
    /// Read by the host once the frame has finished.
    HostRead,
    /// Handed to, or just taken from, a swapchain.
    Present,
    /// Run or read as queries.
    Query,
}

/// One side of a barrier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Scope {
    pub stages: Stage,
    pub flags: Flags,
    pub layout: Layout,
}

impl Access {
    pub(super) fn scope(self) -> Scope {
        let tests = Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS;
        let color = Flags::COLOR_ATTACHMENT_READ | Flags::COLOR_ATTACHMENT_WRITE;
        let depth = Flags::DEPTH_STENCIL_ATTACHMENT_READ | Flags::DEPTH_STENCIL_ATTACHMENT_WRITE;
        let (stages, flags, layout) = match self {
            Self::ColorTarget => (Stage::COLOR_ATTACHMENT_OUTPUT, color, Layout::COLOR_ATTACHMENT_OPTIMAL),
            Self::DepthTarget => (tests, depth, Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL),
            Self::AnyTarget => (
                tests | Stage::FRAGMENT_SHADER | Stage::COLOR_ATTACHMENT_OUTPUT | Stage::TRANSFER,
                color | depth,
                Layout::UNDEFINED,
            ),
            Self::Sampled => (Stage::FRAGMENT_SHADER, Flags::SHADER_SAMPLED_READ, Layout::SHADER_READ_ONLY_OPTIMAL),
            Self::SampledByVertices => {
                (Stage::VERTEX_SHADER, Flags::SHADER_SAMPLED_READ, Layout::SHADER_READ_ONLY_OPTIMAL)
            }
            Self::Computed => (Stage::COMPUTE_SHADER, Flags::SHADER_STORAGE_WRITE, Layout::GENERAL),
            Self::Storage => (
                Stage::VERTEX_SHADER | Stage::FRAGMENT_SHADER | Stage::COMPUTE_SHADER,
                Flags::SHADER_STORAGE_READ,
                Layout::GENERAL,
            ),
            Self::Vertices => (Stage::VERTEX_ATTRIBUTE_INPUT, Flags::VERTEX_ATTRIBUTE_READ, Layout::UNDEFINED),
            Self::TransferRead => (Stage::TRANSFER, Flags::TRANSFER_READ, Layout::TRANSFER_SRC_OPTIMAL),
            Self::TransferWrite => (Stage::TRANSFER, Flags::TRANSFER_WRITE, Layout::TRANSFER_DST_OPTIMAL),
            Self::Condition => {
                (Stage::CONDITIONAL_RENDERING_EXT, Flags::CONDITIONAL_RENDERING_READ_EXT, Layout::UNDEFINED)
            }
            Self::Indirect => (Stage::DRAW_INDIRECT, Flags::INDIRECT_COMMAND_READ, Layout::UNDEFINED),
            Self::HostRead => (Stage::HOST, Flags::HOST_READ, Layout::GENERAL),
            // The stage at which a frame waits for its swapchain images, so that transitions wait too.
            Self::Present => (Stage::COLOR_ATTACHMENT_OUTPUT, Flags::NONE, Layout::PRESENT_SRC_KHR),
            Self::Query => (Stage::NONE, Flags::NONE, Layout::UNDEFINED),
        };
        Scope { stages, flags, layout }
    }

    fn written(self) -> Flags {
        self.scope().flags
            & (Flags::COLOR_ATTACHMENT_WRITE
                | Flags::DEPTH_STENCIL_ATTACHMENT_WRITE
                | Flags::TRANSFER_WRITE
                | Flags::SHADER_STORAGE_WRITE)
    }
}

/// What the next use of some memory has to wait for.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Hazards {
    /// The last write or layout change, and the layout now.
    write: Scope,
    /// The reads since, which that write has been made visible to.
    read_stages: Stage,
    read_flags: Flags,
}

impl Hazards {
    pub fn after(access: Access) -> Self {
        let scope = access.scope();
        let (read_stages, read_flags) =
            if access.written().is_empty() { (scope.stages, scope.flags) } else { Default::default() };
        Self { write: Scope { flags: access.written(), ..scope }, read_stages, read_flags }
    }

    /// Lets the contents go, so that the next transition need not keep them.
    pub fn discard(&mut self) {
        self.write.layout = Layout::UNDEFINED;
    }

    /// Notes a use, and returns the first half of the barrier that it needs, if any.
    pub fn admit(&mut self, access: Access, is_image: bool) -> Option<Scope> {
        let (scope, before) = (access.scope(), *self);
        let transition = is_image && scope.layout != self.write.layout;
        if transition || !access.written().is_empty() {
            *self = Self::after(access);
            let stages = before.write.stages | before.read_stages;
            return (transition || !stages.is_empty()).then_some(Scope { stages, ..before.write });
        }
        self.read_stages |= scope.stages;
        self.read_flags |= scope.flags;
        let visible = before.read_stages.contains(scope.stages) && before.read_flags.contains(scope.flags);
        (!visible && !before.write.stages.is_empty()).then_some(before.write)
    }
}
