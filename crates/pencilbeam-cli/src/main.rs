//! The `pencilbeam` command.

fn main() {}
