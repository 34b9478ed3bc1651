//! Reading the SINR that each scheme needs: from a table, or from the error curves of ns-3's WiGig module.

use std::collections::BTreeMap;
use std::path::Path;

use pencilbeam_formats::input::{FileReader, Heading, InputError, Table, Text, quoted};
use pencilbeam_radio::{AD_LINK_LEVEL_DB, AY_LINK_LEVEL_DB, Db, Mcs, REFERENCE_NOISE_DBM};

const MAX_FILE_MIB: u64 = 16;
const MAX_THRESHOLD_DB: f64 = 100.0;
const HEADER: &str = "the columns mcs, mbps and sinr_db";
/// The module judges a PHY header as 582 ns of MCS 1.
const PHY_HEADER_BITS: f64 = 224.0;
/// The SINR at which its curve for MCS 1 loses half of those.
const LINK_LEVEL_PHY_HEADER: Db = Db(-4.16);

/// What a receiver needs for each scheme.
#[derive(Debug, PartialEq)]
pub struct Schemes {
    /// Number 0 is the control PHY.
    by_number: BTreeMap<u8, Scheme>,
    /// The SINR at which it reads half of all PHY headers. Only a whole curve tells that.
    pub(crate) phy_header: Option<Db>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Scheme {
    /// `None` keeps the rate that 802.11ad has under this number.
    mbps: Option<f64>,
    threshold: Db,
}

impl Schemes {
    /// For 802.11ay's schemes, or else for 802.11ad's. Both have the same control PHY.
    pub(crate) fn link_level(is_edmg: bool) -> Schemes {
        let data = if is_edmg { &AY_LINK_LEVEL_DB[..] } else { &AD_LINK_LEVEL_DB[1..] };
        let levels = AD_LINK_LEVEL_DB[..1].iter().chain(data);
        let by_number = (0..).zip(levels.map(|&db| Scheme { mbps: None, threshold: Db(db) })).collect();
        Schemes { by_number, phy_header: Some(LINK_LEVEL_PHY_HEADER) }
    }

    /// Whether they come from the module's curves, which give no rates. Its ideal rate control keeps no margin.
    pub(crate) fn is_link_level(&self) -> bool {
        self.by_number.values().any(|scheme| scheme.mbps.is_none())
    }

    pub(crate) fn control(&self) -> Option<Db> {
        self.by_number.get(&0).map(|scheme| scheme.threshold)
    }

