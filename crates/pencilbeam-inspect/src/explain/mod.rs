//! Why a link was or was not granted, and where its SINR came from.
//!
//! An [`Explainer`] gathers events into one [`Superframe`] at a time, which then explains any link in any slot.
//! Where there are several cells, each has superframes of its own, which explain its own links.
//!
//! ```
//! use pencilbeam::explain::{Explainer, Reason};
//! use pencilbeam::{Scenario, Simulation, mac::Budgets};
//!
//! let scenario = Scenario::builtin("crossing")?;
//! let console = scenario.find_link("console")?;
//! let mut explainer = Explainer::new(&scenario, |superframe| {
//!     assert_eq!(superframe.explain(console, 0)?.reason, Reason::Outranked);
//!     Ok(())
//! });
//! let mut simulation = Simulation::new(&scenario)?;
//! simulation.keep_budgets(Budgets::All);
//! simulation.run_with(&mut [&mut explainer])?;
//! # Ok::<(), pencilbeam::Error>(())
//! ```

mod association;
mod budget;
mod budgeted;
mod choice;
mod collector;
mod context;
mod exchange;
mod explainer;
mod explanation;
mod fault;
mod find;
mod hops;
mod lead_in;
mod learnt;
mod path;
mod period;
mod rationale;
mod reason;
mod rebuild;
mod recorded_beams;
mod replayed_air;
mod search;
mod superframe;
mod text;
mod trials;
mod whereabouts;

pub(crate) use budgeted::BudgetedSuperframes;
pub(crate) use context::RunContext;
pub use explainer::Explainer;
pub use explanation::{
    Alternative, BeamChoice, Budget, Conflict, EndOfPath, Explanation, Inr, Interferer, Measurement, Packets, Path,
    Reason, Reflection, Reflector, Scheme, SchemeLimit, Term, TrainingFrame, Trial, TrialMember, Weighted,
};
pub use learnt::{Lesson, Lessons};
pub use superframe::Superframe;
pub(crate) use whereabouts::Whereabouts;
