//! The radiotap header, which says how a frame was on the air.

use pencilbeam_mac::wire::{Mpdu, OUI};
use pencilbeam_radio::{Db, Milliwatts};

/// The bits of the fields, which is also their order.
const FLAGS: u32 = 1 << 1;
const CHANNEL: u32 = 1 << 3;
const SIGNAL: u32 = 1 << 5;
const TX_POWER: u32 = 1 << 10;
const MCS: u32 = 1 << 19;
/// A second word of bits follows, for the fields of a vendor.
const VENDOR_NAMESPACE: u32 = 3 << 30;

/// Our own, in that word.
const AIRTIME: u32 = 1;
const TRAINING_FIELDS: u32 = 1 << 1;

const ENDS_IN_FCS: u8 = 0x10;
const MCS_INDEX_KNOWN: u8 = 0x02;

/// The length with every field.
pub(super) const LONGEST: usize = 38;

#[derive(Clone, Copy)]
pub(super) struct Radiotap {
    /// In MHz.
    pub frequency: u16,
    pub power: Option<Milliwatts>,
    /// At its addressee.
    pub signal: Option<Milliwatts>,
    pub training_fields: usize,
}

impl Radiotap {
    pub fn bytes(&self, mpdu: &Mpdu) -> Vec<u8> {
        let (signal, power) = (self.signal.and_then(dbm), self.power.and_then(dbm));
        let training_fields = u32::try_from(self.training_fields).ok().filter(|&count| count > 0);
        let optional = signal.map_or(0, |_| SIGNAL) | power.map_or(0, |_| TX_POWER) | mpdu.mcs.map_or(0, |_| MCS);

        let mut bytes = Vec::with_capacity(LONGEST);
        bytes.extend([0; 4]);
        bytes.extend((FLAGS | CHANNEL | optional | VENDOR_NAMESPACE).to_le_bytes());
        bytes.extend((AIRTIME | training_fields.map_or(0, |_| TRAINING_FIELDS)).to_le_bytes());
        bytes.extend([ENDS_IN_FCS, 0]);
        bytes.extend([self.frequency, 0].map(u16::to_le_bytes).as_flattened());
        bytes.extend(signal.into_iter().chain(power));
        bytes.extend(mpdu.mcs.into_iter().flat_map(|index| [MCS_INDEX_KNOWN, 0, index]));
        bytes.resize(bytes.len().next_multiple_of(2), 0);
        bytes.extend(OUI);
        bytes.extend([0, training_fields.map_or(4, |_| 8), 0]);
        // The encoder has refused any longer airtime.
        bytes.extend([mpdu.airtime.0 as u32].into_iter().chain(training_fields).flat_map(u32::to_le_bytes));
        bytes[2] = bytes.len() as u8;
        bytes
    }
}

/// A signed byte. A power beyond that is left out.
fn dbm(power: Milliwatts) -> Option<u8> {
    let dbm = Db::from_linear(power.0).0.round();
    (f64::from(i8::MIN)..=i8::MAX.into()).contains(&dbm).then_some((dbm as i8).cast_unsigned())
}
