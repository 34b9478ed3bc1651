//! Text to a JSON value: comments and trailing commas allowed, limits kept, repeated keys refused.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::tokens::{Cursor, Kind, Role, path_at, tokens, unquoted};
use super::{InputError, KeyPath, Text, quoted};

/// The deepest nesting of lists and objects.
pub const MAX_DEPTH: usize = 128;

/// The most values in a document. One takes up to 400 bytes in memory, however short its text.
pub(super) const MAX_VALUES: usize = 500_000;

pub(super) fn parse(text: &Text) -> Result<Value, InputError> {
    let strict = to_strict_json(text)?;
    if strict.trim_ascii().is_empty() {
        return Err(InputError::new(&text.name, "empty, where JSON was expected"));
    }
    let mut parser = serde_json::Deserializer::from_slice(&strict);
    // The scan has bounded the depth, and serde_json's own bound is one short of ours.
    parser.disable_recursion_limit();
    let value = Value::deserialize(&mut parser)
        .and_then(|value| parser.end().map(|()| value))
        .map_err(|error| syntax_error(text, &strict, &error))?;
    refuse_repeated_keys(text)?;
    Ok(value)
}

/// Checks the limits, and blanks comments and trailing commas so that offsets stay as they are.
fn to_strict_json(text: &Text) -> Result<Vec<u8>, InputError> {
    let mut strict = text.body.as_bytes().to_vec();
    let mut cursor = Cursor::default();
    let (mut values, mut after_value, mut comma) = (0, false, None);
    for token in tokens(&text.body) {
        let refuse = |message: String| {
            let position = Some(text.position(token.span.start));
            Err(InputError::new(&text.name, message).at(position, &KeyPath::default()))
        };
        match (token.kind, comma) {
            (Kind::UnclosedComment, _) => return refuse("this comment has no closing */".into()),
            (Kind::Comment, _) => {
                strict[token.span].fill(b' ');
                continue;
            }
            (Kind::Close, Some(offset)) => strict[offset] = b' ',
            _ => {}
        }
        comma = (token.kind == Kind::Comma && after_value).then_some(token.span.start);
        after_value = matches!(token.kind, Kind::Scalar | Kind::Close);
        values += usize::from(cursor.advance(&text.body, &token) == Role::Value);
        if values > MAX_VALUES {
            return refuse(format!("more than the limit of {MAX_VALUES} JSON values"));
        }
        if cursor.depth() > MAX_DEPTH {
            return refuse(format!("nested beyond the limit of {MAX_DEPTH} levels"));
        }
    }
    Ok(strict)
}

fn refuse_repeated_keys(text: &Text) -> Result<(), InputError> {
    let mut cursor = Cursor::default();
    let mut seen: Vec<BTreeMap<String, usize>> = Vec::new();
    for token in tokens(&text.body) {
        let role = cursor.advance(&text.body, &token);
        seen.resize_with(cursor.depth(), BTreeMap::new);
        let (Role::Key, Some(keys)) = (role, seen.last_mut()) else {
            continue;
        };
        let key = &text.body[token.span.clone()];
        if let Some(first) = keys.insert(unquoted(key), token.span.start) {
            let (key, (line, column)) = (quoted(&unquoted(key)), text.position(first));
            let message = format!("the key {key} is repeated (first at line {line}, column {column}); keep one");
            let position = Some(text.position(token.span.start));
            return Err(InputError::new(&text.name, message).at(position, &cursor.path()));
        }
    }
    Ok(())
}

fn syntax_error(text: &Text, strict: &[u8], error: &serde_json::Error) -> InputError {
    let lines = strict.split_inclusive(|&byte| byte == b'\n');
    let earlier = lines.take(error.line().saturating_sub(1));
    let offset = (earlier.map(<[u8]>::len).sum::<usize>() + error.column()).saturating_sub(1);
    let described = error.to_string();
    let cause = described.split(" at line ").next().unwrap_or_default();
    let culprit = tokens(&text.body).find(|token| token.span.end > offset);
    let message = match culprit.and_then(|token| text.body.get(token.span)) {
        _ if error.is_eof() => "not valid JSON: it ends before a quote or bracket closes".into(),
        Some(found) => {
            let near = quoted(found.trim_matches('"'));
            format!("not valid JSON near {near}: {cause}{}", hint(found, cause))
        }
        None => format!("not valid JSON: {cause}"),
    };
    let path = path_at(&text.body, offset);
    InputError::new(&text.name, message).at(Some(text.position(offset)), &path)
}

/// Advice for the habits that people bring from other languages and from word processors.
fn hint(found: &str, cause: &str) -> &'static str {
    match found.chars().next() {
        Some('\'' | '‘' | '’' | '“' | '”' | '„') => "\ntext goes in straight double quotes",
        Some('"' | '{' | '[') if cause.contains("`,`") => "\nis a comma missing before it?",
        Some('`') => "\nremove the lines with ``` around the JSON",
        Some('#') => "\na comment starts with //",
        Some('−' | '–') => "\nwrite a minus sign as the plain hyphen, -",
        Some('.' | '+') => "\nwrite numbers like 0.5, -3 or 1e-3",
        Some('0'..='9') if cause.starts_with("key") => "\na decimal takes a point, not a comma",
        Some(c) if c.is_alphabetic() => "\nbare words are true, false and null; quote other text",
        _ => "",
    }
}
