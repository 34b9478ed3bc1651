//! A row of a series.

use serde::Serialize;

/// One link over one interval. What is not defined is `None`.
///
/// With a relay, the SINR, the scheme and the receiver's beam are those of the hop into the far end, and the
/// transmitter's beam is that of the hop out of the source.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SeriesRow<'a> {
    /// The interval's end, in seconds. The last interval ends with the run, and so may be short.
    pub t_s: f64,
    /// The link's name, as the scenario lists it.
    pub link: &'a str,
    /// The payload delivered, over the interval's length.
    pub goodput_mbps: f64,
    /// The mean in dB over the airtime of the bursts that the receiver listened to, whether or not it decoded them.
    pub sinr_db: Option<f64>,
    /// The scheme with the most airtime. `None` at Shannon's rate.
    pub mcs: Option<u8>,
    /// The packets held at the interval's end, with those on the air and at relays.
    pub queue_packets: Option<u64>,
    /// The mean delay of the packets delivered. `None` for a saturated link.
    pub delay_ms: Option<f64>,
    /// Where the source is at the interval's end. Of several access points, it is the one that the station is with.
    pub tx_x_m: f64,
    /// Its second coordinate.
    pub tx_y_m: f64,
    /// Its height.
    pub tx_z_m: f64,
    /// The same for the far end.
    pub rx_x_m: f64,
    /// Its second coordinate.
    pub rx_y_m: f64,
    /// Its height.
    pub rx_z_m: f64,
    /// Where the source's beam pointed in its last burst, anticlockwise from the x axis.
    pub tx_azimuth_deg: Option<f64>,
    /// The same above the horizon.
    pub tx_elevation_deg: Option<f64>,
    /// That beam's width.
    pub tx_beam_deg: Option<f64>,
    /// The same for the far end, in the last burst that it listened to.
    pub rx_azimuth_deg: Option<f64>,
    /// The same above the horizon.
    pub rx_elevation_deg: Option<f64>,
    /// That beam's width.
    pub rx_beam_deg: Option<f64>,
    /// The name of the hop of the last burst to the far end.
    pub hop: Option<&'a str>,
}
