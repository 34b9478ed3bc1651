//! A series in a bounded number of points.

use crate::export::SeriesRow;

/// The most points of one link, which is about what a panel's width can show. It is even.
const MAX_BINS: usize = 240;

/// What a panel shows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quantity {
    Goodput,
    Sinr,
    Mcs,
    Queue,
    Delay,
    Distance,
    TxAzimuth,
    RxAzimuth,
}

impl Quantity {
    pub const ALL: [Quantity; 8] = [
        Self::Goodput,
        Self::Sinr,
        Self::Mcs,
        Self::Queue,
        Self::Delay,
        Self::Distance,
        Self::TxAzimuth,
        Self::RxAzimuth,
    ];

    pub fn is_angle(self) -> bool {
        matches!(self, Self::TxAzimuth | Self::RxAzimuth)
    }

    fn of(self, row: &SeriesRow<'_>) -> Option<f64> {
        let offsets = [row.tx_x_m - row.rx_x_m, row.tx_y_m - row.rx_y_m, row.tx_z_m - row.rx_z_m];
        match self {
            Self::Goodput => Some(row.goodput_mbps),
            Self::Sinr => row.sinr_db,
            Self::Mcs => row.mcs.map(f64::from),
            Self::Queue => row.mean_queue_packets,
            Self::Delay => row.delay_ms,
            Self::Distance => Some(offsets.iter().map(|offset| offset * offset).sum::<f64>().sqrt()),
            Self::TxAzimuth => row.tx_azimuth_deg,
            Self::RxAzimuth => row.rx_azimuth_deg,
        }
    }
}

/// Some intervals in a row.
#[derive(Clone, Copy, Default)]
pub(super) struct Bin {
    pub start_s: f64,
    pub end_s: f64,
    /// For each [`Quantity`]: its weighted sum, and the weight.
    sums: [(f64, f64); Quantity::ALL.len()],
}

impl Bin {
    pub fn mean(&self, quantity: Quantity) -> Option<f64> {
        let (sum, weight) = self.sums[quantity as usize];
        Some(sum / weight).filter(|mean| mean.is_finite())
    }

    fn join(mut self, next: &Bin) -> Bin {
        for ((own, (sum, weight)), quantity) in self.sums.iter_mut().zip(next.sums).zip(Quantity::ALL) {
            // The mean of two beams is no beam, so the later stands for both.
            *own = if quantity.is_angle() && weight > 0.0 { (sum, weight) } else { (own.0 + sum, own.1 + weight) };
        }
        Bin { end_s: next.end_s, ..self }
    }
}

/// One link's points. When they grow too many, neighbours are joined.
#[derive(Clone, Default)]
pub(super) struct Bins {
    pub bins: Vec<Bin>,
    /// The length of the first row's interval.
    pub interval_s: Option<f64>,
    rows: u64,
    /// How often neighbours have been joined.
    halvings: u32,
    /// The azimuths of its two ends' first beams.
    first_angles: [Option<f64>; 2],
}

impl Bins {
    pub fn intervals_in_each(&self) -> u64 {
        1 << self.halvings
    }

    pub fn add(&mut self, row: &SeriesRow<'_>) {
        let start_s = self.bins.last().map_or(0.0, |last| last.end_s);
        let seconds = row.t_s - start_s;
        self.interval_s.get_or_insert(seconds);
        let sums = Quantity::ALL.map(|quantity| {
            // A mean delay stands for as much payload as was delivered.
            let weight = if quantity == Quantity::Delay { seconds * row.goodput_mbps } else { seconds };
            let Some(mut value) = quantity.of(row) else { return (0.0, 0.0) };
            if quantity.is_angle() {
                // From 1° to 359° is a small turn, and should look like one.
                let first = *self.first_angles[usize::from(quantity == Quantity::RxAzimuth)].get_or_insert(value);
                value -= 360.0 * ((value - first) / 360.0).round();
            }
            (value * weight, weight)
        });
        let (bin, is_under_way) =
            (Bin { start_s, end_s: row.t_s, sums }, !self.rows.is_multiple_of(1 << self.halvings));
        self.rows += 1;
        if let Some(last) = self.bins.last_mut().filter(|_| is_under_way) {
            *last = last.join(&bin);
            return;
        }
        if self.bins.len() == MAX_BINS {
            self.bins = self.bins.as_chunks().0.iter().map(|[first, second]| first.join(second)).collect();
            self.halvings += 1;
        }
        self.bins.push(bin);
    }

    /// Joins a last point of under half the usual length to the one before, since its rate may be one burst's.
    pub fn join_remainder(&mut self) {
        if let [.., before, last] = &mut self.bins[..]
            && 2.0 * (last.end_s - last.start_s) < before.end_s - before.start_s
        {
            *before = before.join(last);
            self.bins.pop();
        }
    }

    pub fn goodput_mbps(&self) -> f64 {
        self.bins
            .iter()
            .copied()
            .reduce(|all, next| all.join(&next))
            .and_then(|all| all.mean(Quantity::Goodput))
            .unwrap_or(0.0)
    }

    pub fn means(&self, quantity: Quantity) -> impl Iterator<Item = f64> {
        self.bins.iter().filter_map(move |bin| bin.mean(quantity))
    }
}
