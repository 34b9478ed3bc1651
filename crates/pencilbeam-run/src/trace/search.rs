//! Finding places in a trace without parsing what lies before them.

use std::io::{self, Read};
use std::ops::Range;

use memchr::{memmem, memrchr};
use pencilbeam_mac::{Event, What};
use pencilbeam_radio::CellId;

use super::{Position, Reader};

/// The bytes read at a time. The lines that are looked for hold at most a name, and are far shorter.
const BLOCK_BYTES: u64 = 64 << 10;

impl Reader {
    /// The last event from here on that begins a superframe and for which `short` returns true, with its position.
    ///
    /// It bisects the file, so `short` must hold up to some event and not after it. The lines passed over are not
    /// checked, and the position's line number assumes that none is blank. The reader does not move.
    ///
    /// Where there are several cells, it may be of any. Their superframes' numbers are not in order in the file, so for a
    /// test of those, use [`last_superframe_in`](Self::last_superframe_in).
    pub fn last_superframe(&self, short: impl Fn(&Event) -> bool) -> Option<(Position, Event)> {
        self.last_phase(u64::MAX, |event| event.superframe_started().is_some(), short)
    }

    /// The same among the superframes of one cell.
    pub fn last_superframe_in(&self, cell: CellId, short: impl Fn(&Event) -> bool) -> Option<(Position, Event)> {
        self.last_phase(u64::MAX, |event| opens(event, cell), short)
    }

    /// Where to read from, so as to see the whole of every superframe that is under way as this one opens.
    #[doc(hidden)]
    pub fn superframes_under_way(&self, at: Position, opening: &Event) -> Position {
        let start_of = |cell| {
            let (start, _) = self.last_phase(at.offset, |event| opens(event, cell), |_| true)?;
            // A cell whose coordinator is off may have been silent for a long time.
            let (_, latest) = self.last_phase(at.offset, |event| event.cell_id() == cell, |_| true)?;
            matches!(latest.what, What::Phase { until, .. } if until >= opening.time).then_some(start)
        };
        let others = self.scenario().cells().filter(|&cell| cell != opening.cell_id());
        others.filter_map(start_of).chain([at]).min_by_key(|start| start.offset).unwrap_or(at)
    }

    /// Bisects the beginnings of phases that are `wanted`, from here up to an offset, for the last that is `short`.
    fn last_phase(
        &self,
        until: u64,
        wanted: impl Fn(&Event) -> bool,
        short: impl Fn(&Event) -> bool,
    ) -> Option<(Position, Event)> {
        let is_wanted = |event: &Event| matches!(event.what, What::Phase { .. }) && wanted(event);
        let (mut low, mut high, mut best) =
            (self.position().offset, self.lines.bytes_from(0).size().ok()?.min(until), None);
        while low < high {
            let middle = low + (high - low) / 2;
            match self.events_with(r#""until_ns""#, middle..high).find(|(_, event)| is_wanted(event)) {
                Some((at, event)) if short(&event) => (low, best) = (at.offset + 1, Some((at, event))),
                _ => high = middle,
            }
        }
        best
    }

    /// Every switching on or off from here up to a position.
    #[doc(hidden)]
    pub fn power_changes(&self, until: Position) -> impl Iterator<Item = Event> {
        let found = self.events_with(r#""power-o"#, self.position().offset..until.offset).map(|(_, event)| event);
        found.filter(|event| matches!(event.what, What::PowerOn | What::PowerOff))
    }

    /// Every first choice of a cell from here up to a position, and then every handover.
    #[doc(hidden)]
    pub fn cell_changes(&self, until: Position) -> impl Iterator<Item = Event> {
        let found = [r#""cell-chosen""#, r#""handover""#]
            .map(|text| self.events_with(text, self.position().offset..until.offset));
        let found = found.into_iter().flatten().map(|(_, event)| event);
        found.filter(|event| matches!(event.what, What::CellChosen { .. } | What::Handover(_)))
    }

    /// The events whose lines hold this text and begin within these offsets.
    fn events_with(&self, text: &'static str, offsets: Range<u64>) -> impl Iterator<Item = (Position, Event)> {
        // Start one byte early, to see whether a line begins exactly at the first offset.
        let (mut next, mut block, mut reader) = (offsets.start.saturating_sub(1), Vec::new(), self.clone());
        let blocks = std::iter::from_fn(move || {
            let start = Some(next).filter(|&start| start < offsets.end)?;
            self.read_block(start, &mut block).ok()?;
            next += match memrchr(b'\n', &block) {
                Some(last) if last > 0 && block.len() as u64 == BLOCK_BYTES => last as u64,
                _ => BLOCK_BYTES,
            };
            let line_start = |hit| Some(start + memrchr(b'\n', &block[..hit])? as u64 + 1);
            let starts = memmem::find_iter(&block, text).filter_map(line_start);
            Some(starts.filter(|&offset| offset <= next && offset < offsets.end).collect::<Vec<_>>())
        });
        blocks.flatten().filter_map(move |offset| {
            reader.seek(Position { offset, line: 0 });
            let event = reader.next()?.ok()?;
            Some((Position { offset, line: event.id.0.checked_add(2).filter(|&line| line < u64::MAX / 2)? }, event))
        })
    }

    fn read_block(&self, offset: u64, block: &mut Vec<u8>) -> io::Result<usize> {
        block.resize(BLOCK_BYTES as usize, 0);
        let (mut bytes, mut filled) = (self.lines.bytes_from(offset), 0);
        while let count @ 1.. = bytes.read(&mut block[filled..])? {
            filled += count;
        }
        block.truncate(filled);
        Ok(filled)
    }
}

fn opens(event: &Event, cell: CellId) -> bool {
    event.superframe_started().is_some() && event.cell_id() == cell
}
