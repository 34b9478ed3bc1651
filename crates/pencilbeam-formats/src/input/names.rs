//! Matching names as people spell them, and suggesting the nearest.

use super::quoted;

/// Only this many characters are compared, so a huge word costs no more than a long one.
const COMPARED_CHARS: usize = 40;

/// Whether `typed` spells the fixed `name`, whatever its case, separators or numerals.
pub fn same_name(typed: &str, name: &str) -> bool {
    let (typed, name) = (folded(typed).replace('ⅰ', "i").replace('ⅱ', "ii"), folded(name));
    // Papers write "IEEE 802.11ad" and "single link activation".
    if typed.strip_prefix("ieee") == Some(&name) || (name == "singlelink" && typed == "singlelinkactivation") {
        return true;
    }
    let roman = |digit, numeral| name.strip_suffix(digit).map(|stem| format!("{stem}{numeral}"));
    let in_roman = roman('1', "i").or_else(|| roman('2', "ii"));
    typed == name || in_roman == Some(typed)
}

fn folded(text: &str) -> String {
    text.chars()
        .filter(|&c| !c.is_whitespace() && !"-_\u{2011}\u{2013}".contains(c))
        .flat_map(char::to_lowercase)
        .take(COMPARED_CHARS)
        .collect()
}

/// `; did you mean "x"?` for the nearest candidate, or nothing when none is near.
pub fn did_you_mean<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let typed = folded(typed);
    let mut nearest = None;
    let mut best = 0.55;
    for candidate in known {
        let likeness = likeness(&typed, &folded(candidate));
        if likeness > best {
            (nearest, best) = (Some(candidate), likeness);
        }
    }
    nearest.map_or_else(String::new, |name| format!("; did you mean {}?", quoted(name)))
}

/// From 0 to 1. Part of a name counts as near, because people leave units off: `noise`, `power`.
fn likeness(a: &str, b: &str) -> f64 {
    let edits = strsim::normalized_damerau_levenshtein(a, b);
    let partial = a.len().min(b.len()) >= 3 && (a.contains(b) || b.contains(a));
    if partial { 0.5 + edits / 2.0 } else { edits }
}

/// The message for a name outside a short, fixed list.
pub fn unknown_name(what: &str, typed: &str, known: &[&str]) -> String {
    format!(
        "unknown {what} {}{}\nallowed: {}",
        quoted(typed),
        did_you_mean(typed, known.iter().copied()),
        known.join(", ")
    )
}
