//! Turns the interference map into a model for the joint search, and the search's result into a plan.

use std::sync::Arc;

use pencilbeam_radio::LinkId;

use super::beam_counts::End;
use super::interference_map::TrustedMap;
use super::summary;
use crate::beams::GainEstimator;
use crate::joint::{self, GainCurve, Link, Model, Path, Setting};
use crate::{Alignment, BeamEstimate, BeamModel, Candidate, ConflictGraph, Grant, Learnt, Plan, Protocol2};
use crate::{ScheduleError, Scheduler, View};

/// Factors within this share of each other count as one.
const SAME_FACTOR: f64 = 0.02;

/// The last plan and what it was made from, so that an unchanged problem is not solved again.
#[derive(Clone, Debug)]
struct CachedPlan {
    revision: u64,
    /// Each link's best grant.
    best_grants: Vec<Grant>,
    priorities: Vec<f64>,
    model: Model,
    settings: Vec<Setting>,
    plan: Plan,
    forecast: Vec<(LinkId, f64)>,
    advantage: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Planner {
    protocol_2: Protocol2,
    last: Option<CachedPlan>,
    learnt: Learnt,
}

impl Planner {
    pub fn begin(&mut self) {
        self.learnt.forecasts.clear();
    }

    /// The share by which the best plan in the last model beat Protocol II's.
    pub fn advantage(&self) -> f64 {
        self.last.as_ref().map_or(0.0, |last| last.advantage)
    }

    pub fn learnt(&self) -> Learnt {
        self.learnt.clone()
    }