    /// The data schemes. One without a rate of its own counts only if `standard` has its number.
    pub(crate) fn in_place_of(&self, standard: &[Mcs], bandwidth_hz: f64) -> Vec<Mcs> {
        let scheme = |(&index, scheme): (&u8, &Scheme)| {
            let mbps = scheme.mbps.or_else(|| Some(standard.iter().find(|mcs| mcs.index == index)?.mbps))?;
            Some(Mcs::new(index, mbps, scheme.threshold, bandwidth_hz))
        };
        self.by_number.range(1..).filter_map(scheme).collect()
    }
}

pub(crate) fn load(path: &Path, reader: &mut FileReader) -> Result<Schemes, InputError> {
    parse(&reader.text(path, MAX_FILE_MIB)?, reader)
}

/// The curves begin with three lines of one number each, where a table has headings.
#[doc(hidden)]
pub fn parse(text: &Text, reader: &mut FileReader) -> Result<Schemes, InputError> {
    let is_curves = Lines::of(text).rest.take(3).filter(|(_, line)| line.parse::<f64>().is_ok()).count() == 3;
    if is_curves { curves(text) } else { table(text, reader) }
}

fn table(text: &Text, reader: &mut FileReader) -> Result<Schemes, InputError> {
    let is = |heading: &Heading, keys: &[&str]| keys.contains(&&*heading.key);
    let number = |h: &Heading| is(h, &["mcs", "scheme", "index", "mcsindex"]).then_some(());
    let rate = |h: &Heading| match &*h.key {
        "mbps" | "mbs" | "rate" | "ratembps" | "ratembs" | "ratembits" | "dataratembps" => Some(1.0),
        "gbps" | "gbs" | "rategbps" | "rategbs" => Some(1e3),
        _ => None,
    };
    let level = |h: &Heading| match &*h.key {
        "sinrdb" | "snrdb" | "thresholddb" | "sinr" | "snr" | "threshold" | "minsinrdb" | "minsnrdb" => Some(0.0),
        "sensitivitydbm" | "sensitivity" | "thresholddbm" => Some(REFERENCE_NOISE_DBM),
        _ => None,
    };
    let table = Table::find(text, HEADER, |row| row.iter().any(|h| number(h).is_some()) && row.len() > 1)?;
    let (Some((number, ())), Some((rate, unit_mbps)), Some((level, noise_dbm))) =
        (table.column("the scheme", number)?, table.column("the rate", rate)?, table.column("the threshold", level)?)
    else {
        return Err(table.header_error(None, format!("expected {HEADER}")));
    };
    let table = table.with_numbers_in(vec![rate, level]);
    let mut schemes = BTreeMap::new();
    for row in table.rows() {
        let row = row?;
        let refuse =
            |column, expected| Err(row.error(Some(column), format!("{} is not {expected}", quoted(row.text(column)))));
        let digits = row.text(number).to_ascii_lowercase();
        let index = digits.trim_start_matches("mcs").trim_start_matches([' ', '-', '_']).parse::<f64>();
        let Some(index) = index.ok().filter(|index| (0.0..=255.0).contains(index) && index.fract() == 0.0) else {
            return refuse(number, "a scheme's number: a whole number from 0 to 255");
        };
        let (mbps, threshold_db) = (row.number(rate)? * unit_mbps, row.number(level)? - noise_dbm);
        if !(0.001..=1e6).contains(&mbps) {
            return refuse(rate, "a rate from 0.001 to 1000000 Mb/s");
        }
        if threshold_db.abs() > MAX_THRESHOLD_DB {
            return refuse(level, "a threshold within 100 dB of the noise");
        }
        if schemes.insert(index as u8, Scheme { mbps: Some(mbps), threshold: Db(threshold_db) }).is_some() {
            return Err(row.error(Some(number), format!("an earlier row has MCS {index} already")));
        }
    }
    if schemes.range(1..).next().is_none() {
        return Err(table.header_error(None, "there is no scheme for data under this header; number 0 is for control"));
    }
    table.warning().into_iter().for_each(|warning| reader.warn(warning));
    Ok(Schemes { by_number: schemes, phy_header: None })
}

/// Three lines of heading, then eight for each scheme: its number, four limits, a count, the SNRs and their BERs.
fn curves(text: &Text) -> Result<Schemes, InputError> {
    let mut lines = Lines::of(text);
    let count = lines.whole("the number of schemes", 255)?;
    lines.numbers("the SNRs' decimal places", 1)?;
    lines.numbers("the SNRs' spacing", 1)?;
    let (mut schemes, mut phy_header) = (BTreeMap::new(), None);
    for _ in 0..count {
        let index = lines.whole("a scheme's number", 255)?;
        if index >= AD_LINK_LEVEL_DB.len() {
            let message = format!(
                "802.11ad has no MCS {index}, so these curves are for other schemes, such as 802.11ay's\n\
                 use the module's 802.11ad curves, or a table with {HEADER}"
            );
            return Err(lines.error(&message));
        }
        for limit in ["the least SNR", "the greatest SNR", "the BER at the least SNR", "the BER at the greatest SNR"] {
            lines.numbers(limit, 1)?;
        }
        let points = lines.whole("the number of points", 1_000_000)?;
        let snrs = lines.numbers("the SNRs", points)?;
        if !snrs.is_sorted() || snrs.iter().any(|snr| snr.abs() > MAX_THRESHOLD_DB) {
            return Err(lines.error("the SNRs must rise, and lie within ±100 dB"));
        }
        let bers = lines.numbers("the BERs", points)?;
        if bers.iter().any(|ber| !(0.0..=1.0).contains(ber)) {
            return Err(lines.error("a BER is from 0 to 1"));
        }
        let never = || lines.error(&format!("the curve of MCS {index} does not fall through 1% loss of 4096 bytes"));
        let threshold = snr_of_loss(&snrs, &bers, 0.01, 8.0 * 4096.0).ok_or_else(never)?;
        if index == 1 {
            phy_header = snr_of_loss(&snrs, &bers, 0.5, PHY_HEADER_BITS);
        }
        if schemes.insert(index as u8, Scheme { mbps: None, threshold }).is_some() {
            return Err(lines.error(&format!("an earlier curve is for MCS {index} already")));
        }
    }
    match lines.next() {
        Some(_) => Err(lines.error(&format!("the first line promises {count} schemes, and the file goes on"))),
        None => Ok(Schemes { by_number: schemes, phy_header }),
    }
}

/// Where a curve first falls to this chance of losing so many bits. As in ns-3, bits fail independently and the BER is
/// linear between two points.
fn snr_of_loss(snrs: &[f64], bers: &[f64], loss: f64, bits: f64) -> Option<Db> {
    let wanted = -libm::expm1(libm::log(1.0 - loss) / bits);
    let after = bers.iter().position(|&ber| ber <= wanted)?;
    let before = after.checked_sub(1)?;
    let share = (bers[before] - wanted) / (bers[before] - bers[after]);
    Some(Db(snrs[before] + share * (snrs[after] - snrs[before])))
}

/// The lines that hold anything, without the separators that a spreadsheet pads them with.
struct Lines<'a> {
    text: &'a Text,
    rest: Box<dyn Iterator<Item = (usize, &'a str)> + 'a>,
    /// The last one read.
    number: usize,
}

impl<'a> Lines<'a> {
    fn of(text: &'a Text) -> Lines<'a> {
        let lines = text.body.lines().flat_map(|line| line.split('\r'));
        let trimmed = lines.map(|line| line.trim_matches(|c: char| c.is_whitespace() || ",;\u{1a}".contains(c)));
        Lines { text, rest: Box::new((1..).zip(trimmed).filter(|(_, line)| !line.is_empty())), number: 0 }
    }

    fn next(&mut self) -> Option<&'a str> {
        let (number, line) = self.rest.next()?;
        self.number = number;
        Some(line)
    }

    fn error(&self, message: &str) -> InputError {
        InputError::new(&self.text.name, format!("line {}: {message}", self.number))
    }

    fn numbers(&mut self, what: &str, count: usize) -> Result<Vec<f64>, InputError> {
        let line = self.next().ok_or_else(|| self.error(&format!("the file ends here, before {what}")))?;
        let number = |cell: &str| {
            let fault = || self.error(&format!("{} is not a number; expected {what}", quoted(cell.trim())));
            cell.trim().parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(fault)
        };
        let numbers = line.split(',').map(number).collect::<Result<Vec<f64>, _>>()?;
        if numbers.len() != count {
            return Err(self.error(&format!("this line has {} numbers; expected {count} for {what}", numbers.len())));
        }
        Ok(numbers)
    }

    fn whole(&mut self, what: &str, most: u32) -> Result<usize, InputError> {
        match self.numbers(what, 1)?[0] {
            number if (0.0..=most.into()).contains(&number) && number.fract() == 0.0 => Ok(number as usize),
            number => Err(self.error(&format!("{number} is not a whole number from 0 to {most}; expected {what}"))),
        }
    }
}
