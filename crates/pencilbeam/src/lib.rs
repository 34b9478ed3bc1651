//! A discrete-event simulator of the 60 GHz superframe MAC.
