//! Many runs of Pencilbeam: studies, regression checks, the paper's figures and plots.
//!
//! Users reach all of this through the `pencilbeam` crate.

pub mod check;
#[doc(hidden)]
pub mod paper;
#[doc(hidden)]
pub mod parsers;
pub mod study;

use pencilbeam_run::plot;
