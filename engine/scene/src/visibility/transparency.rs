//! Puts what is see-through in order: blended meshes, and the splats between them.

use super::sub_view::SubView;
use super::{Action, Context, DrawList, Target};
use crate::bounds::Plane;
use crate::snapshot::Role;
use crate::splats::Shell;

/// Which splats are drawn among some items.
#[derive(Clone, Copy)]
enum SplatsAmong {
    None,
    All,
    InFrontOf(Plane),
}

impl DrawList {
    /// Adds the steps for a sub-view's see-through items, and for its splats.
    pub(super) fn draw_transparent(
        &mut self,
        context: &Context,
        items: &mut [u32],
        sub_view: &SubView,
        target: Target,
    ) {
        let snapshot = context.snapshot;
        let middle = |item: u32| snapshot.bounds[item as usize].center();
        let distance = |item: u32| middle(item).distance_squared(sub_view.eye);
        items.sort_unstable_by(|&a, &b| distance(b).total_cmp(&distance(a)).then(a.cmp(&b)));
        let first = self.draws.len() as u32;
        for &item in &*items {
            let batch = &snapshot.batches()[snapshot.items[item as usize].batch as usize];
            if batch.material.may_have_solid_pixels() && !batch.mesh.is_in_order() {
                self.draw_item(context, item, 0);
            }
        }
        self.step(target, Action::SolidPixels(first..self.draws.len() as u32));

        let mut draw = |items: &[u32], splats| self.draw_in_order(context, items, splats, sub_view, target);
        // Splats are in order for the head alone, so no mirror or portal shows them.
        if sub_view.level > 0 || !snapshot.has_splats() {
            return draw(items, SplatsAmong::None);
        }
        let Some(sheet) = snapshot.sheet else { return draw(items, SplatsAmong::All) };
        // Water or a glass wall has no one distance, but every ray meets what is beyond it after what is before it.
        let near_side = if sheet.plane.distance(sub_view.eye) >= 0.0 { sheet.plane } else { sheet.plane.reversed() };
        let others = items.iter().filter(|&&item| item != sheet.item);
        let (before, beyond): (Vec<u32>, Vec<u32>) = others.partition(|&&item| near_side.distance(middle(item)) >= 0.0);
        draw(&beyond, SplatsAmong::InFrontOf(near_side.reversed()));
        if items.contains(&sheet.item) {
            draw(&[sheet.item], SplatsAmong::None);
        }
        draw(&before, SplatsAmong::InFrontOf(near_side));
    }

    /// Draws items that are farthest first, each after the splats that are farther than its middle.
    fn draw_in_order(
        &mut self,
        context: &Context,
        items: &[u32],
        splats: SplatsAmong,
        sub_view: &SubView,
        target: Target,
    ) {
        let snapshot = context.snapshot;
        let splat_step = |shells| match splats {
            SplatsAmong::None => None,
            SplatsAmong::All => Some(Action::Splats { shells, side: None }),
            SplatsAmong::InFrontOf(plane) => Some(Action::Splats { shells, side: Some(plane) }),
        };
        let mut start = self.draws.len() as u32;
        let mut drawn_to = Shell::BEYOND;
        for &item in items {
            let shell = Shell::at(snapshot.bounds[item as usize].center().distance(sub_view.eye));
            if shell < drawn_to
                && let Some(action) = splat_step(shell..drawn_to)
            {
                self.step(target, Action::Transparent(start..self.draws.len() as u32));
                self.step(target, action);
                start = self.draws.len() as u32;
                drawn_to = shell;
            }
            match snapshot.items[item as usize].role {
                Role::Receiver(receiver) if context.techniques.shadows => {
                    self.step(target, Action::Transparent(start..self.draws.len() as u32));
                    self.draw_receiver(context, target, item, receiver);
                    start = self.draws.len() as u32;
                }
                _ => self.draw_blended(context, sub_view, item),
            }
        }
        self.step(target, Action::Transparent(start..self.draws.len() as u32));
        if let Some(action) = splat_step(Shell::INNERMOST..drawn_to) {
            self.step(target, action);
        }
    }
}
