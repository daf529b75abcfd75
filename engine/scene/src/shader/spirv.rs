//! Reads what a SPIR-V module declares, and holds that to what polycave binds. It is no full validator.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{COMPUTE_GROUP, PARAMETER_BYTES, Stage};

const MAGIC: u32 = 0x0723_0203;
/// SPIR-V 1.6, which is Vulkan 1.3's.
const NEWEST: u32 = 0x0001_0600;
/// Matrix, Shader, ClipDistance, ImageQuery, DerivativeControl and DemoteToHelperInvocation.
const CAPABILITIES: [u32; 6] = [0, 1, 32, 50, 51, 5379];
/// The streams of a mesh.
const VERTEX_INPUTS: u64 = 0x1ff;
/// The textures in the frame's set and in the material's.
const TEXTURES: [u32; 2] = [3, 8];
/// The binding in the frame's set of what the last compute pass has made.
const COMPUTED: u32 = 8;

mod op {
    pub const MEMBER_NAME: u32 = 6;
    pub const ENTRY_POINT: u32 = 15;
    pub const EXECUTION_MODE: u32 = 16;
    pub const CAPABILITY: u32 = 17;
    pub const FLOAT: u32 = 22;
    pub const VECTOR: u32 = 23;
    pub const SAMPLED_IMAGE: u32 = 27;
    pub const STRUCT: u32 = 30;
    pub const POINTER: u32 = 32;
    pub const CONSTANT: u32 = 43;
    pub const FUNCTION_END: u32 = 56;
    pub const VARIABLE: u32 = 59;
    pub const DECORATE: u32 = 71;
    pub const MEMBER_DECORATE: u32 = 72;
    pub const EXECUTION_MODE_ID: u32 = 331;
}

mod mode {
    pub const LOCAL_SIZE: u32 = 17;
    pub const LOCAL_SIZE_ID: u32 = 38;
}

mod decoration {
    pub const NON_WRITABLE: u32 = 24;
    pub const LOCATION: u32 = 30;
    pub const BINDING: u32 = 33;
    pub const SET: u32 = 34;
    pub const OFFSET: u32 = 35;
}

