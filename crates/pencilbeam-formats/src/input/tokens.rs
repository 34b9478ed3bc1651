//! A light scan of JSON with comments, for what serde_json does not tell: where things are.
//!
//! It does not validate syntax, and it terminates on any input.

use std::ops::Range;

use super::path::{KeyPath, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    OpenObject,
    OpenList,
    Close,
    Comma,
    Colon,
    /// A string, number or bare word.
    Scalar,
    Comment,
    UnclosedComment,
}

pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) span: Range<usize>,
}

pub(super) fn tokens(text: &str) -> impl Iterator<Item = Token> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let rest = text.as_bytes().get(end..)?.trim_ascii_start();
        let start = text.len() - rest.len();
        let (kind, length) = first_token(rest)?;
        end = start + length;
        let span = start..end;
        Some(Token { kind, span })
    })
}

fn first_token(rest: &[u8]) -> Option<(Kind, usize)> {
    let until = |stops: &[u8]| {
        let stop = rest.iter().skip(1).position(|byte| stops.contains(byte));
        stop.map_or(rest.len(), |stop| stop + 1)
    };
    Some(match rest {
        [] => return None,
        [b'{', ..] => (Kind::OpenObject, 1),
        [b'[', ..] => (Kind::OpenList, 1),
        [b'}' | b']', ..] => (Kind::Close, 1),
        [b',', ..] => (Kind::Comma, 1),
        [b':', ..] => (Kind::Colon, 1),
        [b'"', ..] => (Kind::Scalar, string_length(rest)),
        [b'/', b'/', ..] => (Kind::Comment, until(b"\r\n")),
        [b'/', b'*', inside @ ..] => match inside.windows(2).position(|pair| pair == b"*/") {
            Some(length) => (Kind::Comment, length + 4),
            None => (Kind::UnclosedComment, rest.len()),
        },
        _ => (Kind::Scalar, until(b" \t\r\n{}[],:\"/")),
    })
}

fn string_length(rest: &[u8]) -> usize {
    let mut length = 1;
    while let Some(byte) = rest.get(length) {
        match byte {
            b'"' => return length + 1,
            b'\\' => length += 2,
            _ => length += 1,
        }
    }
    rest.len()
}

/// What a token is to the document.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Key,
    /// A scalar, or the opening of a list or object.
    Value,
    Punctuation,
}

enum Level<'a> {
    /// With its current key, as written.
    Object(Option<&'a str>),
    List(usize),
}

/// Follows tokens through the document's structure.
#[derive(Default)]
pub(super) struct Cursor<'a> {
    levels: Vec<Level<'a>>,
}

impl<'a> Cursor<'a> {
    pub(super) fn advance(&mut self, text: &'a str, token: &Token) -> Role {
        match (token.kind, self.levels.last_mut()) {
            (Kind::Scalar, Some(Level::Object(key @ None))) => {
                *key = text.get(token.span.clone());
                return Role::Key;
            }
            (Kind::Scalar, _) => return Role::Value,
            (Kind::OpenObject, _) => return self.open(Level::Object(None)),
            (Kind::OpenList, _) => return self.open(Level::List(0)),
            (Kind::Close, _) => drop(self.levels.pop()),
            (Kind::Comma, Some(Level::Object(key))) => *key = None,
            (Kind::Comma, Some(Level::List(index))) => *index += 1,
            _ => {}
        }
        Role::Punctuation
    }

    fn open(&mut self, level: Level<'a>) -> Role {
        self.levels.push(level);
        Role::Value
    }

    pub(super) fn depth(&self) -> usize {
        self.levels.len()
    }

    pub(super) fn path(&self) -> KeyPath {
        KeyPath(self.levels.iter().map_while(step).collect())
    }
}

fn step(level: &Level) -> Option<Step> {
    match level {
        Level::Object(key) => key.map(|key| Step::Key(unquoted(key))),
        Level::List(index) => Some(Step::Index(*index)),
    }
}

/// A key's text, so that `"a"` and `"\u0061"` are one key.
pub(super) fn unquoted(key: &str) -> String {
    serde_json::from_str(key).unwrap_or_else(|_| key.to_owned())
}

/// How many steps of `path` the valid `text` holds, and the offset of the last of them.
pub(super) fn locate(text: &str, path: &KeyPath) -> (usize, usize) {
    let mut cursor = Cursor::default();
    let mut found = None;
    for token in tokens(text) {
        let depth = cursor.depth();
        let role = cursor.advance(text, &token);
        let Some((matched, _)) = found else {
            found = (role == Role::Value).then_some((0, token.span.start));
            continue;
        };
        let left_the_match = depth == matched && matches!(token.kind, Kind::Comma | Kind::Close);
        if matched == path.0.len() || left_the_match {
            break;
        }
        let here = cursor.levels.get(matched).filter(|_| depth == matched + 1);
        if role != Role::Punctuation && here.and_then(step).as_ref() == path.0.get(matched) {
            found = Some((matched + 1, token.span.start));
        }
    }
    found.unwrap_or_default()
}

/// The path that `text` has reached at `offset`.
pub(super) fn path_at(text: &str, offset: usize) -> KeyPath {
    let mut cursor = Cursor::default();
    for token in tokens(text).take_while(|token| token.span.start < offset) {
        cursor.advance(text, &token);
    }
    cursor.path()
}
