//! What a receiver gets out of a burst, given everyone else on the air.

use std::collections::BTreeSet;
use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{LinkId, Mcs, Milliwatts, shannon_bps_hz};

use super::Medium;
use super::memory::{Aim, Last};
use super::slots::{Active, Packets, place_of};
use crate::{Actor, Contribution, Decoded, FrameKind, Interference, Reception, SlotId, Subframe};

/// A stretch of a burst, and the interference during it in milliwatts.
type Stretch = (Range<Time>, f64);

/// What a transmitter has on the air.
#[derive(Clone, Copy)]
enum Radiates {
    Data,
    Sweep,
}

impl Radiates {
    fn lobe(self, from: &Active) -> &Aim {
        match self {
            Radiates::Data => &from.tx,
            Radiates::Sweep => &from.sector,
        }
    }
}

impl Medium {
    /// `None` if the receiver was not listening. The channel is read at the start of the burst.
    pub(super) fn receive(
        &mut self,
        link: LinkId,
        slot: SlotId,
        burst: Range<Time>,
        packets: &Packets,
    ) -> Option<Reception> {
        let active = self.slots.active(slot);
        let own = &active[place_of(active, link).filter(|_| self.slots.listens(link, burst.start))?];
        let (rules, channel, device) = (&self.config.rules, self.channel(burst.start), self.ends(link).rx);
        let mut gains = self.memory.data_gains(link, &own.rx, channel.era());
        let mut power = |from: &Active, radiates: Radiates| {
            let lobe = radiates.lobe(from);
            let work_out = || channel.coupling(from.device, lobe, device, &own.rx);
            from.grant.power.0 * gains.get(2 * from.grant.link.index() + radiates as usize, lobe, work_out)
        };
        let signal = power(own, Radiates::Data);
        let others = active.iter().filter(|other| other.grant.link != link);
        let stretches = match rules.interference {
            Interference::WholeSlot if others.clone().any(|other| other.stopped.is_some()) => {
                stretches_until_stopped(&burst, others, power)
            }
            Interference::WholeSlot => {
                vec![(burst.clone(), others.fold(0.0, |sum, other| sum + power(other, Radiates::Data)))]
            }
            Interference::Timed => stretches(&burst, others, power),
        };
        drop(gains);
        let noise = rules.noise_at(device).0;
        let mean = |of: &dyn Fn(f64) -> f64| {
            stretches.iter().map(|(span, level)| share(span, &burst) * of(*level)).sum::<f64>()
        };
        let interference = mean(&|level| level);
        let mut reception = Reception {
            slot,
            beam: own.rx.beam(),
            signal: Milliwatts(signal),
            interference: Milliwatts(interference),
            sinr: signal / (noise + interference),
            achieved_bps_hz: 0.0,
            decoded: None,
            budget: self.burst_budget(own, active, &burst),
        };
        match packets {
            None => {
                let data_share = (1.0 - own.pilots * rules.beams(link).pilot_share).max(0.0);
                reception.achieved_bps_hz = data_share * mean(&|level| shannon_bps_hz(signal / (noise + level)));
            }
            Some((mcs, subframes)) => {
                let worst_sinr = |span: Range<Time>| {
                    let later = &stretches[stretches.partition_point(|(stretch, _)| stretch.end <= span.start)..];
                    let levels = later.iter().take_while(|(stretch, _)| stretch.start < span.end && !span.is_empty());
                    signal / (noise + levels.fold(0.0, |worst: f64, (_, level)| worst.max(*level)))
                };
                let decoded = self.decode(link, *mcs, subframes, burst, worst_sinr);
                reception.achieved_bps_hz = decoded.payload_bytes as f64 * 8.0 / self.config.rules.slot_bits();
                reception.decoded = Some(decoded);
            }
        }
        Some(reception)
    }

    /// Each subframe stands or falls by the worst SINR while it is on the air.
    fn decode(
        &mut self,
        link: LinkId,
        mcs: Mcs,
        subframes: &[Subframe],
        burst: Range<Time>,
        worst_sinr: impl Fn(Range<Time>) -> f64,
    ) -> Decoded {
        let preamble = self.config.rules.phy.as_ref().map_or(Nanos::ZERO, |phy| phy.preamble);
        let mut decoded =
            Decoded { mcs: mcs.index, missing: Vec::new(), payload_bytes: 0, worst_sinr: worst_sinr(burst.clone()) };
        let (mut start, mut bytes, last_rate) = (burst.start, 0, Last::default());
        for (place, subframe) in (0..).zip(subframes) {
            bytes += u64::from(subframe.bytes);
            let end = burst.start + preamble + mcs.airtime(bytes);
            let sinr = worst_sinr(start..end);
            let error_rate = last_rate.get(Some((sinr, subframe.bytes)), || mcs.error_rate(sinr, subframe.bytes));
            if error_rate > 0.0 && self.unlucky(Actor::Receiver(link), FrameKind::Data, error_rate) {
                decoded.missing.push(place);
            } else {
                decoded.payload_bytes += u64::from(subframe.payload_bytes);
            }
            start = end;
        }
        decoded
    }

