//! A row for each packet.

use pencilbeam_formats::input::quoted;
use pencilbeam_mac::{Actor, Event, Outcome, PacketLog, PacketRecord, What};
use pencilbeam_run::Observer;
use pencilbeam_scenario::{Error, Scenario};
use serde::Serialize;

use super::have_packets;

/// One packet, and what became of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PacketRow<'a> {
    /// The name of its link, as the scenario lists it.
    pub link: &'a str,
    /// Its place among that link's arrivals, from 0.
    pub packet: u64,
    /// Its payload.
    pub bytes: u32,
    /// When it came to the transmitter. A saturated link's packet comes as it is first taken up.
    pub arrived_ns: u64,
    /// When it was delivered or dropped. `None` if it was still queued at the end.
    pub ended_ns: Option<u64>,
    /// What became of it.
    pub outcome: Outcome,
    /// How often it was taken up for sending, on all its hops.
    pub tries: u32,
}

/// An observer that hands each packet's row to a function. The simulation must
/// [keep its packets](pencilbeam_run::Simulation::keep_packets).
///
/// Rows come as their transmitters account for them, and those of packets that are still queued come last.
pub struct Packets<'a, F> {
    scenario: &'a Scenario,
    sink: F,
    /// Each link's latest log, if that lists queued packets. Each of its hops lists them at the end, and the last is right.
    closing: Vec<PacketLog>,
}

impl<'a, F: FnMut(&PacketRow<'a>) -> Result<(), Error>> Packets<'a, F> {
    /// An observer for a run of this scenario. It is an error if no link has packets.
    pub fn new(scenario: &'a Scenario, sink: F) -> Result<Packets<'a, F>, Error> {
        let links = have_packets(scenario);
        if !links.contains(&true) {
            return Err(Error::Usage(
                "this run has no packets: its links are saturated at Shannon's rate, and carry plain bits\n\
                 give it a load, as with --set traffic.kind=poisson --set traffic.mbps=100, or a packet PHY, as with \
                 --set profile=802.11ad"
                    .to_owned(),
            ));
        }
        Ok(Packets { scenario, sink, closing: vec![PacketLog::default(); links.len()] })
    }

    /// A warning, if some links have no packets and so no rows.
    pub fn warning(&self) -> Option<String> {
        let links = self.scenario.connection_names().iter().zip(have_packets(&self.scenario));
        let mut without = links.filter(|(_, has_packets)| !has_packets).map(|(name, _)| quoted(name));
        let (first, others) = (without.next()?, without.count());
        let others = if others > 0 { format!(" and {others} more") } else { String::new() };
        Some(format!("no packets are listed for {first}{others}, since a saturated link at Shannon's rate has none"))
    }

    fn give(&mut self, link: usize, records: &[PacketRecord]) -> Result<(), Error> {
        let link = &self.scenario.connection_names()[link];
        for &PacketRecord { first, count, bytes, arrived, ended, outcome, tries } in records {
            let (arrived_ns, ended_ns) = (arrived.0, (outcome != Outcome::Queued).then_some(ended.0));
            for packet in first..first + count {
                (self.sink)(&PacketRow { link, packet, bytes, arrived_ns, ended_ns, outcome, tries: tries.into() })?;
            }
        }
        Ok(())
    }
}

impl<'a, F: FnMut(&PacketRow<'a>) -> Result<(), Error>> Observer for Packets<'a, F> {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        match (&event.what, event.from.and_then(Actor::link)) {
            (What::Traffic(account), _) if !account.packets.is_kept() => {
                Err(Error::Usage("the run keeps no packets; call Simulation::keep_packets before it begins".to_owned()))
            }
            (What::Traffic(account), Some(hop)) => {
                let (link, log) = (self.scenario.hop(hop).connection, &account.packets);
                self.closing[link] = if log.queued().is_empty() { PacketLog::default() } else { log.clone() };
                log.read(|records| self.give(link, &records.ended))
            }
            (What::End, _) => (0..self.closing.len()).try_for_each(|link| {
                let log = std::mem::take(&mut self.closing[link]);
                self.give(link, log.queued())
            }),
            _ => Ok(()),
        }
    }
}
