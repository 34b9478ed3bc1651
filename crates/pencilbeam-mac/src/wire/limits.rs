//! The limits of the fields that a network can be held to before it runs, each by the key that sets it.

use pencilbeam_radio::Role;

use super::beacon::{ABFT_FRAME_BITS, ABFT_SLOT_BITS, INTERVAL, time_units};
use super::copies::MOST_SECTORS;
use super::fields::{LINK_BITS, Unfit, micros, most_in};
use super::grant::PERIOD_LENGTH_BITS;
use crate::{Config, Rules};

/// The longest time that four bytes of nanoseconds hold.
const LONGEST_US: u64 = u32::MAX as u64 / 1000;

pub(super) fn check(config: &Config) -> Result<(), Unfit> {
    Unfit::check("the number of links and hops", config.links.len() as u64, most_in(LINK_BITS))?;
    if config.rules.has_sweeps() {
        let ends = config.rules.radios.chunk_by(std::sync::Arc::ptr_eq).flat_map(|alike| [&alike[0].tx, &alike[0].rx]);
        let sectors = ends.map(|end| end.sweep_grid(Role::Tx, config.rules.sweep_sectors).count()).max().unwrap_or(0);
        Unfit::check("the number of sectors in a station's sweep", sectors as u64, MOST_SECTORS)?;
    }
    config.cell_ids().try_for_each(|cell| check_cell(config.rules_of(cell)))
}

fn check_cell(rules: &Rules) -> Result<(), Unfit> {
    Unfit::check("the number of the coordinator's sectors", rules.sectors().into(), MOST_SECTORS)?;
    if let Some(abft) = &rules.in_band {
        Unfit::check("the A-BFT Length, mac.abft_slots,", abft.slots.into(), 1 << ABFT_SLOT_BITS)?;
        Unfit::check("the FSS, mac.abft_frames,", abft.frames.into(), 1 << ABFT_FRAME_BITS)?;
    }
    let longest = if rules.has_periods() { most_in(PERIOD_LENGTH_BITS) } else { LONGEST_US };
    Unfit::check("a slot's length, mac.slot_us,", micros(rules.slot), longest)?;
    Unfit::check("the contention period, mac.contention_us,", micros(rules.contention), LONGEST_US)?;
    let interval = rules.superframe.unwrap_or(rules.contention + rules.slot * rules.slots.into());
    Unfit::check(INTERVAL, time_units(interval), u16::MAX.into()).map(drop)
}
