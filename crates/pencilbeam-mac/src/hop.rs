//! A connection carries one queue of packets from its source to its far end. Where it has several ways to do so, each
//! pair of radios that it may use is a link of its own: one of its hops.

use pencilbeam_radio::CellId;

/// A link's part in its connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hop {
    /// The connection's place among the links that the scenario lists.
    pub connection: usize,
    /// The cell that the link is in.
    pub cell: CellId,
    /// Which stretch of the way it covers.
    pub kind: HopKind,
    /// How many relays the connection has.
    pub relays: u32,
}

/// The stretch of a connection's way that a link covers. Relays are numbered within their connection, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HopKind {
    /// From the source to the far end.
    Direct,
    /// From the source to this relay.
    ToRelay(u32),
    /// From this relay to the far end.
    FromRelay(u32),
}

impl Hop {
    /// A link in this cell, of a connection with so many relays.
    pub fn new(connection: usize, cell: CellId, kind: HopKind, relays: u32) -> Hop {
        Hop { connection, cell, kind, relays }
    }

    /// Whether its receiver is the connection's far end.
    pub fn is_last(self) -> bool {
        !matches!(self.kind, HopKind::ToRelay(_))
    }
}
