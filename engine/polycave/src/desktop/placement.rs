//! Where outputs go on the desktop. This is pure planning; nothing here opens a window.

use glam::{DVec2, IVec2};
use polycave_rig::{Area, Choice, PixelRect, Placement, Rig, Size};

use crate::error::{Error, Result};

/// Pixels between the outputs in a tiled window.
const GAP: u32 = 4;

/// A monitor, as the window system describes it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Monitor {
    pub name: String,
    pub position: IVec2,
    pub size: Size,
    pub hertz: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Frame {
    FullScreen,
    /// With no border, and this far from the corner of its monitor, or else of the desktop.
    Placed(IVec2, Size),
    Ordinary(Size),
}

/// A window, and the outputs in it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct WindowPlan {
    pub title: String,
    pub outputs: Vec<usize>,
    /// By name, which holds while other monitors come and go.
    pub monitor: Option<String>,
    pub frame: Frame,
}

fn find<'a>(monitors: &'a [Monitor], choice: &Choice, output: &str) -> Result<&'a Monitor> {
    let found = match choice {
        Choice::Index(index) => monitors.get(*index),
        Choice::Name(name) => monitors.iter().find(|monitor| monitor.name.eq_ignore_ascii_case(name)),
    };
    found.ok_or_else(|| {
        let list: Vec<String> =
            monitors.iter().enumerate().map(|(index, monitor)| format!("{index} (\"{}\")", monitor.name)).collect();
        Error::new(
            format!("output \"{output}\" wants monitor {choice}, which is not there"),
            format!("plug it in, or choose from: {}", list.join(", ")),
        )
    })
}

/// Plans a window for each of some outputs, but for direct ones. With `keeps_sizes`, none is made to cover its monitor.
pub(crate) fn plan(rig: &Rig, outputs: &[usize], monitors: &[Monitor], keeps_sizes: bool) -> Result<Vec<WindowPlan>> {
    let single = |index: usize, monitor: Option<&Monitor>, frame| WindowPlan {
        title: format!("polycave: {}", rig.outputs[index].name),
        outputs: vec![index],
        monitor: monitor.map(|monitor| monitor.name.clone()),
        frame,
    };
    let covering = |index: usize| {
        if keeps_sizes { Frame::Placed(IVec2::ZERO, rig.outputs[index].size_or_default()) } else { Frame::FullScreen }
    };
    let (mut plans, mut unplaced) = (Vec::new(), Vec::new());
    for (index, output) in outputs.iter().map(|&index| (index, &rig.outputs[index])) {
        match &output.placement {
            Placement::Automatic => unplaced.push(index),
            Placement::Direct(_) => {}
            Placement::FullScreen(monitor) => {
                plans.push(single(index, Some(find(monitors, monitor, &output.name)?), covering(index)))
            }
            Placement::Window { monitor, position } => {
                let (monitor, size) = (
                    monitor.as_ref().map(|monitor| find(monitors, monitor, &output.name)).transpose()?,
                    output.size_or_default(),
                );
                plans.push(single(
                    index,
                    monitor,
                    position.map_or(Frame::Ordinary(size), |position| Frame::Placed(position, size)),
                ));
            }
        }
    }
    let free: Vec<&Monitor> = monitors
        .iter()
        .filter(|monitor| plans.iter().all(|plan| plan.monitor.as_ref() != Some(&monitor.name)))
        .collect();
    if unplaced.len() <= free.len() {
        plans.extend(
            unplaced.into_iter().zip(free).map(|(index, monitor)| single(index, Some(monitor), covering(index))),
        );
    } else {
        let room = free
            .first()
            .copied()
            .or(monitors.first())
            .map_or(Size { width: 1600, height: 900 }, |monitor| monitor.size);
        let size = Size { width: (room.width * 9 / 10).max(1), height: (room.height * 5 / 6).max(1) };
        plans.push(WindowPlan {
            title: "polycave".into(),
            outputs: unplaced,
            monitor: None,
            frame: Frame::Ordinary(size),
        });
    }
    plans.sort_by_key(|plan| plan.outputs[0]);
    Ok(plans)
}

/// The columns and rows that make `count` cells of an aspect ratio as large as they can be.
pub(crate) fn grid(count: usize, room: Size, aspect: f64) -> (usize, usize) {
    let height = |&(columns, rows): &(usize, usize)| {
        (room.rect().extent() / DVec2::new(columns as f64 * aspect, rows as f64)).min_element()
    };
    let grids = (1..=count).map(|rows| (count.div_ceil(rows), rows)).rev();
    grids.max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or((1, 1))
}

/// Where each of a window's outputs goes in it.
pub(crate) fn tiles(rig: &Rig, outputs: &[usize], size: Size) -> Vec<PixelRect> {
    if outputs.len() == 1 {
        return vec![size.rect()];
    }
    // Most facets are about as wide as they are high.
    let aspect = outputs.iter().map(|&output| rig.outputs[output].regions.len()).max().unwrap_or(1) as f64;
    let (columns, rows) = grid(outputs.len(), size, aspect);
    let inset = |PixelRect { x, y, width, height }| PixelRect {
        x: x + GAP / 2,
        y: y + GAP / 2,
        width: width.saturating_sub(GAP),
        height: height.saturating_sub(GAP),
    };
    (0..outputs.len()).map(|index| inset(Area::cell(index, columns, rows).within(size.rect()))).collect()
}

#[cfg(test)]
mod tests {
    use polycave_rig::Preset;

    use super::*;

    fn monitors(count: i32) -> Vec<Monitor> {
        let size = Size { width: 800, height: 600 };
        (0..count)
            .map(|i| Monitor { name: format!("DP-{i}"), position: IVec2::X * 800 * i, size, hertz: None })
            .collect()
    }

    #[test]
    fn unplaced_outputs_take_the_free_monitors_or_else_share_a_window() {
        let mut rig = Preset::Cave4.rig();
        rig.outputs[3].placement = Placement::FullScreen(Choice::Name("dp-0".into()));
        let spread = plan(&rig, &Vec::from_iter(0..rig.outputs.len()), &monitors(4), false).unwrap();
        assert_eq!(
            spread.iter().map(|plan| plan.monitor.as_deref().unwrap()).collect::<Vec<_>>(),
            ["DP-1", "DP-2", "DP-3", "DP-0"]
        );
        let tiled = plan(&rig, &Vec::from_iter(0..rig.outputs.len()), &monitors(3), false).unwrap();
        assert_eq!(tiled.iter().map(|plan| &plan.outputs[..]).collect::<Vec<_>>(), [&[0, 1, 2][..], &[3]]);
        assert!(
            plan(&rig, &Vec::from_iter(0..rig.outputs.len()), &[], false)
                .unwrap_err()
                .to_string()
                .contains("\"floor\" wants monitor \"dp-0\"")
        );
    }

    #[test]
    fn tiles_fill_a_sensible_grid_and_never_overlap() {
        let size = Size { width: 1500, height: 1000 };
        assert_eq!(grid(24, size, 1.0), (6, 4));
        let rects = tiles(&Preset::Icositetrahedron.rig(), &(0..24).collect::<Vec<_>>(), size);
        assert!(rects.iter().enumerate().all(|(i, a)| a.width == 246 && rects[..i].iter().all(|b| !a.overlaps(*b))));
    }
}
