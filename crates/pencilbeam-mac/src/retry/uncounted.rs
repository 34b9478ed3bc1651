//! Failures that cost a packet none of its retries. In contention, they keep it for its link's next service period.

use super::RetryPolicy;

pub(crate) struct Uncounted;

impl RetryPolicy for Uncounted {
    fn allows(&self, _: u32) -> bool {
        true
    }

    fn counts(&self) -> bool {
        false
    }
}
