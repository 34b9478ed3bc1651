//! Two and three links, against every combination of beams and of powers on a grid.

use crate::formulas::Formulas;
use crate::room::{ALIGNMENTS, DEFAULTS, FITTED, achieved, oracle, room};

const POWERS: [f64; 8] = [1.0, 0.6, 0.3, 0.1, 0.03, 0.01, 0.001, 0.0];

/// A beam count, and the gain that it gives toward each link.
type Beam = (f64, Vec<f64>);

/// One transmitter's choice.
struct Sending {
    beams: f64,
    power: f64,
    /// What reaches each receiver's antenna.
    arriving: Vec<f64>,
    /// Its rate without interference, on the best receive beam.
    alone: f64,
}

struct Exhaustive {
    model: Formulas,
    /// For each link, the most promising first.
    sending: Vec<Vec<Sending>>,
    listening: Vec<Vec<Beam>>,
}

impl Exhaustive {
    fn new(model: Formulas) -> Exhaustive {
        let links = 0..model.links.len();
        let beams = |link, end| -> Vec<Beam> {
            let beam = |count| (count, links.clone().map(|other| model.antenna(link, end, other, count)).collect());
            model.counts(link, end).into_iter().map(beam).collect()
        };
        let listening: Vec<_> = links.clone().map(|link| beams(link, 1)).collect();
        let choices = |link: usize| {
            let mut choices = Vec::new();
            for (beams, gains) in beams(link, 0) {
                for power in POWERS.into_iter().filter(|&power| power > 0.0 || beams == 1.0) {
                    let arriving: Vec<_> =
                        links.clone().map(|to| power * gains[to] * model.channel(link, to)).collect();
                    let rate = |(count, gains): &Beam| model.rate(beams * count, arriving[link] * gains[link]);
                    let alone = listening[link].iter().map(rate).fold(0.0, f64::max);
                    choices.push(Sending { beams, power, arriving, alone });
                }
            }
            choices.sort_by(|a, b| b.alone.total_cmp(&a.alone));
            choices
        };
        let sending = links.clone().map(choices).collect();
        Exhaustive { model, sending, listening }
    }

    /// The sum rate of the first few links. Once the transmitters are set, each receiver can choose for itself.
    fn value(&self, chosen: &[&Sending]) -> f64 {
        let best_rate = |(link, own): (usize, &&Sending)| {
            let rate = |(count, gains): &Beam| {
                let others = chosen.iter().enumerate().filter(|&(other, _)| other != link);
                let floor = others.fold(1.0, |sum, (other, sending)| sum + sending.arriving[link] * gains[other]);
                self.model.rate(own.beams * count, own.arriving[link] * gains[link] / floor)
            };
            let fits = |(count, _): &&Beam| own.beams * count * self.model.pilot_share < 1.0;
            self.listening[link].iter().take_while(fits).map(rate).fold(0.0, f64::max)
        };
        chosen.iter().enumerate().map(best_rate).sum()
    }

    /// Skips only what could not win even if the links still to choose met no interference and made none.
    fn extend<'a>(&'a self, chosen: &mut Vec<&'a Sending>, best: &mut f64) {
        let (link, so_far) = (chosen.len(), self.value(chosen));
        let Some(choices) = self.sending.get(link) else { return *best = best.max(so_far) };
        let later: f64 = self.sending[link + 1..].iter().map(|choices| choices[0].alone).sum();
        // Raising every power alike raises every SINR, so some link is at full power.
        let must_be_full = link + 1 == self.sending.len() && chosen.iter().all(|sending| sending.power < 1.0);
        for choice in choices.iter().filter(|choice| !must_be_full || choice.power == 1.0) {
            if so_far + choice.alone + later <= *best {
                break;
            }
            chosen.push(choice);
            self.extend(chosen, best);
            chosen.pop();
        }
    }
}

fn compare(links: usize, rooms: u64, min_beam_deg: f64) {
    for (radio, alignment) in [DEFAULTS, FITTED].into_iter().flat_map(|radio| ALIGNMENTS.map(|name| (radio, name))) {
        let (mut least, mut most) = (f64::INFINITY, 0.0_f64);
        for seed in 0..rooms {
            let mut file = room(seed, links, radio, alignment);
            file["radio"]["min_beam_deg"] = min_beam_deg.into();
            let slot = oracle(&file);
            // Starting here prunes more. If nothing beats it, the ratio is out of range.
            let mut best = 0.98 * achieved(&slot);
            Exhaustive::new(Formulas::of(&file)).extend(&mut Vec::new(), &mut best);
            let ratio = achieved(&slot) / best;
            assert!((0.995..1.015).contains(&ratio), "{ratio} of exhaustive search in {file}");
            assert!(slot.upper_bound.unwrap() >= best, "{slot:?} against {best}");
            assert!(slot.optimal == Some(false) || ratio > 1.0 - 1e-9, "{slot:?} against {best}");
            (least, most) = (least.min(ratio), most.max(ratio));
        }
        println!("{links} links, {radio:?}, {alignment}: {least:.5} to {most:.5} of exhaustive search");
    }
}

#[test]
fn two_links_match_exhaustive_search() {
    compare(2, 12, 1.0);
}

#[test]
fn three_links_with_beams_of_fifteen_degrees_or_more_match_exhaustive_search() {
    compare(3, 2, 15.0);
}

#[test]
#[ignore = "gives the figures in docs/oracle.md; run it with --release"]
fn many_rooms_match_exhaustive_search() {
    compare(2, 100, 1.0);
    compare(3, 20, 5.0);
}
