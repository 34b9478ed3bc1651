//! One run of Pencilbeam for a person: explanations, diagrams and the viewer.
//!
//! Users reach all of this through the `pencilbeam` crate.

pub mod diagrams;
pub mod explain;
pub mod viewer;
