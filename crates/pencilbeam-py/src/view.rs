//! A copy of the coordinator's view, read as arrays with a row for each of the scenario's links.

use pencilbeam::LinkId;
use pencilbeam::radio::{Degrees, Milliwatts};
use pencilbeam::schedule::{self, Candidate, DEFAULT_BUDGET, Grant, ScheduleError, heaviest_independent_set};
use pyo3::prelude::*;

use crate::errors::{InputError, raise, to_json};

/// A link, its two beamwidths and its power. What is left out is as in the link's best grant.
pub type GrantRequest = (u32, Option<f64>, Option<f64>, Option<f64>);

/// The values in a row of [`View::table`].
const COLUMNS: usize = 12;
/// The same for [`View::demand`].
const DEMAND_COLUMNS: usize = 5;

/// The coordinator checks the result, as it does any scheduler's.
pub fn grant(candidates: &[Candidate], (link, tx, rx, power): GrantRequest) -> Result<Grant, ScheduleError> {
    let link = LinkId(link);
    let Ok(place) = candidates.binary_search_by_key(&link, |candidate| candidate.link) else {
        return Err(ScheduleError::BadGrant { link, problem: "has no usable report behind it".into() });
    };
    let (candidate, best) = (&candidates[place], candidates[place].best);
    let mut grant = best;
    (grant.tx_beam, grant.rx_beam) = (tx.map_or(best.tx_beam, Degrees), rx.map_or(best.rx_beam, Degrees));
    grant.power = power.map_or(candidate.beams.max_power, Milliwatts);
    Ok(grant)
}

#[pyclass(frozen, module = "pencilbeam._core")]
pub struct View {
    #[pyo3(get)]
    cell: u32,
    #[pyo3(get)]
    superframe: u64,
    #[pyo3(get)]
    slot: u32,
    #[pyo3(get)]
    t_ns: u64,
    #[pyo3(get)]
    start_ns: u64,
    #[pyo3(get)]
    left_ns: u64,
    #[pyo3(get)]
    has_periods: bool,
    links: usize,
    candidates: Vec<Candidate>,
    /// Pairs of places among the candidates.
    edges: Vec<(u32, u32)>,
}

impl View {
    pub fn new(view: &schedule::View<'_>, links: usize, has_periods: bool) -> View {
        let (candidates, edges) = (view.candidates.to_vec(), view.conflicts.edges().collect());
        let (t_ns, start_ns, left_ns) = (view.time.0, view.start.0, view.left.0);
        View {
            cell: view.cell.0,
            superframe: view.superframe,
            slot: view.slot,
            t_ns,
            start_ns,
            left_ns,
            has_periods,
            links,
            candidates,
            edges,
        }
    }

    fn link(&self, place: usize) -> usize {
        self.candidates[place].link.index()
    }
}

fn bytes(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_ne_bytes()).collect()
}

#[pymethods]
impl View {
    /// Floats, in the order in which `_view.py` reads them. A link that is no candidate has NaN throughout.
    fn table(&self) -> Vec<u8> {
        let mut rows = vec![[f64::NAN; COLUMNS]; self.links];
        for Candidate { link, ends, beams, snr, best, priority, .. } in &self.candidates {
            rows[link.index()] = [
                *snr,
                *priority,
                best.planned_bps_hz,
                beams.max_power.0,
                best.tx_beam.0,
                best.rx_beam.0,
                beams.tx.sector.0,
                beams.rx.sector.0,
                beams.tx.most_beams(),
                beams.rx.most_beams(),
                ends.tx.0.into(),
                ends.rx.0.into(),
            ];
        }
        bytes(rows.as_flattened())
    }

    /// Floats, in the order in which `_demand.py` reads them. A link that is no candidate has NaN throughout.
    fn demand(&self) -> Vec<u8> {
        let mut rows = vec![[f64::NAN; DEMAND_COLUMNS]; self.links];
        for (link, demand) in self.candidates.iter().filter_map(|own| Some((own.link, own.demand?))) {
            rows[link.index()] = [
                demand.bytes as f64,
                demand.due_by.map_or(f64::INFINITY, |time| time.0 as f64),
                demand.airtime.0 as f64,
                demand.admitted.into(),
                demand.wants_more.into(),
            ];
        }
        bytes(rows.as_flattened())
    }

    /// A JSON list with each link's declared flow, or null.
    fn flows(&self) -> PyResult<String> {
        let mut flows = vec![None; self.links];
        for candidate in &self.candidates {
            flows[candidate.link.index()] = candidate.demand.and_then(|demand| demand.flow);
        }
        to_json(&flows).map_err(raise)
    }

    /// Floats, by transmitter and then by receiver.
    fn inr(&self) -> Vec<u8> {
        let mut inr = vec![f64::NAN; self.links * self.links];
        for source in &self.candidates {
            for victim in &self.candidates {
                let reported =
                    || victim.report.inr_from(source.link).filter(|_| !source.ends.shares_device(victim.ends));
                let value = if source.link == victim.link { Some(0.0) } else { reported() };
                inr[source.link.index() * self.links + victim.link.index()] = value.unwrap_or(f64::NAN);
            }
        }
        bytes(&inr)
    }

    /// Booleans, a row and a column for each link.
    fn conflicts(&self) -> Vec<u8> {
        let mut matrix = vec![0; self.links * self.links];
        for &(a, b) in &self.edges {
            let (a, b) = (self.link(a as usize), self.link(b as usize));
            (matrix[a * self.links + b], matrix[b * self.links + a]) = (1, 1);
        }
        matrix
    }

    /// `None` for a grant that the coordinator would refuse.
    fn planned_bps_hz(&self, wish: GrantRequest) -> Option<f64> {
        let graph = schedule::ConflictGraph::default();
        let plan = [grant(&self.candidates, wish).ok()?].into_iter().collect();
        Some(schedule::View::new(&self.candidates, &graph).check(plan).ok()?.grants.first()?.planned_bps_hz)
    }

    /// `weights` has one for each candidate. The answer is in links.
    fn heaviest_set(&self, py: Python<'_>, weights: Vec<f64>) -> PyResult<Vec<usize>> {
        if weights.len() != self.candidates.len() || !weights.iter().all(|weight| (0.0..=1e300).contains(weight)) {
            return Err(InputError::new_err("each candidate needs a weight from 0 to 1e300"));
        }
        let set = py.detach(|| heaviest_independent_set(&weights, &self.edges, DEFAULT_BUDGET));
        Ok(set.members.iter().map(|&place| self.link(place)).collect())
    }
}
