//! Asking the coordinator to register a link, in the contention period.

use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use tracing::debug;

use crate::access::{Attempt, ChannelAccess};
use crate::radio::{Off, Radio};
use crate::retry::RetryPolicy;
use crate::signal::Heard;
use crate::{Actor, Frame, logging};

/// A request's progress, which lasts from one contention period to the next.
pub(crate) struct Registration {
    access: Box<dyn ChannelAccess>,
    retry: Arc<dyn RetryPolicy>,
    /// A request, its acknowledgement and the pause after each.
    exchange: Nanos,
    failures: u32,
}

impl Registration {
    pub fn new(access: Box<dyn ChannelAccess>, retry: Arc<dyn RetryPolicy>, exchange: Nanos) -> Registration {
        Registration { access, retry, exchange, failures: 0 }
    }

    pub fn reset(&mut self) {
        self.failures = 0;
        self.access.reset();
    }

    /// Sends the request until it is acknowledged, the retries run out, or the period ends. Says whether it was.
    pub async fn request(&mut self, radio: &mut Radio, request: &Frame, period: Range<Time>) -> Result<bool, Off> {
        loop {
            let attempt = Attempt { period: period.clone(), needs: self.exchange, failures: self.failures };
            if !self.access.acquire(radio, attempt).await? {
                return Ok(false);
            }
            // EDCA's internal collision: of one radio's links, the first sends and the others back off.
            if !radio.is_in_use() {
                radio.send(Actor::Coordinator, request.clone());
            }
            let is_acknowledged = self.await_ack(radio).await?;
            self.failures += 1;
            if is_acknowledged || !self.retry.allows(self.failures) {
                debug!(
                    target: logging::ACCESS,
                    t_ns = radio.now().0,
                    tries = self.failures,
                    is_acknowledged,
                    "stops requesting"
                );
                self.reset();
                return Ok(is_acknowledged);
            }
        }
    }

    /// Waits out the whole exchange, so that every station counts on from the same instant.
    async fn await_ack(&mut self, radio: &mut Radio) -> Result<bool, Off> {
        let (end, mut is_acknowledged) = (radio.now() + self.exchange, false);
        while let Some(heard) = radio.recv_until(end).await? {
            is_acknowledged |= matches!(heard, Heard::Frame(Frame::Ack { .. }));
        }
        Ok(is_acknowledged)
    }
}
