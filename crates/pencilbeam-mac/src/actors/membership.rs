//! What both ends of a link do from a beacon until its probes: they sweep, and ask to be registered.

use pencilbeam_radio::{Ends, LinkId};

use super::association::Association;
use super::registration::Registration;
use super::roaming::Listed;
use crate::beamforming::Beamforming;
use crate::radio::{Off, Radio};
use crate::{Beacon, Frame, Sweeper, TrainingPeriod};

pub(crate) struct Membership {
    pub link: LinkId,
    pub ends: Ends,
    /// On the side channel a receiver has none, since its transmitter's request does for both.
    pub registration: Option<Box<Registration>>,
    /// Only in the band.
    pub association: Option<Box<Association>>,
    /// Only at a station that chooses its cell.
    pub listed: Option<Listed>,
}

impl Membership {
    pub fn power_on(&mut self) {
        self.association.iter_mut().for_each(|association| association.power_on());
    }

    pub fn power_off(&mut self) {
        self.registration.iter_mut().for_each(|registration| registration.reset());
        self.association.iter_mut().for_each(|association| association.power_off());
    }

    /// Says whether the link is registered. The beacon alone tells, so a lost acknowledgement does no lasting harm.
    pub async fn follow(
        &mut self,
        radio: &mut Radio,
        beacon: &Beacon,
        beams: &mut dyn Beamforming,
    ) -> Result<bool, Off> {
        let is_listed = beacon.lists(self.link);
        self.listed.iter().filter(|_| is_listed).for_each(Listed::note);
        if let Some(period) = &beacon.training {
            Box::pin(self.train(radio, beacon, period, beams)).await?;
        }
        match &mut self.registration {
            Some(registration) if is_listed => registration.reset(),
            Some(_) => Box::pin(self.request(radio, beacon)).await?,
            None => {}
        }
        Ok(is_listed)
    }

    async fn train(
        &mut self,
        radio: &mut Radio,
        beacon: &Beacon,
        period: &TrainingPeriod,
        beams: &mut dyn Beamforming,
    ) -> Result<(), Off> {
        if let Some(association) = &mut self.association {
            association.follow(radio, beacon, beacon.lists(self.link)).await?;
        }
        match period.turn(Sweeper::Link(self.link)) {
            Some(turn) => beams.sweep_sectors(radio, turn).await,
            None => Ok(()),
        }
    }

    async fn request(&mut self, radio: &mut Radio, beacon: &Beacon) -> Result<(), Off> {
        let Some(registration) = &mut self.registration else { return Ok(()) };
        let association = match self.association.as_ref().map(|association| association.request()) {
            Some(None) => return Ok(()),
            request => request.flatten().map(Box::new),
        };
        let request = Frame::Request { link: self.link, ends: self.ends, association };
        if registration.request(radio, &request, beacon.contention_at..beacon.survey.probes_at).await? {
            self.association.iter_mut().for_each(|association| association.note_acknowledgement());
        }
        Ok(())
    }
}