    /// With timed interference, each interferer counts for the share of the burst that it overlapped.
    fn burst_budget(&self, own: &Active, active: &[Active], burst: &Range<Time>) -> Vec<Contribution> {
        let (link, mut budget) = (own.grant.link, Vec::new());
        for source in active.iter().filter(|_| self.budgets.include(link)) {
            let through =
                |lobe: &Aim| self.contribution(source.grant.link, source.grant.power, lobe, link, &own.rx, burst.start);
            let whole_slot = self.config.rules.interference == Interference::WholeSlot;
            let stopped = source.stopped.filter(|&time| time < burst.end);
            if (whole_slot && stopped.is_none()) || source.grant.link == link {
                budget.push(through(&source.tx));
                continue;
            }
            let (sending, sweeping) = match stopped {
                Some(time) if whole_slot => (share(&(burst.start..time), burst), 0.0),
                _ => (source.sending.iter().map(|span| share(span, burst)).sum(), share(&source.sweeping, burst)),
            };
            for (name, lobe, overlap) in
                [(Contribution::ON_AIR, &source.tx, sending), (Contribution::SWEEPING, &source.sector, sweeping)]
            {
                if overlap > 0.0 {
                    budget.push(through(lobe).times(name, overlap));
                }
            }
        }
        budget
    }
}

/// The share of `whole` that `part` covers.
fn share(part: &Range<Time>, whole: &Range<Time>) -> f64 {
    (part.end.min(whole.end) - part.start.max(whole.start)).0 as f64 / (whole.end - whole.start).0.max(1) as f64
}

/// Under the whole-slot rule: cuts a burst wherever an interferer goes off.
fn stretches_until_stopped<'a>(
    burst: &Range<Time>,
    others: impl Iterator<Item = &'a Active>,
    mut power: impl FnMut(&Active, Radiates) -> f64,
) -> Vec<Stretch> {
    let end = |other: &Active| other.stopped.map_or(burst.end, |time| time.min(burst.end));
    let sources: Vec<_> = others.map(|other| (end(other), power(other, Radiates::Data))).collect();
    let ends = sources.iter().map(|&(end, _)| end.max(burst.start));
    let cuts: BTreeSet<Time> = ends.chain([burst.start, burst.end]).collect();
    let level = |until| sources.iter().filter(|(end, _)| *end >= until).fold(0.0, |sum, (_, level)| sum + level);
    cuts.iter().zip(cuts.iter().skip(1)).map(|(&from, &until)| (from..until, level(until))).collect()
}

/// Cuts a burst wherever an interferer starts or stops.
fn stretches<'a>(
    burst: &Range<Time>,
    others: impl Iterator<Item = &'a Active>,
    mut power: impl FnMut(&Active, Radiates) -> f64,
) -> Vec<Stretch> {
    let (mut steps, mut level) = (Vec::with_capacity(2 * others.size_hint().1.unwrap_or(0) + 1), 0.0_f64);
    steps.push((burst.end, 0.0));
    let overlaps = |span: &&Range<Time>| span.start < burst.end && span.end > burst.start && !span.is_empty();
    for other in others {
        let recent =
            &other.sending[other.sending.iter().rposition(|span| span.end <= burst.start).map_or(0, |old| old + 1)..];
        for (radiates, spans) in [(Radiates::Sweep, std::slice::from_ref(&other.sweeping)), (Radiates::Data, recent)] {
            let mut known = None;
            for span in spans.iter().filter(overlaps) {
                let step = *known.get_or_insert_with(|| power(other, radiates));
                if span.start <= burst.start {
                    level += step;
                } else {
                    steps.push((span.start, step));
                }
                steps.extend((span.end < burst.end).then_some((span.end, -step)));
            }
        }
    }
    steps.sort_by_key(|&(time, _)| time);
    let (mut stretches, mut from) = (Vec::with_capacity(steps.len()), burst.start);
    for (time, step) in steps {
        if time > from {
            // Taking away what was added can leave a rounding error below zero.
            stretches.push((from..time, level.max(0.0)));
            from = time;
        }
        level += step;
    }
    stretches
}
