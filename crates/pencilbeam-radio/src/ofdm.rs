//! The OFDM grid that 802.11ad and 802.15.3c share.

/// Data subcarriers in a symbol. A probe channel is a group of them, so this is also the most channels.
pub const DATA_SUBCARRIERS: u32 = 336;
