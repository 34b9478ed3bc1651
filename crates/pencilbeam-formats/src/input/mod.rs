//! The one way in for users' text and JSON.
//!
//! Bytes become [`Text`], text becomes a [`Document`], overrides edit the document, and
//! [`Document::read`] checks it against a type's JSON Schema before it builds that type. Checks
//! report a [`Problem`] at a [`KeyPath`]; only then is the line and column looked up.

mod check;
mod document;
mod encoding;
mod error;
mod external;
mod names;
mod number;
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

pub use check::normalise_value;
pub use document::{Document, schema_of};
pub use encoding::guess_encoding;
pub use error::{Problem, quoted};
pub use external::{Digests, ExternalFiles, FileReader, absolute, digest_of, resolve};
pub use names::{did_you_mean, same_name, unknown_name};
pub use path::KeyPath;
pub use records::plain_json;
pub use syntax::MAX_DEPTH;
pub use table::{Heading, Row, Table};
pub use text::{Text, encoding_warning};
