//! The frequency at which each cell is shown. It alone tells Wireshark that a frame is 802.11ad's.

use pencilbeam_mac::Config;
use pencilbeam_radio::Channel;
use pencilbeam_scenario::Scenario;

/// Wireshark takes anything lower for another PHY.
const LOWEST_MHZ: f64 = 57_000.0;

/// In MHz. Of bonded channels it is the lowest, which stands for the primary one.
pub(super) fn of_cells(scenario: &Scenario, config: &Config) -> Result<Vec<u16>, String> {
    let carrier_mhz = scenario.radio().carrier_ghz * 1e3;
    if !(LOWEST_MHZ..=u16::MAX.into()).contains(&carrier_mhz) {
        return Err(format!(
            "radio.carrier_ghz is {}, and radiotap's Channel field shows 802.11ad only from {LOWEST_MHZ} to {} MHz",
            scenario.radio().carrier_ghz,
            u16::MAX
        ));
    }
    let mut channels: Vec<Channel> = scenario.cells().map(|cell| config.rules_of(cell).channel).collect();
    // A lone cell seldom names a channel, so the carrier says which is meant.
    if channels == [Channel::default()] {
        let off = |channel: &Channel| (f64::from(channel.lowest_mhz()) - carrier_mhz).abs() as u32;
        channels = (1..=4).filter_map(Channel::numbered).min_by_key(off).into_iter().collect();
    }
    let fitted = |channel: Channel| {
        let (number, mhz) = (channel.number(), channel.lowest_mhz());
        u16::try_from(mhz).map_err(|_| {
            format!("channel {number} is at {mhz} MHz, and radiotap's Channel field holds at most {}", u16::MAX)
        })
    };
    channels.into_iter().map(fitted).collect()
}
