//! The Oracle: the one scheduler that is given the true channel.

mod baselines;
mod true_channel;

use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Db, Environment, LinkId, Milliwatts, Moment, Snapshot};

use crate::joint::{self, Model, Setting};
use crate::{
    Candidate, Choice, Concurrency, ConflictGraph, DEFAULT_BUDGET, Grant, Plan, Rationale, ScheduleError, Scheduler,
    View,
};
use crate::{IndependentSet, heaviest_independent_set};
use baselines::LinkSet;
use true_channel::TrueChannel;

/// The most links that are searched together, since the model holds every pair of them.
const MOST_SEARCHED: usize = 1_000;

/// Fewer are searched if their paths would take more memory than this.
const MOST_MODEL_BYTES: usize = 64 << 20;

/// The search starts from this many of the best baseline sets.
const BASELINE_STARTS: usize = 3;

/// Two sums of the same rates may differ by this share.
const ROUNDING: f64 = 1e-12;

/// Chooses every link's power and both beamwidths for the greatest weighted sum of achieved rates that it can find.
///
/// A plan carries an upper bound wherever one can be proved, and is called optimal only if it reaches that bound.
#[derive(Clone, Debug)]
pub struct Oracle {
    environment: Arc<Environment>,
    noise: Milliwatts,
    /// Each device's noise, if they differ. Otherwise it is empty.
    noises: Vec<Milliwatts>,
    slot: Nanos,
    budget: u64,
    flashlinq_sinr: Db,
    last: Option<CachedPlan>,
}

/// What a search depends on, apart from its model.
#[derive(Clone, Debug, PartialEq)]
struct SearchInputs {
    /// Each candidate's best grant and its priority.
    best_grants: Vec<(Grant, f64)>,
    steady: bool,
}

/// The last plan and what it was made from, so that an unchanged problem is not solved again.
#[derive(Clone, Debug)]
struct CachedPlan {
    inputs: SearchInputs,
    /// The last superframe in which `model` was seen to hold.
    superframe: u64,
    searched: Vec<LinkId>,
    model: Model,
    settings: Vec<Setting>,
    plan: Plan,
}

impl Oracle {
    /// An Oracle that knows this environment, every receiver's noise and the length of a slot.
    pub fn new(environment: Arc<Environment>, noise: Milliwatts, slot: Nanos) -> Oracle {
        let (noises, flashlinq_sinr) = (Vec::new(), Db(9.0));
        Oracle { environment, noise, noises, slot, budget: DEFAULT_BUDGET, flashlinq_sinr, last: None }
    }

