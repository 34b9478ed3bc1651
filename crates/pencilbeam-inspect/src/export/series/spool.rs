//! Rows that wait for the other links' rows of their interval.
//!
//! A transmitter that is off or hears no beacon gives no account, and that may last all run. So beyond a limit, the
//! waiting rows go to a temporary file.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

/// The rows in memory, of all links together, beyond which they go to the file.
const MAX_ROWS_IN_MEMORY: usize = 10_000;

/// The fewest rows that are written at once.
const BLOCK_ROWS: usize = 128;

/// One link's rows, oldest first.
struct Lane<T> {
    head: VecDeque<T>,
    /// The offset and the length of each block in the file.
    blocks: VecDeque<(u64, usize)>,
    tail: VecDeque<T>,
}

/// A first-in, first-out queue for each link.
pub(super) struct Spool<T> {
    lanes: Vec<Lane<T>>,
    in_memory: usize,
    file: Option<File>,
    /// The blocks that are still to be read, and where the next one goes.
    blocks: usize,
    file_end: u64,
}

impl<T: Serialize + DeserializeOwned> Spool<T> {
    pub fn new(links: usize) -> Spool<T> {
        let lane = |_| Lane { head: VecDeque::new(), blocks: VecDeque::new(), tail: VecDeque::new() };
        Spool { lanes: (0..links).map(lane).collect(), in_memory: 0, file: None, blocks: 0, file_end: 0 }
    }

    pub fn is_empty(&self, link: usize) -> bool {
        let Lane { head, blocks, tail } = &self.lanes[link];
        head.is_empty() && blocks.is_empty() && tail.is_empty()
    }

    pub fn push(&mut self, link: usize, row: T) -> io::Result<()> {
        self.lanes[link].tail.push_back(row);
        self.in_memory += 1;
        if self.in_memory > MAX_ROWS_IN_MEMORY && self.lanes[link].tail.len() >= BLOCK_ROWS {
            self.write_tail(link).map_err(named)?;
        }
        Ok(())
    }

    pub fn pop(&mut self, link: usize) -> io::Result<Option<T>> {
        if self.lanes[link].head.is_empty() {
            self.read_head(link).map_err(named)?;
        }
        let lane = &mut self.lanes[link];
        Ok(lane.head.pop_front().or_else(|| lane.tail.pop_front()).inspect(|_| self.in_memory -= 1))
    }

    fn write_tail(&mut self, link: usize) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let lane = &mut self.lanes[link];
        let rows = std::mem::take(&mut lane.tail);
        let bytes = postcard::to_vec(&rows).map_err(io::Error::other)?;
        let offset = if self.blocks == 0 { 0 } else { self.file_end };
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(&bytes)?;
        lane.blocks.push_back((offset, bytes.len()));
        (self.blocks, self.file_end) = (self.blocks + 1, offset + bytes.len() as u64);
        self.in_memory -= rows.len();
        Ok(())
    }

    fn read_head(&mut self, link: usize) -> io::Result<()> {
        let lane = &mut self.lanes[link];
        let (Some((offset, length)), Some(file)) = (lane.blocks.pop_front(), &mut self.file) else { return Ok(()) };
        let mut bytes = vec![0; length];
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut bytes)?;
        lane.head = postcard::from_bytes(&bytes).map_err(io::Error::other)?;
        self.blocks -= 1;
        self.in_memory += lane.head.len();
        Ok(())
    }
}

fn named(error: io::Error) -> io::Error {
    io::Error::other(format!("cannot keep rows of the series in the system's temporary folder: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_keep_their_order_through_the_file_and_memory_stays_bounded() {
        let (mut spool, mut plain) = (Spool::new(3), [(); 3].map(|()| VecDeque::new()));
        for round in 0..4_u64 {
            for row in 0..60_000 {
                let link = (row % 7 % 3) as usize;
                spool.push(link, (round, row)).unwrap();
                plain[link].push_back((round, row));
                assert!(spool.in_memory <= 2 * MAX_ROWS_IN_MEMORY);
            }
            assert!(spool.blocks > 0);
            // Every second round empties the file, which is then used again.
            for (link, plain) in plain.iter_mut().enumerate() {
                for _ in 0..if round % 2 == 0 { 5000 } else { plain.len() + 1 } {
                    assert_eq!(spool.pop(link).unwrap(), plain.pop_front());
                }
                assert_eq!(spool.is_empty(link), plain.is_empty());
            }
        }
    }
}
