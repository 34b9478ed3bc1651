//! The joint choice of every link's two beamwidths and power: the paper's problem (5), by local search.
//!
//! It maximises the weighted sum of achieved rates in a [`Model`]. The method is an iterated local search, which
//! `docs/oracle.md` describes.

mod beams;
mod explain;
mod local_search;
mod model;
mod power;
mod single_link;
mod state;

pub(crate) use self::explain::explain;
pub(crate) use model::{GainCurve, Link, Model, Path, Setting};
pub(crate) use single_link::single_link_bound;

use crate::{Candidate, DEFAULT_BUDGET, Plan};
use local_search::LocalSearch;
use state::State;

/// A search that goes on from the last plan gets the budget divided by this.
pub(crate) const FOLLOW_UP_DIVISOR: u64 = 4;

/// The search ends early after this many perturbations for each link without a better plan.
const PATIENCE: usize = 100;

/// The loss that a perturbation may bring and still be accepted, as a share of the mean link's value. It falls to zero
/// as the work is spent.
const SLACK: f64 = 0.03;

/// A gain below this share of a value is taken for rounding.
const NEGLIGIBLE: f64 = 1e-9;

/// The best plan that was found.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solution {
    /// One for each link of the model.
    pub settings: Vec<Setting>,
    /// The weighted sum of achieved rates.
    pub value: f64,
}

impl Solution {
    /// The grants of the links that are on. `links` are those of the model, in its order.
    pub fn plan<'a>(&self, links: impl IntoIterator<Item = &'a Candidate>) -> Plan {
        let on = links.into_iter().zip(&self.settings).filter(|(_, setting)| setting.power > 0.0);
        on.map(|(link, setting)| setting.grant(link)).collect()
    }
}

/// Searches from these starts, the most promising first, and returns a plan no worse than any of them.
///
/// A start has a setting for each link. The work grows with the links, and in proportion to `budget`.
pub(crate) fn search(model: &Model, starts: &[Vec<Setting>], budget: u64) -> Solution {
    let links = model.links.len();
    let limit = work_limit(links as u64, budget);
    let mut search = LocalSearch::new(links);
    let mut optima: Vec<State<'_>> = starts.iter().map(|start| State::new(model, start)).collect();
    for (rank, state) in optima.iter_mut().enumerate() {
        search.hill_climb(state, if rank == 0 { limit } else { limit / 4 });
    }
    let Some(mut best) = optima.into_iter().reduce(better).filter(|_| links > 0) else { return Solution::default() };

    let (mut current, mut trial, mut failures) = (best.clone(), best.clone(), 0);
    while search.work < limit && failures < PATIENCE * links {
        trial.links.clone_from(&current.links);
        search.perturb(&mut trial, limit);
        failures += 1;
        // Threshold accepting: early on, a slightly worse plan is kept too, so that the search can leave a local
        // optimum.
        let slack = SLACK * best.value() / links as f64 * (1.0 - search.work as f64 / limit as f64);
        if trial.value() > current.value() - slack {
            std::mem::swap(&mut current, &mut trial);
        }
        if current.value() > best.value() * (1.0 + NEGLIGIBLE) {
            best.links.clone_from(&current.links);
            failures = 0;
        }
    }
    search.hill_climb(&mut best, limit.saturating_add(limit / 8));
    search.reassign_shared_devices(&mut best);
    search.refine(&mut best);

    // The running sums gather rounding errors, so the final comparison uses sums that are worked out afresh.
    let fresh = |settings: &Vec<Setting>| State::new(model, settings);
    let best = starts.iter().map(fresh).fold(fresh(&best.settings()), better);
    let best = fresh(&best.useful_settings());
    Solution { settings: best.settings(), value: best.value() }
}

/// The weighted sum of achieved rates under these settings.
pub(crate) fn value(model: &Model, settings: &[Setting]) -> f64 {
    State::new(model, settings).value()
}

/// Each link's linear SINR under these settings.
pub(crate) fn sinrs(model: &Model, settings: &[Setting]) -> Vec<f64> {
    State::new(model, settings).links.iter().map(|link| link.signal / link.floor).collect()
}

fn better<'a>(first: State<'a>, second: State<'a>) -> State<'a> {
    if second.value() > first.value() { second } else { first }
}

/// The work that a search of this many links may spend. It is quadratic in the links while that is cheap, and then
/// linear.
fn work_limit(links: u64, budget: u64) -> u64 {
    // A few links are cheap, and one missed move is a larger share of their sum.
    let per_link = if links <= 3 { 2 * (links + 3) } else { (links + 3).clamp(12, 40) };
    let usual = 110 * links * per_link;
    (u128::from(usual) * u128::from(budget) / u128::from(DEFAULT_BUDGET)).try_into().unwrap_or(u64::MAX)
}
