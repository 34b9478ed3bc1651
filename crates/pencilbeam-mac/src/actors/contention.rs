//! CSMA/CA with binary exponential backoff.

use std::sync::Arc;

use pencilbeam_kernel::{Stream, Time};

use crate::radio::{Heard, Off, Radio};
use crate::{Actor, Frame, Rules, What};

/// A transmitter's backoff state, which lasts from one contention period to the next.
pub(super) struct Contender {
    rules: Arc<Rules>,
    /// Boxed because it is large, and a transmitter is moved about as its task is made.
    random: Box<Stream>,
    failures: u32,
    counter: Option<u64>,
}

impl Contender {
    pub fn new(rules: Arc<Rules>, random: Stream) -> Contender {
        Contender { rules, random: Box::new(random), failures: 0, counter: None }
    }

    pub fn reset(&mut self) {
        (self.failures, self.counter) = (0, None);
    }

    /// Sends the request until it is acknowledged, the retries run out, or the period ends.
    pub async fn contend(&mut self, radio: &mut Radio, request: &Frame, end: Time) -> Result<(), Off> {
        loop {
            radio.sense_carrier(true);
            let my_turn = self.back_off(radio, end).await;
            radio.sense_carrier(false);
            if !my_turn? {
                return Ok(());
            }
            // EDCA's internal collision: of one radio's links, the first sends and the others back off.
            if !radio.is_taken() {
                radio.send(Actor::Coordinator, request.clone());
            }
            let acknowledged = self.await_ack(radio).await?;
            self.failures += 1;
            if acknowledged || self.failures > self.rules.timing.retries {
                self.reset();
                return Ok(());
            }
        }
    }

    /// Counts down, and says whether it reached zero while an exchange still fits before `end`.
    ///
    /// At each step's boundary a station either sends or counts one down, as in 802.11's EDCA.
    async fn back_off(&mut self, radio: &mut Radio, end: Time) -> Result<bool, Off> {
        let (step, exchange) = (self.rules.backoff_slot(), self.rules.exchange_time());
        let mut idle_from = radio.now();
        loop {
            // DIFS is SIFS and two steps, and the SIFS is the end of the exchange before.
            let first_boundary = idle_from + step * 2;
            if first_boundary + exchange > end {
                return Ok(false);
            }
            let counter = self.counter.unwrap_or_else(|| self.draw(radio));
            self.counter = Some(counter);
            let steps_that_fit = (end - (first_boundary + exchange)).0 / step.0;
            let deadline = first_boundary + step * counter.min(steps_that_fit + 1);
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
            self.counter = Some(counter.saturating_sub((radio.now() - first_boundary).0 / step.0 + 1));
            idle_from = until;
        }
    }

    fn draw(&mut self, radio: &Radio) -> u64 {
        let timing = &self.rules.timing;
        let doubled = ((u64::from(timing.window_min) + 1) << self.failures.min(31)) - 1;
        let window = doubled.min(u64::from(timing.window_max));
        let steps = self.random.below(window + 1);
        radio.note(What::Backoff { steps: steps as u32, window: window as u32 });
        steps
    }

    /// Sits out the whole exchange, so that every station counts on from the same instant.
    async fn await_ack(&self, radio: &mut Radio) -> Result<bool, Off> {
        let end = radio.now() + self.rules.exchange_time();
        let mut acknowledged = false;
        while let Some(heard) = radio.recv_until(end).await? {
            acknowledged |= matches!(heard, Heard::Frame(Frame::Ack { .. }));
        }
        Ok(acknowledged)
    }
}
