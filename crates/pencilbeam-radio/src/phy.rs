//! The standards' modulation and coding schemes, and the packets that they carry.

use pencilbeam_kernel::Nanos;

use crate::ofdm::{Equaliser, REFERENCE_BANDWIDTH_HZ};
use crate::{Db, shannon_sinr};

/// The noise that the standards' sensitivities assume: thermal noise in 2.16 GHz and a 10 dB noise figure.
pub const REFERENCE_NOISE_DBM: f64 = -70.7;

/// A scheme's number, Mb/s and sensitivity in dBm.
type Row = (u8, f64, f64);

#[rustfmt::skip]
const AD_SC: &[Row] = &[
    (1, 385.0, -68.0), (2, 770.0, -66.0), (3, 962.5, -65.0), (4, 1155.0, -64.0), (5, 1251.25, -62.0),
    (6, 1540.0, -63.0), (7, 1925.0, -62.0), (8, 2310.0, -61.0), (9, 2502.5, -59.0), (10, 3080.0, -55.0),
    (11, 3850.0, -54.0), (12, 4620.0, -53.0),
];
#[rustfmt::skip]
const AD_OFDM: &[Row] = &[
    (13, 693.0, -66.0), (14, 866.25, -64.0), (15, 1386.0, -63.0), (16, 1732.5, -62.0), (17, 2079.0, -60.0),
    (18, 2772.0, -58.0), (19, 3465.0, -56.0), (20, 4158.0, -54.0), (21, 4504.5, -53.0), (22, 5197.5, -51.0),
    (23, 6237.0, -49.0), (24, 6756.75, -47.0),
];
#[rustfmt::skip]
const WPAN_SC: &[Row] = &[
    (1, 412.0, -61.0), (2, 825.0, -58.0), (3, 1650.0, -55.0), (4, 1320.0, -59.0), (5, 440.0, -65.0),
    (6, 880.0, -62.0), (7, 1760.0, -58.0), (8, 2640.0, -56.0), (9, 3080.0, -54.0), (10, 3290.0, -53.0),
    (11, 3300.0, -52.0), (12, 3960.0, -50.0), (13, 5280.0, -46.0),
];

/// For each of 802.11ad's schemes from MCS 0, the SINR in dB at which an ideal receiver loses 1% of 4,096-byte frames.
///
/// The figures are those of ns-3's WiGig module, whose link-level curves are by IMDEA Networks and NIST.
#[rustfmt::skip]
pub const AD_LINK_LEVEL_DB: [f64; 25] = [
    -11.22, -1.73, 0.39, 1.97, 3.27, 4.33, 3.5, 4.79, 6.26, 7.31, 9.32, 11.1, 12.67,
    0.4, 2.01, 3.38, 4.77, 6.27, 9.35, 11.13, 12.7, 13.8, 16.48, 18.39, 19.66,
];

/// 802.11ay's single-carrier rates in Mb/s from MCS 1, for one channel, one stream and the normal guard interval.
#[rustfmt::skip]
const AY_SC_MBPS: [f64; 21] = [
    385.0, 770.0, 962.5, 1155.0, 1251.25, 1347.5, 1540.0, 1925.0, 2310.0, 2502.5, 2695.0,
    3080.0, 3850.0, 4620.0, 5005.0, 5390.0, 4620.0, 5775.0, 6930.0, 7507.5, 8085.0,
];

/// For each of those schemes, the SINR in dB at which an ideal receiver loses 1% of 4,096-byte frames.
///
/// They are read from the same module's curves, to the next 0.25 dB.
#[rustfmt::skip]
pub const AY_LINK_LEVEL_DB: [f64; 21] = [
    -1.75, 0.75, 2.0, 3.25, 4.25, 5.5, 3.5, 5.0, 6.25, 7.5, 8.5,
    9.5, 11.25, 13.0, 14.0, 15.25, 14.25, 16.25, 18.25, 19.5, 21.0,
];

