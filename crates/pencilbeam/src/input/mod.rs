//! The one way in for users' text and JSON.
//!
//! Bytes become [`Text`], text becomes a [`Document`], overrides edit the document, and
//! [`Document::read`] checks it against a type's JSON Schema before it builds that type. Checks
//! report a [`Problem`] at a [`KeyPath`]; only then is the line and column looked up.

mod check;
mod document;
mod encoding;
mod error;
mod names;
mod number;
mod outside;
mod overrides;
mod path;
mod records;
mod shape;
mod syntax;
mod table;
mod text;
mod tokens;

#[cfg(test)]
mod tests;

pub use error::{InputError, escaped};
pub use number::DecimalMark;
pub use overrides::Override;

pub(crate) use check::respell;
pub(crate) use document::{Document, schema_of};
pub(crate) use encoding::guess_encoding;
pub(crate) use error::{Problem, quoted};
pub(crate) use names::{did_you_mean, same_name, unknown_name};
pub(crate) use outside::{Digests, Outside, Reading, absolute, digest_of, resolve};
pub(crate) use path::KeyPath;
pub(crate) use records::plain_json;
pub(crate) use syntax::MAX_DEPTH;
pub(crate) use table::{Heading, Row, Table};
pub(crate) use text::{Text, guessed};
