//! MSI (Planet) files: `KEY value` headers, then a horizontal and a vertical block of `angle loss_dB`.

use pencilbeam_radio::{Codebook, Cut, Db, Degrees, Pattern};

use super::{MAX_LEVEL_DB, Measured, error_at, lines, number, warning};
use crate::input::{InputError, Text, quoted};

const DIPOLE_DBI: f64 = 2.15;
/// The most rows in a block: a hundredth of a degree apart, with both ends.
const MAX_ROWS: usize = 36_001;
/// A loss may be this far under zero, from rounding or a stated gain that is not quite the peak.
const SLACK_DB: f64 = 3.0;
/// A measured cut through the peak comes this near to 0 dB.
const RIPPLE_DB: f64 = 0.5;

/// Without `needs_gain`, a file that states no gain gets 0 dBi.
pub fn parse(text: &Text, needs_gain: bool) -> Result<Measured, InputError> {
    let (mut gain_dbi, mut blocks, mut open) = (None, [None, None], None);
    for (line, content) in lines(text) {
        let (key, rest) =
            content.split_at(content.find(|c: char| !c.is_alphabetic() && c != '_').unwrap_or(content.len()));
        let rest = rest.trim_start_matches(|c: char| c.is_whitespace() || ":=;,\"".contains(c));
        let fault = |message: String| error_at(text, line, message);
        let twice = || fault(format!("a second {}; a file holds one pattern", key.to_uppercase()));
        if let Some(place) = ["horizontal", "vertical"].iter().position(|name| key.eq_ignore_ascii_case(name)) {
            // Such as "Vertical beamwidth 7" among the headers.
            if rest.starts_with(char::is_alphabetic) {
                continue;
            }
            if blocks[place].replace(Block::new(line, rest).map_err(fault)?).is_some() {
                return Err(twice());
            }
            open = Some(place);
        } else if key.eq_ignore_ascii_case("gain") {
            if gain_dbi.replace(gain(rest).map_err(fault)?).is_some() {
                return Err(twice());
            }
        } else if let Some(block) = open.and_then(|place| blocks[place].as_mut()).filter(|_| key.is_empty()) {
            block.add(content).map_err(fault)?;
        }
    }
    let mut warnings = Vec::new();
    let [horizontal, vertical] =
        blocks.map(|block: Option<Block>| block.map(|block| block.losses(text, &mut warnings)));
    let (horizontal, vertical) = (horizontal.transpose()?, vertical.transpose()?);
    let missing = |message: &str| InputError::new(&text.name, message);
    let no_block =
        || missing("found no HORIZONTAL block: a line \"HORIZONTAL 360\", then rows of an angle and a loss in dB");
    let horizontal = horizontal.filter(|rows| !rows.is_empty()).ok_or_else(no_block)?;
    if needs_gain && gain_dbi.is_none() {
        return Err(missing("it states no GAIN; add a line such as \"GAIN 15 dBi\", or set \"peak_gain_dbi\""));
    }
    let (gain_dbi, vertical) = (gain_dbi.unwrap_or(0.0), vertical.unwrap_or_default());
    let [in_horizontal, in_vertical] = shared_loss(text, &horizontal, &vertical, &mut warnings).unwrap_or_default();
    let mut pattern =
        Pattern::flat("the MSI pattern", cut(&horizontal, gain_dbi + in_horizontal).ok_or_else(no_block)?);
    if in_horizontal + in_vertical > 0.0 {
        pattern = pattern.with_ceiling(Db(gain_dbi).linear());
    }
    match cut(&vertical, in_vertical) {
        Some(vertical) => pattern = pattern.with_vertical(vertical),
        None => warnings.push(warning(
            text,
            "it has no VERTICAL block, so its gain is the same at every elevation; add one if heights differ",
        )),
    }
    let codebook = Codebook::new(Vec::new(), Vec::new(), vec![pattern]).ok_or_else(no_block)?;
    Ok(Measured { codebook, unmeasured: None, warnings })
}

/// Both blocks run clockwise: seen from above, and from the horizon downwards.
fn cut(rows: &[(f64, f64)], gain_db: f64) -> Option<Cut> {
    Cut::new(rows.iter().map(|&(angle, loss)| (Degrees(-angle), Db(gain_db - loss).linear())))
}