/// 802.11ay's schemes that have the modulation and code of one of 802.11ad's, each with that one's number.
#[rustfmt::skip]
const AY_AS_AD: [(u8, u8); 12] =
    [(1, 1), (2, 2), (3, 3), (4, 4), (5, 5), (7, 6), (8, 7), (9, 8), (10, 9), (12, 10), (13, 11), (14, 12)];

/// The implementation loss that 802.11ad's sensitivities allow for.
const IMPLEMENTATION_LOSS_DB: f64 = 5.0;

/// One modulation and coding scheme.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mcs {
    /// Its number in its standard.
    pub index: u8,
    /// Its rate in Mb/s.
    pub mbps: f64,
    /// The linear SINR at which it loses 1% of 4,096-byte frames.
    pub threshold: f64,
    /// The linear SINR under which its rate is beyond Shannon's limit.
    pub shannon_limit: f64,
}

impl Mcs {
    /// A scheme in a band this wide.
    pub fn new(index: u8, mbps: f64, threshold: Db, bandwidth_hz: f64) -> Mcs {
        Mcs { index, mbps, threshold: threshold.linear(), shannon_limit: shannon_sinr(mbps * 1e6 / bandwidth_hz) }
    }

    /// The chance of losing so many bytes at this SINR.
    ///
    /// The tables give one point. The curve through it is ours: 1% for 4,096 bytes at the threshold,
    /// and ten times less for each 0.5 dB above it.
    pub fn error_rate(self, sinr: f64, bytes: u32) -> f64 {
        if sinr < self.shannon_limit {
            return 1.0;
        }
        let shortfall = self.threshold / sinr;
        if shortfall < 0.25 {
            return 0.0;
        }
        -libm::expm1(libm::log(0.99) * libm::pow(shortfall, 20.0) * f64::from(bytes) / 4096.0)
    }

    /// The time that so many bytes take, without a preamble.
    pub fn airtime(self, bytes: u64) -> Nanos {
        Nanos::at_least(bytes as f64 * 8e3 / self.mbps)
    }
}

/// A packet PHY. Packets are gathered into subframes, each lost or kept whole, and those into one burst.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Phy {
    /// The MCS table for rate selection, slowest first. It leaves out any scheme that another beats on both rate and
    /// threshold.
    pub ladder: Vec<Mcs>,
    /// A burst's preamble and PHY header.
    pub preamble: Nanos,
    /// The airtime of a block acknowledgement.
    pub ack: Nanos,
    /// The linear factor by which an SINR must clear a threshold for the scheme to be chosen.
    pub margin: f64,
    /// A lower one, down to which the slowest scheme is still used.
    pub slowest_margin: Option<f64>,
    /// The most bytes in a burst. The default is 802.11ad's largest A-MPDU.
    pub max_burst_bytes: u64,
    /// The longest burst, so that a slow one cannot hold up rate selection.
    pub max_burst: Nanos,
    /// What its receiver makes of a band that is not flat.
    pub equaliser: Equaliser,
    /// Every scheme, in order of number.
    schemes: Vec<Mcs>,
}

impl Phy {
    /// The header in front of each packet in a subframe.
    pub const PACKET_HEADER_BYTES: u32 = 14;
    /// A subframe's delimiter, MAC header and check sequence.
    pub const SUBFRAME_HEADER_BYTES: u32 = 34;
    /// The most that a subframe holds, packet headers included: 802.11ad's largest A-MSDU.
    pub const MAX_SUBFRAME_BYTES: u32 = 7935;
    /// The subframes that one block acknowledgement covers.
    pub const MAX_SUBFRAMES: usize = 64;

    /// 802.11ad's single-carrier PHY.
    pub fn ad_single_carrier() -> Phy {
        Phy::new(AD_SC, Nanos(1891 + 582))
    }

