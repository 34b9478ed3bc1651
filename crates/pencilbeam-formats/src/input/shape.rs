//! Reading a JSON Schema: what one node allows, as a test and in words.
//!
//! It knows the keywords that schemars writes for our types, with subschemas inlined.

use serde_json::Value;

/// One alternative of a schema node.
#[derive(Clone, Copy)]
pub(super) struct Shape<'a>(pub(super) &'a Value);

impl<'a> Shape<'a> {
    /// A node's alternatives, with `anyOf` and `oneOf` flattened.
    pub(super) fn all(schema: &'a Value) -> Vec<Self> {
        let choices = schema.get("anyOf").or_else(|| schema.get("oneOf"));
        match choices.and_then(Value::as_array) {
            Some(choices) => choices.iter().flat_map(Self::all).collect(),
            None => vec![Self(schema)],
        }
    }

    /// A keyword's text, or its list of texts.
    pub(super) fn words(self, keyword: &str) -> Vec<&'a str> {
        match self.0.get(keyword) {
            Some(Value::Array(words)) => words.iter().filter_map(Value::as_str).collect(),
            word => word.and_then(Value::as_str).into_iter().collect(),
        }
    }

    /// The fixed names that it allows, if it is a choice of names.
    pub(super) fn names(self) -> Vec<&'a str> {
        [self.words("enum"), self.words("const")].concat()
    }

    pub(super) fn has_type(self, name: &str) -> bool {
        self.words("type").contains(&name)
    }

    pub(super) fn takes_type_of(self, value: &Value) -> bool {
        self.0.get("type").is_none()
            || match value {
                Value::Null => self.has_type("null"),
                Value::Bool(_) => self.has_type("boolean"),
                Value::Number(_) => self.has_type("number") || self.has_type("integer"),
                Value::String(_) => self.has_type("string"),
                Value::Array(_) => self.has_type("array"),
                Value::Object(_) => self.has_type("object"),
            }
    }

    /// Whether a number, or the length of a text or list, is within bounds.
    pub(super) fn bounds(self, value: &Value) -> bool {
        let bound = |keyword| self.0.get(keyword).and_then(Value::as_f64);
        let within = |x: f64, min, max| bound(min).is_none_or(|min| x >= min) && bound(max).is_none_or(|max| x <= max);
        match value {
            Value::Number(number) => number.as_f64().is_some_and(|x| {
                within(x, "minimum", "maximum") && bound("exclusiveMaximum").is_none_or(|max| x < max)
            }),
            Value::String(text) => within(text.chars().count() as f64, "minLength", "maxLength"),
            Value::Array(items) => within(items.len() as f64, "minItems", "maxItems"),
            _ => true,
        }
    }

    /// What it allows, in words. `None` for a bare null, which only stands for an absent key.
    pub(super) fn describe(self) -> Option<String> {
        if !self.names().is_empty() {
            let names: Vec<String> = self.names().iter().map(|n| format!("\"{n}\"")).collect();
            return Some(names.join(" or "));
        }
        let kind = self.words("type").into_iter().find(|&t| t != "null")?;
        Some(match kind {
            "boolean" => "true or false".to_owned(),
            "integer" => format!("a whole number{}", self.range()),
            "number" => format!("a number{}", self.range()),
            "string" => format!("text{}", self.length("Length", "characters")),
            "array" => format!("a list{}", self.length("Items", "items")),
            _ => "an object, { … }".to_owned(),
        })
    }

    fn range(self) -> String {
        let part = |keyword, words| match self.0.get(keyword) {
            Some(bound) => format!(" {words} {}", plain(bound)),
            None => String::new(),
        };
        let below = part("exclusiveMaximum", "up to but not including");
        [part("minimum", "from"), part("maximum", "to"), below].concat()
    }

    fn length(self, keyword: &str, unit: &str) -> String {
        let bound = |end| self.0.get(format!("{end}{keyword}"));
        match (bound("min"), bound("max")) {
            (Some(min), Some(max)) if min == max => format!(" of {min} {unit}"),
            (Some(min), Some(max)) => format!(" of {min} to {max} {unit}"),
            (Some(min), None) => format!(" of {min} or more {unit}"),
            (None, Some(max)) => format!(" of at most {max} {unit}"),
            (None, None) => String::new(),
        }
    }
}

/// A number without an exponent or a trailing `.0`.
fn plain(number: &Value) -> String {
    match number.as_f64() {
        Some(float) if number.is_f64() => float.to_string(),
        _ => number.to_string(),
    }
}
