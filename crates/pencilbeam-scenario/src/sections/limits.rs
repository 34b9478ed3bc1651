//! Bounds that several sections share. With the keys' own ranges, they keep times within `u64`
//! nanoseconds and powers finite.

#[doc(hidden)]
pub const MAX_LINKS: usize = 10_000;
pub(crate) const MAX_DEVICES: usize = 20_000;
pub(crate) const MAX_CELLS: usize = 1000;
pub(crate) const MAX_RELAYS: usize = 16;
pub(crate) const MAX_EVENTS: usize = 20_000;
pub(crate) const MAX_EXPECTATIONS: usize = 20_000;
pub(crate) const MAX_WALLS: usize = 256;
pub(crate) const MAX_PEOPLE: usize = 1000;
pub(crate) const MAX_PATH_POINTS: usize = 1000;
pub(crate) const MAX_LOSS_DB: f64 = 300.0;
pub(crate) const MIN_POWER_MW: f64 = 1e-6;
#[doc(hidden)]
pub const MAX_POWER_MW: f64 = 1e6;
pub(crate) const MAX_NOISE_FIGURE_DB: f64 = 60.0;
pub(crate) const MIN_SPEED_M_S: f64 = 0.001;
pub(crate) const MAX_SPEED_M_S: f64 = 1000.0;
pub(crate) const MAX_NAME_CHARS: usize = 100;
pub(crate) const MAX_COORDINATE_M: f64 = 1e7;

/// 366 days.
pub(crate) const MAX_RUN_MS: f64 = 31_622_400_000.0;

/// Ends that are closer than this, seen from above, give a beam no direction.
pub(crate) const MIN_SEPARATION_M: f64 = 1e-6;

/// Over all queues. A packet takes 16 bytes.
pub(crate) const MAX_QUEUED_PACKETS: u64 = 100_000_000;
