//! What every station is configured with. None of it says where anything is.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::ofdm::Equaliser;
use pencilbeam_radio::{
    CellId, Channel, Db, Degrees, DeviceId, Environment, LinkId, Milliwatts, Phy, Role, SPEED_OF_LIGHT, sectors_round,
};
use pencilbeam_schedule::{Aperture, BeamModel, Objective, Precision, Search};

use crate::sizes::{ReportSize, Sizes};
use crate::{Access, Coordination, Csma, FrameFormat, Hop, HopKind, sizes};

/// Gaps, backoff and the control PHY. The default is 802.11ad's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Timing {
    /// The short gap between frames: SIFS.
    pub sifs: Nanos,
    /// The gap between a broadcast's copies in two sectors: 802.11ad's SBIFS.
    pub sector_gap: Nanos,
    /// One step of the backoff counter.
    pub backoff_slot: Nanos,
    /// The first contention window, CWmin: a backoff is drawn from 0 to this.
    pub window_min: u32,
    /// The window stops doubling here, at CWmax.
    pub window_max: u32,
    /// Retries of a packet before it is dropped, and of a request before its sender waits for the next beacon.
    pub retries: u32,
    /// A control frame's preamble and PHY header.
    pub control_preamble: Nanos,
    /// The rate of a control frame's bytes, in Mb/s.
    pub control_mbps: f64,
    /// Allowance for propagation: at least the time that light takes to cross the cell.
    pub guard: Nanos,
}

impl Default for Timing {
    fn default() -> Timing {
        Timing {
            sifs: Nanos(3_000),
            sector_gap: Nanos(1_000),
            backoff_slot: Nanos(5_000),
            window_min: 15,
            window_max: 1023,
            retries: 7,
            control_preamble: Nanos(4_291 + 4_654),
            control_mbps: 27.5,
            guard: Nanos(1_000),
        }
    }
}

/// When one link's transmitter disturbs another's receiver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interference {
    /// The paper's rule: on its data beam, for the whole slot.
    #[default]
    WholeSlot,
    /// Only while it sends, and on its whole sector while it sweeps.
    Timed,
}

/// The settings of control frames that go in the band, on beams that their senders have found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct InBand {
    /// The coordinator's antenna.
    pub coordinator: Aperture,
    /// The slots of the A-BFT.
    pub slots: u32,
    /// The SSW frames that each holds: 802.11ad's FSS.
    pub frames: u32,
}

impl InBand {
    /// A coordinator with this antenna, and 802.11ad's longest A-BFT.
    pub fn new(coordinator: Aperture) -> InBand {
        InBand { coordinator, slots: 8, frames: 16 }
    }
}

