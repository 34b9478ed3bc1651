//! A range of superframes.

use std::fmt;
use std::str::FromStr;

use pencilbeam_scenario::Error;

/// The superframes from one to another, both included. By default, all. As text it is `A..B`, `A..`, `..B` or `A`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub(super) first: u64,
    pub(super) last: u64,
}

impl Window {
    /// From `first` to `last`, which may be past the end of the run.
    pub fn new(first: u64, last: u64) -> Result<Window, Error> {
        if first > last {
            return Err(Error::Usage(format!("superframe {first} comes after superframe {last}")));
        }
        Ok(Window { first, last })
    }

    /// Its first superframe.
    pub fn first(self) -> u64 {
        self.first
    }

    /// Its last superframe.
    pub fn last(self) -> u64 {
        self.last
    }

    pub(super) fn contains(self, superframe: u64) -> bool {
        (self.first..=self.last).contains(&superframe)
    }
}

impl Default for Window {
    fn default() -> Window {
        Window { first: 0, last: u64::MAX }
    }
}

impl FromStr for Window {
    type Err = Error;

    fn from_str(text: &str) -> Result<Window, Error> {
        let bad =
            || Error::Usage("give the first and the last superframe, as in 20..29; either may be left out".into());
        let number = |text: &str| text.trim().parse().map_err(|_| bad());
        let end = |text: &str, open| if text.trim().is_empty() { Ok(open) } else { number(text) };
        match text.split_once("..") {
            Some((first, last)) => Window::new(end(first, 0)?, end(last, u64::MAX)?),
            None => Window::new(number(text)?, number(text)?),
        }
    }
}

impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}..{}", self.first, self.last)
    }
}
