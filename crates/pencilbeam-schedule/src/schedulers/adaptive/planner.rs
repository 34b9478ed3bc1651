//! From the learnt model to a plan.

use std::sync::Arc;

use pencilbeam_radio::LinkId;

use super::atlas::Chart;
use super::digest;
use super::ladder::End;
use crate::beams::Gains;
use crate::joint::{self, Link, Model, Path, Pattern, Setting};
use crate::{Alignment, BeamEstimate, BeamModel, Candidate, ConflictGraph, Grant, Learnt, Plan, Protocol2};
use crate::{ScheduleError, Scheduler, View};

/// Factors within this share of each other count as one.
const SAME: f64 = 0.02;

#[derive(Clone, Debug)]
struct Solved {
    revision: u64,
    /// Each link's best grant.
    offers: Vec<Grant>,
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
    last: Option<Solved>,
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
        chart: &Chart<'_>,
        budget: u64,
        least_advantage: f64,
    ) -> Result<Plan, ScheduleError> {
        let priorities: Vec<f64> = view.candidates.iter().map(|link| link.priority).collect();
        let offers: Vec<Grant> = view.candidates.iter().map(|link| link.best).collect();
        let is_current = |last: &Solved| last.revision == chart.revision() && last.offers == offers;
        let solved = match self.last.take() {
            Some(last) if is_current(&last) && last.priorities == priorities => last,
            last => {
                let sharing = ConflictGraph::from_devices(view.candidates);
                let everyone = self.protocol_2.schedule(&View { conflicts: &sharing, ..*view })?;
                let plain = start(view.candidates, &everyone);
                let warm = last.as_ref().map(|last| carried_over(last, &offers, &plain));
                let budget = budget / if warm.is_some() { joint::FOLLOW_UP_DIVISOR } else { 1 };
                let starts: Vec<_> = warm.into_iter().chain([plain.clone()]).collect();
                let mut model = last.filter(is_current).map(|last| last.model).unwrap_or_else(|| {
                    (self.learnt.known, self.learnt.pairs) = (digest::known(chart), digest::worst_pairs(chart));
                    model(chart)
                });
                model.reweigh(&priorities);
                let mut found = joint::search(&model, &starts, budget);
                keep_to_trained_beams(view.candidates, &mut found.settings);
                let advantage = (found.value / joint::value(&model, &plain) - 1.0).max(0.0);
                // Sectors alone say too little of narrow beams to improve on Protocol II.
                let (settings, plan) = if chart.is_blank() || advantage < least_advantage {
                    (plain, everyone)
                } else {
                    let plan = found.plan(view.candidates);
                    (found.settings, plan)
                };
                let sinrs = offers.iter().map(|offer| offer.link).zip(joint::sinrs(&model, &settings));
                let forecast = sinrs.filter(|&(link, _)| plan.grant(link).is_some()).collect();
                let revision = chart.revision();
                Solved { revision, offers, priorities, model, settings, plan, forecast, advantage }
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

/// Beam training knows more of such a link than the model does.
fn keep_to_trained_beams(links: &[Candidate], settings: &mut [Setting]) {
    for (link, setting) in links.iter().zip(settings) {
        if *link.beams.estimate() != BeamEstimate::default() && setting.power > 0.0 && is_alone(link, links) {
            *setting = Setting::best(link, 1.0);
        }
    }
}

fn model(chart: &Chart<'_>) -> Model {
    let link = |(place, link): (usize, &Candidate)| {
        let is_alone = is_alone(link, chart.links);
        let [tx, rx] = End::BOTH.map(|end| {
            if is_alone { every_count(link, end) } else { rungs_only(link, end, chart.factors(place, place, end)) }
        });
        Link {
            weight: link.priority,
            beams: whole(&link.beams),
            ends: link.ends,
            paths: vec![Path { gain: link.snr, tx, rx }],
        }
    };
    Model::new(chart.links.iter().enumerate().map(link).collect(), |from, to, paths| {
        let [tx, rx] = End::BOTH.map(|end| stairs(chart.holder(from, to, end), end, chart.factors(from, to, end)));
        paths.push(Path { gain: chart.level(from, to), tx, rx });
    })
}

/// Whole numbers of beams are allowed under either alignment, and they are all that has been sounded.
fn whole(beams: &Arc<BeamModel>) -> Arc<BeamModel> {
    let mut beams = BeamModel::clone(beams);
    (beams.tx.alignment, beams.rx.alignment) = (Alignment::WholePilots, Alignment::WholePilots);
    Arc::new(beams)
}

/// The signal of a link that is alone. The transmitter's factors carry the share that its best beams keep.
fn every_count(link: &Candidate, end: End) -> Pattern {
    let (gains, best) = (Gains::of(&link.beams), [link.best.tx_beam, link.best.rx_beam]);
    let factors = gains.factor(End::Tx.role(), best[0]) * gains.factor(End::Rx.role(), best[1]);
    let share = if end == End::Tx { gains.pair(best, factors) / factors } else { 1.0 };
    let gain = |count: u32| share * gains.factor(end.role(), end.of(link).width(count.into()));
    Pattern::Table((1..=end.of(link).most_beams() as u32).map(gain).collect())
}

/// A link's own signal. It has none between the rungs, so that the search keeps to what is sounded.
fn rungs_only(link: &Candidate, end: End, factors: Vec<f64>) -> Pattern {
    let mut gains = vec![1.0];
    for (rung, factor) in factors.into_iter().enumerate() {
        gains.resize(end.count(link, rung) as usize - 1, 0.0);
        gains.push(factor);
    }
    Pattern::Table(gains.into())
}

/// An interferer's factor, up to the last rung on which it changes.
fn stairs(link: &Candidate, end: End, factors: Vec<f64>) -> Pattern {
    let (mut gains, mut now) = (Vec::new(), 1.0);
    for (rung, factor) in factors.into_iter().enumerate() {
        if (factor - now).abs() > SAME * now {
            gains.resize(end.count(link, rung) as usize - 1, now);
            now = factor;
        }
    }
    Pattern::Stairs { gains: gains.into(), beyond: now }
}

/// Protocol II's plan, moved on to the nearest rung.
fn start(links: &[Candidate], everyone: &Plan) -> Vec<Setting> {
    let setting = |link: &Candidate| Setting {
        tx_beams: End::Tx.nearest_count(link),
        rx_beams: End::Rx.nearest_count(link),
        power: if everyone.grant(link.link).is_some() { 1.0 } else { 0.0 },
    };
    links.iter().map(setting).collect()
}

/// The last settings, with `fresh` ones for links that are new.
fn carried_over(last: &Solved, offers: &[Grant], fresh: &[Setting]) -> Vec<Setting> {
    let setting = |(offer, fresh): (&Grant, &Setting)| {
        last.offers.binary_search_by_key(&offer.link, |old| old.link).map_or(*fresh, |place| last.settings[place])
    };
    offers.iter().zip(fresh).map(setting).collect()
}
