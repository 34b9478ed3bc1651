//! Stand-ins for probes and pilots, which are energy on the air and have no bytes.

use pencilbeam_radio::LinkId;

use super::Sending;
use super::fields::Writer;
use super::header::VendorType;

pub(super) fn probe(out: &mut Writer, link: Option<LinkId>, round: u32, channel: u32, sending: &Sending<'_>) {
    sending.header.vendor(out, VendorType::Probe);
    out.sending_link(link);
    out.uint("a probe's round", round.into(), 2);
    out.uint("a probe's channel", channel.into(), 2);
}

/// Under continuous alignment, the count is not a whole number.
pub(super) fn pilots(out: &mut Writer, link: Option<LinkId>, count: f64, sending: &Sending<'_>) {
    sending.header.vendor(out, VendorType::Pilots);
    out.sending_link(link);
    out.float(Some(count));
}
