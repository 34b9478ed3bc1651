//! Beamwidth choice, conflict graphs and schedulers for Pencilbeam.

mod independent_set;

pub use independent_set::{DEFAULT_BUDGET, IndependentSet, heaviest_independent_set};
