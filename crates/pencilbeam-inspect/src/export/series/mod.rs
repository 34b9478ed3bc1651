//! A row for each link and interval.

mod interval;
mod link;
mod row;
mod spool;

use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Actor, Decision, Event, Frame, FrameKind, HopKind, Reception, What};
use pencilbeam_radio::{CellId, Ends, Environment, LinkId};
use pencilbeam_run::Observer;
use pencilbeam_scenario::{Error, Scenario};

pub use self::interval::Interval;
use self::link::{Burst, Figures, LinkSeries};
pub use self::row::SeriesRow;
use self::spool::Spool;
use super::have_packets;

/// As CSV, this many take some 20 GB.
const MAX_ROWS: u64 = 100_000_000;

/// An observer that hands each link's row for each interval to a function, by time and then in the scenario's order.
///
/// Where links have packets, the simulation should [keep them](pencilbeam_run::Simulation::keep_packets). Otherwise
/// queues and delays are not known, and what a transmitter delivered between two of its accounts is spread evenly.
pub struct Series<'a, F> {
    scenario: &'a Scenario,
    environment: Environment,
    /// Each hop's devices.
    ends: Vec<Ends>,
    slot_length: Nanos,
    every: Interval,
    sink: F,
    links: Vec<LinkSeries>,
    waiting: Spool<Figures>,
    /// How many links have no row waiting, and the number of the interval that is given out next.
    missing: usize,
    next: u64,
    /// Each cell's latest, which has the lengths of its slots.
    decisions: Vec<Option<Arc<Decision>>>,
    now: Time,
    /// The latest time reached or announced, as in the summary.
    end: Time,
    is_over: bool,
}

