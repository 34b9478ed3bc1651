//! Link budgets in decibels, from the powers and gains that the air worked out.

use pencilbeam_mac::{Contribution, Reception};
use pencilbeam_radio::{Degrees, LinkId, Mcs};
use pencilbeam_schedule::Plan;

use super::explanation::level;
use super::superframe::OwnProbe;
use super::{Budget, EndOfPath, Interferer, Packets, Path, Scheme, SchemeLimit, Superframe, Term};

/// The edge of a beam belongs to it, rounding errors included, as in the antenna model.
const EDGE_MARGIN_RAD: f64 = 1e-9;

impl Superframe {
    pub(super) fn probe_budget(&self, link: LinkId, probe: &OwnProbe) -> Budget {
        let noise = self.context.noise(link);
        Budget {
            signal_dbm: level(probe.power.0),
            path: probe.terms.as_ref().map(|source| path(source, probe.tx_beam, probe.rx_beam)),
            noise_dbm: level(noise),
            snr_db: level(probe.power.0 / noise),
            interference_dbm: None,
            interferers: Vec::new(),
            sinr_db: level(probe.power.0 / noise),
            packets: None,
        }
    }

    pub(super) fn data_budget(&self, link: LinkId, plan: &Plan, burst: &Reception) -> Budget {
        let noise = self.context.noise(link);
        let path_of = |source: &Contribution| {
            let sweeping = source.terms.others.iter().any(|&(name, _)| name == Contribution::SWEEPING);
            let (sector, granted) = (self.context.rules.beams(source.link).tx.sector, plan.grant(source.link)?.tx_beam);
            Some(path(source, if sweeping { sector } else { granted }, burst.beam.width))
        };
        let mut others: Vec<_> = burst.budget.iter().filter(|source| source.link != link).collect();
        others.sort_by(|a, b| b.received.0.total_cmp(&a.received.0));
        let interferer = |source: &Contribution| {
            let without = noise + (burst.interference.0 - source.received.0).max(0.0);
            let cost_db = level((noise + burst.interference.0) / without);
            Some(Interferer { link: self.name(source.link), path: path_of(source)?, cost_db })
        };
        Budget {
            signal_dbm: level(burst.signal.0),
            path: burst.budget.iter().find(|source| source.link == link).and_then(path_of),
            noise_dbm: level(noise),
            snr_db: level(burst.signal.0 / noise),
            interference_dbm: level(burst.interference.0),
            interferers: others.into_iter().filter_map(interferer).collect(),
            sinr_db: level(burst.sinr),
            packets: self.packets(link, burst),
        }
    }

    /// With a packet PHY: the linear SNR that a link's sweep measured in a slot.
    pub(super) fn sweep_snr(&self, link: LinkId, slot: u32) -> Option<f64> {
        self.uses.get(&(link, slot))?.sweep.as_ref()?.snr
    }

    fn packets(&self, link: LinkId, burst: &Reception) -> Option<Packets> {
        let (phy, decoded) = (self.context.rules.phy_of(link)?, burst.decoded.as_ref()?);
        let (place, snr) =
            (phy.ladder.iter().position(|mcs| mcs.index == decoded.mcs)?, self.sweep_snr(link, burst.slot.slot)?);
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
            failed_subframes: decoded.missing.len(),
            payload_bytes: decoded.payload_bytes,
        })
    }
}

fn path(source: &Contribution, tx_beam: Degrees, rx_beam: Degrees) -> Path {
    let terms = &source.terms;
    let gains = [("tx antenna", terms.tx_gain), ("path", terms.path_gain)].into_iter();
    let gains = gains.chain(terms.others.iter().copied()).chain([("rx antenna", terms.rx_gain)]);
    Path {
        power_dbm: level(source.power.0),
        terms: gains.map(|(name, gain)| Term { name, gain_db: level(gain) }).collect(),
        received_dbm: level(source.received.0),
        distance_m: terms.distance_m,
        tx: end(tx_beam, terms.tx_offset),
        rx: end(rx_beam, terms.rx_offset),
        tx_entry: terms.entries[0].clone(),
        rx_entry: terms.entries[1].clone(),
    }
}

fn end(beam: Degrees, offset: Degrees) -> EndOfPath {
    let main_lobe = offset.radians() <= beam.radians() / 2.0 + EDGE_MARGIN_RAD;
    EndOfPath { beam_deg: beam.0, offset_deg: offset.0, main_lobe }
}
