//! The beams of fixed codebooks, turned to where their devices face at one moment.

use super::{Ray, Snapshot};
use crate::{Codebook, Degrees, Ends, Lobe, Role};

impl Snapshot<'_> {
    /// The fixed codebook of one end, if it has one, and the direction of its front.
    fn mounted(&self, ends: Ends, role: Role) -> Option<(&Codebook, Degrees)> {
        let (device, peer) = if role == Role::Tx { (ends.tx, ends.rx) } else { (ends.rx, ends.tx) };
        let own = self.environment.device(device);
        let codebook = own.antenna.codebook()?;
        Some((codebook, if codebook.turns() { self.bearing(device, peer).azimuth() } else { self.facing(device) }))
    }

    /// Every entry that one end sweeps. `None` unless it has a fixed codebook.
    pub fn entries(&self, ends: Ends, role: Role) -> Option<Vec<Lobe>> {
        let (codebook, front) = self.mounted(ends, role)?;
        let lobe = |place| Lobe::of_codebook(codebook.entry(role, place, front), codebook.width(role));
        Some((0..codebook.entries(role).len()).map(lobe).collect())
    }

    /// A fixed codebook's pattern during a sweep: for a transmitter the mean of its entries, and for a receiver its
    /// quasi-omni pattern. `None` unless that end has a fixed codebook.
    pub fn wide_lobe(&self, ends: Ends, role: Role) -> Option<Lobe> {
        let (codebook, front) = self.mounted(ends, role)?;
        Some(Lobe::of_codebook(codebook.wide_pattern(role, front), codebook.width(role)))
    }

    /// The transmitter's and the receiver's beams, with each fixed codebook moved to the entry that couples best.
    pub fn on_best_entries(&self, ends: Ends, [tx, rx]: [Lobe; 2]) -> [Lobe; 2] {
        let (mut tx, mut rx) = match [Role::Tx, Role::Rx].map(|role| self.entries(ends, role)) {
            [None, None] => return [tx, rx],
            [sent, heard] => (sent.unwrap_or_else(|| vec![tx]), heard.unwrap_or_else(|| vec![rx])),
        };
        let rays: Vec<Ray> = self.rays(ends.tx, ends.rx).collect();
        let heard: Vec<Vec<f64>> =
            rx.iter().map(|lobe| rays.iter().map(|ray| lobe.gain(ray.arrival)).collect()).collect();
        let mut best = (0, 0, 0.0);
        for (t, lobe) in tx.iter().enumerate() {
            let sent: Vec<f64> = rays.iter().map(|ray| lobe.gain(ray.departure) * ray.gain).collect();
            for (r, heard) in heard.iter().enumerate() {
                let coupling: f64 = sent.iter().zip(heard).map(|(sent, heard)| sent * heard).sum();
                if coupling > best.2 {
                    best = (t, r, coupling);
                }
            }
        }
        [tx.swap_remove(best.0), rx.swap_remove(best.1)]
    }
}
