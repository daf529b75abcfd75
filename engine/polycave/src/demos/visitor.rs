//! Someone who tours the gallery, and comes when called.

use polycave::{Action, App, Input, Object, Placement, Result, Vec3, World};

/// Each is near the one before, so that the way between them keeps off the train's track.
const TOUR: [&str; 8] =
    ["room-2-2", "room-3-1", "room-2-1", "room-3-2", "room-1-2", "room-1-1", "room-0-1", "room-1-1"];
/// In metres a second: what the walk's stride covers.
const PACE: f32 = 1.25;
const PAUSE: f32 = 3.0;
/// After this many seconds with no headway, the visitor gives up on a room.
const PATIENCE: f32 = 4.0;

pub struct Visitor {
    figure: Object,
    /// The points still to pass, the next one last.
    way: Vec<Vec3>,
    stops: usize,
    /// Until it next sets out.
    seconds_left: f32,
}

impl Visitor {
    pub fn start(world: &mut World) -> Result<Self> {
        world.bind("call", &["n", "wand-1"])?;
        Ok(Self { figure: world.find("visitor")?, way: Vec::new(), stops: 0, seconds_left: 0.0 })
    }

    fn set_out(&mut self, world: &mut World, room: &str) -> Result<()> {
        let (from, to) = (world.placement(self.figure)?.position, world.room_floor(room)?);
        self.way = world.route(from, to).unwrap_or_default().into_iter().rev().collect();
        self.seconds_left = PATIENCE;
        self.change_gait(world)
    }

    fn change_gait(&self, world: &mut World) -> Result<()> {
        let walking = f32::from(!self.way.is_empty());
        world.cycle(self.figure, "walk", walking, 0.4)?;
        world.cycle(self.figure, "idle", 1.0 - walking, 0.4)
    }

    fn step(&mut self, world: &mut World, goal: Vec3, seconds: f32) -> Result<()> {
        let now = world.placement(self.figure)?;
        let ahead = (goal - now.position).with_y(0.0);
        let position = world.walk(self.figure, ahead.clamp_length_max(PACE * seconds))?;
        let rotation = now.rotation.rotate_towards(now.facing(now.position + ahead, Vec3::Y).rotation, 4.0 * seconds);
        world.place(self.figure, Placement { position, rotation, ..now })?;
        if position.distance(now.position) > 0.2 * PACE * seconds {
            self.seconds_left = PATIENCE;
        }
        if ahead.length() < 0.15 && self.way.pop().is_some() && self.way.is_empty() {
            self.seconds_left = PAUSE;
            self.change_gait(world)?;
            world.act(self.figure, Action::new("wave").fade(0.4, 0.4))?;
        }
        Ok(())
    }
}

impl App for Visitor {
    fn update(&mut self, world: &mut World, input: &Input) -> Result<()> {
        self.seconds_left -= input.seconds();
        if let Some(room) =
            input.pressed("call").then(|| world.room_at(input.head().position).map(str::to_owned)).flatten()
        {
            self.set_out(world, &room)?;
        } else if self.seconds_left <= 0.0 {
            self.set_out(world, TOUR[self.stops % TOUR.len()])?;
            self.stops += 1;
        }
        self.way.last().copied().map_or(Ok(()), |goal| self.step(world, goal, input.seconds()))
    }
}
