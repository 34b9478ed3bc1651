//! A run's frames as a pcap file, which Wireshark shows as 802.11ad.
//!
//! ```
//! use pencilbeam::capture::Capture;
//! use pencilbeam::{Scenario, Simulation};
//!
//! let (scenario, mut file) = (Scenario::builtin("one-link")?, Vec::new());
//! Simulation::new(&scenario)?.run_with(&mut [&mut Capture::new(&scenario, &mut file)?])?;
//! assert_eq!(file[..4], [0x4d, 0x3c, 0xb2, 0xa1]);
//! # Ok::<(), pencilbeam::Error>(())
//! ```

mod frequency;
mod pcap;
mod pending;
mod radiotap;

use std::io::Write;

use pencilbeam_kernel::Time;
use pencilbeam_mac::wire::Encoder;
use pencilbeam_mac::{Event, Frame, What};
use pencilbeam_run::{Observer, Summary};
use pencilbeam_scenario::{Error, Scenario};

use self::pending::{Pending, Record};
use self::radiotap::Radiotap;

/// A Wireshark plugin in Lua, which decodes the frames and elements of a capture that are Pencilbeam's own.
pub const DISSECTOR: &str = include_str!("pencilbeam.lua");

/// An observer that writes each frame as its sender put it on the air, in order of time.
///
/// It holds only the frames that are still on the air, and changes no result. A frame that is sent in several sectors has
/// a record for each. A burst of data has one, in which a description takes the place of the payload.
#[non_exhaustive]
pub struct Capture<W: Write> {
    out: W,
    encoder: Encoder,
    /// Each cell's, in MHz.
    frequencies: Vec<u16>,
    pending: Pending,
    now: Time,
}

impl<W: Write> Capture<W> {
    /// Begins a capture of a run of this scenario. `out` gets many small writes, so it should have a buffer.
    ///
    /// A network that is beyond the fields of the format is refused with an [`Error::Usage`] that names the field. Where
    /// only a frame can show that, [`observe`](Observer::observe) refuses it.
    pub fn new(scenario: &Scenario, mut out: W) -> Result<Capture<W>, Error> {
        let refuse = |why: String| Error::Usage(format!("a capture cannot hold this network: {why}"));
        let encoder = Encoder::new(scenario.config()).map_err(|unfit| refuse(unfit.to_string()))?;
        let frequencies = frequency::of_cells(scenario, encoder.config()).map_err(refuse)?;
        pcap::begin(&mut out)?;
        Ok(Capture { out, encoder, frequencies, pending: Pending::default(), now: Time::ZERO })
    }

    /// Writes the frames that are still on the air. The end of a run does this, so it is needed only for a trace that was cut.
    pub fn flush(&mut self) -> Result<(), Error> {
        self.write_settled(Time(u64::MAX))?;
        Ok(self.out.flush()?)
    }

    fn write_settled(&mut self, now: Time) -> Result<(), Error> {
        while let Some(Record { radiotap, mpdu, .. }) = self.pending.take_settled(now) {
            pcap::record(&mut self.out, mpdu.start, [&radiotap.bytes(&mpdu), &mpdu.bytes])?;
        }
        Ok(())
    }

    fn add(&mut self, event: &Event) -> Result<(), String> {
        let What::Sent { airtime, content, emission, .. } = &event.what else { return Ok(()) };
        let mpdus = self.encoder.encode(event).map_err(|unfit| unfit.to_string())?;
        let data_power = if let Frame::Data { power, .. } = content { Some(*power) } else { None };
        let radiotap = Radiotap {
            frequency: self.frequencies[event.cell_id().index()],
            power: emission.as_ref().map(|emission| emission.power).or(data_power),
            training_fields: emission.as_ref().map_or(0, |emission| emission.fields.len()),
            signal: None,
        };
        for mpdu in &mpdus {
            pcap::check(mpdu.start, radiotap::LONGEST + mpdu.bytes.len()).map_err(|unfit| unfit.to_string())?;
        }
        // It has arrived, or been measured, one guard time after its end.
        let guard = self.encoder.config().rules_of(event.cell_id()).timing.guard;
        self.pending.add(event, mpdus, radiotap, event.time + *airtime + guard);
        Ok(())
    }
}

impl<W: Write> Observer for Capture<W> {
    fn observe(&mut self, event: &Event) -> Result<(), Error> {
        if event.time < std::mem::replace(&mut self.now, event.time) {
            return Err(Error::Usage(format!("event {} is earlier than the one before it", event.id.0)));
        }
        self.write_settled(event.time)?;
        match &event.what {
            What::Sent { frame, .. } => self.add(event).map_err(|why| {
                Error::Usage(format!("a capture cannot hold the {} frame of event {}: {why}", frame.name(), event.id.0))
            }),
            What::End => self.flush(),
            _ => {
                self.pending.note_signal(event);
                Ok(())
            }
        }
    }

    fn finish(&mut self, _: &Summary) -> Result<(), Error> {
        self.flush()
    }
}
