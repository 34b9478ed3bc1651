//! Numbered lines of bounded length.

use std::io::{self, BufRead, BufReader, Read};

use super::format::{MAX_LINE_BYTES, exceeded_value_limit};
use super::store::Store;

/// A line longer than this is measured before it is read.
const SHORT_LINE_BYTES: u64 = 1 << 20;

/// The start of a line of a trace, to [`seek`](super::Reader::seek) back to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Position {
    /// In bytes of UTF-8.
    pub offset: u64,
    /// From 1.
    pub line: u64,
}

pub(super) struct Lines {
    input: BufReader<Store>,
    /// Where the next line begins.
    pub next: Position,
    /// The number of the line last read.
    pub number: u64,
    bytes: Vec<u8>,
}

impl Lines {
    pub fn new(store: Store) -> Lines {
        let next = Position { offset: store.offset, line: 1 };
        Lines { input: BufReader::new(store), next, number: 0, bytes: Vec::new() }
    }

    /// Another reader of the same lines.
    pub fn at(&self, next: Position) -> Lines {
        Lines { next, number: next.line.saturating_sub(1), ..Lines::new(self.input.get_ref().at(next.offset)) }
    }

    /// The file's bytes from an offset on.
    pub fn bytes_from(&self, offset: u64) -> Store {
        self.input.get_ref().at(offset)
    }

    /// The line last read, without its ending.
    pub fn text(&self) -> &[u8] {
        self.bytes.trim_ascii_end()
    }

    /// Reads the next line that is not blank. Gives `false` at the end.
    pub fn advance(&mut self) -> io::Result<bool> {
        loop {
            self.bytes.clear();
            if self.input.fill_buf()?.is_empty() {
                return Ok(false);
            }
            self.number = self.next.line;
            self.read_line()?;
            self.next = Position { offset: self.next.offset + self.bytes.len() as u64, line: self.number + 1 };
            if !self.text().is_empty() {
                return Ok(true);
            }
        }
    }

    /// Whether only blank lines follow.
    pub fn is_last(&self) -> bool {
        matches!(self.at(self.next).advance(), Ok(false))
    }

    fn read_line(&mut self) -> io::Result<()> {
        self.input.by_ref().take(SHORT_LINE_BYTES).read_until(b'\n', &mut self.bytes)?;
        if self.bytes.ends_with(b"\n") {
            return Ok(());
        }
        let length = self.at(self.next).input.take(MAX_LINE_BYTES + 1).skip_until(b'\n')? as u64;
        if length > MAX_LINE_BYTES {
            return Err(io::Error::other(format!("the line is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20)));
        }
        self.input.by_ref().take(length.saturating_sub(self.bytes.len() as u64)).read_to_end(&mut self.bytes)?;
        exceeded_value_limit(&self.bytes)
            .map_or(Ok(()), |limit| Err(io::Error::other(format!("the line passes {limit}"))))
    }
}
