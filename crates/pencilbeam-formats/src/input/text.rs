//! Bounded reading, and decoding of whatever encoding an editor saved.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::InputError;
use super::encoding::{guess_encoding, is_mostly_utf8};
use super::error::escaped;

/// The largest input.
pub(super) const MAX_BYTES: u64 = 64 << 20;

/// Decoded text, with the name that messages call it by.
#[derive(Debug)]
pub struct Text {
    pub name: String,
    pub body: String,
    pub warnings: Vec<String>,
    /// The folder of its file. Empty if it has none.
    pub(super) folder: PathBuf,
    /// For input that is not Unicode: its bytes decoded as windows-1252, which accepts any byte.
    text_to_hash: Option<String>,
}

impl Text {
    /// Text that is already in memory.
    pub fn new(name: &str, body: &str) -> Result<Self, InputError> {
        check_size(name, body.len() as u64, MAX_BYTES)?;
        Ok(Self::of(name, body))
    }

    fn of(name: &str, body: &str) -> Self {
        let body = body.trim_start_matches('\u{feff}').to_owned();
        Self { name: name.to_owned(), body, warnings: Vec::new(), folder: PathBuf::new(), text_to_hash: None }
    }

    pub fn load(path: &Path) -> Result<Self, InputError> {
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
    pub fn read(name: &str, reader: impl Read) -> Result<Self, InputError> {
        Self::read_within(name, reader, MAX_BYTES)
    }

    pub(crate) fn read_within(name: &str, reader: impl Read, limit: u64) -> Result<Self, InputError> {
        let mut bytes = Vec::new();
        let read = reader.take(limit + 1).read_to_end(&mut bytes);
        check_size(name, read.map_err(|e| unreadable(name, &e))? as u64, limit)?;
        Self::decode(name, &bytes)
    }

    fn decode(name: &str, bytes: &[u8]) -> Result<Self, InputError> {
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
        let content = &bytes[mark..];
        let (body, is_damaged) = encoding.decode_without_bom_handling(content);
        if body.contains('\0') || (is_damaged && !encoding.is_ascii_compatible()) {
            return Err(InputError::new(name, not_text(bytes, encoding)));
        }
        let body = if is_damaged && encoding == UTF_8 { decode_mixed_utf8(content).into() } else { body };
        let mut text = Self::of(name, &body);
        let line = |found: Option<usize>| position(&body, found.unwrap_or(0)).0;
        if mark == 0 && encoding != UTF_8 {
            let first = body.find(|c: char| !c.is_ascii()).filter(|_| encoding.is_ascii_compatible());
            let place = first.map(|_| format!(" (check line {})", line(first))).unwrap_or_default();
            text.warnings.push(encoding_warning(name, encoding) + &place);
        }
        if is_damaged {
            let sound = str::from_utf8(content).err().filter(|_| encoding == UTF_8).map(|error| error.valid_up_to());
            let line = line(sound.or_else(|| body.find(char::REPLACEMENT_CHARACTER)));
            let fault = format!("line {line} has the first byte that is not {}", encoding.name());
            if mark > 0 && !is_mostly_utf8(content, 1) {
                return Err(InputError::new(name, format!("{fault}; retype it, and save it as UTF-8")));
            }
            text.warnings.push(format!("{}: {fault}; such bytes may read wrongly, so retype them", escaped(name)));
        }
        if mark == 0 && encoding.is_ascii_compatible() && !text.warnings.is_empty() {
            text.text_to_hash = Some(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned());
        }
        Ok(text)
    }

    /// The text to hash. Traces and studies store hashes, so it must not depend on the guessed encoding.
    pub(super) fn hashed(&self) -> &str {
        self.text_to_hash.as_ref().unwrap_or(&self.body)
    }

    /// The line and column of a byte, from 1. Columns count characters; CR, LF or both end a line.
    pub(super) fn position(&self, offset: usize) -> (usize, usize) {
        position(&self.body, offset)
    }
}

fn position(body: &str, offset: usize) -> (usize, usize) {
    let before = &body[..body.floor_char_boundary(offset)];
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

/// UTF-8 in which a stray byte is read as windows-1252, where it most often comes from.
fn decode_mixed_utf8(bytes: &[u8]) -> String {
    let mut body = String::new();
    for chunk in bytes.utf8_chunks() {
        body += chunk.valid();
        match WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0 {
            stray if chunk.invalid().len() <= 1 && !stray.contains(char::is_control) => body += &stray,
            _ => body.push(char::REPLACEMENT_CHARACTER),
        }
    }
    body
}

fn not_text(bytes: &[u8], encoding: &'static Encoding) -> String {
    match bytes {
        [b'P', b'K', 3, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            "this is a workbook or an archive; save it as UTF-8 text, such as CSV".to_owned()
        }
        [0x1f, 0x8b, ..] => "this is compressed with gzip; unpack it first".to_owned(),
        _ => format!("this is not valid {} text; save it as UTF-8", encoding.name()),
    }
}

/// The warning for text that did not say how it is encoded.
pub fn encoding_warning(name: &str, encoding: &'static Encoding) -> String {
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
