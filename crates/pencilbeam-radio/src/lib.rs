//! Units, geometry, antennas and channels for Pencilbeam.
