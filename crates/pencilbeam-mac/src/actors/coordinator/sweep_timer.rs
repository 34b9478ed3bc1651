//! When the two ends of a link are next to sweep their sectors in a turn of their own.
//!
//! A link that holds slots looks for a lost beam by itself. These sweeps are for one that is new, is not being granted
//! or has short slots, and they bring a link back from a reflection once the direct path is clear.

/// A sector-level SNR that has fallen to this share of that after the last sweep, 6 dB down, calls for another.
const FADED: f64 = 0.25;

/// The most superframes between two sweeps of a link that is lost.
const LONGEST_WHILE_LOST: u64 = 4;

pub(super) struct SweepTimer {
    /// The superframe from which a sweep is due.
    pub due: u64,
    /// The superframes from that sweep to the next. It doubles with each, up to `longest`.
    interval: u64,
    longest: u64,
    /// The highest SNR since the last sweep.
    best_snr: f64,
    is_lost: bool,
    /// Whether its slots are long enough for it to sweep in them.
    sweeps_in_slots: bool,
}

impl SweepTimer {
    /// For a link that is new, and so due at once.
    pub fn new(superframe: u64, longest: u32, sweeps_in_slots: bool) -> SweepTimer {
        let longest = longest.into();
        SweepTimer { due: superframe, interval: longest, longest, best_snr: 0.0, is_lost: false, sweeps_in_slots }
    }

    /// Says whether the link was lost before it.
    pub fn note_sweep(&mut self, superframe: u64) -> bool {
        if self.is_lost {
            self.interval = self.interval.min(LONGEST_WHILE_LOST);
        }
        (self.due, self.best_snr) = (superframe + self.interval, 0.0);
        self.interval = (2 * self.interval).min(self.longest);
        self.is_lost
    }

    /// Takes in the SNR of a report, or `None` if that made the link no candidate, and whether the link failed to align.
    ///
    /// Fading makes an SNR fall again and again, so a fall counts only once the interval is long.
    pub fn note_report(&mut self, superframe: u64, snr: Option<f64>, is_unaligned: bool) {
        // Its sweep has been put off, and comes as soon as it can anyway.
        if self.due <= superframe {
            return;
        }
        let is_lost = snr.is_none() || is_unaligned && !self.sweeps_in_slots;
        let is_newly_lost = !std::mem::replace(&mut self.is_lost, is_lost) && is_lost;
        let has_faded = snr.is_some_and(|snr| snr < FADED * self.best_snr) && self.interval == self.longest;
        self.best_snr = self.best_snr.max(snr.unwrap_or(0.0));
        if is_newly_lost || has_faded {
            (self.due, self.interval) = (self.due.min(superframe + 1), 1);
        }
    }
}
