//! Numbers as spreadsheets write them, with either decimal mark and with groups of thousands.

/// The character that separates a number's whole part from its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// As in `1.5`.
    Point,
    /// As in `1,5`.
    Comma,
}

impl DecimalMark {
    /// Parses `cell` as a finite number with this decimal mark. The other mark, or a space, may separate thousands.
    pub(super) fn read(self, cell: &str) -> Option<f64> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let (sign, digits) = match cell.strip_prefix(['-', '\u{2212}', '\u{2013}']) {
            Some(digits) => (-1.0, digits),
            None => (1.0, cell.strip_prefix('+').unwrap_or(cell)),
        };
        if !digits.starts_with(|c: char| c.is_ascii_digit() || c == mark) {
            return None;
        }
        let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
        let parts_thousands = |c: char| c == other || " '\u{a0}\u{2009}\u{202f}\u{2019}".contains(c);
        let value: f64 = if whole.contains(parts_thousands) {
            let groups: Vec<&str> = whole.split(parts_thousands).collect();
            let leads = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
            (leads && groups[1..].iter().all(|group| group.len() == 3)).then_some(())?;
            format!("{}.{fraction}", groups.concat()).parse().ok()?
        } else if self == Self::Comma {
            digits.replace(',', ".").parse().ok()?
        } else {
            digits.parse().ok()?
        };
        value.is_finite().then_some(sign * value)
    }

    /// The decimal mark that `cell` implies, if it parses with only one of the two.
    pub(super) fn shown_by(cell: &str) -> Option<Self> {
        match (Self::Point.read(cell), Self::Comma.read(cell)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }
}