    pub fn plan(
        &mut self,
        view: &View<'_>,
        map: &TrustedMap<'_>,
        budget: u64,
        least_advantage: f64,
    ) -> Result<Plan, ScheduleError> {
        let priorities: Vec<f64> = view.candidates.iter().map(|link| link.priority).collect();
        let best_grants: Vec<Grant> = view.candidates.iter().map(|link| link.best).collect();
        let is_current = |last: &CachedPlan| last.revision == map.revision() && last.best_grants == best_grants;
        let solved = match self.last.take() {
            Some(last) if is_current(&last) && last.priorities == priorities => last,
            last => {
                let sharing = ConflictGraph::from_devices(view.candidates);
                let protocol_2_plan = self.protocol_2.schedule(&View { conflicts: &sharing, ..*view })?;
                let protocol_2_start = start(view.candidates, &protocol_2_plan);
                let warm = last.as_ref().map(|last| warm_start(last, &best_grants, &protocol_2_start));
                let budget = budget / if warm.is_some() { joint::FOLLOW_UP_DIVISOR } else { 1 };
                let starts: Vec<_> = warm.into_iter().chain([protocol_2_start.clone()]).collect();
                let mut model = last.filter(is_current).map(|last| last.model).unwrap_or_else(|| {
                    (self.learnt.known, self.learnt.pairs) = (summary::measured_share(map), summary::worst_pairs(map));
                    model(map)
                });
                model.reweigh(&priorities);
                let mut found = joint::search(&model, &starts, budget);
                keep_to_trained_beams(view.candidates, &mut found.settings);
                let advantage = (found.value / joint::value(&model, &protocol_2_start) - 1.0).max(0.0);
                // Sectors alone say too little of narrow beams to improve on Protocol II.
                let (settings, plan) = if map.is_blank() || advantage < least_advantage {
                    (protocol_2_start, protocol_2_plan)
                } else {
                    let plan = found.plan(view.candidates);
                    (found.settings, plan)
                };
                let sinrs = best_grants.iter().map(|grant| grant.link).zip(joint::sinrs(&model, &settings));
                let forecast = sinrs.filter(|&(link, _)| plan.grant(link).is_some()).collect();
                let revision = map.revision();
                CachedPlan { revision, best_grants, priorities, model, settings, plan, forecast, advantage }
            }
        };
        self.learnt.forecasts.push(solved.forecast.clone());
        Ok(self.last.insert(solved).plan.clone())
    }
}

/// Whether a link is never on with another, and so is never sounded.
fn is_alone(link: &Candidate, links: &[Candidate]) -> bool {
    links.iter().all(|other| other.ends.shares_device(link.ends))
}

/// Puts each link that is never sounded back on its trained beams, since beam training knows it better than the model
/// does.
fn keep_to_trained_beams(links: &[Candidate], settings: &mut [Setting]) {
    for (link, setting) in links.iter().zip(settings) {
        if *link.beams.estimate() != BeamEstimate::default() && setting.power > 0.0 && is_alone(link, links) {
            *setting = Setting::best(link, 1.0);
        }
    }
}

fn model(map: &TrustedMap<'_>) -> Model {
    let link = |(place, link): (usize, &Candidate)| {
        let is_alone = is_alone(link, map.links);
        let [tx, rx] = End::BOTH.map(|end| {
            if is_alone {
                unsounded_signal_curve(link, end)
            } else {
                sounded_counts_only(link, end, map.factors(place, place, end))
            }
        });
        Link {
            weight: link.priority,
            beams: with_whole_pilots(&link.beams),
            ends: link.ends,
            paths: vec![Path { gain: link.snr, tx, rx }],
        }
    };
    Model::new(map.links.iter().enumerate().map(link).collect(), |from, to, paths| {
        let [tx, rx] = End::BOTH.map(|end| interferer_curve(map.owner(from, to, end), end, map.factors(from, to, end)));
        paths.push(Path { gain: map.sector_power(from, to), tx, rx });
    })
}

/// The beam model restricted to whole pilots. Only whole counts are sounded, and both alignments allow them.
fn with_whole_pilots(beams: &Arc<BeamModel>) -> Arc<BeamModel> {
    let mut beams = BeamModel::clone(beams);
    (beams.tx.alignment, beams.rx.alignment) = (Alignment::WholePilots, Alignment::WholePilots);
    Arc::new(beams)
}

/// One end's gain at every count, for a link that is never sounded. The share of the power that its best beams keep
/// must count once, so it goes into the transmitter's curve.
fn unsounded_signal_curve(link: &Candidate, end: End) -> GainCurve {
    let (gains, best) = (GainEstimator::of(&link.beams), [link.best.tx_beam, link.best.rx_beam]);
    let factors = gains.factor(End::Tx.role(), best[0]) * gains.factor(End::Rx.role(), best[1]);
    let share = if end == End::Tx { gains.pair(best, factors) / factors } else { 1.0 };
    let gain = |count: u32| share * gains.factor(end.role(), end.of(link).width(count.into()));
    GainCurve::Table((1..=end.of(link).most_beams() as u32).map(gain).collect())
}

/// One end's gain for a link's own signal. It is zero at the counts that are not sounded, so the search never picks
/// them.
fn sounded_counts_only(link: &Candidate, end: End, factors: Vec<f64>) -> GainCurve {
    let mut gains = vec![1.0];
    for (index, factor) in factors.into_iter().enumerate() {
        gains.resize(end.count(link, index) as usize - 1, 0.0);
        gains.push(factor);
    }
    GainCurve::Table(gains.into())
}

/// One end's gain for an interfering path, as a step function of the beam count. The table ends at the last step.
fn interferer_curve(link: &Candidate, end: End, factors: Vec<f64>) -> GainCurve {
    let (mut gains, mut now) = (Vec::new(), 1.0);
    for (index, factor) in factors.into_iter().enumerate() {
        if (factor - now).abs() > SAME_FACTOR * now {
            gains.resize(end.count(link, index) as usize - 1, now);
            now = factor;
        }
    }
    GainCurve::TableWithTail { gains: gains.into(), beyond: now }
}

/// Protocol II's plan, with each beam moved to the nearest count that is sounded.
fn start(links: &[Candidate], protocol_2_plan: &Plan) -> Vec<Setting> {
    let setting = |link: &Candidate| Setting {
        tx_beams: End::Tx.nearest_count(link),
        rx_beams: End::Rx.nearest_count(link),
        power: if protocol_2_plan.grant(link.link).is_some() { 1.0 } else { 0.0 },
    };
    links.iter().map(setting).collect()
}

/// The last settings, with `fresh` ones for links that are new.
fn warm_start(last: &CachedPlan, best_grants: &[Grant], fresh: &[Setting]) -> Vec<Setting> {
    let setting = |(grant, fresh): (&Grant, &Setting)| {
        last.best_grants.binary_search_by_key(&grant.link, |old| old.link).map_or(*fresh, |place| last.settings[place])
    };
    best_grants.iter().zip(fresh).map(setting).collect()
}