    /// Gives each device a noise of its own, indexed by [`DeviceId`](pencilbeam_radio::DeviceId).
    #[must_use]
    pub fn with_noises(self, noises: Vec<Milliwatts>) -> Oracle {
        Oracle { noises, ..self }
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

    /// The channel this many slots after the decision. The airtime of the grant is left out.
    fn channel(&self, view: &View<'_>, slots: u32) -> Snapshot<'_> {
        let time: Time = view.time + self.slot * u64::from(slots);
        self.environment.at(Moment { time, superframe: view.superframe })
    }

    /// Whether the channel will stay as it is from the decision until the slot is over.
    fn is_steady(&self, view: &View<'_>) -> bool {
        let environment = &self.environment;
        let channels = [0, view.slot, view.slot + 2].map(|slots| self.channel(view, slots));
        let holds_still = |link: &Candidate| {
            let rays = |place: usize| channels[place].rays(link.ends.tx, link.ends.rx);
            [link.ends.tx, link.ends.rx].iter().all(|&device| environment.device(device).track.is_still())
                && rays(0).eq(rays(1))
                && rays(0).eq(rays(2))
        };
        environment.people().iter().all(|person| person.track.is_still())
            && channels[0].trace_step() == channels[2].trace_step()
            && environment.blockages().all(|blockage| blockage.until <= view.time)
            && view.candidates.iter().all(holds_still)
    }

    /// The best plan found, and the search's own settings.
    fn solve(
        &self,
        view: &View<'_>,
        all: &TrueChannel<'_>,
        searched: &TrueChannel<'_>,
        model: &Model,
    ) -> (Plan, Vec<Setting>) {
        let sets = baselines::all(view, searched, self.flashlinq_sinr.linear(), self.budget);
        let warm = self.last.as_ref().filter(|last| last.searched == ids(searched));
        let follows_up = warm.is_some_and(|last| last.superframe == view.superframe);
        let cold = sets.iter().take(BASELINE_STARTS).map(|set| start(&searched.links, set));
        let starts: Vec<_> = warm.map(|last| last.settings.clone()).into_iter().chain(cold).collect();
        let solution =
            joint::search(model, &starts, self.budget / if follows_up { joint::FOLLOW_UP_DIVISOR } else { 1 });
        let (mut plan, mut value) = (solution.plan(searched.links.iter().copied()), solution.value);

        // A baseline can still win, if it uses links or beams that the search's model left out.
        let mut prefer = |set: &LinkSet, links: &[&Candidate]| {
            if set.value > value * (1.0 + ROUNDING) {
                (plan, value) = (set.members.iter().map(|&place| links[place].best).collect(), set.value);
            }
        };
        sets.iter().take(1).for_each(|set| prefer(set, &searched.links));
        let sharing: Vec<_> = ConflictGraph::from_devices(view.candidates).edges().collect();
        let heaviest = |weights: Vec<f64>| heaviest_independent_set(&weights, &sharing, DEFAULT_BUDGET);
        if searched.links.len() < all.links.len() {
            let IndependentSet { members, .. } = heaviest(view.candidates.iter().map(Candidate::weight).collect());
            let received_power = all.received_power(|link| (link.best.tx_beam, link.best.rx_beam));
            prefer(&baselines::evaluate(&all.links, &received_power, members), &all.links);
        }

        let provable = all.later.is_none() && view.candidates.iter().all(true_channel::is_exact);
        let bound = provable
            .then(|| heaviest(all.links_alone().map(|link| joint::single_link_bound(&link)).collect()).upper_bound);
        plan.optimal = Some(all.links.is_empty() || bound.is_some_and(|bound| value >= bound * (1.0 - ROUNDING)));
        plan.upper_bound = bound.map(|bound| bound * (1.0 + ROUNDING));
        (plan, solution.settings)
    }
}

impl Scheduler for Oracle {
    fn name(&self) -> &str {
        "oracle"
    }

    fn built_in(&self) -> Option<Concurrency> {
        Some(Concurrency::Joint)
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        let best_grants = view.candidates.iter().map(|link| (link.best, link.priority)).collect();
        let (inputs, superframe) = (SearchInputs { best_grants, steady: self.is_steady(view) }, view.superframe);
        let same_inputs = self.last.as_ref().filter(|last| last.inputs == inputs);
        if let Some(last) = same_inputs.filter(|last| inputs.steady && last.superframe == superframe) {
            return Ok(last.plan.clone());
        }

        let channel = self.channel(view, view.slot);
        let later = (!inputs.steady).then(|| self.channel(view, view.slot + 1));
        let links = view.candidates.iter().collect();
        let all = TrueChannel { channel, later, noise: self.noise, noises: &self.noises, links };
        let searched = TrueChannel { links: shortlist(view.candidates, self.environment.most_paths()), ..all };
        let model = searched.model();
        let (plan, settings) = match same_inputs.filter(|last| last.model == model && last.searched == ids(&searched)) {
            Some(last) => (last.plan.clone(), last.settings.clone()),
            None => self.solve(view, &all, &searched, &model),
        };
        let searched = ids(&searched);
        self.last = Some(CachedPlan { inputs, superframe, searched, model, settings, plan: plan.clone() });
        Ok(plan)
    }

    fn reset(&mut self) {
        self.last = None;
    }

    fn explain(&self, choice: &Choice<'_>) -> Option<Rationale> {
        crate::joint::explain(choice)
    }
}

fn ids(channel: &TrueChannel<'_>) -> Vec<LinkId> {
    channel.links.iter().map(|link| link.link).collect()
}

/// The candidates to search among, in link order: all of them, or the heaviest that fit.
fn shortlist(candidates: &[Candidate], most_paths: usize) -> Vec<&Candidate> {
    let pair_bytes = |link: &Candidate| true_channel::path_bytes(link) * most_paths;
    let fit = (MOST_MODEL_BYTES / candidates.iter().map(pair_bytes).max().unwrap_or(1)).isqrt();
    let mut links: Vec<_> = candidates.iter().collect();
    links.sort_by(|a, b| b.weight().total_cmp(&a.weight()));
    links.truncate(fit.clamp(1, MOST_SEARCHED));
    links.sort_by_key(|link| link.link);
    links
}

/// The settings in which a set's members are at full power, and the other links are off.
fn start(links: &[&Candidate], set: &LinkSet) -> Vec<Setting> {
    let power = |place| if set.members.binary_search(&place).is_ok() { 1.0 } else { 0.0 };
    let setting = |(place, link): (usize, &&Candidate)| Setting::best(link, power(place));
    links.iter().enumerate().map(setting).collect()
}
