//! Guards the XML parser's stack.

/// Levels of elements.
pub(crate) const DEEPEST_XML: usize = 64;

/// The parser calls itself for each level, so this is asked first.
pub(crate) fn nests_too_deep(mut text: &str) -> bool {
    let mut depth = 0_usize;
    while let Some((_, tag)) = text.split_once('<').filter(|_| depth <= DEEPEST_XML) {
        let skipped = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")]
            .into_iter()
            .find_map(|(start, end)| Some((tag.strip_prefix(start)?, end)));
        if let Some((rest, end)) = skipped {
            text = rest.split_once(end).map_or("", |(_, after)| after);
            continue;
        }
        let mut quote = None;
        let ends = |c: char| {
            quote = if quote == Some(c) { None } else { quote.or(['"', '\''].contains(&c).then_some(c)) };
            c == '>' && quote.is_none()
        };
        let (inside, after) = tag.split_once(ends).unwrap_or((tag, ""));
        (depth, text) = (
            if inside.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!inside.ends_with('/')) },
            after,
        );
    }
    depth > DEEPEST_XML
}
