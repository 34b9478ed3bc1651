//! A run's packets and its series over time, as rows, as CSV and as a plot.
//!
//! [`Packets`] and [`Series`] are observers that hand each row to a function, so their memory does not grow with the run.
//! [`Recording`] shows them the run that a trace recorded.
//!
//! ```
//! use pencilbeam::export::{Interval, Plot, Series, SeriesCsv};
//! use pencilbeam::{Scenario, Simulation};
//!
//! let (scenario, every) = (Scenario::builtin("office")?, Interval::from_millis(50.0)?);
//! let mut simulation = Simulation::new(&scenario)?;
//! simulation.keep_packets()?;
//!
//! let (mut csv, mut plot) = (SeriesCsv::new(Vec::new()), Plot::new(&scenario));
//! let mut series = Series::new(&scenario, every, |row| {
//!     plot.add(row);
//!     csv.write(row)
//! })?;
//! simulation.run_with(&mut [&mut series])?;
//! series.close()?;
//! assert!(csv.finish()?.starts_with(b"t_s,link,goodput_mbps,"));
//! assert!(plot.svg().starts_with("<svg"));
//! # Ok::<(), pencilbeam::Error>(())
//! ```

mod csv;
mod packets;
mod plot;
mod recording;
mod series;

pub use pencilbeam_mac::Outcome;

pub use self::csv::{PacketsCsv, SeriesCsv};
pub use packets::{PacketRow, Packets};
pub use plot::Plot;
pub use recording::Recording;
pub use series::{Interval, Series, SeriesRow};

use pencilbeam_scenario::Scenario;

/// For each link that the scenario lists, whether it has packets.
fn have_packets(scenario: &Scenario) -> Vec<bool> {
    let rules = scenario.rules();
    let has_queue = |place| scenario.hops_of(place).any(|hop| rules.has_queue(hop, &scenario.traffic()[hop.index()]));
    (0..scenario.connection_names().len()).map(has_queue).collect()
}
