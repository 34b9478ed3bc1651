//! The paper's results, measured again.

pub mod assumptions;
pub mod gains;
pub mod link;
pub mod network;
pub mod rooms;

use pencilbeam_scenario::{Error, Scenario};
use serde_json::Value;

/// A figure and its numbers.
pub struct Figure {
    pub svg: String,
    pub csv: String,
}

/// The room that every figure starts from.
fn fitted_room() -> Result<Scenario, Error> {
    Ok(Scenario::builtin("paper")?)
}

fn fitted_text() -> &'static str {
    Scenario::builtins().iter().find(|builtin| builtin.name == "paper").map_or("", |builtin| builtin.text)
}

/// The sentence that goes with every result from the fitted room.
fn fit_note() -> Result<String, Error> {
    let room = fitted_room()?.resolved();
    let number = |key: &str| room["radio"][key].as_f64().unwrap_or(f64::NAN).to_string().replace('-', "−");
    let (noise, side_lobe) = (number("noise_dbm"), number("side_lobe_gain"));
    Ok(format!("Noise ({noise} dBm) and side-lobe gain ({side_lobe}) are fitted, since the paper gives neither."))
}

/// A CSV table of our own words and numbers, none of which needs quotes.
fn csv(header: &str, rows: impl IntoIterator<Item = Value>) -> String {
    let cell = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        number => number.to_string(),
    };
    let line = |row: Value| row.as_array().into_iter().flatten().map(cell).collect::<Vec<_>>().join(",");
    std::iter::once(header.to_owned()).chain(rows.into_iter().map(line)).map(|line| line + "\n").collect()
}
