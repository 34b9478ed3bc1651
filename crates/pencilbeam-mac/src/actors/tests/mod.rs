//! Each actor alone with a [scripted radio](script): it hears this, and must send that.

mod contention;
mod coordinator;
mod receiver;
mod script;
mod transmitter;

use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Antenna, Degrees, DeviceId, Ends, LinkId, Milliwatts, Phy, Sectored};
use pencilbeam_schedule::{Alignment, Aperture, BeamModel, Grant, Plan, Search};

use crate::parts::Parts;
use crate::timetable::BeaconNeeds;
use crate::{Allocation, Beacon, Frame, Interference, Rules};

const A: LinkId = LinkId(0);
const B: LinkId = LinkId(1);
const NOISE: Milliwatts = Milliwatts(1e-8);
const FULL_POWER: Milliwatts = Milliwatts(2.5);

fn us(micros: u64) -> Time {
    Time(1_000 * micros)
}

/// The paper's rules for two links: sectors of 90°, two slots of 1 ms, and pilots of 20 µs.
fn rules() -> Rules {
    let end = || {
        Aperture::new(
            Antenna::Sectored(Sectored { side_lobe_gain: 0.05 }),
            Degrees(90.0),
            Degrees(5.0),
            Alignment::WholePilots,
        )
    };
    let radios = Arc::new(BeamModel::new(end(), end(), FULL_POWER, 0.02));
    Rules { slots: 2, ..Rules::new(Degrees(90.0), vec![radios; 2], NOISE, Nanos(1_000_000), Nanos(20_000)) }
}

/// The same with 802.11ad's single-carrier schemes.
fn packet_rules() -> Rules {
    let mut rules = Rules { phy: Some(Phy::ad_single_carrier()), interference: Interference::Timed, ..rules() };
    rules.use_search(Search::Exact);
    rules
}

fn parts(rules: &Arc<Rules>) -> Parts {
    Parts::new(Arc::clone(rules), DeviceId(4))
}

fn ends(link: LinkId) -> Ends {
    Ends { tx: DeviceId(2 * link.0), rx: DeviceId(2 * link.0 + 1) }
}

/// A beacon sent at time zero that lists these links, and asks for INRs.
fn beacon(rules: &Rules, links: &[LinkId]) -> Arc<Beacon> {
    let members: Vec<_> = links.iter().map(|&link| (link, ends(link))).collect();
    Arc::new(Beacon::plan(BeaconNeeds { members: &members, needs_inr: true, ..BeaconNeeds::default() }, rules))
}

/// Three beams at each end, so nine pilots.
fn grant(link: LinkId) -> Grant {
    let report = Arc::new(pencilbeam_schedule::Report::new(link, Some(10.0), Vec::new()));
    let candidate = pencilbeam_schedule::Candidate::new(report, ends(link), Arc::clone(rules().beams(link))).unwrap();
    candidate.grant(Degrees(30.0), Degrees(30.0), Milliwatts(1.0))
}

/// A grant frame with one link in each slot, the first at 1 ms.
fn allocation(slots: &[LinkId]) -> Frame {
    let slots = slots.iter().map(|&link| Plan::from_iter([grant(link)]).grants).collect();
    Frame::Grant(Arc::new(Allocation {
        superframe: 0,
        slots_at: us(1_000),
        slots,
        periods: Vec::new(),
        surveys: Vec::new(),
    }))
}
