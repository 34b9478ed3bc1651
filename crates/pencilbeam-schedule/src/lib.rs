//! Beamwidth choice, conflict graphs and schedulers for Pencilbeam.
