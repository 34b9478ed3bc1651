//! Stretches of a run in which the channel does not change.

use super::Snapshot;

/// Identifies a stretch of time in which the channel is constant, so that results can be cached. Two moments of one
/// environment with the same era have the same positions, facings and paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Era {
    /// The superframe if there is block fading, and otherwise 0.
    fading_block: u64,
    /// The number of blockage starts and ends so far, plus the ray trace's step. Both only grow, so the sum changes
    /// whenever either does.
    changes: usize,
}

impl Snapshot<'_> {
    /// Whether every device and person has made its last move.
    #[inline]
    pub fn is_still(&self) -> bool {
        self.moment.time >= self.environment.still_from
    }

    /// The era of this moment, or `None` while a device or a person may still move.
    ///
    /// Anything else that makes the channel depend on time must be counted here, or cached gains go stale.
    #[inline]
    pub fn era(&self) -> Option<Era> {
        let (environment, moment) = (self.environment, self.moment);
        self.is_still().then(|| Era {
            fading_block: environment.scatter.fading.map_or(0, |_| moment.superframe),
            changes: environment.blockage_times.partition_point(|&time| time <= moment.time) + self.trace_step(),
        })
    }
}

#[cfg(test)]
mod tests {
    use pencilbeam_kernel::{Nanos, Time};

    use crate::*;

    #[test]
    fn moments_of_one_era_have_the_same_rays() {
        let (ends, point) = ([DeviceId(0), DeviceId(1)], |x, y| Position::from([x, y, 0.0]));
        let antenna = Antenna::Sectored(Sectored { side_lobe_gain: 0.05 });
        let mut devices = [0.0, 6.0].map(|x| Device::new("", point(x, 0.0), antenna.clone()));
        devices[1].track = Track::scripted(point(6.0, 0.0), [(Time(2), point(7.0, 0.0), Nanos(3))]);
        let walker = Track::scripted(point(3.0, 2.0), [(Time(8), point(3.0, 0.0), Nanos(0))]);
        let room = Environment::new(devices.into(), PathLoss::new(60e9, 2.0))
            .with_obstacles(vec![], vec![Person::new(walker, 0.25, 1.8, Db(20.0))])
            .with_blockages([15, 12].map(|from| Blockage::new(ends, Time(from), Time(from + 5), Db(30.0))));
        let fading = room.clone().with_scatter(Scatter::new(1, Some(Fading::Rayleigh), Db(0.0)));
        // Five stretches between the blockages' ends, and with fading one more at each of two new superframes.
        for (room, expected) in [(room, 5), (fading, 7)] {
            let moments = (0..30).map(|time| room.at(Moment { time: Time(time), superframe: time / 13 }));
            let still: Vec<_> = moments.filter(|moment| moment.era().is_some()).collect();
            let eras: Vec<_> = still.chunk_by(|a, b| a.era() == b.era()).collect();
            assert_eq!(eras.len(), expected);
            for era in eras {
                assert!(era.iter().all(|moment| moment.rays(ends[0], ends[1]).eq(era[0].rays(ends[0], ends[1]))));
            }
        }
    }
}
