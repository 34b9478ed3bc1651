//! The beam that a link ends up sending on.

use serde_json::json;

use crate::draw::Draw;
use crate::run::Run;
use crate::truth;

#[test]
fn the_granted_beam_achieves_at_least_what_any_on_a_grid_would() {
    let (mut widest, mut narrowest) = (0, 0);
    for case in 0..80 {
        let mut draw = Draw::new("beams", case);
        let link = json!({ "tx": [0, 0], "rx": [libm::exp10(draw.between(-1.5, 3.0)), 0] });
        let (alignment, step) = draw.pick(&[("whole-pilots", 1.0), ("continuous", 1.0 / 64.0)]);
        let (pilot_us, most) = (draw.pick(&[0.1, 20.0, 300.0, 6000.0]), draw.pick(&[6.0, 90.0]));
        let run = Run::of(&json!({
            "superframes": 1, "links": [link], "radio": { "min_beam_deg": 90.0 / most },
            "mac": { "slots": 1, "pilot_us": pilot_us, "alignment": alignment },
        }));
        let (grant, rate) = (&run.slots[0].grants[0], |beams| truth::rate(&link, beams, pilot_us / 1e4));
        let grid = (0..).map(|n| 1.0 + f64::from(n) * step).take_while(|&beams| beams <= most);
        let (beams, best) = (90.0 / grant.tx_beam_deg, grid.map(rate).fold(0.0, f64::max));
        assert!((1.0..=most + 1e-9).contains(&beams), "case {case}: {beams}");
        assert!((grant.achieved_bps_hz / rate(beams) - 1.0).abs() < 1e-9, "case {case}: {grant:?}");
        assert!(grant.achieved_bps_hz >= best * (1.0 - 1e-9), "case {case}: {grant:?} against {best}");
        assert!(step < 1.0 || (beams - beams.round()).abs() < 1e-9, "case {case}: {beams}");
        widest += usize::from(beams == 1.0);
        narrowest += usize::from(beams > most - 1e-9);
    }
    assert!(widest >= 5 && narrowest >= 5 && widest + narrowest <= 70, "{widest} and {narrowest} on the bounds");
}
