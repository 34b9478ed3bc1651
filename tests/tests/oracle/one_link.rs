//! Propositions I and II and Result I of the paper, on links drawn at random.

use pencilbeam::radio::{Antenna, Degrees, Milliwatts, Sectored};
use pencilbeam::schedule::{Alignment, Aperture, BeamModel};
use pencilbeam_kernel::Stream;

use crate::formulas::Formulas;
use crate::room::{ALIGNMENTS, achieved, oracle, room};

/// A link in the paper's region of interest: `z` up to 0.1, and `T_p/T` from 0.0005 to 0.005.
struct Case {
    file: serde_json::Value,
    truth: Formulas,
    beams: BeamModel,
    sector_snr: f64,
}

impl Case {
    fn new(seed: u64, alignment: &str) -> Case {
        let mut stream = Stream::new(seed, "one link", "");
        let (side_lobe_gain, noise_dbm) = (0.1 * stream.uniform(), -115.0 + 35.0 * stream.uniform());
        let mut file = room(seed, 1, (side_lobe_gain, noise_dbm), alignment);
        file["mac"]["pilot_us"] = (5 + stream.below(46)).into();
        let truth = Formulas::of(&file);
        let antenna = Antenna::Sectored(Sectored { side_lobe_gain });
        let end = Aperture::new(antenna, Degrees(90.0), Degrees(1.0), Alignment::Continuous);
        let beams = BeamModel::new(end.clone(), end, Milliwatts(2.5), truth.pilot_share);
        let sector_snr = truth.antenna(0, 0, 0, 1.0) * truth.channel(0, 0) * truth.antenna(0, 1, 0, 1.0);
        Case { file, truth, beams, sector_snr }
    }

    /// The library's rate, which must be that of the formulas.
    fn rate(&self, tx: f64, rx: f64, power: f64) -> f64 {
        let (tx_beam, rx_beam) = (Degrees(90.0 / tx), Degrees(90.0 / rx));
        let rate = self.beams.planned_bps_hz(self.sector_snr, tx_beam, rx_beam, Milliwatts(2.5 * power));
        assert!((rate - self.truth.alone(tx, rx, power)).abs() < 1e-9, "{}", self.file);
        rate
    }
}

#[test]
fn proposition_1_a_link_alone_does_best_at_full_power() {
    for seed in 0..100 {
        let case = Case::new(seed, ALIGNMENTS[seed as usize % 2]);
        let slot = oracle(&case.file);
        assert_eq!(slot.grants[0].power_mw, 2.5, "{}", case.file);
        let (tx, rx) = (1.0 + (seed % 11) as f64, 1.0 + (seed % 7) as f64);
        let rates = [1e-6, 0.01, 0.5, 0.99, 1.0].map(|power| case.rate(tx, rx, power));
        assert!(rates.is_sorted_by(|a, b| a < b), "{rates:?} in {}", case.file);
    }
}

#[test]
fn proposition_2_the_rate_has_one_stationary_point_and_it_is_the_best_beam() {
    for seed in 0..200 {
        let case = Case::new(seed, "continuous");
        let rate = |beams: f64| case.rate(beams, beams, 1.0);
        let grid: Vec<f64> = (20..1800).map(|n| f64::from(n) / 20.0).take_while(|&beams| rate(beams) > 0.0).collect();
        let rising: Vec<bool> = grid.windows(2).map(|pair| rate(pair[1]) > rate(pair[0])).collect();
        let peak = rising.iter().take_while(|&&rising| rising).count();
        assert!(peak > 0 && peak < rising.len() && !rising[peak..].contains(&true), "{}", case.file);

        let best = case.beams.best_beams(case.sector_snr);
        assert!((best - grid[peak]).abs() <= 0.05, "{best} in {}", case.file);
        assert!((rate(best + 1e-4) - rate(best - 1e-4)).abs() / 2e-4 < 1e-6, "{best} in {}", case.file);
    }
}

#[test]
fn result_1_the_best_beamwidths_lie_on_a_hyperbola() {
    for seed in 0..100 {
        let case = Case::new(seed, "continuous");
        let even = case.beams.best_beams(case.sector_snr);
        let (product, best) = (even * even, case.rate(even, even, 1.0));
        for tx in [0.3, 0.5, 2.0, 3.0].map(|factor| (even * factor).clamp((product / 90.0).max(1.0), product)) {
            let on_hyperbola = case.rate(tx, product / tx, 1.0);
            assert!((on_hyperbola / best - 1.0).abs() < 0.005, "{tx} in {}", case.file);
            let across = (100..9000).step_by(5).map(|rx| case.rate(tx, f64::from(rx) / 100.0, 1.0)).fold(0.0, f64::max);
            assert!(across < on_hyperbola * 1.0005, "{tx} in {}", case.file);
        }
        // With both ends free, the Oracle finds the same product and next to no more rate.
        let slot = oracle(&case.file);
        let pilots = 8100.0 / (slot.grants[0].tx_beam_deg * slot.grants[0].rx_beam_deg);
        assert!((pilots / product - 1.0).abs() < 0.05, "{pilots} against {product} in {}", case.file);
        assert!((1.0 - 1e-9..1.005).contains(&(achieved(&slot) / best)), "{}", case.file);
    }
}

#[test]
fn the_bound_for_a_link_alone_is_tight_and_with_whole_pilots_a_proof() {
    for seed in 0..60 {
        let case = Case::new(seed, ALIGNMENTS[seed as usize % 2]);
        let (slot, counts) = (oracle(&case.file), case.truth.counts(0, 0));
        let pairs = counts.iter().flat_map(|&tx| counts.iter().map(move |&rx| (tx, rx)));
        let best = pairs.map(|(tx, rx)| case.truth.alone(tx, rx, 1.0)).fold(achieved(&slot), f64::max);
        assert!((best..best * 1.001).contains(&slot.upper_bound.unwrap()), "{best} against {slot:?}");
        assert_eq!(slot.optimal, Some(case.truth.whole), "{}", case.file);
        assert!(!case.truth.whole || achieved(&slot) > best * (1.0 - 1e-9), "{best} against {slot:?}");
    }
}
