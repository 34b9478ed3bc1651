//! The Oracle: the one scheduler that is given the true channel.

mod rivals;
mod truth;

use std::sync::Arc;

use pencilbeam_radio::{Antenna, Db, Environment, LinkId, Milliwatts, Moment};

use crate::joint::{self, Link, Model, Setting};
use crate::{Candidate, ConflictGraph, DEFAULT_BUDGET, Grant, Plan, ScheduleError, Scheduler, View};
use crate::{IndependentSet, heaviest_independent_set};
use rivals::Set;
use truth::Truth;

/// The most links that are searched together, since the model holds every pair of them.
const MOST_SEARCHED: usize = 1_000;

/// The same where antennas are not sectored, and each path holds a table of gains.
const MOST_TABULATED: usize = 200;

/// How many of the other schedulers' sets the search climbs from.
const RIVAL_STARTS: usize = 3;

/// Two sums of the same rates may differ by this share.
const ROUNDING: f64 = 1e-12;

/// Chooses every link's power and both beamwidths for the greatest sum of achieved rates that it can find.
///
/// Every plan carries an upper bound, and is called optimal only if it reaches that bound.
#[derive(Clone, Debug)]
pub struct Oracle {
    environment: Arc<Environment>,
    noise: Milliwatts,
    budget: u64,
    flashlinq_sinr: Db,
    last: Option<Solved>,
}

/// Everything that a search depends on.
#[derive(Clone, Debug, PartialEq)]
struct Problem {
    best: Vec<Grant>,
    alone: Vec<Link>,
    searched: Vec<LinkId>,
    model: Model,
}

#[derive(Clone, Debug)]
struct Solved {
    problem: Problem,
    settings: Vec<Setting>,
    plan: Plan,
}

impl Oracle {
    /// An Oracle that knows this environment and every receiver's noise.
    pub fn new(environment: Arc<Environment>, noise: Milliwatts) -> Oracle {
        Oracle { environment, noise, budget: DEFAULT_BUDGET, flashlinq_sinr: Db(9.0), last: None }
    }

    /// Scales the counted work of a search by `budget` over [`DEFAULT_BUDGET`].
    #[must_use]
    pub fn with_budget(self, budget: u64) -> Oracle {
        Oracle { budget, ..self }
    }

    /// Starts from FlashLinQ's sets at this threshold, in place of 9 dB.
    #[must_use]
    pub fn with_flashlinq_threshold(self, flashlinq_sinr: Db) -> Oracle {
        Oracle { flashlinq_sinr, ..self }
    }

    fn solve(&self, view: &View<'_>, all: &Truth<'_>, searched: &Truth<'_>, problem: Problem) -> Solved {
        let sets = rivals::all(view, searched, self.flashlinq_sinr.linear(), self.budget);
        let warm = self.last.iter().filter(|last| last.problem.searched == problem.searched);
        let cold = sets.iter().take(RIVAL_STARTS).map(|set| start(&searched.links, set));
        let starts: Vec<_> = warm.map(|last| last.settings.clone()).chain(cold).collect();
        let solution = joint::search(&problem.model, &starts, self.budget);
        let on = searched.links.iter().zip(&solution.settings).filter(|(_, setting)| setting.power > 0.0);
        let (mut plan, mut value) = (on.map(|(link, setting)| grant(link, setting)).collect::<Plan>(), solution.value);

        let sharing: Vec<_> = ConflictGraph::from_devices(view.candidates).edges().collect();
        let heaviest = |weights: Vec<f64>| heaviest_independent_set(&weights, &sharing, DEFAULT_BUDGET);
        if searched.links.len() < all.links.len() {
            let IndependentSet { members, .. } = heaviest(view.candidates.iter().map(Candidate::weight).collect());
            let set = rivals::valued(&all.links, &all.hearing(|link| (link.best.tx_beam, link.best.rx_beam)), members);
            if set.value > value {
                (plan, value) = (set.members.iter().map(|&place| all.links[place].best).collect(), set.value);
            }
        }
        let bound = heaviest(problem.alone.iter().map(joint::most_alone).collect()).upper_bound;
        plan.optimal = Some(value >= bound * (1.0 - ROUNDING));
        plan.upper_bound = Some(bound * (1.0 + ROUNDING));
        Solved { problem, settings: solution.settings, plan }
    }
}

impl Scheduler for Oracle {
    fn name(&self) -> &str {
        "oracle"
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        let channel = self.environment.at(Moment { time: view.time, superframe: view.superframe });
        let all = Truth::new(channel, self.noise, view.candidates.iter().collect());
        let searched = Truth::new(channel, self.noise, shortlist(view.candidates));
        let problem = Problem {
            best: view.candidates.iter().map(|link| link.best).collect(),
            alone: all.alone(),
            searched: searched.links.iter().map(|link| link.link).collect(),
            model: searched.model(),
        };
        if let Some(last) = self.last.as_ref().filter(|last| last.problem == problem) {
            return Ok(last.plan.clone());
        }
        let solved = self.solve(view, &all, &searched, problem);
        Ok(self.last.insert(solved).plan.clone())
    }

    fn reset(&mut self) {
        self.last = None;
    }
}

/// The candidates to search among, in link order: all of them, or the heaviest that fit.
fn shortlist(candidates: &[Candidate]) -> Vec<&Candidate> {
    let mut ends = candidates.iter().flat_map(|link| [&link.beams.tx, &link.beams.rx]);
    let sectored = ends.all(|end| matches!(end.antenna, Antenna::Sectored(_)));
    let mut links: Vec<_> = candidates.iter().collect();
    links.sort_by(|a, b| b.weight().total_cmp(&a.weight()));
    links.truncate(if sectored { MOST_SEARCHED } else { MOST_TABULATED });
    links.sort_by_key(|link| link.link);
    links
}

fn start(links: &[&Candidate], set: &Set) -> Vec<Setting> {
    let setting = |(place, link): (usize, &&Candidate)| Setting {
        tx_beams: link.beams.tx.beams(link.best.tx_beam),
        rx_beams: link.beams.rx.beams(link.best.rx_beam),
        power: if set.members.binary_search(&place).is_ok() { 1.0 } else { 0.0 },
    };
    links.iter().enumerate().map(setting).collect()
}

fn grant(link: &Candidate, setting: &Setting) -> Grant {
    let beams = &link.beams;
    let power = Milliwatts(beams.max_power.0 * setting.power);
    link.grant(beams.tx.width(setting.tx_beams), beams.rx.width(setting.rx_beams), power)
}