    /// 802.11ad's OFDM PHY.
    pub fn ad_ofdm() -> Phy {
        Phy { equaliser: Equaliser::Ofdm, ..Phy::new(AD_OFDM, Nanos(1891 + 242)) }
    }

    /// 802.11ay's single-carrier PHY in one channel, without MIMO.
    ///
    /// A scheme that 802.11ad also has keeps its sensitivity. Any other needs its link-level SINR and 5 dB more.
    pub fn ay_single_carrier() -> Phy {
        let row = |(index, (mbps, ideal_db)): (u8, (f64, f64))| {
            let as_ad = AY_AS_AD.iter().find(|&&(ay, _)| ay == index).map(|&(_, ad)| AD_SC[usize::from(ad - 1)].2);
            (index, mbps, as_ad.unwrap_or(REFERENCE_NOISE_DBM + ideal_db + IMPLEMENTATION_LOSS_DB))
        };
        let table: Vec<Row> = (1..).zip(AY_SC_MBPS.into_iter().zip(AY_LINK_LEVEL_DB)).map(row).collect();
        // The legacy preamble and header, and two blocks for EDMG-Header-A. A burst is as long as one block acknowledgement covers.
        let max_burst_bytes =
            Self::MAX_SUBFRAMES as u64 * u64::from(Self::MAX_SUBFRAME_BYTES + Self::SUBFRAME_HEADER_BYTES);
        Phy { max_burst_bytes, ..Phy::new(&table, Nanos(1891 + 582 + 582)) }
    }

    /// 802.15.3c's single-carrier PHY.
    pub fn wpan_single_carrier() -> Phy {
        Phy::new(WPAN_SC, Nanos(1960))
    }

    fn new(table: &[Row], preamble: Nanos) -> Phy {
        let scheme =
            |&(index, mbps, dbm): &Row| Mcs::new(index, mbps, Db(dbm - REFERENCE_NOISE_DBM), REFERENCE_BANDWIDTH_HZ);
        let empty = Phy {
            ladder: Vec::new(),
            schemes: Vec::new(),
            preamble,
            ack: Nanos(3091),
            margin: Db(1.0).linear(),
            slowest_margin: None,
            max_burst_bytes: 262_143,
            max_burst: Nanos(1_000_000),
            equaliser: Equaliser::SingleCarrier,
        };
        empty.with_schemes(table.iter().map(scheme).collect())
    }

    /// The same framing with other schemes.
    #[must_use]
    pub fn with_schemes(self, mut schemes: Vec<Mcs>) -> Phy {
        schemes.sort_by_key(|mcs| mcs.index);
        let mut ladder = schemes.clone();
        ladder.sort_by(|a, b| b.mbps.total_cmp(&a.mbps).then(a.threshold.total_cmp(&b.threshold)));
        ladder.dedup_by(|slower, faster| slower.threshold >= faster.threshold);
        ladder.reverse();
        Phy { ladder, schemes, ..self }
    }

    /// A standard's PHY in a band of another width. Its symbol rate follows the band, and its thresholds stay.
    #[must_use]
    pub fn scaled_to(self, bandwidth_hz: f64) -> Phy {
        let scaled = |mcs: &Mcs| Mcs { mbps: mcs.mbps * (bandwidth_hz / REFERENCE_BANDWIDTH_HZ), ..*mcs };
        let schemes = self.schemes.iter().map(scaled).collect();
        self.with_schemes(schemes)
    }

    /// Every scheme in order of number, with those that the [`ladder`](Self::ladder) leaves out.
    pub fn schemes(&self) -> &[Mcs] {
        &self.schemes
    }

    /// The same, held to one scheme. `None` if it has none of this number.
    pub fn fixed_at(&self, index: u8) -> Option<Phy> {
        let &mcs = self.schemes.iter().find(|mcs| mcs.index == index)?;
        Some(Phy { ladder: vec![mcs], ..self.clone() })
    }

    /// The linear SINR at which a scheme clears its threshold by the margin.
    pub fn needs(&self, mcs: Mcs) -> f64 {
        (mcs.threshold * self.margin).max(mcs.shannon_limit)
    }

