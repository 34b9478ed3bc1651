//! A scenario's conflict graph, and the time that its heaviest independent set takes.

use std::sync::mpsc;
use std::time::Instant;

use pencilbeam::schedule::{Candidate, DEFAULT_BUDGET, Plan, ScheduleError, View, heaviest_independent_set};
use pencilbeam::{Scenario, Scheduler, Simulation};
use serde_json::{Value, json};

use crate::Outcome;

/// Weights and edges.
type Graph = (Vec<f64>, Vec<(u32, u32)>);

/// Grants nothing, and passes on the graph that Protocol I would solve.
struct Witness(mpsc::Sender<Graph>);

impl Scheduler for Witness {
    fn name(&self) -> &str {
        "witness"
    }

    fn needs_inr(&self) -> bool {
        true
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        let graph = (view.candidates.iter().map(Candidate::weight).collect(), view.conflicts.edges().collect());
        self.0.send(graph).map_err(|error| ScheduleError::Other(error.into()))?;
        Ok(Plan::default())
    }
}

pub fn solve(scenario: Value) -> Outcome {
    let (sender, graphs) = mpsc::channel();
    Simulation::with_scheduler(&Scenario::from_value(scenario)?, Box::new(Witness(sender)))?.run()?;
    let (weights, edges) = graphs.recv()?;
    let start = Instant::now();
    let set = heaviest_independent_set(&weights, &edges, DEFAULT_BUDGET);
    let seconds = start.elapsed().as_secs_f64();
    Ok(json!({ "weights": weights, "edges": edges, "seconds": seconds,
               "weight": set.weight, "bound": set.upper_bound, "proved": set.optimal }))
}
