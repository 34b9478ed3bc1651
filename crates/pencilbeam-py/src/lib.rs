//! The compiled half of the Python package, `pencilbeam._core`. The half that users call is in `python/`.
//!
//! Values cross as JSON text, and arrays as bytes. A run has a thread of its own, which never calls Python: it hands
//! each of a scheduler's questions to the thread that is waiting for it. So exceptions and Ctrl-C stay on Python's
//! side, and a Gymnasium environment can leave a question open between two steps.

mod errors;
mod python_scheduler;
mod records;
mod reply;
mod scenario;
mod session;
mod study;
mod table;
mod view;
mod worker;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<scenario::Scenario>()?;
    module.add_class::<session::Session>()?;
    module.add_class::<study::Folder>()?;
    module.add_class::<study::Study>()?;
    module.add_class::<view::View>()
}
