//! The best beam against a grid, with the rate written out again from the model.

use pencilbeam_radio::{Antenna, Degrees, Milliwatts, Sectored};
use pencilbeam_schedule::{Alignment, Aperture, BeamModel};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

fn rate(model: &BeamModel, antenna: Sectored, sector_snr: f64, beams: f64) -> f64 {
    let gain = |width: f64| (360.0 - (360.0 - width) * antenna.side_lobe_gain) / width;
    let each_end = gain(model.tx.sector.0 / beams) / gain(model.tx.sector.0);
    (1.0 - beams * beams * model.pilot_share) * libm::log1p(sector_snr * each_end * each_end)
}

fn assert_beats(alignment: Alignment, grid: fn(f64) -> Vec<f64>) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let (mut widest, mut narrowest) = (0, 0);
    for _ in 0..1000 {
        let mut decades = |low: f64, high: f64| libm::exp10(random.random_range(low..high));
        let (sector, most) = (360.0 * decades(-2.0, 0.0), decades(0.31, 2.5));
        let antenna = Sectored { side_lobe_gain: decades(-4.0, 0.0) };
        let (pilot_share, snr) = (decades(-7.0, 0.0), decades(-10.0, 12.0));
        let end = Aperture::new(Antenna::Sectored(antenna), Degrees(sector), Degrees(sector / most), alignment);
        let model = BeamModel::new(end.clone(), end, Milliwatts(1.0), pilot_share);
        let (width, grid) = (model.widths(model.best_beams(snr)).0, grid(most));
        let (beams, last) = (sector / width.0, grid[grid.len() - 1]);
        let best = grid.iter().map(|&beams| rate(&model, antenna, snr, beams)).fold(0.0, f64::max);
        assert!(model.tx.allows(width) && (1.0..=last + 1e-9).contains(&beams), "{model:?} at {snr}: {beams}");
        assert!(rate(&model, antenna, snr, beams) >= best * (1.0 - 1e-11), "{model:?} at {snr}: {beams}");
        widest += usize::from(beams == 1.0);
        narrowest += usize::from(beams > last - 1e-9);
    }
    assert!(widest >= 30 && narrowest >= 30 && widest + narrowest <= 800, "{widest} and {narrowest} on the bounds");
}

#[test]
fn whole_pilots_beat_every_whole_number_of_beams() {
    assert_beats(Alignment::WholePilots, |most| (1..=most as u32).map(f64::from).collect());
}

#[test]
fn continuous_alignment_beats_a_fine_grid() {
    assert_beats(Alignment::Continuous, |most| (0..=2000).map(|n| libm::pow(most, f64::from(n) / 2000.0)).collect());
}
