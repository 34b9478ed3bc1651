//! Each slot's grants joined with what they achieved, as `--decisions` writes them.

use std::sync::Arc;

use pencilbeam_mac::{Actor, Decision, Event, Phase, What};
use pencilbeam_radio::{CellId, Db};
use pencilbeam_scenario::{Error, Scenario};
use pencilbeam_schedule::Period;
use serde::{Deserialize, Serialize};

use crate::Observer;

/// What was decided for one slot, and what came of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SlotRecord {
    /// Where there are several cells: the name of the one whose slot it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cell: Option<String>,
    /// The superframe, from 0.
    pub superframe: u64,
    /// The slot within it, from 0.
    pub slot: u32,
    /// Where airtime goes by demand: its length and its use.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub period: Option<Period>,
    /// The conflict graph's edges, if the scheduler has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub conflicts: Option<Arc<[[String; 2]]>>,
    /// Whether the plan was proved best, if the scheduler searches.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub optimal: Option<bool>,
    /// What no plan can beat, in the scheduler's objective, where this one was not proved best.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upper_bound: Option<f64>,
    /// In the scenario's link order.
    pub grants: Vec<GrantRecord>,
}

/// One link's grant, and what came of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GrantRecord {
    /// The link's name.
    pub link: String,
    /// The transmitter's beamwidth.
    pub tx_beam_deg: f64,
    /// The receiver's beamwidth.
    pub rx_beam_deg: f64,
    /// The transmit power.
    pub power_mw: f64,
    /// The rate without interference.
    pub planned_bps_hz: f64,
    /// The lowest of its bursts. `None` if no data arrived, as when the grant was lost.
    pub sinr_db: Option<f64>,
    /// The rate with interference, over the whole of the slot.
    pub achieved_bps_hz: f64,
    /// With an MCS table: the schemes that its bursts used, in order of first use.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub mcs: Vec<u8>,
}

/// An observer that hands each slot's record to a function, once its superframe is over.
pub struct Decisions<F> {
    scenario: Scenario,
    sink: F,
    /// Each cell's superframe under way.
    open: Vec<Option<(Arc<Decision>, Vec<SlotRecord>)>>,
}

impl<F: FnMut(SlotRecord) -> Result<(), Error>> Decisions<F> {
    /// An observer for a run of this scenario.
    pub fn new(scenario: &Scenario, sink: F) -> Decisions<F> {
        Decisions { scenario: scenario.clone(), sink, open: vec![None; scenario.cells().len()] }
    }

    fn records(&self, decision: &Decision, cell: Option<CellId>) -> Vec<SlotRecord> {
        let name = |link| self.scenario.link_name(link).into_owned();
        let conflicts: Option<Arc<[_]>> =
            decision.conflicts.as_ref().map(|pairs| pairs.iter().map(|&(a, b)| [name(a), name(b)]).collect());
        let grant = |grant: &pencilbeam_schedule::Grant| GrantRecord {
            link: name(grant.link),
            tx_beam_deg: grant.tx_beam.0,
            rx_beam_deg: grant.rx_beam.0,
            power_mw: grant.power.0,
            planned_bps_hz: grant.planned_bps_hz,
            sinr_db: None,
            achieved_bps_hz: 0.0,
            mcs: Vec::new(),
        };
        (0..)
            .zip(&decision.slots)
            .map(|(slot, plan)| SlotRecord {
                cell: cell.map(|cell| self.scenario.cell_names()[cell.index()].clone()),
                superframe: decision.superframe,
                slot,
                period: plan.period,
                conflicts: conflicts.clone(),
                optimal: plan.optimal,
                upper_bound: plan.upper_bound,
                grants: plan.grants.iter().map(grant).collect(),
            })
            .collect()
    }

    fn add_reception(&mut self, event: &Event) -> Option<()> {
        let (What::Delivered { reception: Some(reception), .. } | What::Lost { reception: Some(reception), .. }) =
            &event.what
        else {
            return None;
        };
        let (link, (decision, records)) =
            (event.to.and_then(Actor::link)?, self.open[event.cell_id().index()].as_mut()?);
        let slot = reception.slot.slot as usize;
        let place = decision.slots.get(slot)?.grants.binary_search_by_key(&link, |grant| grant.link).ok()?;
        let record = &mut records[slot].grants[place];
        let sinr_db = Some(Db::from_linear(reception.sinr).0).filter(|db| db.is_finite());
        record.sinr_db = record.sinr_db.into_iter().chain(sinr_db).reduce(f64::min);
        let mcs = reception.decoded.as_ref().map(|decoded| decoded.mcs).filter(|mcs| !record.mcs.contains(mcs));
        record.mcs.extend(mcs);
        record.achieved_bps_hz += reception.achieved_bps_hz;
        Some(())
    }
}

impl<F: FnMut(SlotRecord) -> Result<(), Error>> Observer for Decisions<F> {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        let cell = event.cell_id().index();
        match &event.what {
            What::Decision(decision) => {
                self.open[cell] = Some((Arc::clone(decision), self.records(decision, event.cell)))
            }
            What::Phase { phase: Phase::Beacon, .. } | What::End => {
                let over = if event.what == What::End { &mut self.open[..] } else { &mut self.open[cell..=cell] };
                over.iter_mut()
                    .filter_map(Option::take)
                    .flat_map(|(_, records)| records)
                    .try_for_each(&mut self.sink)?;
            }
            _ => _ = self.add_reception(event),
        }
        Ok(())
    }
}
