//! Lists of rays as both forms hold them, the limits on them, and the rays that cannot be used.

use pencilbeam_radio::{Db, Degrees, LocalRay};

pub(super) const MAX_RAYS: usize = 5_000_000;
/// The steps of all pairs together.
pub(super) const MAX_BLOCKS: usize = 10_000_000;
/// Tracers give a little over 0 dB for nodes that almost touch. A gain above this limit is damaged data.
const MAX_GAIN_DB: f64 = 100.0;

/// A list of lists, stored in one vector.
#[derive(Debug)]
pub(super) struct Blocks<T> {
    pub(super) items: Vec<T>,
    /// Where each list ends.
    pub(super) ends: Vec<usize>,
}

impl<T> Default for Blocks<T> {
    fn default() -> Self {
        Self { items: Vec::new(), ends: Vec::new() }
    }
}

impl<T> Blocks<T> {
    /// Ends the list under way.
    pub(super) fn close(&mut self) {
        self.ends.push(self.items.len());
    }

    pub(super) fn list(&self, place: usize) -> &[T] {
        &self.items[place.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[place]]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[T]> {
        (0..self.ends.len()).map(|place| self.list(place))
    }
}

/// Counts of the rays read so far, for the limits and for the warning about skipped rays.
#[derive(Default)]
pub(super) struct RayCounts {
    rays: usize,
    blocks: usize,
    padding: usize,
    skipped: usize,
    first_skipped: Option<String>,
}

impl RayCounts {
    /// Counts a step of this many rays, before they are stored.
    pub(super) fn admit(&mut self, rays: usize) -> Result<(), String> {
        (self.rays, self.blocks) = (self.rays.saturating_add(rays), self.blocks + 1);
        within_limits(self.rays, self.blocks)
    }

    /// The ray of a delay, a gain and four angles in the files' order, unless it is padding or damaged.
    pub(super) fn ray(&mut self, values: [f64; 6], place: impl FnOnce() -> String) -> Option<LocalRay> {
        // The tracer pads the lists of a step's pairs of arrays to one length.
        if values.iter().all(|value| value.is_nan()) {
            self.padding += 1;
            return None;
        }
        let [delay_s, gain, zenith_out, azimuth_out, zenith_in, azimuth_in] = values;
        let angles_are_sound = values[2..].iter().all(|angle| angle.abs() <= 720.0);
        if !((0.0..=1.0).contains(&delay_s) && gain.is_finite() && gain <= MAX_GAIN_DB && angles_are_sound) {
            self.skipped += 1;
            self.first_skipped.get_or_insert_with(place);
            return None;
        }
        let (departure, arrival) = ([zenith_out, azimuth_out].map(Degrees), [zenith_in, azimuth_in].map(Degrees));
        Some(LocalRay { delay_s, gain: Db(gain), departure, arrival })
    }

    pub(super) fn warning(&self) -> Option<String> {
        let (first, skipped, rays) = (self.first_skipped.as_ref()?, self.skipped, self.rays - self.padding);
        Some(format!(
            "skipped {skipped} of {rays} rays, whose delay, gain or angle is NaN or out of range; correct or \
             remove them, starting in {first}"
        ))
    }
}

pub(super) fn within_limits(rays: usize, blocks: usize) -> Result<(), String> {
    if rays > MAX_RAYS {
        Err(format!("the trace has more than the limit of {MAX_RAYS} rays"))
    } else if blocks > MAX_BLOCKS {
        Err(format!("the trace has more than the limit of {MAX_BLOCKS} steps, summed over its pairs"))
    } else {
        Ok(())
    }
}
