//! Bounds that several sections share. With the keys' own ranges, they keep times within `u64`
//! nanoseconds and powers finite.

pub(crate) const MAX_LINKS: usize = 10_000;
pub(super) const MAX_DEVICES: usize = 20_000;
pub(super) const MAX_EVENTS: usize = 20_000;
pub(super) const MAX_EXPECTATIONS: usize = 20_000;
pub(super) const MAX_WALLS: usize = 256;
pub(super) const MAX_PEOPLE: usize = 1000;
pub(super) const MAX_PATH_POINTS: usize = 1000;
pub(super) const MAX_LOSS_DB: f64 = 300.0;
pub(super) const MIN_POWER_MW: f64 = 1e-6;
pub(crate) const MAX_POWER_MW: f64 = 1e6;
pub(super) const MAX_NOISE_FIGURE_DB: f64 = 60.0;
pub(super) const MIN_SPEED_M_S: f64 = 0.001;
pub(super) const MAX_SPEED_M_S: f64 = 1000.0;
pub(super) const MAX_NAME_CHARS: usize = 100;
pub(super) const MAX_COORDINATE_M: f64 = 1e7;

/// 366 days.
pub(super) const MAX_RUN_MS: f64 = 31_622_400_000.0;

/// Ends that are closer than this, seen from above, give a beam no direction.
pub(super) const MIN_SEPARATION_M: f64 = 1e-6;

/// Over all queues. A packet takes 16 bytes.
pub(super) const MAX_QUEUED_PACKETS: u64 = 100_000_000;
