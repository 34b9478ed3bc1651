//! Checks a value against its JSON Schema, so that ranges, names and help have one source.
//!
//! It also rewrites what people mean into what serde reads: `10.0` to `10`, and `"Protocol I"` to
//! `"protocol-1"`.

use serde_json::{Map, Value};

use super::error::shown;
use super::path::Step;
use super::shape::Shape;
use super::{KeyPath, Problem, did_you_mean, same_name, unknown_name};

/// From 2⁵³ on, a float may not be the whole number that was typed.
const EXACT_FLOATS: f64 = 9_007_199_254_740_992.0;

pub(super) fn check(value: &mut Value, schema: &Value, path: &KeyPath) -> Result<(), Problem> {
    let shapes = Shape::all(schema);
    let names: Vec<&str> = shapes.iter().flat_map(|shape| shape.names()).collect();
    if let (Value::String(typed), false) = (&mut *value, names.is_empty()) {
        let name = names.iter().find(|name| same_name(typed, name));
        let unknown = || Problem::new(path.clone(), unknown_name("value", typed, &names));
        *typed = (*name.ok_or_else(unknown)?).to_owned();
        return Ok(());
    }
    // Where a key takes two kinds of list, the first item tells which is meant.
    let is_meant = |shape: &Shape| value.get(0).is_none_or(|first| Shape(&shape.0["items"]).takes_type_of(first));
    let lists = || shapes.iter().filter(|shape| shape.has_type("array"));
    let list = lists().find(|shape| is_meant(shape)).or(lists().next()).filter(|_| value.is_array());
    let shapes = list.map_or(&shapes[..], std::slice::from_ref);
    let fitting =
        shapes.iter().find(|shape| shape.takes_type_of(value) && shape.bounds(value) && make_whole(value, **shape));
    match (fitting, value) {
        (None, value) => Err(not_allowed(value, schema, path)),
        (Some(shape), Value::Object(object)) => check_object(object, *shape, path),
        (Some(shape), Value::Array(items)) => match shape.0.get("items") {
            Some(schema) => {
                (items.iter_mut().enumerate()).try_for_each(|(index, item)| check(item, schema, &path.index(index)))
            }
            None => Ok(()),
        },
        _ => Ok(()),
    }
}

/// Rewrites the value for `key` in its canonical form. A single number or name that `key` does not allow is an error.
///
/// Other errors wait for the check of the whole document, because another override may still fix them.
pub fn normalise_value(key: &str, value: &mut Value, schema: &Value) -> Result<(), String> {
    fn inside<'a>(schema: &'a Value, step: &Step) -> Option<&'a Value> {
        Shape::all(schema).into_iter().find_map(|shape| match step {
            Step::Key(key) => shape.0["properties"].get(key),
            Step::Index(_) => shape.0.get("items"),
        })
    }
    let Some(path) = KeyPath::parse(key.trim()) else { return Ok(()) };
    drop_empty_fractions(value);
    match path.0.iter().try_fold(schema, inside).map(|schema| check(value, schema, &path)) {
        Some(Err(problem)) if value.is_number() || value.is_string() => Err(format!("{path}: {}", problem.message)),
        _ => Ok(()),
    }
}

fn drop_empty_fractions(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(drop_empty_fractions),
        Value::Object(members) => members.values_mut().for_each(drop_empty_fractions),
        _ => *value = whole(value).map_or_else(|| value.take(), Value::from),
    }
}

/// The whole number that a float such as `10.0` or `1e1` is.
fn whole(value: &Value) -> Option<i64> {
    value.as_f64().filter(|x| value.is_f64() && x.fract() == 0.0 && x.abs() < EXACT_FLOATS).map(|x| x as i64)
}

/// Turns `10.0` into `10` where a whole number is wanted. False when the number is not whole.
fn make_whole(value: &mut Value, shape: Shape) -> bool {
    !value.is_f64() || !shape.has_type("integer") || whole(value).map(|whole| *value = whole.into()).is_some()
}

fn check_object(object: &mut Map<String, Value>, shape: Shape, path: &KeyPath) -> Result<(), Problem> {
    for (key, value) in object.iter_mut() {
        let others = &shape.0["additionalProperties"];
        match shape.0["properties"].get(key).unwrap_or(others) {
            Value::Bool(false) => return Err(unknown_key(key, shape, path)),
            schema => check(value, schema, &path.key(key))?,
        }
    }
    let required = shape.words("required");
    match required.into_iter().find(|&key| !object.contains_key(key)) {
        Some(key) => {
            let expected = expected(&shape.0["properties"][key]);
            let message = format!("this key is missing; {expected}");
            Err(Problem::new(path.key(key), message))
        }
        None => Ok(()),
    }
}

fn keys(schema: &Value) -> Vec<&str> {
    let properties = schema["properties"].as_object().into_iter().flatten();
    properties.map(|(key, _)| key.as_str()).collect()
}

fn unknown_key(key: &str, shape: Shape, path: &KeyPath) -> Problem {
    let known = keys(shape.0);
    let holds_it = |section: &&&str| keys(&shape.0["properties"][**section]).contains(&key);
    let advice = match known.iter().find(holds_it) {
        Some(section) => format!("; it belongs inside \"{section}\""),
        None => did_you_mean(key, known.iter().copied()),
    };
    let message = format!("unknown key{advice}\nallowed here: {}", known.join(", "));
    Problem::new(path.key(key), message)
}

fn not_allowed(value: &Value, schema: &Value, path: &KeyPath) -> Problem {
    let shapes = Shape::all(schema);
    let wants = |value: &Value| shapes.iter().any(|shape| shape.takes_type_of(value));
    let unquoted = value.as_str().filter(|text| text.len() < 40);
    let advice = match unquoted.and_then(|text| text.parse::<Value>().ok()) {
        Some(inner) if !wants(value) && wants(&inner) => " in quotes",
        _ if value.is_number() && Shape(schema).has_type("string") => " without quotes",
        _ => "",
    };
    let (value, expected) = (shown(value), expected(schema));
    let message = format!("{value} is not allowed{advice}; {expected}");
    Problem::new(path.clone(), message)
}

/// What a node allows, then on a second line what it means.
fn expected(schema: &Value) -> String {
    let shapes = Shape::all(schema).into_iter();
    let allowed: Vec<String> = shapes.filter_map(Shape::describe).collect();
    let meaning = schema["description"].as_str().unwrap_or_default();
    let meaning = meaning.replace('\n', " ");
    format!("expected {}\n{meaning}", allowed.join(" or "))
}
