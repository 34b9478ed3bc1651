//! When a coordinator's superframes begin, and when its run is over.

use pencilbeam_kernel::{Nanos, Time};

use super::Coordinator;
use crate::radio::Radio;

#[derive(Clone, Copy)]
pub(crate) struct Clock {
    pub superframes: u64,
    /// No superframe begins once this time has come.
    pub until: Option<Time>,
    /// For one of several coordinators: the time of its first beacon. It keeps to the same beat through a crash.
    pub offset: Option<Nanos>,
}

impl Clock {
    /// Where several cells have superframes of this period: the end of the run, which is that of a cell without an offset.
    pub fn end(&self, period: Nanos) -> Option<Time> {
        let superframes = self.until.map_or(self.superframes, |until| self.superframes.min(until.0.div_ceil(period.0)));
        self.offset.map(|_| Time::ZERO + period * superframes)
    }
}

impl Coordinator {
    /// Waits for its next superframe, which has this number or a later one. `None` once its run is over.
    pub(super) async fn await_superframe(&mut self, radio: &mut Radio, first: u64) -> Option<u64> {
        let Clock { superframes, until, offset } = self.clock;
        let fixed = self.rules.superframe.and_then(|period| Some((period, self.clock.end(period)?)));
        for number in first.. {
            if let Some((period, end)) = fixed {
                let start = Time::ZERO + offset.unwrap_or_default() + period * number;
                let is_ahead = radio.now() <= start;
                self.sleep(radio, start.min(end)).await;
                let is_known = self.cluster.as_ref().is_none_or(|cluster| cluster.is_known_up(start));
                match (start < end, is_ahead && radio.is_on() && is_known) {
                    (false, _) => break,
                    (true, true) => return Some(number),
                    (true, false) => continue,
                }
            }
            if number >= superframes || number > 0 && until.is_some_and(|until| radio.now() >= until) {
                break;
            }
            if offset.is_none() {
                radio.powered().await;
            }
            if radio.is_on() {
                return Some(number);
            }
            // One of several may never come back, so it counts the superframes that it misses.
            let usual = self.rules.slot * self.rules.slots.into() + self.rules.contention;
            self.sleep(radio, radio.now() + usual).await;
        }
        None
    }

    /// Lets time pass. A crash meanwhile costs it its memory all the same.
    async fn sleep(&mut self, radio: &mut Radio, until: Time) {
        while radio.wait_until(until).await.is_err() {
            self.forget();
        }
    }
}
