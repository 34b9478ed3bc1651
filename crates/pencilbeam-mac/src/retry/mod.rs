//! Whether a frame that failed is sent again. A method is a file here, and a line in `parts.rs`.

mod limit;
mod uncounted;

pub(crate) use limit::RetryLimit;
pub(crate) use uncounted::Uncounted;

pub(crate) trait RetryPolicy: Send + Sync {
    /// Whether a frame that has now failed this many times gets another try.
    fn allows(&self, failures: u32) -> bool;

    /// Whether a failure counts against a packet at all.
    fn counts(&self) -> bool {
        true
    }
}
