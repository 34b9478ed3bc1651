//! Several cells on one air, and links that have more than one way to their far end.

mod bonding;
mod channels;
mod clusters;
mod handover;
pub mod random;
mod relays;

use serde_json::{Value, json};

/// Two cells 2 m apart. Each sends along the same line, so the west's beam falls on the east's station.
fn in_line(profile: &str, channels: [u8; 2]) -> Value {
    json!({
        "profile": profile, "superframes": 6, "mac": { "start_registered": true },
        "devices": [{ "name": "w", "position": [0, 0] }, { "name": "e", "position": [2, 0.1] }],
        "coordinators": [
            { "name": "west", "device": "w", "channel": channels[0] },
            { "name": "east", "device": "e", "channel": channels[1] },
        ],
        "links": [{ "name": "near", "tx": "w", "rx": [4, -0.1] }, { "name": "far", "tx": "e", "rx": [6, 0] }],
    })
}

/// One cell of such a file, with nothing else on the air.
fn alone(file: &Value, cell: usize) -> Value {
    let mut own = file.clone();
    for key in ["devices", "coordinators", "links"] {
        own[key] = json!([file[key][cell]]);
    }
    own
}
