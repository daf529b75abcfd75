//! What `check` finds out about a rig's seams and projectors.

use std::fmt;

use glam::DVec3;
use polycave_rig::{Output, Region, Rig};
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
struct Gap {
    facets: [String; 2],
    mm: f64,
}

#[derive(Clone, Debug, Serialize)]
struct Overlap {
    facets: [String; 2],
    /// Of the first.
    share: f64,
}

#[derive(Clone, Debug, Serialize)]
struct Projector {
    output: String,
    size: [u32; 2],
    /// Of its coarsest region.
    pixels_per_degree: f64,
    share_used: f64,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Survey {
    gaps: Vec<Gap>,
    overlaps: Vec<Overlap>,
    projectors: Vec<Projector>,
}

impl Survey {
    pub fn of(rig: &Rig, head: DVec3) -> Self {
        let (mut survey, mut rig) = (Self::default(), rig.clone());
        rig.head.position = head;
        let screens = rig.flat_screens();
        for (a, b) in screens.iter().enumerate().flat_map(|(index, a)| screens[index + 1..].iter().map(move |b| (a, b)))
        {
            let facets = || [a, b].map(|facet| facet.name().into());
            match a.overlap(b, head) {
                Some(share) => survey.overlaps.push(Overlap { facets: facets(), share }),
                None => survey.gaps.extend(a.gap(b).map(|gap| Gap { facets: facets(), mm: gap * 1e3 })),
            }
        }
        let projector = |output: &Output| {
            let (size, mut pixels_per_degree, mut lit) = (output.size_or_default(), f64::MAX, 0.0);
            for region @ Region { area, .. } in &output.regions {
                let (rect, usage) = (area.within(size.rect()), rig.usage(region, area.within(size.rect())));
                (pixels_per_degree, lit) =
                    (pixels_per_degree.min(usage.pixels_per_degree), lit + usage.share * rect.pixels() as f64);
            }
            Projector {
                output: output.name.clone(),
                size: [size.width, size.height],
                pixels_per_degree,
                share_used: (lit / size.rect().pixels() as f64).min(1.0),
            }
        };
        Self { projectors: rig.outputs.iter().map(projector).collect(), ..survey }
    }
}

impl fmt::Display for Survey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Projector { output, size: [width, height], pixels_per_degree, share_used } in &self.projectors {
            writeln!(
                f,
                "output:   {output:?} at {width}x{height}: {pixels_per_degree:.1} pixels a degree, {:.0}% in use",
                share_used * 100.0
            )?;
        }
        self.gaps
            .iter()
            .try_for_each(|Gap { facets: [a, b], mm }| writeln!(f, "gap:      {mm:.0} mm between {a:?} and {b:?}"))?;
        self.overlaps.iter().try_for_each(|Overlap { facets: [a, b], share }| {
            writeln!(f, "overlap:  {:.1}% of {a:?} with {b:?}", share * 100.0)
        })
    }
}
