//! How cells share a channel.

/// How far the coordinators on one channel work together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coordination {
    /// Each acts as if it were alone.
    #[default]
    Uncoordinated,
    /// As in 802.11ad: their beacons are evenly offset, and a cell is silent during its neighbours' beacons.
    Clustered,
    /// Also Protocol I across cells: receivers measure the neighbours' probes, and coordinators exchange their plans.
    Coordinated,
}