/// The protocol's settings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rules {
    /// The width of the coordinator's sectors.
    pub sector: Degrees,
    /// What each link's radios can do, indexed by [`LinkId`].
    pub radios: Vec<Arc<BeamModel>>,
    /// The noise in the full band.
    pub noise: Milliwatts,
    /// Each device's noise, indexed by [`DeviceId`]. Empty where all have [`noise`](Self::noise).
    pub noises: Vec<Milliwatts>,
    /// The power of each device's control frames, indexed by [`DeviceId`]. Empty where all have the same.
    pub powers: Vec<Milliwatts>,
    /// Whether a signal may arrive by several paths, so that narrow beams must be [trained](Self::trains).
    pub multipath: bool,
    /// The width of the band.
    pub bandwidth_hz: f64,
    /// The fixed period of the superframe, if it has one.
    pub superframe: Option<Nanos>,
    /// Whole time slots in a superframe. With a fixed period, the most.
    pub slots: u32,
    /// The length `T` of a time slot. Where slots are [periods](Self::has_periods), the longest that is planned.
    pub slot: Nanos,
    /// The length `T_p` of a pilot.
    pub pilot: Nanos,
    /// The length of a probe, if it is not that of a pilot.
    pub probe: Option<Nanos>,
    /// Probes that can be on the air at once.
    pub probe_channels: u32,
    /// The length of the contention period.
    pub contention: Nanos,
    /// A link is dropped after this many turns in a row without a usable report.
    pub timeout_superframes: u32,
    /// Gaps, backoff and the control PHY.
    pub timing: Timing,
    /// Each receiver measures and reports in one superframe out of this many, taking turns by link number.
    pub probe_every: u32,
    /// Linear INRs up to this are left out of the beacon's reports.
    pub inr_floor: Option<f64>,
    /// Reported values are whole multiples of this, and take one byte and not two.
    pub report_step: Option<Db>,
    /// What the scheduler maximises.
    pub objective: Objective,
    /// The linear SNR under which a control frame is lost, if there is one.
    pub control_threshold: Option<f64>,
    /// The PHY that carries data in packets. Without one, data flows at Shannon's rate.
    pub phy: Option<Phy>,
    /// The links that use another set of its schemes.
    pub link_phys: BTreeMap<LinkId, Phy>,
    /// How long a packet waits for others to fill its burst.
    pub aggregation_wait: Nanos,
    /// When links disturb each other.
    pub interference: Interference,
    /// Without this, control frames and block acknowledgements go on the side channel.
    pub in_band: Option<InBand>,
    /// Whether the two ends of a link find their beams by frames, and not through the genie.
    pub measures_beams: bool,
    /// The most sectors in one device's sweep.
    pub sweep_sectors: u32,
    /// The most superframes from one of a link's scheduled sweeps to the next.
    pub sweep_every: u32,
    /// Whether measurements of power have noise.
    pub measurement_noise: bool,
    /// The share of a probe's power that is also measured in each channel beside its own.
    pub probe_leakage: f64,
    /// How data gets the air.
    pub access: Access,
    /// The settings of data that goes by contention.
    pub csma: Csma,
    /// Whether a source starts only once its link is connected, and not as its transmitter is switched on.
    pub traffic_awaits_link: bool,
    /// The cell's channel. [`bandwidth_hz`](Self::bandwidth_hz) and the noise are those of the whole of it.
    pub channel: Channel,
    /// How far the cell works with its neighbours. One that has none is uncoordinated.
    pub coordination: Coordination,
    /// Each link's [part in its connection](Self::hop). Empty where each is the whole of one, in the only cell.
    pub hops: Arc<[Hop]>,
    /// Whether any link of the cell may go through a relay.
    pub has_relays: bool,
    /// What the sizes of frames are taken from.
    pub frame_format: FrameFormat,
}

impl Rules {
    /// The default rules for these radios and slots.
    pub fn new(sector: Degrees, radios: Vec<Arc<BeamModel>>, noise: Milliwatts, slot: Nanos, pilot: Nanos) -> Rules {
        Rules {
            sector,
            radios,
            noise,
            noises: Vec::new(),
            powers: Vec::new(),
            multipath: false,
            slots: 6,
            slot,
            pilot,
            probe_channels: 16,
            contention: Nanos(500_000),
            timeout_superframes: 4,
            timing: Timing::default(),
            bandwidth_hz: 2.16e9,
            superframe: None,
            probe_every: 1,
            inr_floor: None,
            report_step: None,
            objective: Objective::SumRate,
            control_threshold: None,
            phy: None,
            link_phys: BTreeMap::new(),
            aggregation_wait: Nanos(250_000),
            interference: Interference::WholeSlot,
            probe: None,
            in_band: None,
            measures_beams: false,
            sweep_sectors: 64,
            sweep_every: 32,
            measurement_noise: false,
            probe_leakage: 0.0,
            access: Access::Scheduled,
            csma: Csma::default(),
            traffic_awaits_link: false,
            channel: Channel::default(),
            coordination: Coordination::Uncoordinated,
            hops: Arc::default(),
            has_relays: false,
            frame_format: FrameFormat::Nominal,
        }
    }

