//! Link budgets in decibels, from the powers and gains that the air worked out.

use std::collections::BTreeMap;

use pencilbeam_mac::Contribution;
use pencilbeam_radio::{Beam, LinkId, Mcs, Role};
use pencilbeam_schedule::Plan;

use super::explanation::level;
use super::superframe::{Burst, OwnProbe};
use super::{Budget, Interferer, Measurement, Packets, Scheme, SchemeLimit, Superframe};

/// The factor for what an interferer put in on its other beams, beside the one whose terms are shown.
const OTHER_BEAMS: &str = "other beams";

impl Superframe {
    pub(super) fn probe_budget(&self, link: LinkId, probe: &OwnProbe) -> Budget {
        let (noise, own, leaked) = (self.context.noise(link), probe.power.0, probe.leakage());
        Budget {
            signal_dbm: level(own),
            path: probe.terms.as_ref().map(|source| self.path(source, probe.tx_beam.width, link, probe.rx_beam)),
            noise_dbm: level(noise),
            snr_db: level(own / noise),
            interference_dbm: None,
            interferers: Vec::new(),
            selectivity_db: None,
            sinr_db: level(own / noise),
            packets: None,
            measured: probe.estimate.map(|estimate| Measurement {
                leaking: self.leaking(probe),
                leakage_dbm: level(leaked),
                leakage_db: level((own + leaked) / own),
                noise_db: level(estimate.0 / (own + leaked)),
                snr_db: level(estimate.0 / noise),
            }),
        }
    }

    pub(super) fn leaking(&self, probe: &OwnProbe) -> Vec<String> {
        probe.beside.iter().map(|&(link, _)| self.name(link)).collect()
    }

    pub(super) fn data_budget(&self, link: LinkId, plan: &Plan, burst: &Burst) -> Budget {
        let (got, rules, noise) = (&burst.got, &self.context.rules, self.context.noise(link));
        let other_cell =
            |source: &Contribution| Some(self.context.sender(source).1).filter(|&cell| cell != self.cell());
        let path_of = |source: &Contribution| {
            let width = match source {
                _ if rules.has_sweeps() || other_cell(source).is_some() => source.beam.width,
                _ if is_sweeping(source) => plan.grant(source.link).map(|_| rules.beams(source.link).tx.sector)?,
                _ => plan.grant(source.link)?.tx_beam,
            };
            Some(self.path(source, width, link, got.beam))
        };
        let is_own = |source: &&Contribution| self.context.is_signal(source, link);
        let mut others = by_sender(got.budget.iter().filter(|source| !is_own(source)));
        others.sort_by(|a, b| b.0.received.0.total_cmp(&a.0.received.0));
        let interferer = |(source, beams): &(Contribution, usize)| {
            let without = noise + (got.interference.0 - source.received.0).max(0.0);
            let name_of = |cell| self.context.name_of(cell).to_owned();
            Some(Interferer {
                link: source.coordinator.map_or_else(|| self.name(source.link), name_of),
                cell: other_cell(source).map(name_of),
                coordinator: source.coordinator.is_some(),
                from_receiver: source.end == Role::Rx,
                beams: Some(*beams).filter(|&beams| beams > 1),
                path: path_of(source)?,
                cost_db: level((noise + got.interference.0) / without),
            })
        };
        let if_flat = got.signal.0 / (noise + got.interference.0);
        Budget {
            signal_dbm: level(got.signal.0),
            path: got.budget.iter().find(is_own).and_then(path_of),
            noise_dbm: level(noise),
            snr_db: level(got.signal.0 / noise),
            interference_dbm: level(got.interference.0),
            interferers: others.iter().filter_map(interferer).collect(),
            selectivity_db: level((if_flat / got.sinr).max(1.0)).filter(|_| self.context.is_coherent()),
            sinr_db: level(got.sinr),
            packets: self.packets(link, burst),
            measured: None,
        }
    }

    fn packets(&self, link: LinkId, burst: &Burst) -> Option<Packets> {
        let (phy, decoded) = (self.context.rules.phy_of(link)?, burst.got.decoded.as_ref()?);
        let (place, snr) = (phy.ladder.iter().position(|mcs| mcs.index == decoded.mcs)?, burst.snr?);
        let scheme = |mcs: &Mcs| Scheme { mcs: mcs.index, mbps: mcs.mbps, needs_db: level(phy.needs(*mcs)) };
        let faster = phy.ladder.get(place + 1);
        let limit = match faster {
            None => SchemeLimit::Fastest,
            Some(_) if phy.select(snr) == Some(phy.ladder[place]) => SchemeLimit::Snr,
            Some(_) => SchemeLimit::Feedback,
        };
        Some(Packets {
            scheme: scheme(&phy.ladder[place]),
            faster: faster.map(scheme),
            limit,
            sweep_snr_db: level(snr),
            worst_sinr_db: level(decoded.worst_sinr),
            usual_sinr_db: decoded.usual_sinr.and_then(level),
            failed_subframes: decoded.missing.len(),
            payload_bytes: decoded.payload_bytes,
        })
    }
}

fn is_sweeping(source: &Contribution) -> bool {
    source.terms.others.iter().any(|&(name, _)| name == Contribution::SWEEPING)
}

/// One contribution for each sender's frames and one for its pilots, each with the number of beams in it.
fn by_sender<'a>(sources: impl Iterator<Item = &'a Contribution>) -> Vec<(Contribution, usize)> {
    let mut senders = BTreeMap::<_, BTreeMap<_, Contribution>>::new();
    for source in sources {
        let Beam { azimuth, elevation, width, entry, .. } = source.beam;
        let beam = (entry, [azimuth.0, elevation.0, width.0, source.power.0].map(f64::to_bits));
        let beams = senders.entry((source.coordinator, source.link, source.end, is_sweeping(source))).or_default();
        beams.entry(beam).and_modify(|alike| lengthen(alike, source)).or_insert_with(|| source.clone());
    }
    senders.into_values().filter_map(|beams| merged(beams.into_values().collect())).collect()
}

/// Adds a later time on the same beam.
fn lengthen(first: &mut Contribution, later: &Contribution) {
    let is_time = |name: &str| [Contribution::ON_AIR, Contribution::SWEEPING].contains(&name);
    let more = later.terms.others.iter().find(|term| is_time(term.0)).map_or(0.0, |term| term.1);
    first.terms.others.iter_mut().filter(|term| is_time(term.0)).for_each(|term| term.1 += more);
    first.received.0 += later.received.0;
}

/// The beam that put in most, with a factor for the rest.
fn merged(beams: Vec<Contribution>) -> Option<(Contribution, usize)> {
    let (count, total) = (beams.len(), beams.iter().map(|beam| beam.received.0).sum::<f64>());
    let strongest =
        beams.into_iter().reduce(|best, next| if next.received.0 > best.received.0 { next } else { best })?;
    let rest = total / strongest.received.0;
    Some((if rest > 1.0 { strongest.times(OTHER_BEAMS, rest) } else { strongest }, count))
}
