//! Diagrams as text: the conflict graph for Graphviz, and the exchange for Mermaid.

mod graph;
mod sequence;

pub use graph::Graph;
pub use sequence::{Sequence, Stretch};

/// Graphviz refuses a string of more than 16 kB, and nobody could read one.
const LABEL_CHARS: usize = 400;

fn shortened(label: &str) -> String {
    let mut chars = label.chars();
    chars.by_ref().take(LABEL_CHARS).collect::<String>() + if chars.next().is_some() { "…" } else { "" }
}
