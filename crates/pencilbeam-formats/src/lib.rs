//! Readers of Pencilbeam's input: text, JSON, tables, and other programs' ray traces and antennas.
//!
//! Nothing here knows of the MAC. Users reach what is meant for them through the `pencilbeam` crate.

pub mod antennas;
#[doc(hidden)]
pub mod input;
#[doc(hidden)]
pub mod qd;

pub use input::{DecimalMark, InputError, Override, escaped};
