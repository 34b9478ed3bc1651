//! What the headings of a table of links mean.

use pencilbeam_formats::input::Heading;

/// What a scenario calls the ends of a link.
pub(super) const ENDS: [&str; 2] = ["tx", "rx"];
pub(super) const AXES: [&str; 3] = ["x", "y", "z"];

const END_WORDS: [&[&str]; 2] = [
    &["tx", "transmitter", "sender", "source", "src", "from"],
    &["rx", "receiver", "destination", "dest", "dst", "sink", "target", "to"],
];
const AXIS_WORDS: [&[&str]; 3] = [&["x"], &["y"], &["z", "height"]];
const POSITION_WORDS: [&str; 4] = ["position", "pos", "coordinate", "coord"];

/// Each unit's spellings, and its size in metres or Mb/s as a fraction. Dividing keeps 35 cm at exactly 0.35 m.
type Units = [(&'static [&'static str], Unit)];
const LENGTHS: &Units = &[
    (&["", "m", "inm", "metres", "meters", "metre", "meter"], Unit(1.0, 1.0)),
    (&["cm"], Unit(1.0, 100.0)),
    (&["mm"], Unit(1.0, 1000.0)),
    (&["km"], Unit(1000.0, 1.0)),
    (&["ft", "feet"], Unit(3048.0, 10_000.0)),
];
const RATES: &Units = &[
    (&["mbps", "mbits"], Unit(1.0, 1.0)),
    (&["gbps", "gbits"], Unit(1000.0, 1.0)),
    (&["kbps", "kbits"], Unit(1.0, 1000.0)),
];

#[derive(Clone, Copy)]
pub(super) struct Unit(f64, f64);

impl Unit {
    /// In metres, or in Mb/s.
    pub(super) fn convert(self, value: f64) -> f64 {
        value * self.0 / self.1
    }
}

fn unit(units: &Units, spelling: &str) -> Option<Unit> {
    units.iter().find(|(spellings, _)| spellings.contains(&spelling)).map(|&(_, unit)| unit)
}

/// As in `tx_x`, `TX x (m)`, `x_tx`, `source position x [cm]` or `x1`.
pub(super) fn coordinate(heading: &Heading, end: usize, axis: usize) -> Option<Unit> {
    let key = POSITION_WORDS.iter().fold(heading.key.clone(), |key, word| key.replace(word, ""));
    let after = |first: &str, second: &str| unit(LENGTHS, key.strip_prefix(first)?.strip_prefix(second)?);
    AXIS_WORDS[axis].iter().find_map(|axis| {
        let named = END_WORDS[end].iter().find_map(|end| after(end, axis).or_else(|| after(axis, end)));
        named.or_else(|| after(axis, ["1", "2"][end]))
    })
}

/// As in `tx`, `from` or `receiver name`.
pub(super) fn device(heading: &Heading, end: usize) -> Option<()> {
    let mut rests = END_WORDS[end].iter().filter_map(|word| heading.key.strip_prefix(word));
    rests.any(|rest| ["", "name", "id", "device", "node"].contains(&rest)).then_some(())
}

pub(super) fn name(heading: &Heading) -> Option<()> {
    ["name", "linkname"].contains(&&*heading.key).then_some(())
}

/// What names the links when no heading says "name".
pub(super) fn label(heading: &Heading) -> Option<()> {
    ["link", "linkid", "id", "label"].contains(&&*heading.key).then_some(())
}

pub(super) fn traffic_kind(heading: &Heading) -> Option<()> {
    ["traffic", "traffickind", "traffictype"].contains(&&*heading.key).then_some(())
}

/// As in `mbps` or `Load (Gbit/s)`. `MB/s` may be bytes, so it is not among them.
pub(super) fn load(heading: &Heading) -> Option<Unit> {
    let key = heading.key.replace("mbs", if heading.text.contains("Mb/s") { "mbps" } else { "mbs" });
    ["", "traffic", "load", "offered", "offeredload", "demand"]
        .iter()
        .find_map(|word| unit(RATES, key.strip_prefix(word)?))
}
