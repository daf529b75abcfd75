//! A look-at transform, built up a step at a time: three rotations, then a translation.

use polycave::{App, Input, Object, Placement, Result, Vec3, World};

use super::{caption, draw_axes};

const EYE: Vec3 = Vec3::new(2.0, 1.6, 1.5);
const UP: Vec3 = Vec3::new(0.25, 1.0, 0.0);
const STEPS: u8 = 4;
const STEPS_A_SECOND: f32 = 1.25;

pub struct LookAt {
    camera: Object,
    target: Vec3,
    /// How many steps have been asked for, and how many have been shown.
    wanted: u8,
    shown: f32,
}

impl LookAt {
    pub fn start(world: &mut World) -> Result<Self> {
        world.bind("next-step", &["down", "wand-1"])?;
        world.bind("last-step", &["up", "wand-2"])?;
        world.bind("start-again", &["r"])?;
        let target = world.placement(world.find("subject")?)?.position + Vec3::Y * 0.6;
        Ok(Self { camera: world.find("camera")?, target, wanted: 0, shown: 0.0 })
    }

    fn numbers(&self, [yaw, pitch, roll]: [f32; 3], camera: Placement) -> String {
        // Adding zero keeps a minus sign off it.
        let row = |values: &[f32]| {
            values.iter().map(|value| format!("{:7.2}", (value * 100.0).round() / 100.0 + 0.0)).collect::<String>()
        };
        let mut text = format!(
            "eye     {}\ntarget  {}\nup      {}\n\n",
            row(EYE.as_ref()),
            row(self.target.as_ref()),
            row(UP.as_ref())
        );
        let steps = [
            ("yaw", row(&[yaw])),
            ("pitch", row(&[pitch])),
            ("roll", row(&[roll])),
            ("move", row(camera.position.as_ref())),
        ];
        for (number, (name, values)) in (1..).zip(steps) {
            text += &format!("{}{number} {name:5}{values}\n", if number == self.wanted { '>' } else { ' ' });
        }
        text += "\nview matrix\n";
        for axis in Vec3::AXES.map(|axis| camera.rotation * axis) {
            text += &format!(" {}\n", row(axis.extend(-axis.dot(camera.position)).as_ref()));
        }
        text + "\nDown next, Up back, R reset"
    }
}

impl App for LookAt {
    fn update(&mut self, world: &mut World, input: &Input) -> Result<()> {
        self.wanted = (self.wanted + u8::from(input.pressed("next-step")))
            .saturating_sub(input.pressed("last-step").into())
            .min(STEPS);
        if input.pressed("start-again") {
            (self.wanted, self.shown) = (0, 0.0);
        }
        let most = STEPS_A_SECOND * input.seconds();
        self.shown += (f32::from(self.wanted) - self.shown).clamp(-most, most);
        let share = |step: f32| (self.shown - step).clamp(0.0, 1.0);

        let whole = Placement::at(EYE).facing(self.target, UP).angles();
        let (yaw, pitch, roll) = (whole.y * share(0.0), whole.x * share(1.0), whole.z * share(2.0));
        let camera = Placement::default()
            .turned(Vec3::Y, yaw)
            .turned(Vec3::X, pitch)
            .turned(Vec3::Z, roll)
            .moved_in_parent(EYE * share(3.0));
        world.place(self.camera, camera)?;

        let corners = [[-0.4, -0.3], [0.4, -0.3], [0.4, 0.3], [-0.4, 0.3]].map(|[x, y]| camera.to_parent([x, y, -1.0]));
        for (index, corner) in corners.into_iter().enumerate() {
            world.draw_line(camera.position, corner, [1.0, 0.85, 0.4]);
            world.draw_line(corners[(index + 1) % 4], corner, [1.0, 0.85, 0.4]);
        }
        world.draw_line(camera.position, camera.to_parent(Vec3::NEG_Z * EYE.distance(self.target)), [1.0; 3]);
        world.draw_line(Vec3::ZERO, EYE, [0.5, 0.6, 0.75]);
        draw_axes(world, Placement::default(), 1.5);
        draw_axes(world, camera, 0.9);
        caption(world, &self.numbers([yaw, pitch, roll], camera));
        Ok(())
    }
}
