//! What a station tells its coordinator: a request, a report and a backlog.

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::{Db, Ends, LinkId, Role};
use pencilbeam_schedule::{Backlog, Cutoff, Report};

use super::Sending;
use super::copies::sector_and_antenna;
use super::fields::Writer;
use super::header::{self, VendorType};
use crate::AssociationRequest;

pub(super) fn request(
    out: &mut Writer,
    link: LinkId,
    ends: Ends,
    association: Option<&AssociationRequest>,
    sending: &Sending<'_>,
) {
    sending.header.long(out, header::ACTION, sending.rules.exchange_time() - sending.copy.airtime);
    header::vendor_action(out, VendorType::Request);
    out.link(link);
    [ends.tx, ends.rx].into_iter().for_each(|device| out.uint("a device's number", device.0.into(), 2));
    let Some(AssociationRequest { end, capabilities, best }) = association else { return };
    out.flags([*end == Role::Rx]);
    out.count("the number of sectors", capabilities.sectors);
    out.beamwidth(capabilities.narrowest);
    out.ratio(Some(capabilities.peak_gain));
    out.power(capabilities.max_power);
    let sector = best.map_or(u16::MAX.into(), |best| sector_and_antenna(out, best.sector));
    out.put(sector, 2);
    out.ratio(best.map(|best| best.snr));
}

pub(super) fn report(out: &mut Writer, report: &Report, sending: &Sending<'_>) {
    let (step, feedback) = (sending.rules.report_step, report.feedback.as_deref().copied().unwrap_or_default());
    sending.header.vendor(out, VendorType::Report);
    out.link(report.link);
    out.flags([
        step.is_some(),
        report.sinr.is_some(),
        report.cutoff.is_some(),
        feedback.sweep.is_some(),
        feedback.shortfall.is_some(),
        !report.neighbours.is_empty(),
        report.is_unaligned,
    ]);
    out.ratio(report.snr);
    if let Some(step) = step {
        out.uint("the report's step in thousandths of a dB", (step.0 * 1e3).round() as u64, 2);
    }
    if report.sinr.is_some() {
        out.ratio(report.sinr);
    }
    inrs(out, &report.inr, step);
    if let Some(cutoff) = &report.cutoff {
        out.ratio((cutoff.floor < Cutoff::UNKNOWN).then_some(cutoff.floor));
        out.uint("the room that a report wanted", cutoff.wanted.into(), 2);
        out.links(&cutoff.missed);
    }
    if let Some(sweep) = feedback.sweep {
        sweep.widths.into_iter().for_each(|width| out.beamwidth(width));
        out.ratio(Some(sweep.gain));
        sweep.angles.into_iter().for_each(|angle| out.angle(angle));
    }
    if feedback.shortfall.is_some() {
        out.ratio(feedback.shortfall);
    }
    if !report.neighbours.is_empty() {
        inrs(out, &report.neighbours, step);
    }
}

/// The links, and then a value for each. With a step, that is a byte which counts steps from the lowest level.
fn inrs(out: &mut Writer, inrs: &[(LinkId, f64)], step: Option<Db>) {
    out.links(&Vec::from_iter(inrs.iter().map(|&(link, _)| link)));
    for &(_, inr) in inrs {
        match step {
            Some(step) => {
                let under_highest = (Report::highest_level(step).0 - Db::from_linear(inr).0) / step.0;
                out.uint("an INR in steps", (f64::from(u8::MAX) - under_highest).round() as u64, 1);
            }
            None => out.ratio(Some(inr)),
        }
    }
}

pub(super) fn backlog(out: &mut Writer, backlog: &Backlog, sending: &Sending<'_>) {
    sending.header.vendor(out, VendorType::Backlog);
    out.link(backlog.link);
    out.flags([backlog.saturated, backlog.delay_sensitive, backlog.unaligned]);
    out.uint("a queue's length in bytes", backlog.bytes, 5);
    let Some(flow) = backlog.flow else { return };
    let micros = |time: Nanos| time.0 as f64 / 1e3;
    out.float(Some(flow.mbps));
    out.float(Some(flow.peak_mbps));
    out.uint("a flow's burst in bytes", flow.burst_bytes, 4);
    out.float(flow.period.map(micros));
    out.float(flow.next.map(|next| micros(next - sending.origin) - micros(sending.origin - next)));
    out.float(flow.deadline.map(micros));
    out.float(backlog.service_mbps);
}
