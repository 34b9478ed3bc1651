//! A fixed number of retries, like 802.11's retry limit.

use super::RetryPolicy;

pub(crate) struct RetryLimit(pub u32);

impl RetryPolicy for RetryLimit {
    fn allows(&self, failures: u32) -> bool {
        failures <= self.0
    }
}