    /// The linear SINR under which nothing is sent. A fixed scheme has no slower one to fall back on, so it needs no
    /// margin.
    pub fn least_sinr(&self) -> f64 {
        let Some(slowest) = self.ladder.first() else { return f64::INFINITY };
        let margin = self.slowest_margin.or((self.ladder.len() == 1).then_some(1.0));
        (slowest.threshold * margin.map_or(self.margin, |own| own.min(self.margin))).max(slowest.shannon_limit)
    }

    /// The fastest scheme that this SINR clears by the margin, or else the slowest down to the [least](Self::least_sinr).
    pub fn select(&self, sinr: f64) -> Option<Mcs> {
        let cleared = self.ladder.iter().rev().find(|&&mcs| sinr >= self.needs(mcs));
        cleared.or(self.ladder.first().filter(|_| sinr >= self.least_sinr())).copied()
    }

    /// [`max_burst`](Self::max_burst), or the time of one whole subframe where a narrow band makes that longer.
    pub fn longest_burst(&self, mcs: Mcs) -> Nanos {
        let subframe = mcs.airtime((Self::MAX_SUBFRAME_BYTES + Self::SUBFRAME_HEADER_BYTES + 1).into());
        self.max_burst.max(self.preamble + subframe)
    }

    /// The most bytes in a burst that lasts no longer than `time`.
    pub fn capacity(&self, mcs: Mcs, time: Nanos) -> u64 {
        let sending = time.min(self.longest_burst(mcs)) - self.preamble;
        ((sending.0 as f64 * mcs.mbps / 8e3) as u64).min(self.max_burst_bytes)
    }

    /// The payload rate in Mb/s of full bursts of 1,500-byte packets, with this gap after each frame.
    pub fn net_mbps(&self, mcs: Mcs, gap: Nanos) -> f64 {
        let (packet, packets) = (1500 + Self::PACKET_HEADER_BYTES, 5);
        let payload_share = f64::from(1500 * packets) / f64::from(packet * packets + Self::SUBFRAME_HEADER_BYTES);
        let bytes = self.capacity(mcs, self.longest_burst(mcs));
        let exchange = self.preamble + mcs.airtime(bytes) + self.ack + gap * 2;
        bytes as f64 * payload_share * 8e3 / exchange.0 as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn indices(phy: &Phy) -> Vec<u8> {
        phy.ladder.iter().map(|mcs| mcs.index).collect()
    }

    #[test]
    fn schemes_beaten_on_both_counts_are_left_out() {
        assert_eq!(indices(&Phy::ad_single_carrier()), [1, 2, 3, 4, 6, 7, 8, 9, 10, 11, 12]);
        assert_eq!(indices(&Phy::wpan_single_carrier()), [5, 6, 4, 7, 8, 9, 10, 11, 12, 13]);
    }

    #[test]
    fn selection_needs_the_sensitivity_and_the_margin() {
        let at = |dbm: f64| Phy::ad_single_carrier().select(Db(dbm + 70.7).linear()).map(|mcs| mcs.index);
        assert_eq!(
            [at(-67.1), at(-66.9), at(-61.5), at(-52.1), at(-51.9)],
            [None, Some(1), Some(6), Some(11), Some(12)]
        );
    }

    #[test]
    fn errors_pass_through_one_percent_at_the_threshold() {
        let mcs = Phy::ad_ofdm().ladder[3];
        assert!((mcs.error_rate(mcs.threshold, 4096) - 0.01).abs() < 1e-12);
        assert!((mcs.error_rate(mcs.threshold, 8192) - 0.0199).abs() < 1e-12);
        assert!((mcs.error_rate(mcs.threshold * Db(0.5).linear(), 4096) - 0.001).abs() < 1e-5);
        assert_eq!(mcs.error_rate(0.0, 64), 1.0);
    }
}
