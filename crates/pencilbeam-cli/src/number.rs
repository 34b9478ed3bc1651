//! Numbers as people type and read them.

use std::fmt::Display;
use std::str::FromStr;

use indicatif::HumanCount;

/// From 2⁵³ on, a float may not be the whole number that was typed.
const EXACT_FLOATS: f64 = 9_007_199_254_740_992.0;

/// Reads a whole number spelt as freely as in a file: `10`, `10.0` or `1e1`.
pub fn whole<T: FromStr<Err: Display>>(typed: &str) -> Result<T, String> {
    let float = typed.parse::<f64>().ok().filter(|x| x.fract() == 0.0 && x.abs() < EXACT_FLOATS);
    let digits = float.map_or_else(|| typed.to_owned(), |x| x.to_string());
    digits.parse().map_err(|error| format!("expected a whole number in range ({error})"))
}

/// A rate in Mb/s, in whole numbers unless it is small.
pub fn mbps(rate: f64) -> String {
    if rate > 0.0 && rate < 10.0 { format!("{rate:.2}") } else { HumanCount(rate.round() as u64).to_string() }
}

/// A share, with two decimals.
pub fn percent(share: f64) -> String {
    if share > 0.0 && share < 0.00005 { "<0.01%".into() } else { format!("{:.2}%", 100.0 * share) }
}
