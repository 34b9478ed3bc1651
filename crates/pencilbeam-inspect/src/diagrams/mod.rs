//! Diagrams as text: the conflict graph for Graphviz, and the exchange for Mermaid.

mod graph;
mod sequence;

pub use graph::Graph;
pub use sequence::{Sequence, Stretch};
