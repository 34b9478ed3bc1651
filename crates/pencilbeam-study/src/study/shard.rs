//! Dividing a study's runs among machines.

use std::str::FromStr;

use pencilbeam_scenario::Error;

/// One of several equal parts of a study. It parses from `2/8`, and parts count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Shard {
    /// The whole study.
    pub const WHOLE: Shard = Shard { number: 1, count: 1 };

    /// Runs are dealt out in turn, so each shard gets its share of the costly grid points.
    pub(super) fn holds(self, position: usize) -> bool {
        position % self.count == self.number - 1
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Shard, Error> {
        let parse = |(number, count): (&str, &str)| {
            Some(Shard { number: number.trim().parse().ok()?, count: count.trim().parse().ok()? })
        };
        (text.split_once('/').and_then(parse).filter(|shard| (1..=shard.count).contains(&shard.number)))
            .ok_or_else(|| Error::Usage("expected I/N with I from 1 to N, such as 2/8".to_owned()))
    }
}