mod storage {
    pub const TEXTURE: u32 = 0;
    pub const INPUT: u32 = 1;
    pub const UNIFORM: u32 = 2;
    pub const OUTPUT: u32 = 3;
    pub const SHARED: u32 = 4;
    pub const BUFFER: u32 = 12;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Member {
    pub name: String,
    pub bytes: Range<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Interface {
    /// A bit for each location.
    pub inputs: u64,
    pub outputs: u64,
    /// Of the block of parameters.
    pub members: Vec<Member>,
}

#[derive(Default)]
struct Module<'a> {
    /// By id: the opcode, and the operands after the id.
    types: FxHashMap<u32, (u32, &'a [u32])>,
    /// By id and decoration.
    decorations: FxHashMap<[u32; 2], u32>,
    /// By struct and member.
    names: FxHashMap<[u32; 2], String>,
    offsets: FxHashMap<[u32; 2], u32>,
    /// Pointer type, id and storage class.
    variables: Vec<[u32; 3]>,
    /// The variables, and the structs by their first members, that are never written.
    read_only: FxHashSet<u32>,
    /// By id.
    constants: FxHashMap<u32, u32>,
    /// A work group's sides, or the ids of the constants that give them.
    group: Option<[u32; 3]>,
    group_ids: Option<[u32; 3]>,
}

fn text(words: &[u32]) -> String {
    String::from_utf8_lossy(
        &words.iter().flat_map(|word| word.to_le_bytes()).take_while(|&byte| byte != 0).collect::<Vec<_>>(),
    )
    .into()
}

pub(super) fn inspect(bytes: &[u8], stage: Stage) -> Result<Interface, String> {
    let (whole, spare) = bytes.as_chunks();
    let words: Vec<u32> = whole.iter().map(|&word| u32::from_le_bytes(word)).collect();
    let ([MAGIC, ..=NEWEST, _, _, 0, rest @ ..], []) = (&words[..], spare) else {
        return Err("this is not SPIR-V for Vulkan 1.3".into());
    };
    let (mut rest, mut module, mut has_main, mut last) = (rest, Module::default(), false, 0);
    while let [first, ..] = *rest {
        let ([_, operands @ ..], after) = rest.split_at_checked(first as usize >> 16).unwrap_or_default() else {
            break;
        };
        (rest, last) = (after, first & 0xffff);
        match (last, operands) {
            (op::CAPABILITY, [wanted]) if !CAPABILITIES.contains(wanted) => {
                return Err(format!("it needs SPIR-V capability {wanted}, which is not turned on"));
            }
            (op::ENTRY_POINT, [model, _, name @ ..]) => {
                has_main |= *model == [0, 4, 5][stage as usize] && text(name) == "main"
            }
            (op::MEMBER_NAME, &[id, member, ref name @ ..]) => _ = module.names.insert([id, member], text(name)),
            (op::DECORATE, &[id, kind, value]) => _ = module.decorations.insert([id, kind], value),
            (op::MEMBER_DECORATE, &[id, member, decoration::OFFSET, value]) => {
                _ = module.offsets.insert([id, member], value)
            }
            (op::DECORATE, &[id, decoration::NON_WRITABLE])
            | (op::MEMBER_DECORATE, &[id, 0, decoration::NON_WRITABLE]) => _ = module.read_only.insert(id),
            (op::CONSTANT, &[_, id, value]) => _ = module.constants.insert(id, value),
            (op::EXECUTION_MODE, &[_, mode::LOCAL_SIZE, x, y, z]) => module.group = Some([x, y, z]),
            (op::EXECUTION_MODE_ID, &[_, mode::LOCAL_SIZE_ID, x, y, z]) => module.group_ids = Some([x, y, z]),
            (op::FLOAT..=op::POINTER, &[id, ref more @ ..]) => _ = module.types.insert(id, (last, more)),
            (op::VARIABLE, &[pointer, id, class, ..]) => module.variables.push([pointer, id, class]),
            _ => {}
        }
    }
    if !rest.is_empty() || last != op::FUNCTION_END {
        return Err("the SPIR-V is cut short or damaged".into());
    }
    if !has_main {
        return Err(format!("it has no {} shader named main", ["vertex", "fragment", "compute"][stage as usize]));
    }
    module.interface(stage)
}

impl Module<'_> {
    fn interface(&self, stage: Stage) -> Result<Interface, String> {
        let mut interface = Interface::default();
        for &[pointer, id, class] in &self.variables {
            let decorated = |kind: u32| self.decorations.get(&[id, kind]).copied();
            let location = decorated(decoration::LOCATION).map_or(0, |location| 1 << location.min(63));
            let pointee = self.types.get(&pointer).and_then(|(_, operands)| operands.get(1)).copied().unwrap_or(0);
            let (set, binding) = (decorated(decoration::SET).unwrap_or(0), decorated(decoration::BINDING).unwrap_or(0));
            let is_texture = || {
                stage == Stage::Fragment
                    && matches!(self.types.get(&pointee), Some((op::SAMPLED_IMAGE, _)))
                    && TEXTURES.get(set as usize).is_some_and(|&count| (1..=count).contains(&binding))
            };
            let computes = stage == Stage::Compute;
            let is_read_only = self.read_only.contains(&id) || self.read_only.contains(&pointee);
            match (class, set, binding) {
                (storage::INPUT, ..) => interface.inputs |= location,
                (storage::OUTPUT, ..) => interface.outputs |= location,
                (storage::SHARED, ..) => {
                    return Err("it declares shared memory, which a compute pass has none of".into());
                }
                (storage::UNIFORM, 0, 0) if computes => interface.members = self.members(pointee)?,
                (storage::BUFFER, 0, 1 | 2) if computes && is_read_only => {}
                (storage::BUFFER, 0, 3) if computes => {}
                (storage::BUFFER, 0, COMPUTED) if !computes && is_read_only => {}
                (storage::UNIFORM, 0 | 1, 0) if !computes => {}
                (storage::UNIFORM, _, 0) if !computes && set == 2 + stage as u32 => {
                    interface.members = self.members(pointee)?
                }
                (storage::TEXTURE, ..) if is_texture() => {}
                (storage::TEXTURE | storage::UNIFORM | storage::BUFFER, ..) => {
                    return Err(format!(
                        "it declares something at set {set}, binding {binding}, that polycave does not bind there"
                    ));
                }
                _ => {}
            }
        }
        match stage {
            Stage::Vertex if interface.inputs & !VERTEX_INPUTS != 0 => {
                Err("it reads a vertex attribute that meshes do not have".into())
            }
            Stage::Fragment if interface.outputs != 1 => Err("it must write one colour, at location 0".into()),
            Stage::Compute if self.group_size() != Some([COMPUTE_GROUP, 1, 1]) => {
                Err(format!("its work group is not a row of {COMPUTE_GROUP}, as polycave/compute.glsl makes it"))
            }
            _ if interface.inputs | interface.outputs >= 1 << 16 => Err("it uses a location above 15".into()),
            _ => Ok(interface),
        }
    }

    fn group_size(&self) -> Option<[u32; 3]> {
        let value = |id: u32| self.constants.get(&id).copied().unwrap_or(0);
        self.group.or(self.group_ids.map(|ids| ids.map(value)))
    }

    fn members(&self, block: u32) -> Result<Vec<Member>, String> {
        let Some(&(op::STRUCT, types)) = self.types.get(&block) else {
            return Err("its parameters are not a block".into());
        };
        let member = |(kind, index): (&u32, u32)| {
            let name =
                self.names.get(&[block, index]).cloned().ok_or("the names of its parameters have been stripped")?;
            let is_float = |kind: &u32| matches!(self.types.get(kind), Some((op::FLOAT, [32])));
            let count = match self.types.get(kind) {
                Some(&(op::VECTOR, &[component, count @ 2..=4])) if is_float(&component) => count as usize,
                _ if is_float(kind) => 1,
                _ => return Err(format!("parameter {name} is not a float, vec2, vec3 or vec4")),
            };
            let start = self.offsets.get(&[block, index]).map_or(0, |&offset| offset as usize);
            let fits = start + 4 * count <= PARAMETER_BYTES;
            fits.then_some(Member { name, bytes: start..start + 4 * count })
                .ok_or(format!("its parameters take over {PARAMETER_BYTES} bytes"))
        };
        types.iter().zip(0..).map(member).collect()
    }
}
