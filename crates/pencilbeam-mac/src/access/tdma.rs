//! Scheduled access: a granted slot is the transmitter's from its start, as a service period is in 802.11ad.

use super::{Attempt, ChannelAccess, Wait};
use crate::radio::Radio;

pub(crate) struct Tdma;

impl ChannelAccess for Tdma {
    fn acquire<'a>(&'a mut self, radio: &'a mut Radio, attempt: Attempt) -> Wait<'a> {
        Box::pin(async move {
            radio.wait_until(attempt.period.start).await?;
            Ok(radio.now() + attempt.needs <= attempt.period.end)
        })
    }
}