    /// Has every link align with this search, and plan with the rates of [`phy`](Self::phy), which must be set first.
    /// So must the noise of measurements, and whether beams are measured.
    pub fn use_search(&mut self, search: Search) {
        if search == Search::Exact && self.phy.is_none() && !self.measurement_noise {
            return;
        }
        let (precision, frame_shares) =
            (self.precision(), self.alignment_frames(search).map(|time| time.seconds() / self.slot.seconds()));
        let (gap, slot, bandwidth_hz) = (self.gap(), self.slot, self.bandwidth_hz);
        let with_phy = |beams: BeamModel, phy: &Phy| {
            // A short slot cuts every burst short, so more of it goes on headers and acknowledgements.
            let mut phy = phy.clone();
            phy.max_burst = phy.max_burst.min(slot - phy.ack - gap * 2);
            beams.with_phy(&phy, gap, bandwidth_hz)
        };
        for alike in self.radios.chunk_by_mut(Arc::ptr_eq) {
            let mut beams = BeamModel::clone(&alike[0]);
            (beams.search, beams.precision, beams.frame_shares) = (search, precision, frame_shares);
            alike.fill(Arc::new(match &self.phy {
                Some(phy) => with_phy(beams, phy),
                None => beams,
            }));
        }
        for (link, phy) in &self.link_phys {
            let beams = &mut self.radios[link.index()];
            *beams = Arc::new(with_phy(BeamModel::clone(beams), phy));
        }
    }

    /// As with 802.11's coverage class, a large cell is configured with longer guards.
    pub fn cover(&mut self, environment: &Environment) {
        let crossing = Nanos::covering(environment.extent() / SPEED_OF_LIGHT);
        self.timing.guard = self.timing.guard.max(crossing + Nanos(2));
    }

    /// A link's part in its connection.
    #[inline]
    pub fn hop(&self, link: LinkId) -> Hop {
        self.hops.get(link.index()).copied().unwrap_or(Hop::new(link.index(), CellId(0), HopKind::Direct, 0))
    }

    /// The PHY that carries one link's packets.
    pub fn phy_of(&self, link: LinkId) -> Option<&Phy> {
        self.link_phys.get(&link).or(self.phy.as_ref())
    }

    /// The noise at one device.
    pub fn noise_at(&self, device: DeviceId) -> Milliwatts {
        self.noises.get(device.index()).copied().unwrap_or(self.noise)
    }

    /// The power of one device's control frames.
    pub(crate) fn power_at(&self, device: DeviceId) -> Milliwatts {
        self.powers
            .get(device.index())
            .or(self.radios.first().map(|beams| &beams.max_power))
            .copied()
            .unwrap_or_default()
    }

    /// The length of a probe.
    pub fn probe_time(&self) -> Nanos {
        self.probe.unwrap_or(self.pilot)
    }

    /// From the end of a burst to the start of the next: the block acknowledgement, and a gap on each side of it.
    pub(crate) fn turnaround(&self) -> Nanos {
        self.gap() * 2 + self.phy.as_ref().map_or(Nanos::ZERO, |phy| phy.ack)
    }

    /// A request for a block acknowledgement and then its answer, each with the gap after it. Zero on the side channel,
    /// where none is ever needed.
    pub(crate) fn block_ack_request_times(&self) -> [Nanos; 2] {
        let time = |bytes| self.in_band.as_ref().map_or(Nanos::ZERO, |_| self.control_phy_airtime(bytes) + self.gap());
        [sizes::BLOCK_ACK_REQUEST, self.sizes().block_ack].map(time)
    }

    /// Whether a receiver only estimates the power of a probe, because of noise or leakage.
    pub(crate) fn estimates_probes(&self) -> bool {
        self.measurement_noise || self.probe_leakage > 0.0
    }

    /// The error in a report.
    pub fn precision(&self) -> Precision {
        let floor = 1.0 / (self.probe_time().seconds() * self.bandwidth_hz).max(self.probe_channels.into());
        if self.measurement_noise {
            Precision::new(floor, self.report_step.unwrap_or_default())
        } else {
            Precision::default()
        }
    }

    /// Whether any frame is sent on beams that an actor has found for itself.
    pub fn has_sweeps(&self) -> bool {
        self.in_band.is_some() || self.measures_beams
    }

    /// What a receiver makes of a band that is not flat. Shannon's rate is that of an ideal code across it.
    pub(crate) fn equaliser(&self) -> Equaliser {
        self.phy.as_ref().map_or(Equaliser::Ofdm, |phy| phy.equaliser)
    }

    /// Whether a link's beams must be measured, because its sector-level SNR does not tell what they will give.
    pub fn trains(&self, link: LinkId) -> bool {
        let beams = self.beams(link);
        let may_miss_the_best_entry = beams.has_codebook() && !beams.search.finds_the_best();
        let may_straddle = beams.straddles(Role::Tx) || beams.straddles(Role::Rx) || beams.searches_a_grid();
        may_miss_the_best_entry || (may_straddle || self.multipath) && beams.most_beams() > 1.0
    }

