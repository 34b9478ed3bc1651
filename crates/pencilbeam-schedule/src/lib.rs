//! Beamwidth choice, conflict graphs and schedulers for Pencilbeam.
//!
//! Nothing here sends or waits. A [`Scheduler`] turns a [`View`] of the reports into a [`Plan`].
//!
//! "The paper" is Shokri-Ghadikolaei, Gkatzikis and Fischione, "Beam-searching and Transmission Scheduling in
//! Millimeter Wave Communications". Equation numbers refer to it.

mod aperture;
mod beams;
mod candidate;
mod choice;
mod conflict;
mod demand;
mod feedback;
mod flow;
mod independent_set;
mod joint;
mod learnt;
mod objective;
mod plan;
mod precision;
mod report;
mod schedulers;
mod search;
mod training;
mod trial;
mod view;

pub use aperture::{Alignment, Aperture};
pub use beams::{BeamEstimate, BeamModel};
pub use candidate::Candidate;
pub use choice::{Choice, Grounds, Rationale};
#[doc(hidden)]
pub use choice::{Concurrency, figure};
pub use conflict::{ConflictGraph, inr_limit};
#[doc(hidden)]
pub use demand::{DemandPlanner, PeriodRules};
pub use feedback::{Feedback, SweepReport};
pub use flow::{Demand, Flow, Refusal, RefusalReason};
pub use independent_set::{DEFAULT_BUDGET, IndependentSet, heaviest_independent_set};
pub use learnt::{Learnt, LearntPair};
pub use objective::{Backlog, Objective, Priorities};
pub use plan::{Grant, Period, PeriodKind, Plan, ScheduleError};
pub use precision::Precision;
pub use report::{Cutoff, Report};
#[doc(hidden)]
pub use schedulers::Contention;
#[doc(hidden)]
pub use schedulers::SharedScheduler;
pub use schedulers::{Adaptive, FlashLinq, Oracle, Protocol1, Protocol2, RoundRobin, Scheduler, SingleLink, Stdma};
pub use search::{Found, Search};
#[doc(hidden)]
pub use training::{SweepRequest, Training};
pub use trial::{Trial, TrialMember, TrialRecord};
pub use view::View;
