//! Bounded reading, and decoding of whatever encoding an editor saved.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::InputError;
use super::error::escaped;

/// The largest input.
pub(super) const MAX_BYTES: u64 = 64 << 20;

/// Decoded text, with the name that messages call it by.
#[derive(Debug)]
pub(crate) struct Text {
    pub(crate) name: String,
    pub(crate) body: String,
    pub(crate) warnings: Vec<String>,
    /// The folder of its file. Empty if it has none.
    pub(super) folder: PathBuf,
}

impl Text {
    /// Text that is already in memory.
    pub(crate) fn new(name: &str, body: &str) -> Result<Self, InputError> {
        check_size(name, body.len() as u64, MAX_BYTES)?;
        Ok(Self {
            name: name.to_owned(),
            body: body.trim_start_matches('\u{feff}').to_owned(),
            warnings: Vec::new(),
            folder: PathBuf::new(),
        })
    }

    pub(crate) fn load(path: &Path) -> Result<Self, InputError> {
        Self::load_within(path, MAX_BYTES)
    }

    pub(super) fn load_within(path: &Path, limit: u64) -> Result<Self, InputError> {
        let name = path.display().to_string();
        let metadata = path.metadata().map_err(|e| unreadable(&name, &e))?;
        if metadata.is_dir() {
            return Err(InputError::new(&name, "this is a folder, not a file"));
        }
        check_size(&name, metadata.len(), limit)?;
        let text = Self::read_within(&name, File::open(path).map_err(|e| unreadable(&name, &e))?, limit)?;
        let file = std::path::absolute(path).ok().filter(|_| metadata.is_file());
        Ok(Self { folder: file.as_deref().and_then(Path::parent).map(Path::to_owned).unwrap_or_default(), ..text })
    }

    /// Reads to the end, or to just past the limit when the input is endless.
    pub(crate) fn read(name: &str, reader: impl Read) -> Result<Self, InputError> {
        Self::read_within(name, reader, MAX_BYTES)
    }

    pub(crate) fn read_within(name: &str, reader: impl Read, limit: u64) -> Result<Self, InputError> {
        let mut bytes = Vec::new();
        let read = reader.take(limit + 1).read_to_end(&mut bytes);
        check_size(name, read.map_err(|e| unreadable(name, &e))? as u64, limit)?;
        Self::decode(name, &bytes)
    }

    fn decode(name: &str, bytes: &[u8]) -> Result<Self, InputError> {
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
        let body = encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .filter(|body| !body.contains('\0'));
        let Some(body) = body else {
            let message = match bytes {
                [b'P', b'K', 3, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                    "this is a workbook or an archive; save it as UTF-8 text, such as CSV".to_owned()
                }
                [0x1f, 0x8b, ..] => "this is compressed with gzip; unpack it first".to_owned(),
                _ => format!("this is not valid {} text; save it as UTF-8", encoding.name()),
            };
            return Err(InputError::new(name, message));
        };
        let warnings = (mark == 0 && encoding != UTF_8).then(|| guessed(name, encoding)).into_iter().collect();
        Ok(Self {
            name: name.to_owned(),
            body: body.trim_start_matches('\u{feff}').to_owned(),
            warnings,
            folder: PathBuf::new(),
        })
    }

    /// The line and column of a byte, from 1. Columns count characters; CR, LF or both end a line.
    pub(super) fn position(&self, offset: usize) -> (usize, usize) {
        let before = &self.body[..self.body.floor_char_boundary(offset)];
        let (mut line, mut column, mut previous) = (1, 1, ' ');
        for c in before.chars() {
            match c {
                '\n' if previous == '\r' => {}
                '\n' | '\r' => (line, column) = (line + 1, 1),
                _ => column += 1,
            }
            previous = c;
        }
        (line, column)
    }
}

/// The encoding of unmarked bytes. In UTF-16, ASCII characters put zeros in every other byte.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let pairs = || bytes.chunks_exact(2).take(512);
    let zeros = |side: usize| pairs().filter(|pair| pair[side] == 0).count();
    let many = pairs().count() / 4;
    match (zeros(0), zeros(1)) {
        (first, second) if second > first.max(many) => UTF_16LE,
        (first, _) if first > many => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// The warning for text that did not say how it is encoded.
pub(crate) fn guessed(name: &str, encoding: &'static Encoding) -> String {
    let (name, encoding) = (escaped(name), encoding.name());
    format!("{name}: not UTF-8, so its encoding was guessed to be {encoding}; if names look wrong, save it as UTF-8")
}

fn check_size(name: &str, bytes: u64, limit: u64) -> Result<(), InputError> {
    if bytes > limit {
        let message = format!("larger than the limit of {} MiB", limit >> 20);
        return Err(InputError::new(name, message));
    }
    Ok(())
}

pub(super) fn unreadable(name: &str, error: &std::io::Error) -> InputError {
    InputError::new(name, format!("cannot be read: {error}"))
}
