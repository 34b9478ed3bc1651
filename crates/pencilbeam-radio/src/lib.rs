//! Units, geometry, antennas and channels for Pencilbeam.
//!
//! Everything here is a pure function of its arguments. An [`Environment`] is the ground truth of a run: where the
//! devices are and what gets from one antenna to another.
//!
//! "The paper" is Shokri-Ghadikolaei, Gkatzikis and Fischione, "Beam-searching and Transmission Scheduling in
//! Millimeter Wave Communications". Equation numbers refer to it.

mod antenna;
mod array;
mod channel_plan;
mod codebook;
mod diffraction;
mod environment;
mod fading;
mod geometry;
mod grid;
mod ids;
mod indoor_office;
mod motion;
mod obstacles;
pub mod ofdm;
mod pattern;
mod phy;
mod planar;
mod propagation;
mod snapshot;
mod terms;
mod traced;
mod units;

pub use antenna::{Antenna, Beam, Lobe, Sectored};
pub use array::PhasedArray;
pub use channel_plan::Channel;
pub use codebook::{Codebook, Role};
pub use environment::{Device, Environment, Moment};
pub use fading::{Fading, Scatter};
pub use geometry::{Heading, Position, sectors_round};
pub use grid::{BeamGrid, BeamId};
pub use ids::{CellId, DeviceId, Ends, LinkId};
pub use indoor_office::{IndoorOffice, OfficeLayout};
pub use motion::{Track, Waypoints};
pub use obstacles::{Blockage, Person, Surface, Wall};
pub use ofdm::REFERENCE_BANDWIDTH_HZ;
pub use pattern::{Cut, Pattern};
pub use phy::{AD_LINK_LEVEL_DB, AY_LINK_LEVEL_DB, Mcs, Phy, REFERENCE_NOISE_DBM};
pub use planar::PlanarArray;
pub use propagation::{PathLoss, SPEED_OF_LIGHT, oxygen_db_per_km};
pub use snapshot::{Era, Multipath, Ray, Snapshot};
pub use terms::Terms;
pub use traced::{LocalRay, Orientations, Port, RayTrace, TracedRay};
pub use units::{Db, Degrees, Milliwatts, shannon_bps_hz, shannon_sinr};
