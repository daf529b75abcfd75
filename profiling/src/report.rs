//! Results as Markdown and SVG.

use crate::race::Heat;

/// What was measured, and how it came out.
pub struct Figure {
    pub what: String,
    pub result: String,
}

pub fn table(figures: &[Figure]) -> String {
    let rows: String = figures.iter().map(|Figure { what, result }| format!("| {what} | {result} |\n")).collect();
    format!("| what | result |\n| --- | --- |\n{rows}")
}

pub fn race_table(heats: &[Heat]) -> String {
    let row = |Heat { name, ours, peer, setup, likeness }: &Heat| {
        format!("| {name} | {ours:.0} | {peer:.0} | {:.2} | {setup} | {likeness:.2} |\n", peer / ours)
    };
    format!(
        "| workload | polycave, ms | peer, ms | speed-up | the peer's best | likeness |\n{}|\n{}",
        "| --- ".repeat(6),
        heats.iter().map(row).collect::<String>()
    )
}

/// A pair of bars for each heat.
pub fn chart(heats: &[Heat]) -> String {
    let longest = heats.iter().map(|heat| heat.ours.max(heat.peer)).fold(1e-9, f64::max);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='720' height='{}' font-family='sans-serif' font-size='13'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <text x='150' y='24'>Milliseconds a frame: <tspan fill='#0b6e99'>polycave</tspan> and <tspan fill='#777'>OpenSceneGraph</tspan></text>\n",
        48 + 48 * heats.len()
    );
    for (heat, top) in heats.iter().zip((40..).step_by(48)) {
        svg += &format!("<text x='140' y='{}' text-anchor='end'>{}</text>\n", top + 22, heat.name);
        for (time, color, y) in [(heat.ours, "#0b6e99", top), (heat.peer, "#aaa", top + 19)] {
            let width = 520.0 * time / longest;
            svg += &format!(
                "<rect x='150' y='{y}' width='{width:.0}' height='17' fill='{color}'/><text x='{:.0}' y='{}'>{time:.0}</text>\n",
                width + 156.0,
                y + 13
            );
        }
    }
    svg + "</svg>\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_speed_up_and_the_bars_follow_the_times() {
        let heats = [Heat { name: "town-6".into(), ours: 50.0, peer: 200.0, setup: "graph single", likeness: 0.987 }];
        assert!(race_table(&heats).ends_with("| town-6 | 50 | 200 | 4.00 | graph single | 0.99 |\n"));
        assert!(chart(&heats).contains("width='130'") && chart(&heats).contains("width='520'"));
    }
}
