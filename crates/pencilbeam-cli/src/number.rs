//! Whole numbers on the command line, spelt as freely as in a file.

use std::fmt::Display;
use std::str::FromStr;

/// From 2⁵³ on, a float may not be the whole number that was typed.
const EXACT_FLOATS: f64 = 9_007_199_254_740_992.0;

/// Reads `10`, `10.0` or `1e1`.
pub fn whole<T: FromStr<Err: Display>>(typed: &str) -> Result<T, String> {
    let float = typed.parse::<f64>().ok().filter(|x| x.fract() == 0.0 && x.abs() < EXACT_FLOATS);
    let digits = float.map_or_else(|| typed.to_owned(), |x| x.to_string());
    digits.parse().map_err(|error| format!("expected a whole number in range ({error})"))
}
