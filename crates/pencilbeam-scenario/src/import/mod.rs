//! Making a scenario from other people's formats.

mod headings;
mod links;
mod node_positions;
mod rays;

use std::fmt;

use serde_json::Value;

pub use links::{csv, csv_from_reader};
pub use pencilbeam_formats::input::DecimalMark;
pub use rays::{QdOptions, qd, qd_from_memory};

/// A scenario made from outside data. Its `Display` is the scenario's file, with a line for each link or device.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// What [`Scenario::from_value`](crate::Scenario::from_value) reads.
    pub scenario: Value,
    /// What was left out or guessed.
    pub warnings: Vec<String>,
}

impl fmt::Display for Imported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let member = |(key, value): (&String, &Value)| match value {
            Value::Array(items) if items.iter().any(Value::is_object) => {
                let lines: Vec<_> = items.iter().map(one_line).collect();
                format!("  \"{key}\": [\n    {}\n  ]", lines.join(",\n    "))
            }
            value => format!("  \"{key}\": {}", one_line(value)),
        };
        let members: Vec<_> = self.scenario.as_object().into_iter().flatten().map(member).collect();
        write!(f, "{{\n{}\n}}", members.join(",\n"))
    }
}

fn one_line(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("[{}]", items.iter().map(one_line).collect::<Vec<_>>().join(", ")),
        Value::Object(members) => {
            let member = |(key, value): (&String, _)| format!("{}: {}", Value::from(key.as_str()), one_line(value));
            format!("{{ {} }}", members.iter().map(member).collect::<Vec<_>>().join(", "))
        }
        scalar => scalar.to_string(),
    }
}
