//! A station's choice of coordinator: the one that it hears best, with hysteresis.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use pencilbeam_kernel::Time;
use pencilbeam_radio::{CellId, Db};

use crate::phy::Scanner;
use crate::signal::Scan;
use crate::{Handover, HandoverReason, MacError, Rules};

/// A level is the mean SNR in dB of the first so many beacons. Each later one then has the same weight as the last of
/// those, so that a fade or a passer-by does not count.
const FILTER: u32 = 8;

/// A coordinator is not called stronger on fewer beacons than this.
const LEAST_HEARD: u32 = 4;

/// A coordinator is lost once another has sent so many beacons without one of its own between them. Superframes without
/// a fixed period need one more, since they differ in length.
const LOST_AFTER: usize = 3;

/// The beacons for which a station tries to register in a new cell, and for which it then shuns a cell that failed it.
const PATIENCE: u32 = 32;

/// Set by a station's actors when a beacon that lists one of their links reaches them.
#[derive(Clone, Default)]
pub(crate) struct Listed(Arc<AtomicBool>);

impl Listed {
    pub fn note(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    fn take(&self) -> bool {
        self.0.swap(false, Ordering::Relaxed)
    }
}

/// What has been heard of one coordinator.
#[derive(Default)]
struct Level {
    /// The filtered SNR.
    db: Option<f64>,
    /// The beacons in that mean, up to [`FILTER`].
    heard: u32,
    /// When its latest beacons began, the last first.
    heard_at: [Time; LOST_AFTER + 1],
    /// The beacons for which it is still shunned.
    shunned: u32,
}

pub(crate) struct Roaming {
    hysteresis: Db,
    lost_after: usize,
    timeout: u32,
    listed: Listed,
    levels: BTreeMap<CellId, Level>,
    /// The beacons of its own cell that may still go by without listing it.
    beacons_left: u32,
}

impl Roaming {
    pub fn new(rules: &Rules, hysteresis: Db, listed: Listed) -> Roaming {
        let (lost_after, timeout) = (LOST_AFTER + usize::from(rules.superframe.is_none()), rules.timeout_superframes);
        Roaming { hysteresis, lost_after, timeout, listed, levels: BTreeMap::new(), beacons_left: PATIENCE }
    }

    pub async fn run(mut self, mut scanner: Scanner) -> Result<(), MacError> {
        loop {
            let scan = scanner.next_beacon().await;
            if let Some(handover) = self.hear(scanner.cell(), scan) {
                scanner.move_to(scan.cell, handover);
            }
        }
    }

    /// Takes in a beacon. It moves only to a coordinator that it has just heard, and so knows to be there.
    pub(super) fn hear(&mut self, own: CellId, Scan { cell, start, snr }: Scan) -> Option<Handover> {
        if cell == own {
            self.beacons_left =
                if self.listed.take() { self.timeout.saturating_add(2) } else { self.beacons_left.saturating_sub(1) };
        }
        let (db, level) = (Db::from_linear(snr?).0, self.levels.entry(cell).or_default());
        level.heard = if level.db.is_some() { FILTER.min(level.heard + 1) } else { 1 };
        let snr_db = *level.db.insert(level.db.map_or(db, |before| before + (db - before) / f64::from(level.heard)));
        level.heard_at.rotate_right(1);
        (level.heard_at[0], level.shunned) = (start, level.shunned.saturating_sub(1));
        let (since, is_shunned) = (level.heard_at[self.lost_after - 1], level.shunned > 0);
        let is_settled = level.heard >= LEAST_HEARD;
        let mut rivals = self.levels.iter().filter(|&(&other, level)| other != own && level.heard_at[0] >= since);
        if cell == own || rivals.any(|(_, other)| (other.shunned == 0, other.db) > (!is_shunned, Some(snr_db))) {
            return None;
        }
        let old = self.levels.entry(own).or_default();
        let reason = if old.heard_at[0] < since {
            HandoverReason::BeaconsLost
        } else if self.beacons_left == 0 {
            old.shunned = PATIENCE;
            HandoverReason::LinkFailed
        } else if is_settled && !is_shunned && old.db.is_some_and(|old| snr_db > old + self.hysteresis.0) {
            HandoverReason::Stronger
        } else {
            return None;
        };
        // A coordinator that comes back is judged afresh.
        let previous_snr_db = if reason == HandoverReason::BeaconsLost { old.db.take() } else { old.db };
        self.beacons_left = PATIENCE;
        self.listed.take();
        Some(Handover { links: Vec::new(), previous: own, reason, snr_db, previous_snr_db })
    }
}
