//! The channels of the 60 GHz band, as 802.11ay numbers them.

/// For each width from one to four channels: the number of the lowest channel of that width.
const FIRST_NUMBERS: [u8; 4] = [1, 9, 17, 25];

/// The channels of 2.16 GHz in the band.
const BASIC_CHANNELS: u8 = 8;

/// One channel of 2.16 GHz, or up to four adjacent ones that are bonded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Channel {
    lowest: u8,
    bonding: u8,
}

/// Channel 2, which is allowed in every region.
impl Default for Channel {
    fn default() -> Channel {
        Channel { lowest: 2, bonding: 1 }
    }
}

impl Channel {
    /// So many channels from this one upward, if the band has them.
    pub fn bonded(lowest: u8, bonding: u8) -> Option<Channel> {
        let fits = (1..=4).contains(&bonding) && (1..=BASIC_CHANNELS + 1 - bonding).contains(&lowest);
        fits.then_some(Channel { lowest, bonding })
    }

    /// The channel with this number: 1 to 8, or the bonded 9 to 15, 17 to 22 and 25 to 29.
    pub fn numbered(number: u8) -> Option<Channel> {
        let place = FIRST_NUMBERS.iter().rposition(|&first| first <= number)?;
        Channel::bonded(number - FIRST_NUMBERS[place] + 1, place as u8 + 1)
    }

    /// Its number.
    pub fn number(self) -> u8 {
        FIRST_NUMBERS[usize::from(self.bonding - 1)] + self.lowest - 1
    }

    /// The centre of its lowest channel of 2.16 GHz, in MHz.
    #[doc(hidden)]
    pub fn lowest_mhz(self) -> u32 {
        58_320 + 2160 * u32::from(self.lowest - 1)
    }

    /// How many channels of 2.16 GHz it spans.
    pub fn bonding(self) -> u8 {
        self.bonding
    }

    /// Whether the two have any spectrum in common.
    #[inline]
    pub fn overlaps(self, other: Channel) -> bool {
        self.common(other) > 0
    }

    /// The share of the power in this channel that falls in `other`. Power is even across a channel.
    pub fn share_in(self, other: Channel) -> f64 {
        f64::from(self.common(other)) / f64::from(self.bonding)
    }

    #[inline]
    fn common(self, other: Channel) -> u8 {
        (self.lowest + self.bonding).min(other.lowest + other.bonding).saturating_sub(self.lowest.max(other.lowest))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The standard gives each channel by its centre, in steps of 2,160 MHz from the first of its width.
    #[test]
    fn shares_follow_from_the_centre_frequencies() {
        let plan = [(1..=8, 58_320, 1), (9..=15, 59_400, 2), (17..=22, 60_480, 3), (25..=29, 61_560, 4)];
        let edges: Vec<(u8, i32, i32)> = (plan.into_iter())
            .flat_map(|(numbers, first, width)| {
                numbers.zip(0..).map(move |(number, step)| {
                    (number, first + 2160 * step - 1080 * width, first + 2160 * step + 1080 * width)
                })
            })
            .collect();
        assert_eq!((0..=255).filter_map(Channel::numbered).count(), edges.len());
        for &(a, low, high) in &edges {
            let own = Channel::numbered(a).unwrap();
            assert_eq!(own.number(), a);
            for &(b, other_low, other_high) in &edges {
                let share = f64::from((high.min(other_high) - low.max(other_low)).max(0)) / f64::from(high - low);
                assert_eq!(own.share_in(Channel::numbered(b).unwrap()), share, "{a} into {b}");
            }
        }
    }
}
