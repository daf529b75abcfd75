//! FFmpeg's names for formats of pixels.

use polycave_scene::film::{Planar, Subsampling};

/// The planes that hold a format's pixels with the least conversion and no loss, short of sixteen bits.
pub(super) fn planes_for(format: &str) -> Planar {
    let starts_with_any = |starts: &[&str]| starts.iter().any(|start| format.starts_with(start));
    let contains_any = |parts: &[&str]| parts.iter().any(|part| format.contains(part));
    let subsampling = if !starts_with_any(&["yuv", "yuy", "uyv", "nv", "p0"]) {
        None
    } else if contains_any(&["420", "nv12", "nv21", "p01"]) {
        Some(Subsampling::Yuv420)
    } else if contains_any(&["422"]) {
        Some(Subsampling::Yuv422)
    } else {
        Some(Subsampling::Yuv444)
    };
    let has_alpha = starts_with_any(&["yuva", "gbrap", "rgba", "bgra", "argb", "abgr", "ya", "pal8"]);
    // Only formats of more than eight bits have a byte order.
    let bits = match format.strip_suffix("le").or(format.strip_suffix("be")) {
        None => 8,
        Some(deep) if deep.ends_with("10") => 10,
        Some(deep) if deep.ends_with("12") && !(has_alpha && subsampling == Some(Subsampling::Yuv420)) => 12,
        Some(_) => 16,
    };
    Planar { subsampling, bits, has_alpha }
}

/// The name of the format that has just these planes.
pub(super) fn name_of(Planar { subsampling, bits, has_alpha }: Planar) -> String {
    let alpha = if has_alpha { "a" } else { "" };
    let depth = if bits > 8 { format!("{bits}le") } else { String::new() };
    match subsampling {
        None => format!("gbr{alpha}p{depth}"),
        Some(Subsampling::Yuv420) => format!("yuv{alpha}420p{depth}"),
        Some(Subsampling::Yuv422) => format!("yuv{alpha}422p{depth}"),
        Some(Subsampling::Yuv444) => format!("yuv{alpha}444p{depth}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_keep_their_depth_their_chroma_and_their_alpha() {
        let planes = |subsampling, bits, has_alpha| Planar { subsampling, bits, has_alpha };
        assert_eq!(planes_for("yuvj420p"), planes(Some(Subsampling::Yuv420), 8, false));
        assert_eq!(planes_for("yuv422p10le"), planes(Some(Subsampling::Yuv422), 10, false));
        assert_eq!(planes_for("yuva444p12le"), planes(Some(Subsampling::Yuv444), 12, true));
        assert_eq!(planes_for("rgb24"), planes(None, 8, false));
        assert_eq!(planes_for("rgba64be"), planes(None, 16, true));
        assert_eq!(planes_for("gbrpf32le"), planes(None, 16, false));
    }
}