/// Both cuts include the loss at boresight, and it must count only once. Returns the dB to add back to each cut.
///
/// Cuts that both reach 0 dB share none: each was taken through the peak, or scaled to its own.
fn shared_loss(
    text: &Text,
    horizontal: &[(f64, f64)],
    vertical: &[(f64, f64)],
    warnings: &mut Vec<String>,
) -> Option<[f64; 2]> {
    let front = |rows| Some(-Db::from_linear(cut(rows, 0.0)?.gain(Degrees(0.0))).0);
    let (ahead, level) = (front(horizontal)?, front(vertical)?);
    let least_horizontal = horizontal.iter().map(|row| row.1).fold(ahead, f64::min);
    let front_half = vertical.iter().filter(|row| row.0.abs() <= 90.0 || row.0.abs() >= 270.0);
    let least_vertical = front_half.map(|row| row.1).fold(level, f64::min);
    let shared = ahead.min(level);
    if least_horizontal.max(least_vertical) <= RIPPLE_DB || shared <= RIPPLE_DB {
        return None;
    }
    if (ahead - level).abs() > 2.0 * RIPPLE_DB {
        let fault = format!("at the front, HORIZONTAL loses {ahead:.1} dB and VERTICAL {level:.1} dB");
        warnings.push(warning(text, format!("{fault}, so the greater was taken; make their rows for 0° agree")));
    }
    // The vertical factor then peaks at 1, so that the horizontal cut holds the pattern's peak.
    let in_vertical = least_vertical.clamp(0.0, shared);
    Some([shared - in_vertical, in_vertical])
}

/// In dBi, from such as `7.69 dBd`, `17,1dBi` or `(dBi) 17`.
fn gain(stated: &str) -> Result<f64, String> {
    let in_number = |c: char| c.is_ascii_digit() || "+-\u{2212}.,".contains(c);
    let (before, rest) = stated.split_at(stated.find(in_number).unwrap_or(stated.len()));
    let (digits, after) = rest.split_at(rest.find(|c| !in_number(c)).unwrap_or(rest.len()));
    let mut words = [before, after].into_iter().flat_map(|part| part.split(|c: char| !c.is_alphanumeric()));
    let offset = match words.find(|word| !word.is_empty()).map(str::to_lowercase).as_deref() {
        None | Some("dbd" | "db") => Some(DIPOLE_DBI),
        Some("dbi" | "dbic") => Some(0.0),
        Some(_) => None,
    };
    let value = number(digits.trim_end_matches(',')).filter(|value| value.abs() <= 100.0);
    let fault = || format!("GAIN takes a number within ±100, then dBd or dBi, not {}", quoted(stated));
    value.zip(offset).map(|(value, offset)| value + offset).ok_or_else(fault)
}

struct Block {
    line: usize,
    declared: Option<usize>,
    rows: Vec<(f64, f64)>,
}

impl Block {
    fn new(line: usize, count: &str) -> Result<Block, String> {
        let declared = number(count).filter(|count| count.fract() == 0.0 && (0.0..=MAX_ROWS as f64).contains(count));
        if declared.is_none() && !count.is_empty() {
            return Err(format!("a block has from 0 to {MAX_ROWS} rows, not {}", quoted(count)));
        }
        Ok(Block { line, declared: declared.map(|count| count as usize), rows: Vec::new() })
    }

    fn add(&mut self, row: &str) -> Result<(), String> {
        let is_gap = |c: char| c.is_whitespace() || c == ';' || c == '"';
        // A comma separates the two cells only if the row has no other separator.
        let commas = !row.contains(is_gap);
        let cells = row.split(|c| is_gap(c) || (commas && c == ',')).map(|cell| cell.trim_end_matches(','));
        let mut cells = cells.filter(|cell| !cell.is_empty()).map(number);
        match (cells.next(), cells.next(), cells.next()) {
            _ if self.rows.len() == MAX_ROWS => Err(format!("the block passes the limit of {MAX_ROWS} rows")),
            (Some(Some(angle)), Some(Some(loss)), None) if angle.abs() <= 360.0 && loss.abs() <= MAX_LEVEL_DB => {
                self.rows.push((angle, loss));
                Ok(())
            }
            _ => {
                Err(format!("expected an angle within ±360 and a loss within ±{MAX_LEVEL_DB} dB, not {}", quoted(row)))
            }
        }
    }

    /// The rows as losses, sorted by angle. A wrong row count, a repeated angle or mixed signs is an error.
    fn losses(mut self, text: &Text, warnings: &mut Vec<String>) -> Result<Vec<(f64, f64)>, InputError> {
        let (line, count) = (self.line, self.rows.len());
        self.rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let closed = self.rows.first().zip(self.rows.last()).is_some_and(|(first, last)| last.0 - first.0 == 360.0);
        if let Some(declared) =
            self.declared.filter(|&declared| count != declared && !(closed && count == declared + 1))
        {
            return Err(error_at(text, line, format!("the block declares {declared} rows, and has {count}")));
        }
        if let Some(pair) = self.rows.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(error_at(text, line, format!("the block has two rows for {}°", pair[0].0)));
        }
        if self.rows.iter().any(|row| row.1 < -SLACK_DB) {
            if self.rows.iter().any(|row| row.1 > 0.0) {
                return Err(error_at(
                    text,
                    line,
                    "the block has values of both signs; give losses from the peak, in dB",
                ));
            }
            warnings.push(warning(
                text,
                format!(
                    "line {line}: the block's values are negative, so they were read as gains; write losses without a sign"
                ),
            ));
            self.rows.iter_mut().for_each(|row| row.1 = -row.1);
        }
        Ok(self.rows)
    }
}
