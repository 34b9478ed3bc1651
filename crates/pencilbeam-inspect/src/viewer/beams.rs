//! Beams as the room draws them: those of each control frame, and the reflections that data takes.

use pencilbeam_kernel::Time;
use pencilbeam_mac::Emission;
use pencilbeam_radio::Beam;
use serde::Serialize;
use serde_json::json;

use super::cast::Cast;
use super::pool::{Item, Pool, rounded};
use crate::explain::{Reflector, Superframe};

/// `Beam` in `format.js`.
#[derive(Serialize)]
pub(super) struct BeamRow(f64, f64, f64, Option<usize>);

impl BeamRow {
    pub fn new(beam: &Beam) -> BeamRow {
        let [azimuth, width, elevation] = [beam.azimuth, beam.width, beam.elevation].map(|angle| rounded(angle.0, 1e3));
        BeamRow(azimuth, width, elevation, beam.entry)
    }
}

/// `Emission` in `format.js`.
pub(super) fn emission(emission: &Emission, pool: &mut Pool) -> Item {
    let [copies, fields] =
        [&emission.copies, &emission.fields].map(|beams| pool.add(&beams.iter().map(BeamRow::new).collect::<Vec<_>>()));
    let Emission { copy, gap, field, .. } = emission;
    pool.add(&json!({ "copies": copies, "copyNs": copy, "gapNs": gap, "fields": fields, "fieldNs": field }))
}

/// `ReflectionRow` in `format.js`.
#[derive(Serialize)]
struct ReflectionRow(u64, u64, usize, Reflector, [f64; 3]);

/// One row for each run of a link's bursts in a slot that went by the same point, to the centimetre.
pub(super) fn reflections(superframe: &Superframe, start: Time, pool: &mut Pool) -> Item {
    let (mut rows, mut last) = (Vec::<ReflectionRow>::new(), None);
    for (link, slot, span, via) in superframe.routes() {
        let Some(link) = Cast(&superframe.context).link(link) else { continue };
        let via = via.map(|via| (via.off, via.point_m.map(|metres| rounded(metres, 100.0))));
        let [from, until] = [span.start, span.end].map(|time| (time - start).0);
        let continues = last.replace((link, slot, via)) == Some((link, slot, via));
        match (via, rows.last_mut()) {
            (None, _) => {}
            (Some(_), Some(row)) if continues => row.1 = until,
            (Some((off, point)), _) => rows.push(ReflectionRow(from, until, link, off, point)),
        }
    }
    pool.add(&rows)
}
