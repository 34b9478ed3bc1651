//! The way from one sender to one receiver: its terms, the lobes at its ends, and what reflects it.

use std::ops::Range;

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Contribution};
use pencilbeam_radio::{Antenna, Beam, Degrees, LinkId, Moment};

use super::explanation::level;
use super::recorded_beams::aperture;
use super::{EndOfPath, Path, Reflection, Reflector, Superframe, Term};

/// The edge of a beam belongs to it, rounding errors included, as in the antenna model.
const EDGE_MARGIN_RAD: f64 = 1e-9;

/// The factor for what other cells added to the power that a receiver measured of its probe.
pub(super) const OTHER_CELLS: &str = "other cells";

impl Superframe {
    /// From a sender on a beam of this width to the receiver of `link`.
    pub(super) fn path(&self, source: &Contribution, tx_width: Degrees, link: LinkId, rx_beam: Beam) -> Path {
        let (terms, context) = (&source.terms, &self.context);
        let gains = [("tx antenna", terms.tx_gain), ("path", terms.path_gain)].into_iter();
        let gains = gains.chain(terms.others.iter().copied()).chain([("rx antenna", terms.rx_gain)]);
        let end = |(actor, cell), width: Degrees, beam: Beam, offset: Degrees, gain: f64| EndOfPath {
            beam_deg: width.0,
            offset_deg: offset.0,
            main_lobe: match aperture(context.config.rules_of(cell), actor).map(|own| &own.antenna) {
                // The cones of a codebook open wider than their nominal width.
                Some(Antenna::Conical(cone)) => gain > cone.side_lobe_gain,
                _ => offset.radians() <= width.radians() / 2.0 + EDGE_MARGIN_RAD,
            },
            quasi_omni: context.rules.has_sweeps() && beam.is_quasi_omni(),
        };
        // With walls alone and powers that add, the term `reflection` says all there is to know.
        let is_located =
            context.rules.has_sweeps() || context.is_coherent() || !context.environment.surfaces().is_empty();
        Path {
            power_dbm: level(source.power.0),
            terms: gains.map(|(name, gain)| Term { name, gain_db: level(gain) }).collect(),
            received_dbm: level(source.received.0),
            distance_m: terms.distance_m,
            tx: end(context.sender(source), tx_width, source.beam, terms.tx_offset, terms.tx_gain),
            rx: end((Actor::Receiver(link), self.cell()), rx_beam.width, rx_beam, terms.rx_offset, terms.rx_gain),
            tx_entry: terms.entries[0].clone(),
            rx_entry: terms.entries[1].clone(),
            via: self.reflection(source).filter(|_| is_located),
        }
    }

    fn reflection(&self, source: &Contribution) -> Option<Reflection> {
        let (via, environment) = (source.terms.via?, &self.context.environment);
        let ((actor, cell), config) = (self.context.sender(source), &self.context.config);
        let sender = config.device_of(config.address(actor, cell));
        let height = environment.at(Moment { time: self.start, superframe: self.number() }).position(sender).z;
        let is_level = environment.surfaces().iter().any(|surface| surface.height_m == via.z);
        let off = match is_level {
            true if via.z < height => Reflector::Floor,
            true if via.z > height => Reflector::Ceiling,
            _ => Reflector::Wall,
        };
        Some(Reflection { off, point_m: [via.x, via.y, via.z] })
    }

    /// Each burst that has a budget: its link, slot and time and, if any of it arrived, what reflected it.
    pub(crate) fn routes(&self) -> impl Iterator<Item = (LinkId, u32, Range<Time>, Option<Reflection>)> {
        self.uses.iter().flat_map(move |(&(link, slot), used)| {
            used.received.iter().filter_map(move |burst| {
                let own = burst.got.budget.iter().find(|source| self.context.is_signal(source, link))?;
                Some((link, slot, burst.span.clone(), self.reflection(own).filter(|_| burst.is_intact())))
            })
        })
    }
}
