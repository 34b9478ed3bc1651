//! One run of Pencilbeam for a person: explanations, diagrams, the viewer and exports.
//!
//! Users reach all of this through the `pencilbeam` crate.

pub mod diagrams;
pub mod explain;
pub mod export;
pub mod viewer;
