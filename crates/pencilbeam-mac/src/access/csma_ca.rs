//! CSMA/CA with binary exponential backoff.

use std::sync::Arc;

use pencilbeam_kernel::Stream;
use tracing::debug;

use super::{Attempt, ChannelAccess, Wait};
use crate::radio::{Off, Radio};
use crate::signal::Heard;
use crate::{Rules, What, logging};

pub(crate) struct CsmaCa {
    rules: Arc<Rules>,
    random: Stream,
    /// The backoff counter, which is frozen from one contention period to the next.
    counter: Option<u64>,
}

impl ChannelAccess for CsmaCa {
    fn acquire<'a>(&'a mut self, radio: &'a mut Radio, attempt: Attempt) -> Wait<'a> {
        Box::pin(async move {
            radio.wait_until(attempt.period.start).await?;
            radio.sense_carrier(true);
            let outcome = self.back_off(radio, &attempt).await;
            radio.sense_carrier(false);
            outcome
        })
    }

    fn reset(&mut self) {
        self.counter = None;
    }
}

impl CsmaCa {
    pub fn new(rules: Arc<Rules>, random: Stream) -> CsmaCa {
        CsmaCa { rules, random, counter: None }
    }

    /// Counts down, and says whether it reached zero while the attempt still fits its period.
    ///
    /// At each step's boundary a station either sends or counts one down, as in 802.11's EDCA.
    async fn back_off(&mut self, radio: &mut Radio, attempt: &Attempt) -> Result<bool, Off> {
        let (step, end) = (self.rules.backoff_slot(), attempt.period.end);
        let mut idle_from = radio.now().max(radio.busy_until());
        loop {
            // DIFS is SIFS and two steps, and the SIFS is the end of the exchange before.
            let first_boundary = idle_from + step * 2;
            if first_boundary + attempt.needs > end {
                return Ok(false);
            }
            let counter = self.counter.unwrap_or_else(|| self.draw(radio, attempt.failures));
            self.counter = Some(counter);
            let steps_that_fit = (end - (first_boundary + attempt.needs)).0 / step.0;
            let deadline = end.min(first_boundary + step * counter.min(steps_that_fit + 1));
            let busy_until = loop {
                match radio.recv_until(deadline).await? {
                    Some(Heard::Busy(until)) => break Some(until),
                    Some(_) => {}
                    None => break None,
                }
            };
            let Some(until) = busy_until else {
                self.counter = counter.checked_sub(steps_that_fit + 1);
                return Ok(self.counter.is_none());
            };
            let passed = if radio.now() < first_boundary { 0 } else { (radio.now() - first_boundary).0 / step.0 + 1 };
            self.counter = Some(counter.saturating_sub(passed));
            debug!(
                target: logging::ACCESS,
                t_ns = radio.now().0,
                steps_left = self.counter,
                until_ns = until.0,
                "defers"
            );
            idle_from = until.max(idle_from);
        }
    }

    /// The contention window is `CW = min(2^failures · (CWmin + 1) − 1, CWmax)`.
    fn draw(&mut self, radio: &Radio, failures: u32) -> u64 {
        let timing = &self.rules.timing;
        let doubled = ((u64::from(timing.window_min) + 1) << failures.min(31)) - 1;
        let window = doubled.min(u64::from(timing.window_max));
        let steps = self.random.below(window + 1);
        debug!(target: logging::ACCESS, t_ns = radio.now().0, steps, window, failures, "backs off");
        radio.record(What::Backoff { steps: steps as u32, window: window as u32 });
        steps
    }
}
