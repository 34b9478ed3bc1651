//! The schema and docs/scenarios.md keep up with the code.

use pencilbeam::Scenario;
use serde_json::Value;

const PAGE: &str = include_str!("../../../docs/scenarios.md");

/// Every object inside the schema.
fn nodes(schema: &Value) -> Vec<&Value> {
    match schema {
        Value::Object(object) => object.values().flat_map(nodes).chain([schema]).collect(),
        Value::Array(items) => items.iter().flat_map(nodes).collect(),
        _ => Vec::new(),
    }
}

#[test]
fn the_page_has_every_key_name_and_builtin() {
    let schema = Scenario::schema();
    let mut words: Vec<&str> = Scenario::builtins().iter().map(|b| b.name).collect();
    for node in nodes(&schema) {
        let keys = node["properties"].as_object().into_iter().flatten();
        words.extend(keys.map(|(key, _)| key.as_str()));
        let names = node["enum"].as_array().into_iter().flatten();
        words.extend(names.chain([&node["const"]]).filter_map(Value::as_str));
    }
    assert!(words.contains(&"for_ms") && words.contains(&"continuous"));
    words.retain(|word| !PAGE.contains(&format!("`{word}`")));
    assert!(words.is_empty(), "not documented: {words:?}");
}

#[test]
fn the_pages_examples_are_valid() {
    let examples: Vec<&str> = PAGE.split("```json\n").skip(1).collect();
    assert!(!examples.is_empty());
    for example in examples {
        Scenario::from_json(example.split("```").next().unwrap()).unwrap();
    }
}

#[test]
fn every_number_has_a_finite_range() {
    let schema = Scenario::schema();
    let mut numbers = nodes(&schema);
    numbers.retain(|node| {
        let types = node["type"].to_string();
        types.contains("number") || types.contains("integer")
    });
    assert!(numbers.len() > 20);
    for node in numbers {
        let capped = node["maximum"].is_number() || node["exclusiveMaximum"].is_number();
        assert!(capped && node["minimum"].is_number(), "{node}");
    }
}
