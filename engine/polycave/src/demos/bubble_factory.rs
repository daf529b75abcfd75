//! A lever that is grabbed and pulled, and the bubbles that this makes.

use polycave::{App, Input, Object, Placement, Ray, Result, Vec3, World};

use super::caption;

/// In degrees from upright: how far the lever goes, where it lets a bubble go, and where it is ready for the next.
const THROW: u8 = 75;
const TRIP: f32 = 60.0;
const READY: f32 = 25.0;
const DEGREES_A_SECOND: f32 = 160.0;
const BUBBLE_SECONDS: f32 = 14.0;

#[derive(Clone, Copy, PartialEq)]
enum Hand {
    Off,
    Holding,
    /// A key pulls it all the way.
    Automatic,
}

struct Bubble {
    object: Object,
    age: f32,
    /// The how-manyth it is, which sets its size and its sway.
    number: u32,
}

pub struct BubbleFactory {
    lever: Object,
    /// In the world, with the lever upright.
    pivot: Placement,
    knob: Object,
    cogs: [Object; 2],
    mouth: Object,
    template: Object,
    hand: Hand,
    angle: f32,
    is_ready: bool,
    bubbles: Vec<Bubble>,
    made: u32,
}

impl BubbleFactory {
    pub fn start(world: &mut World) -> Result<Self> {
        world.bind("grab", &["mouse-left", "wand-1"])?;
        world.bind("pull", &["b"])?;
        let lever = world.find("lever")?;
        Ok(Self {
            lever,
            pivot: world.locate(lever)?,
            knob: world.find("knob")?,
            cogs: [world.find("wheel")?, world.find("pinion")?],
            mouth: world.find("mouth")?,
            template: world.find("bubble")?,
            hand: Hand::Off,
            angle: 0.0,
            is_ready: true,
            bubbles: Vec::new(),
            made: 0,
        })
    }

    /// The angle that brings the knob nearest to a ray. Unlike meeting a plane, this works from any side.
    fn angle_under(&self, ray: Ray, knob: Vec3) -> f32 {
        let miss = |angle: &f32| {
            (self.pivot.turned(Vec3::X, *angle).to_parent(knob) - ray.origin).reject_from(ray.direction).length()
        };
        (0..=THROW).map(f32::from).min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(0.0)
    }

    fn work_lever(&mut self, world: &mut World, input: &Input) -> Result<()> {
        let grabbed = input.pointer().filter(|_| input.pressed("grab")).and_then(|ray| world.pick(ray)?.object);
        self.hand = match self.hand {
            _ if grabbed.is_some_and(|object| world.is_within(object, self.lever)) => Hand::Holding,
            Hand::Holding if !input.is_down("grab") => Hand::Off,
            Hand::Off if input.pressed("pull") => Hand::Automatic,
            Hand::Automatic if self.angle >= f32::from(THROW) => Hand::Off,
            same => same,
        };
        world.set_steering(self.hand != Hand::Holding);
        let (step, knob) = (DEGREES_A_SECOND * input.seconds(), world.placement(self.knob)?.position);
        let angle = match self.hand {
            Hand::Holding => input.pointer().map_or(self.angle, |ray| self.angle_under(ray, knob)),
            Hand::Automatic => (self.angle + step).min(THROW.into()),
            Hand::Off => (self.angle - step).max(0.0),
        };
        let moved = angle - std::mem::replace(&mut self.angle, angle);
        let turns = [
            (self.lever, Vec3::X, moved),
            (self.cogs[0], Vec3::Z, moved.abs()),
            (self.cogs[1], Vec3::Z, -2.0 * moved.abs()),
        ];
        turns
            .into_iter()
            .filter(|_| moved != 0.0)
            .try_for_each(|(part, axis, degrees)| world.place(part, world.placement(part)?.turned(axis, degrees)))
    }
}

impl App for BubbleFactory {
    fn update(&mut self, world: &mut World, input: &Input) -> Result<()> {
        self.work_lever(world, input)?;
        if self.angle >= TRIP && std::mem::take(&mut self.is_ready) {
            let object = world.instance(self.template)?;
            world.set_visible(object, true)?;
            self.bubbles.push(Bubble { object, age: 0.0, number: self.made });
            self.made += 1;
        }
        self.is_ready |= self.angle <= READY;

        let mouth = world.locate(self.mouth)?.position;
        for Bubble { object, age, number } in &mut self.bubbles {
            *age += input.seconds();
            let phase = *number as f32 * 2.4;
            let sway = Vec3::new((*age * 1.3 + phase).sin(), 0.0, (*age * 0.9 + phase).cos()) * 0.25 * age.min(3.0);
            let size = (0.6 + 0.15 * phase.cos()) * (0.3 + *age).min(1.0);
            world.place(*object, Placement::at(mouth + sway + Vec3::Y * *age * (0.35 + 0.05 * *age)).scaled(size))?;
        }
        self.bubbles
            .extract_if(.., |bubble| bubble.age > BUBBLE_SECONDS)
            .try_for_each(|bubble| world.remove(bubble.object))?;
        if let Some(wand) = input.wand() {
            world.draw_line(wand.position, wand.to_parent(Vec3::NEG_Z * 6.0), [1.0, 0.9, 0.5]);
        }
        caption(world, &format!("Pull the red lever, or press B\nbubbles: {}", self.made));
        Ok(())
    }
}
