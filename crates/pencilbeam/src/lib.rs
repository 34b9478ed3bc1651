//! A discrete-event simulator of the 60 GHz superframe MAC.

mod input;
mod scenario;

pub use input::{InputError, Override};
pub use scenario::{Builtin, Scenario, SchedulerName};
