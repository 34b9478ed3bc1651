//! The pcap file format, with times in nanoseconds.

use std::io::{Result, Write};

use pencilbeam_kernel::Time;
use pencilbeam_mac::wire::Unfit;

const NANOSECOND_MAGIC: u32 = 0xa1b2_3c4d;
/// 2.4, as two numbers of 16 bits.
const VERSION: u32 = 2 | 4 << 16;
/// The longest record that Wireshark reads.
const LONGEST_RECORD: u32 = 262_144;
const LINK_TYPE_RADIOTAP: u32 = 127;

const SECOND_NS: u64 = 1_000_000_000;

pub(super) fn begin(out: &mut impl Write) -> Result<()> {
    out.write_all(
        [NANOSECOND_MAGIC, VERSION, 0, 0, LONGEST_RECORD, LINK_TYPE_RADIOTAP].map(u32::to_le_bytes).as_flattened(),
    )
}

pub(super) fn check(time: Time, bytes: usize) -> std::result::Result<(), Unfit> {
    Unfit::check("the time in seconds", time.0 / SECOND_NS, u32::MAX.into())?;
    Unfit::check("the record's length in bytes", bytes as u64, LONGEST_RECORD.into()).map(drop)
}

/// A record that has passed [`check`].
pub(super) fn record(out: &mut impl Write, time: Time, parts: [&[u8]; 2]) -> Result<()> {
    let length = parts.iter().map(|part| part.len() as u32).sum();
    let header = [(time.0 / SECOND_NS) as u32, (time.0 % SECOND_NS) as u32, length, length];
    out.write_all(header.map(u32::to_le_bytes).as_flattened())?;
    parts.into_iter().try_for_each(|part| out.write_all(part))
}
