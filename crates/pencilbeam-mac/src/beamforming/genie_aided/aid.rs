//! What both methods get from the genie: their sectors, noiseless pilots, and feedback that takes no time.

use std::sync::Arc;

use pencilbeam_air::{BeamLevel, SteeredBeam};
use pencilbeam_kernel::Time;
use pencilbeam_radio::{LinkId, Role};
use pencilbeam_schedule::{BeamModel, Grant};

use super::Alignment;
use crate::Rules;
use crate::genie::{ChannelEpochs, Truth};
use crate::memo::Memo;

type CachedBeam = Memo<ChannelEpochs, SteeredBeam>;

pub(crate) struct GenieAid {
    rules: Arc<Rules>,
    link: LinkId,
    /// Each is indexed by [`Role`].
    sectors: [CachedBeam; 2],
    wide: [CachedBeam; 2],
}

impl GenieAid {
    pub fn new(rules: Arc<Rules>, link: LinkId) -> GenieAid {
        GenieAid { rules, link, sectors: Default::default(), wide: Default::default() }
    }

    pub(super) fn radios(&self) -> &BeamModel {
        self.rules.beams(self.link)
    }

    pub(super) fn sector(&mut self, truth: &mut Truth<'_>, end: Role, time: Time) -> SteeredBeam {
        let radios = self.rules.beams(self.link);
        self.sectors[end as usize]
            .get(truth.epochs(time), || truth.steer(truth.beams(radios, time).sector(end), BeamLevel::Sector))
    }

    /// What a transmitter's sweep radiates on average, or what its receiver hears it on.
    pub(super) fn wide(&mut self, truth: &mut Truth<'_>, end: Role) -> SteeredBeam {
        let (radios, now) = (self.rules.beams(self.link), truth.now);
        if radios.end(end).antenna.codebook().is_none() {
            return self.sector(truth, end, now);
        }
        self.wide[end as usize]
            .get(truth.epochs(now), || truth.steer(truth.beams(radios, now).wide(end), BeamLevel::Sector))
    }

    /// Ends an alignment on these beams. The receiver turns to its own, and measures the SNR if anyone needs that.
    pub(super) fn conclude(
        &mut self,
        truth: &mut Truth<'_>,
        grant: &Grant,
        [tx, rx]: [SteeredBeam; 2],
        pilots: f64,
    ) -> Alignment {
        let (wide, rules, now) = (self.wide(truth, Role::Tx), &self.rules, truth.now);
        let is_wanted = rules.phy.is_some() || rules.trains(self.link);
        let is_heard =
            is_wanted && truth.receiver_listens() && !truth.receiver_goes_off(now..=now + rules.sweep_time(pilots));
        let snr = is_heard.then(|| {
            let ends = truth.ends();
            grant.power.0 * truth.channel(now).coupling(ends.tx, &tx, ends.rx, &rx) / rules.noise_at(ends.rx).0
        });
        let alignment = Alignment {
            tx,
            rx: rx.beam(),
            wide,
            pilots,
            wide_pilots: pilots,
            snr,
            neighbours: None,
            is_from_codebooks: false,
        };
        truth.steer_receiver(rx);
        alignment
    }
}
