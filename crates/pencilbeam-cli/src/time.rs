//! Times as users type them.

use pencilbeam::{Time, escaped};

const UNITS: [(&str, f64); 6] = [("ns", 1.0), ("us", 1e3), ("µs", 1e3), ("μs", 1e3), ("ms", 1e6), ("s", 1e9)];

/// A number and a unit, as in `61.5ms` or `20 us`. Without a unit it is milliseconds, which the log shows.
pub fn parse(typed: &str) -> Result<Time, String> {
    let with_unit = UNITS.iter().find_map(|&(unit, nanos)| Some((typed.trim().strip_suffix(unit)?, nanos)));
    let (number, nanos) = with_unit.unwrap_or((typed, 1e6));
    match number.trim().parse::<f64>() {
        Ok(number) if number >= 0.0 && number.is_finite() => Ok(Time((number * nanos).round() as u64)),
        _ => Err(format!("\"{}\" is not a time; write one like 61.5ms, in ns, us, ms or s", escaped(typed))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unit_is_read_and_nonsense_is_not() {
        for typed in ["61.00425", "61.004250 ms", "61004.25us", "61004.25 µs", "61004250ns", "0.06100425s"] {
            assert_eq!(parse(typed), Ok(Time(61_004_250)), "{typed}");
        }
        for typed in ["", "ms", "-1", "nan", "inf", "3 min", "1,5"] {
            assert!(parse(typed).is_err(), "{typed}");
        }
    }
}
