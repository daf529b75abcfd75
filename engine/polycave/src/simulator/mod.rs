//! The simulator: each screen's picture is drawn off screen, and then laid on a model of the rig, which is drawn as
//! any other world is. Projectors are taken to be perfect, so calibration plays no part.

mod model;

use std::sync::Arc;

use glam::DVec3;
use polycave_rig::{Adjustment, Calibration, Curve, Output, Pose, Preset, Region, Rig, Size};
use polycave_scene::{Camera, Encoding, Texture};

use crate::crew::gpus::Gpus;
use crate::crew::{Crew, Workers};
use crate::error::Result;
use crate::stage::Stage;

/// Degrees a second by which the view from outside circles the rig.
const CIRCLING: f64 = 8.0;

/// Where the rig is seen from.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Viewpoint {
    /// From outside, with the near screens left out
    Outside,
    /// From the viewer's eye, where a right set-up looks like one unbroken scene
    Eye,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Simulation {
    pub viewpoint: Viewpoint,
    /// Where to stand outside, in place of circling.
    pub from: Option<DVec3>,
    /// Pixels along the longer side of each facet's picture.
    pub side: u32,
}

impl Simulation {
    /// Replaces a rig's outputs by a plain picture of each screen.
    pub fn strip(&self, rig: &mut Rig) {
        let curved = rig.curved_screens().into_iter().map(|(region, _)| region);
        let bare = |region: &Region| {
            let mesh = region
                .calibration
                .mesh
                .clone()
                .filter(|_| region.screen.is_some_and(|screen| screen.curve == Curve::Measured));
            Region {
                screen: region.screen,
                calibration: Calibration { mesh, ..Calibration::default() },
                ..Region::whole(region.facet)
            }
        };
        let output = |region: Region| {
            let side = self.side * if region.screen.is_some() { 2 } else { 1 };
            let square = Size { width: side, height: side }.rect();
            let shape =
                rig.fitted(&region, square).outline().fold(glam::DVec2::ZERO, |most, corner| most.max(corner.abs()));
            let [width, height] = (shape * square.extent()).round().as_uvec2().to_array().map(|side| side.max(16));
            let region = Region { adjustment: Adjustment { stretch: true, ..Adjustment::default() }, ..region };
            Output {
                name: rig.facets[region.facet].name().into(),
                regions: vec![region],
                size: Some(Size { width, height }),
                ..Output::default()
            }
        };
        rig.outputs = (0..rig.flat_screens().len()).map(Region::whole).chain(curved.map(bare)).map(output).collect();
        rig.elastic = false;
    }
}

pub(crate) struct Simulator {
    /// The model of the rig, and the window that it is seen in.
    pub stage: Stage,
    simulation: Simulation,
    crew: Crew,
}

impl Simulator {
    /// `real` must have a stripped rig.
    pub fn new(
        simulation: Simulation,
        real: &Stage,
        size: Option<Size>,
        gpus: &Gpus,
        workers: &Arc<Workers>,
    ) -> Result<Self> {
        let own = real.world.viewing.field_of_view.map_or(60.0, f64::from);
        let mut window = Preset::desktop(if simulation.viewpoint == Viewpoint::Eye { own } else { 40.0 });
        window.outputs[0] = Output { name: "simulator".into(), size, ..window.outputs[0].clone() };
        let mut stage = Stage::plain(window, Default::default());
        stage.settings.msaa = real.settings.msaa;
        Ok(Self { stage, simulation, crew: Crew::offscreen(gpus, real.rig(), workers)? })
    }

    /// The same, for a rig that has been read again.
    pub fn refit(&mut self, real: &Stage, gpus: &Gpus, workers: &Arc<Workers>) -> Result<()> {
        Crew::offscreen(gpus, real.rig(), workers).map(|crew| self.crew = crew)
    }

    /// Draws the real stage, and makes the model show that.
    pub fn follow(&mut self, real: &mut Stage) -> Result<()> {
        self.stage.panel = real.panel.take();
        let drawn = self.crew.draw_now(real);
        real.panel = self.stage.panel.clone();
        drawn?;
        let mut model = model::Model::default();
        for station in self.crew.stations() {
            for (output, mut layers) in station.read()? {
                let picture = layers.swap_remove(0);
                let bytes =
                    picture.rgb.as_chunks().0.iter().flat_map(|&[red, green, blue]| [red, green, blue, 255]).collect();
                let texture = Texture {
                    width: picture.size.width,
                    height: picture.size.height,
                    is_cube: false,
                    encoding: Encoding::Srgb,
                    bytes,
                };
                model.add_screen(real.rig(), &real.rig().outputs[output].regions[0], texture);
            }
        }
        self.stage.camera = match self.simulation.viewpoint {
            Viewpoint::Eye => Camera::default().carrying(real.head),
            Viewpoint::Outside => {
                let bounds = model.add_guides(real.rig(), real.head);
                Camera::default().carrying(self.outside(bounds, real.moment.time))
            }
        };
        self.stage.world = model.world;
        self.stage.update();
        Ok(())
    }

    fn outside(&self, model::Ball { middle, radius }: model::Ball, time: f64) -> Pose {
        let circling = Pose::from_degrees(DVec3::ZERO, DVec3::new(-22.0, 28.0 + time * CIRCLING % 360.0, 0.0));
        let position = self.simulation.from.unwrap_or(middle + circling.transform(DVec3::Z * 3.1 * radius));
        let away = (position - middle).normalize_or(DVec3::Z);
        Pose::from_degrees(position, DVec3::new(-away.y.asin().to_degrees(), away.x.atan2(away.z).to_degrees(), 0.0))
    }
}