    /// What one link's radios can do.
    pub fn beams(&self, link: LinkId) -> &Arc<BeamModel> {
        &self.radios[link.index()]
    }

    /// The airtime of a control frame of this size.
    pub fn airtime(&self, bytes: u64) -> Nanos {
        if self.in_band.is_some() {
            return self.control_phy_airtime(bytes);
        }
        self.timing.control_preamble + Nanos::at_least(bytes as f64 * 8e3 / self.timing.control_mbps)
    }

    /// The same in 802.11ad's control PHY. The first six bytes go with the header, and each 168 bits of the rest, or
    /// part of that, have as many of parity.
    pub(crate) fn control_phy_airtime(&self, bytes: u64) -> Nanos {
        let bits = 8 * bytes.saturating_sub(6);
        let coded = bits + 168 * bits.div_ceil(168);
        self.timing.control_preamble + Nanos((coded as f64 * 1e3 / (2.0 * self.timing.control_mbps)).round() as u64)
    }

    /// The pause after a frame, in which it arrives everywhere and radios turn round.
    pub fn gap(&self) -> Nanos {
        self.timing.guard + self.timing.sifs
    }

    /// The sectors that a broadcast is repeated in.
    pub fn sectors(&self) -> u32 {
        match &self.in_band {
            Some(in_band) => in_band.coordinator.sweep_grid(Role::Tx, self.sweep_sectors).count() as u32,
            None => sectors_round(self.sector) as u32,
        }
    }

    /// The most copies of a frame for so many links. In the band, it goes only into the sectors where they stand.
    pub(crate) fn most_copies(&self, links: usize) -> u32 {
        if self.in_band.is_some() { self.sectors().min(2 * links as u32).max(1) } else { self.sectors() }
    }

    /// The bits that a slot of this length carries at 1 bit/s/Hz.
    pub(crate) fn slot_bits(&self, length: Nanos) -> f64 {
        length.seconds() * self.bandwidth_hz
    }

    pub(crate) fn sizes(&self) -> &'static Sizes {
        self.frame_format.sizes()
    }

    pub(crate) fn report_bytes(&self, report: ReportSize) -> u64 {
        self.frame_format.report(report, self.report_step.is_some())
    }

    /// From the start of a broadcast to the end of its first `copies` copies, one in each sector.
    pub(crate) fn copies_time(&self, bytes: u64, copies: u32) -> Nanos {
        self.in_each_sector(self.airtime(bytes), copies.into())
    }

    /// So many copies of this length, with the gap between one sector and the next.
    pub(crate) fn in_each_sector(&self, copy: Nanos, copies: u64) -> Nanos {
        (copy + self.timing.sector_gap) * copies - self.timing.sector_gap
    }

    /// A broadcast of so many copies, and the pause after it.
    pub(crate) fn broadcast_time(&self, bytes: u64, copies: u32) -> Nanos {
        self.copies_time(bytes, copies) + self.gap()
    }

    /// A request, its acknowledgement and the pause after each.
    pub(crate) fn exchange_time(&self) -> Nanos {
        let association = if self.in_band.is_some() { self.sizes().association } else { 0 };
        self.airtime(self.sizes().request + association) + self.airtime(sizes::ACK) + self.gap() * 2
    }

    /// The shortest contention period in which a link can register: two idle steps, then one exchange.
    pub fn shortest_contention(&self) -> Nanos {
        self.backoff_slot() * 2 + self.exchange_time()
    }

    /// The length of a backoff step. It is stretched in a large cell, so that carrier sense works within one step.
    pub fn backoff_slot(&self) -> Nanos {
        self.timing.backoff_slot.max(self.timing.guard * 2)
    }

    /// The alignment time `τ = k_t · k_r · T_p`, the paper's equation (1). It is always short of the whole slot.
    pub(crate) fn sweep_time(&self, pilots: f64) -> Nanos {
        Nanos((pilots * self.pilot.0 as f64).round() as u64).min(self.slot - Nanos(1))
    }
}