impl<'a, F: FnMut(&SeriesRow<'a>) -> Result<(), Error>> Series<'a, F> {
    /// An observer for a run of this scenario. More than 100 million rows are an error.
    pub fn new(scenario: &'a Scenario, every: Interval, sink: F) -> Result<Series<'a, F>, Error> {
        let rules = scenario.rules();
        let link = |(place, has_packets)| {
            let first = scenario.hops_of(place).next().unwrap_or(LinkId(0));
            LinkSeries::new(every, first, has_packets, scenario.traffic()[first.index()].is_saturated())
        };
        let links: Vec<_> = have_packets(scenario).into_iter().enumerate().map(link).collect();
        let series = Series {
            scenario,
            environment: scenario.environment(),
            ends: scenario.link_ends().collect(),
            slot_length: rules.slot,
            every,
            sink,
            waiting: Spool::new(links.len()),
            missing: links.len(),
            links,
            next: 0,
            decisions: vec![None; scenario.cells().len()],
            now: Time::ZERO,
            end: Time::ZERO,
            is_over: false,
        };
        let superframe = rules.superframe.unwrap_or(rules.slot * rules.slots.into());
        let expected = scenario.duration_s().map_or(superframe * scenario.superframes(), Nanos::covering);
        series.check_rows(Time::ZERO + expected)?;
        Ok(series)
    }

    /// Ends the series. If the run was cut short, it gives out the rows that are complete but wait for other links.
    pub fn close(mut self) -> Result<(), Error> {
        while self.missing < self.links.len() {
            self.give_interval()?;
        }
        Ok(())
    }

    fn check_rows(&self, end: Time) -> Result<(), Error> {
        let rows = (self.every.holding(end) + 1).saturating_mul(self.links.len() as u64);
        if rows <= MAX_ROWS {
            return Ok(());
        }
        let (every, seconds) = (self.every.millis(), end.seconds());
        Err(Error::Usage(format!(
            "a row for each link every {every} ms for {seconds} s makes {rows} rows, over the limit of {MAX_ROWS}; \
             choose a longer interval"
        )))
    }

    /// Closes a link's intervals up to so many, and gives out those that every link now has.
    fn close_up_to(&mut self, link: usize, intervals: u64) -> Result<(), Error> {
        while let Some(figures) = self.links[link].close_next(intervals) {
            self.missing -= usize::from(self.waiting.is_empty(link));
            self.waiting.push(link, figures)?;
            while self.missing == 0 {
                self.give_interval()?;
            }
        }
        Ok(())
    }

    fn close_complete(&mut self, link: usize) -> Result<(), Error> {
        self.close_up_to(link, self.links[link].complete(self.now))
    }

    fn give_interval(&mut self) -> Result<(), Error> {
        let span = self.every.span(self.next);
        let end = span.end.min(self.end);
        self.next += 1;
        for (link, name) in self.scenario.connection_names().iter().enumerate() {
            let Some(figures) = self.waiting.pop(link)? else { continue };
            self.missing += usize::from(self.waiting.is_empty(link));
            let Figures { bits, sinr_db, mcs, queue_packets, delay_ms, tx_beam, rx_beam, hop, direct_hop } = figures;
            let goodput_mbps = bits * 1e3 / (end - span.start).0 as f64;
            if !goodput_mbps.is_finite() {
                return Err(Error::Usage(format!("the events before {end} give a rate that no link can have")));
            }
            let ends = self.ends[direct_hop.index()];
            let [tx, rx] = [ends.tx, ends.rx].map(|device| self.environment.device(device).track.at(end));
            let [[tx_azimuth_deg, tx_elevation_deg, tx_beam_deg], [rx_azimuth_deg, rx_elevation_deg, rx_beam_deg]] =
                [tx_beam, rx_beam].map(|beam| beam.map_or([None; 3], |angles| angles.map(Some)));
            (self.sink)(&SeriesRow {
                t_s: end.seconds(),
                link: name,
                goodput_mbps,
                sinr_db,
                mcs,
                queue_packets,
                delay_ms,
                tx_x_m: tx.x,
                tx_y_m: tx.y,
                tx_z_m: tx.z,
                rx_x_m: rx.x,
                rx_y_m: rx.y,
                rx_z_m: rx.z,
                tx_azimuth_deg,
                tx_elevation_deg,
                tx_beam_deg,
                rx_azimuth_deg,
                rx_elevation_deg,
                rx_beam_deg,
                hop: hop.map(|hop| self.scenario.link_names()[hop.index()].as_str()),
            })?;
        }
        Ok(())
    }

    /// What a burst carried. Its rate is over the whole of its slot.
    fn bits(&self, cell: CellId, reception: &Reception) -> f64 {
        let plan = self.decisions[cell.index()].as_ref().and_then(|own| own.slots.get(reception.slot.slot as usize));
        let length = plan.map_or(self.slot_length, |plan| plan.period_or(self.slot_length).length);
        reception.achieved_bps_hz * length.seconds() * self.scenario.bandwidth_mhz(cell) * 1e6
    }

    fn join_cell(&mut self, hops: &[LinkId]) {
        for (&link, hop) in hops.iter().map(|link| (link, self.scenario.hop(*link))) {
            if hop.kind == HopKind::Direct {
                self.links[hop.connection].join_cell(self.now, link);
            }
        }
    }

    /// Takes an event of one of a link's hops.
    fn follow_hop(&mut self, event: &Event, link: LinkId) -> Result<(), Error> {
        let hop = self.scenario.hop(link);
        let place = hop.connection;
        match (&event.what, event.cause) {
            (&What::Sent { content: Frame::Data { mcs, .. }, airtime, beam, .. }, _) => {
                let span = self.now..self.now + airtime;
                self.links[place].begin_burst(event.id, Burst { link, hop, span, beam, mcs });
                return Ok(());
            }
            (What::Delivered { frame: FrameKind::Data, reception, .. }, Some(sending)) => {
                let bits = reception.as_ref().map_or(0.0, |got| self.bits(hop.cell, got));
                self.links[place].end_burst(sending, self.now, reception.as_deref(), bits);
            }
            (What::Lost { frame: FrameKind::Data, reception, .. }, Some(sending)) => {
                self.links[place].end_burst(sending, self.now, reception.as_deref(), 0.0);
            }
            (What::Traffic(account), _) if account.packets.is_kept() => account.packets.read(|records| {
                self.links[place].add_packets(records);
                self.close_complete(place)
            })?,
            (What::Traffic(account), _) => self.links[place].add_total(self.now, account.delivered_bytes),
            _ => return Ok(()),
        }
        self.close_complete(place)
    }
}

impl<'a, F: FnMut(&SeriesRow<'a>) -> Result<(), Error>> Observer for Series<'a, F> {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        if self.is_over {
            return Ok(());
        }
        let before = self.every.holding(self.now);
        self.now = self.now.max(event.time);
        self.end =
            self.end.max(if let What::Phase { until, .. } = event.what { until } else { self.now }).max(self.now);
        self.check_rows(self.end)?;
        if self.every.holding(self.now) > before {
            (0..self.links.len()).try_for_each(|link| self.close_complete(link))?;
        }
        match &event.what {
            What::Decision(decision) => self.decisions[event.cell_id().index()] = Some(Arc::clone(decision)),
            What::CellChosen { links, .. } => self.join_cell(links),
            What::Handover(handover) => self.join_cell(&handover.links),
            What::End if self.end > Time::ZERO => {
                self.is_over = true;
                (0..self.links.len()).try_for_each(|link| self.close_up_to(link, self.every.holding(self.end) + 1))?;
            }
            _ => event.from.and_then(Actor::link).map_or(Ok(()), |link| self.follow_hop(event, link))?,
        }
        Ok(())
    }
}
