//! Perfect alignment, as in the paper. It pays for its pilots, and the genie aims both ends along the strongest path.

use pencilbeam_air::{BeamLevel, SteeredBeam};
use pencilbeam_kernel::Time;
use pencilbeam_radio::{Degrees, Role};
use pencilbeam_schedule::{BeamModel, Grant};

use super::{Alignment, GenieAid, Method};
use crate::genie::{ChannelEpochs, Genie, Truth};
use crate::memo::Memo;

pub(crate) struct PerfectAlignment {
    end: Role,
    genie: Genie,
    aid: GenieAid,
    aimed: AimedBeams,
}

/// The latest beam of each end, indexed by [`Role`].
#[derive(Default)]
struct AimedBeams([Memo<(ChannelEpochs, Degrees), SteeredBeam>; 2]);

impl AimedBeams {
    fn get(&mut self, truth: &mut Truth<'_>, radios: &BeamModel, end: Role, grant: &Grant, time: Time) -> SteeredBeam {
        let width = [grant.tx_beam, grant.rx_beam][end as usize];
        let key = truth.epochs(time).map(|epochs| (epochs, width));
        self.0[end as usize].get(key, || truth.steer(truth.beams(radios, time).aimed(end, width), BeamLevel::Refined))
    }
}

impl PerfectAlignment {
    pub fn new(end: Role, genie: Genie, aid: GenieAid) -> PerfectAlignment {
        PerfectAlignment { end, genie, aid, aimed: AimedBeams::default() }
    }
}

impl Method for PerfectAlignment {
    fn sector(&mut self, time: Time) -> SteeredBeam {
        self.genie.ask(|truth| self.aid.sector(truth, self.end, time))
    }

    fn refined(&mut self, grant: &Grant, time: Time) -> SteeredBeam {
        self.genie.ask(|truth| self.aimed.get(truth, self.aid.radios(), self.end, grant, time))
    }

    fn align(&mut self, grant: &Grant) -> Alignment {
        self.genie.ask(|truth| {
            let (radios, now) = (self.aid.radios(), truth.now);
            let beams = [Role::Tx, Role::Rx].map(|end| self.aimed.get(truth, radios, end, grant, now));
            let pilots = radios.pilots(grant.tx_beam, grant.rx_beam);
            self.aid.conclude(truth, grant, beams, pilots)
        })
    }
}
