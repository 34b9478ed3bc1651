//! The copies of a frame that is sent in several sectors.

use pencilbeam_kernel::{Nanos, Time};

use super::fields::{Unfit, Writer};
use crate::{Emission, Event, Rules};

/// 802.11ad numbers 64 sectors on each of four antennas. A device's own numbers run on from one antenna to the next.
pub(super) const MOST_SECTORS: u64 = 256;

/// One copy of a frame, or the whole of a frame that is sent once.
#[derive(Clone, Copy)]
pub(super) struct SectorCopy {
    pub start: Time,
    pub airtime: Nanos,
    /// `None` on the quasi-omni pattern, and where the event names no sector.
    pub sector: Option<usize>,
    /// The copies that follow it, and the time from its end to theirs.
    pub countdown: u64,
    pub remaining: Nanos,
}

pub(super) fn of(
    event: &Event,
    airtime: Nanos,
    emission: Option<&Emission>,
    rules: &Rules,
) -> Result<Vec<SectorCopy>, Unfit> {
    Unfit::check("the airtime in ns", airtime.0, u32::MAX.into())?;
    let (sectors, copy, gap): (Vec<_>, _, _) = match emission {
        Some(emission) => (emission.copies.iter().map(|beam| beam.entry).collect(), emission.copy, emission.gap),
        // On the side channel, a broadcast goes into every sector in turn.
        None if event.to.is_none() => {
            let (count, gap) = (rules.sectors().max(1), rules.timing.sector_gap);
            ((0..count as usize).map(Some).collect(), Nanos((airtime + gap).0 / u64::from(count)) - gap, gap)
        }
        None => (vec![None], airtime, Nanos::ZERO),
    };
    let count = Unfit::check("the number of sectors", sectors.len() as u64, MOST_SECTORS)?;
    let step = copy.0.saturating_add(gap.0);
    let last = count.checked_sub(1).and_then(|before| step.checked_mul(before)?.checked_add(copy.0));
    if last.is_none_or(|last| last > airtime.0) || event.time.0.checked_add(airtime.0).is_none() {
        return Err(Unfit::Damaged("its copies do not fit its airtime"));
    }
    let each = |(place, sector): (u64, _)| {
        let (start, countdown) = (event.time + Nanos(step * place), count - 1 - place);
        // Any training fields are a part of the last copy.
        let airtime = if countdown == 0 { airtime - Nanos(step * place) } else { copy };
        SectorCopy { start, airtime, sector, countdown, remaining: Nanos(step * countdown) }
    };
    Ok((0..).zip(sectors).map(each).collect())
}

/// A sector's number in the low six bits, and its antenna's in the two above.
pub(super) fn sector_and_antenna(out: &mut Writer, sector: usize) -> u64 {
    out.fit("a sector's number", sector as u64, MOST_SECTORS.ilog2())
}

impl SectorCopy {
    /// 802.11ad's Sector Sweep field.
    pub fn write_sweep(self, out: &mut Writer, is_responder: bool) {
        let sector = sector_and_antenna(out, self.sector.unwrap_or(0));
        out.put(u64::from(is_responder) | self.countdown << 1 | sector << 10, 3);
    }

    /// Our own form of it, which can also name the quasi-omni pattern.
    pub fn write(self, out: &mut Writer) {
        let sector = self.sector.map_or(u16::MAX.into(), |sector| sector_and_antenna(out, sector));
        out.put(self.countdown, 1);
        out.put(sector, 2);
    }
}
