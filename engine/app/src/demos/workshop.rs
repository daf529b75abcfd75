//! Two items for the wand's menu: one bowls a ball through the arches at the blocks, and one stacks those again.

use polycave::{App, Input, Object, Placement, Result, Vec3, World};

/// In metres a second.
const BOWLING_SPEED: f32 = 8.0;
/// Where the bowl starts, in the frame of the near arch.
const BOWLING_START: Vec3 = Vec3::new(0.0, 0.3, 2.0);

pub struct Workshop {
    bowl: Object,
    near_arch: Object,
    /// Each block, and its place in the pyramid.
    blocks: Vec<(Object, Placement)>,
}

impl Workshop {
    pub fn start(world: &mut World) -> Result<Self> {
        world.bind("bowl", &["b"])?;
        world.add_menu_item("bowl", "Bowl")?;
        world.bind("stack", &["n"])?;
        world.add_menu_item("stack", "Stack")?;
        let mut blocks = Vec::new();
        while let Ok(block) = world.find(&format!("block {}", blocks.len() + 1)) {
            blocks.push((block, world.placement(block)?));
        }
        Ok(Self { bowl: world.find("bowl")?, near_arch: world.find("near arch")?, blocks })
    }

    fn bowl(&self, world: &mut World) -> Result<()> {
        let arch = world.locate(self.near_arch)?;
        let start = Placement { position: arch.to_parent(BOWLING_START), ..world.placement(self.bowl)? };
        world.place(self.bowl, start)?;
        world.throw(self.bowl, arch.rotation * Vec3::NEG_Z * BOWLING_SPEED, Vec3::ZERO)
    }
}

impl App for Workshop {
    fn update(&mut self, world: &mut World, input: &Input) -> Result<()> {
        if input.pressed("bowl") {
            self.bowl(world)?;
        }
        if input.pressed("stack") {
            for &(block, place) in &self.blocks {
                world.place(block, place)?;
            }
        }
        Ok(())
    }
}
