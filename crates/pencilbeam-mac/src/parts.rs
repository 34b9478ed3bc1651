//! Which method each part of an actor uses. This is the one place where the [`Rules`] choose among them.
//!
//! A profile is only a set of defaults for the rules, so nothing here or below knows a profile's name.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_kernel::Stream;
use pencilbeam_radio::{DeviceId, Ends, LinkId, Role};
use pencilbeam_schedule::{Aperture, Search};

use crate::access::{CsmaCa, Tdma};
use crate::actors::{Association, Contender, Coordinator, Membership, Registration, Station, TransmitterParts};
use crate::beamforming::genie_aided::{CodebookSweep, GenieAid, GenieAided, PerfectAlignment, SharedResult};
use crate::beamforming::measured::{Initiator, Responder};
use crate::beamforming::{RxBeamforming, TxBeamforming};
use crate::control_channel::{InBandChannel, SectorTable, SideChannel};
use crate::genie::Genie;
use crate::radio::ControlChannel;
use crate::rate_control::{FixedRate, RateControl, SinrFeedback};
use crate::retry::{RetryLimit, RetryPolicy, Uncounted};
use crate::{Access, Rules};

/// Gives the random stream that has this purpose, for one link.
type Random<'a> = &'a dyn Fn(&str) -> Stream;

/// Makes the parts of one cell's actors.
pub(crate) struct Parts {
    rules: Arc<Rules>,
    side_channel: Arc<dyn ControlChannel>,
    retry: Arc<dyn RetryPolicy>,
    coordinator: DeviceId,
    /// In the band: what the actors on each device share.
    tables: BTreeMap<DeviceId, SectorTable>,
    stations: BTreeMap<DeviceId, Station>,
}

impl Parts {
    pub fn new(rules: Arc<Rules>, coordinator: DeviceId) -> Parts {
        let (side_channel, retry) =
            (Arc::new(SideChannel(Arc::clone(&rules))), Arc::new(RetryLimit(rules.timing.retries)));
        Parts { rules, side_channel, retry, coordinator, tables: BTreeMap::new(), stations: BTreeMap::new() }
    }

    fn table(&mut self, device: DeviceId) -> SectorTable {
        self.tables.entry(device).or_default().clone()
    }

    /// The coordinator with what its control channel needs of it, and that channel.
    pub fn coordinator(&mut self, coordinator: Coordinator) -> (Coordinator, Arc<dyn ControlChannel>) {
        let Some(in_band) = self.rules.in_band.clone() else { return (coordinator, Arc::clone(&self.side_channel)) };
        let control = self.in_band_channel(self.coordinator, in_band.coordinator);
        (coordinator.associating(self.coordinator, self.table(self.coordinator)), control)
    }

    /// The control channel of one end of a link.
    pub fn control_channel(&mut self, link: LinkId, ends: Ends, end: Role) -> Arc<dyn ControlChannel> {
        match self.rules.in_band {
            Some(_) => self.in_band_channel(ends.at(end), self.rules.beams(link).end(end).clone()),
            None => Arc::clone(&self.side_channel),
        }
    }

    fn in_band_channel(&mut self, device: DeviceId, aperture: Aperture) -> Arc<dyn ControlChannel> {
        Arc::new(InBandChannel::new(Arc::clone(&self.rules), device, aperture, self.table(device)))
    }

    pub fn membership(&mut self, link: LinkId, ends: Ends, end: Role, random: Random<'_>) -> Membership {
        let (rules, device) = (Arc::clone(&self.rules), ends.at(end));
        let registration = (end == Role::Tx || rules.in_band.is_some()).then(|| {
            let access = CsmaCa::new(Arc::clone(&rules), random(["backoff", "backoff at rx"][end as usize]));
            Box::new(Registration::new(Box::new(access), Arc::clone(&self.retry), rules.exchange_time()))
        });
        let association = rules.in_band.is_some().then(|| {
            let (table, is_coordinators) = (self.table(device), device == self.coordinator);
            let new =
                || Station::new(device, is_coordinators, table, random(["a-bft at tx", "a-bft at rx"][end as usize]));
            let station = self.stations.entry(device).or_insert_with(new).clone();
            Box::new(Association::new(Arc::clone(&rules), station, end, rules.beams(link).end(end).clone()))
        });
        Membership { link, ends, registration, association, listed: None }
    }

    pub fn transmitter(
        &self,
        membership: Membership,
        beamforming: Box<dyn TxBeamforming>,
        random: Random<'_>,
    ) -> TransmitterParts {
        let (rate_control, retry) = (self.rate_control(membership.link, false), Arc::clone(&self.retry));
        let contender = self.contender(membership.link, random).map(Box::new);
        TransmitterParts { membership, beamforming, slot_access: Box::new(Tdma), rate_control, retry, contender }
    }

    fn contender(&self, link: LinkId, random: Random<'_>) -> Option<Contender> {
        let retry = match self.rules.access {
            Access::Scheduled => return None,
            Access::Contention => Arc::clone(&self.retry),
            Access::Hybrid => Arc::new(Uncounted),
        };
        let access = CsmaCa::new(Arc::clone(&self.rules), random("backoff for data"));
        Some(Contender::new(Box::new(access), self.rate_control(link, true)?, retry))
    }

    fn rate_control(&self, link: LinkId, contends: bool) -> Option<Box<dyn RateControl>> {
        Some(match self.rules.phy_of(link)?.ladder[..] {
            [] => return None,
            [only] => Box::new(FixedRate(only)),
            [slowest, ..] => {
                let feedback = SinrFeedback::new(Arc::clone(&self.rules), link, slowest);
                Box::new(if contends { feedback.for_contention() } else { feedback })
            }
        })
    }

    /// The beamforming of a link's transmitter and of its receiver. `genie` gives a handle on the link's genie.
    pub fn beamforming(
        &self,
        link: LinkId,
        ends: Ends,
        genie: impl Fn() -> Genie,
    ) -> (Box<dyn TxBeamforming>, Box<dyn RxBeamforming>) {
        let rules = || Arc::clone(&self.rules);
        if self.rules.measures_beams {
            return (
                Box::new(Initiator::new(rules(), link, ends.tx)),
                Box::new(Responder::new(rules(), link, ends.rx)),
            );
        }
        let aid = || GenieAid::new(rules(), link);
        if self.rules.beams(link).search == Search::Exact {
            let perfect = |end| Box::new(GenieAided::new(link, rules(), PerfectAlignment::new(end, genie(), aid())));
            return (perfect(Role::Tx), perfect(Role::Rx));
        }
        let last = SharedResult::default();
        let sweep =
            |end| Box::new(GenieAided::new(link, rules(), CodebookSweep::new(end, genie(), aid(), last.clone())));
        (sweep(Role::Tx), sweep(Role::Rx))
    }
}
