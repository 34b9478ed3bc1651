//! Writing fields, least significant byte first, and refusing a value that its field cannot hold.

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Db, Degrees, LinkId, Milliwatts};

use crate::sizes::LinkSet;

/// Why a frame cannot be encoded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Unfit {
    #[error("{field} is {value}, and its field holds at most {most}")]
    TooLarge { field: &'static str, value: u64, most: u64 },
    /// No run of this network sends such a frame.
    #[error("{0}")]
    Damaged(&'static str),
}

impl Unfit {
    pub fn check(field: &'static str, value: u64, most: u64) -> Result<u64, Unfit> {
        if value <= most { Ok(value) } else { Err(Unfit::TooLarge { field, value, most }) }
    }
}

/// The bits of a link's number. The other two of its bytes are flags.
pub(super) const LINK_BITS: u32 = 14;

/// In a signed field of two bytes: there is no value.
const NO_VALUE: i16 = i16::MIN;

/// The forms of a set of links, in the top bits of its first two bytes. A plain list has neither.
const LONE_LINK: u64 = 1 << LINK_BITS;
const BITMAP: u64 = 2 << LINK_BITS;

/// The most that so many bits hold.
pub(super) const fn most_in(bits: u32) -> u64 {
    u64::MAX >> (64 - bits)
}

/// To the nearest microsecond.
pub(super) fn micros(time: Nanos) -> u64 {
    time.0.saturating_add(500) / 1000
}

/// A frame so far. It keeps the first fault, so that a layout reads as a plain list of fields.
#[derive(Default)]
pub(super) struct Writer {
    bytes: Vec<u8>,
    fault: Option<Unfit>,
}

impl Writer {
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// A value that is known to fit so many bytes.
    pub fn put(&mut self, value: u64, bytes: usize) {
        self.bytes(&value.to_le_bytes()[..bytes]);
    }

    pub fn refuse(&mut self, fault: Unfit) {
        self.fault.get_or_insert(fault);
    }

    /// The value, for a part of a field that has so many bits.
    pub fn fit(&mut self, field: &'static str, value: u64, bits: u32) -> u64 {
        Unfit::check(field, value, most_in(bits)).map_err(|fault| self.refuse(fault)).unwrap_or(0)
    }

    pub fn uint(&mut self, field: &'static str, value: u64, bytes: usize) {
        let value = self.fit(field, value, 8 * bytes as u32);
        self.put(value, bytes);
    }

    /// The length of a list, in two bytes.
    pub fn count(&mut self, field: &'static str, count: usize) {
        self.uint(field, count as u64, 2);
    }

    /// A byte, with the first flag in its lowest bit.
    pub fn flags<const N: usize>(&mut self, flags: [bool; N]) {
        self.put(flags.iter().rfold(0, |byte, &flag| byte << 1 | u64::from(flag)), 1);
    }

    /// Nanoseconds, in four bytes.
    pub fn nanos(&mut self, field: &'static str, time: Nanos) {
        self.uint(field, time.0, 4);
    }

    /// The same from `origin` to `time`.
    pub fn offset(&mut self, field: &'static str, origin: Time, time: Time) {
        if time < origin {
            self.refuse(Unfit::Damaged("it announces a time that has passed"));
        }
        self.nanos(field, time - origin);
    }

    /// Single precision, with NaN for no value.
    pub fn float(&mut self, value: Option<f64>) {
        // The bits of a NaN are spelt out, since they may differ between machines.
        self.put(value.map_or(0x7fc0_0000, |value| (value as f32).to_bits()).into(), 4);
    }

    /// A linear ratio, in hundredths of a decibel. The lowest value stands for all under it, down to no power at all.
    pub fn ratio(&mut self, ratio: Option<f64>) {
        self.hundredths("a ratio in hundredths of a dB", ratio.map(|ratio| Db::from_linear(ratio).0));
    }

    /// An angle that may be negative, in hundredths of a degree.
    pub fn angle(&mut self, angle: Option<Degrees>) {
        self.hundredths("an angle in hundredths of a degree", angle.map(|angle| angle.0));
    }

    fn hundredths(&mut self, field: &'static str, value: Option<f64>) {
        let value = value.map_or(NO_VALUE, |value| self.signed(field, value * 100.0, 16));
        self.bytes(&value.to_le_bytes());
    }

    /// A byte, in halves of a dBm. The lowest value stands for all under it.
    pub fn power(&mut self, power: Milliwatts) {
        let halves = self.signed("a power in halves of a dBm", Db::from_linear(power.0).0 * 2.0, 8);
        self.bytes(&halves.to_le_bytes()[..1]);
    }

    fn signed(&mut self, field: &'static str, value: f64, bits: u32) -> i16 {
        self.fit(field, value.round() as u64, bits - 1);
        value.round().max(-(most_in(bits - 1) as f64)) as i16
    }

    pub fn beamwidth(&mut self, width: Degrees) {
        self.uint("a beamwidth in hundredths of a degree", (width.0 * 100.0).round() as u64, 2);
    }

    /// A link's number, with a flag in the top bit.
    pub fn flagged_link(&mut self, link: LinkId, flag: bool) {
        let number = self.link_number(link);
        self.put(number | u64::from(flag) << 15, 2);
    }

    pub fn link(&mut self, link: LinkId) {
        self.flagged_link(link, false);
    }

    /// The link whose end sends the frame.
    pub fn sending_link(&mut self, link: Option<LinkId>) {
        match link {
            Some(link) => self.link(link),
            None => self.refuse(Unfit::Damaged("a coordinator does not send such a frame")),
        }
    }

    fn link_number(&mut self, link: LinkId) -> u64 {
        self.fit("a link's number", link.0.into(), LINK_BITS)
    }

    /// A set of links: one alone, a list, or the lowest and then a bit for each later number.
    pub fn links(&mut self, links: &[LinkId]) {
        if !links.is_sorted_by(|a, b| a < b) {
            return self.refuse(Unfit::Damaged("its links are out of order"));
        }
        let set = LinkSet::listing(links);
        let count = self.fit("the number of links in a list", set.count, LINK_BITS);
        match links {
            [only] => {
                let number = self.link_number(*only);
                self.put(LONE_LINK | number, 2);
            }
            [first, later @ ..] if set.is_bitmap() => {
                self.put(BITMAP | count, 2);
                self.link(*first);
                let mut bitmap = vec![0; set.span.div_ceil(8) as usize];
                for bit in later.iter().map(|link| (link.0 - first.0 - 1) as usize) {
                    bitmap[bit / 8] |= 1 << (bit % 8);
                }
                self.bytes(&bitmap);
            }
            _ => {
                self.put(count, 2);
                links.iter().for_each(|&link| self.link(link));
            }
        }
    }

    /// The bytes that `write` gives, for a part that cannot go straight into the frame.
    pub fn apart(&mut self, write: impl FnOnce(&mut Writer)) -> Vec<u8> {
        let mut part = Writer::default();
        write(&mut part);
        part.fault.into_iter().for_each(|fault| self.refuse(fault));
        part.bytes
    }

    pub fn with_check_sequence(mut self) -> Result<Vec<u8>, Unfit> {
        self.put(crc32fast::hash(&self.bytes).into(), 4);
        self.fault.map_or(Ok(self.bytes), Err)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(write: impl FnOnce(&mut Writer)) -> Result<Vec<u8>, String> {
        let mut out = Writer::default();
        write(&mut out);
        out.fault.map_or(Ok(out.bytes), |fault| Err(fault.to_string()))
    }

    #[test]
    fn a_set_of_links_takes_its_shortest_form() {
        let set = |numbers: &[u32]| written(|out| out.links(&Vec::from_iter(numbers.iter().copied().map(LinkId))));
        assert_eq!(set(&[]), Ok(vec![0, 0]));
        assert_eq!(set(&[258]), Ok(vec![2, 0x41]));
        assert_eq!(set(&[1, 300]), Ok(vec![2, 0, 1, 0, 44, 1]));
        assert_eq!(set(&[5, 6, 13, 14]), Ok(vec![4, 0x80, 5, 0, 0x81, 1]));
        assert_eq!(set(&[2, 1]), Err("its links are out of order".to_owned()));
    }

    #[test]
    fn a_ratio_is_refused_over_its_range_and_held_at_the_foot_of_it() {
        let ratio = |ratio| written(|out| out.ratio(ratio)).map(|bytes| i16::from_le_bytes([bytes[0], bytes[1]]));
        assert_eq!([Some(2.0), Some(0.5), Some(0.0), None].map(ratio), [301, -301, -32767, -32768].map(Ok));
        assert!(ratio(Some(1e33)).unwrap_err().ends_with("is 33000, and its field holds at most 32767"));
    }
}
