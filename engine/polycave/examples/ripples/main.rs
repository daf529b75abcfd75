//! A pond in the rain, whose ripples a compute pass works out. A click or the wand's trigger adds a drop.

use polycave::{App, Compute, Input, Material, Mesh, Model, Placement, Result, Vec3, Vertices, World};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/ripples");
const MIDDLE: Vec3 = Vec3::new(0.0, -1.2, -4.0);
/// The points along each side of the pond, as in the shaders.
const SIDE: u32 = 256;

pub(crate) struct Pond {
    ripples: Compute,
    /// Each drop's x, z and age, as the compute pass is given them.
    drops: Vec<[f32; 4]>,
}

impl Pond {
    pub(crate) fn start(world: &mut World) -> Result<Self> {
        let water = world.load_shader_pair(format!("{FOLDER}/water.vert"), format!("{FOLDER}/water.frag"))?;
        let material = Material::new([0.05, 0.3, 0.4]).highlight([1.0; 3], 200.0).shader(&water);
        world.spawn(&Model::new(&grid()?, &material), Placement::at(MIDDLE))?;
        world.set_background([0.88, 0.93, 1.0]);
        world.bind("drop", &["mouse-left", "wand-1"])?;
        let ripples = world.load_compute(format!("{FOLDER}/ripples.comp"), SIDE * SIDE)?.with("speed", &[0.8])?;
        Ok(Self { ripples, drops: vec![[0.0, 0.0, 1.0, 0.0]] })
    }
}

impl App for Pond {
    fn update(&mut self, world: &mut World, input: &Input) -> Result<()> {
        for [_, _, age, _] in &mut self.drops {
            *age += input.seconds();
        }
        self.drops.retain(|&[_, _, age, _]| age < 7.0);
        if self.drops.iter().all(|&[_, _, age, _]| age > 1.2) {
            let time = world.time() as f32;
            self.drops.push([2.5 * (7.0 * time).sin(), 2.5 * (11.0 * time).cos(), 0.0, 0.0]);
        }
        if input.pressed("drop")
            && let Some(point) = input.pointer().and_then(|ray| ray.meet_plane(MIDDLE, Vec3::Y))
        {
            self.drops.push([point.x - MIDDLE.x, point.z - MIDDLE.z, 0.0, 0.0]);
        }
        world.set_computes(&[self.ripples.clone().given(&self.drops)?])
    }
}

/// A level square of 8 m, with a vertex for each of the compute pass's values.
fn grid() -> Result<Mesh> {
    let along = |step: u32| (step as f32 / (SIDE - 1) as f32 - 0.5) * 8.0;
    let positions = (0..SIDE * SIDE).map(|index| Vec3::new(along(index % SIDE), 0.0, along(index / SIDE)));
    let corners = (0..SIDE * (SIDE - 1)).filter(|index| index % SIDE < SIDE - 1);
    let indices = corners.flat_map(|corner| [0, SIDE, 1, 1, SIDE, SIDE + 1].map(|step| corner + step));
    let mut vertices = Vertices::new(positions.collect(), indices.collect());
    vertices.normals = vec![Vec3::Y; vertices.positions.len()];
    Mesh::new(vertices)
}

fn main() -> std::process::ExitCode {
    polycave::launch(Pond::start)
}
