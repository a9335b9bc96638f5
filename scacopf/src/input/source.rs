//! The one place where bytes become text.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Fault, InputError, Warnings, mat_file};

const MAX_BYTES: u64 = 256 << 20;
/// Tables of a grid compress by a factor of ten or twenty.
const MAX_EXPANSION: u64 = 200;
/// Ends a file under MS-DOS, and still turns up in exported data.
const END_OF_FILE: char = '\x1a';

/// A decoded file.
#[derive(Clone, Debug)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
    encoding: &'static Encoding,
    /// The text stands for a MAT-file, so its lines mean nothing to the user.
    is_transcript: bool,
}

impl Source {
    /// An empty file is what a failed export leaves, so it must not pass for an empty list.
    pub fn read(path: &Path) -> Result<Self, InputError> {
        let source = Self::read_even_if_empty(path)?;
        if source.text.trim().is_empty() { Err(source.blame(Fault::whole("is empty"))) } else { Ok(source) }
    }

    pub fn read_even_if_empty(path: &Path) -> Result<Self, InputError> {
        let unreadable = |error: std::io::Error| Fault::whole(format!("cannot be read: {error}")).in_file(path);
        let too_large = || Fault::whole(format!("is larger than the limit of {} MiB", MAX_BYTES >> 20)).in_file(path);
        let file = File::open(path).map_err(unreadable)?;
        if file.metadata().map_err(unreadable)?.len() > MAX_BYTES {
            return Err(too_large());
        }
        // A pipe has no length to ask for.
        let mut bytes = Vec::new();
        if file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > MAX_BYTES {
            return Err(too_large());
        }
        Self::decode(path, &bytes)
    }

    pub fn decode(path: impl AsRef<Path>, bytes: &[u8]) -> Result<Self, InputError> {
        let path = path.as_ref();
        let refuse = |cause: &str| Err(Fault::whole(cause).in_file(path));
        if let Some(cause) = foreign_format(bytes) {
            return refuse(cause);
        }
        if mat_file::is_mat_file(bytes) {
            let limit = MAX_BYTES.min(MAX_EXPANSION * bytes.len() as u64 + (1 << 20)) as usize;
            let text = mat_file::transcribe(bytes, limit).map_err(|cause| Fault::whole(cause).in_file(path))?;
            return Ok(Self { path: path.to_owned(), text, encoding: UTF_8, is_transcript: true });
        }
        let (text, encoding, _) = guess_encoding(bytes).decode(bytes);
        let text = text.trim_start_matches('\u{feff}').trim_end_matches([END_OF_FILE, '\0']);
        if text.contains('\0') {
            return refuse("is not a text file");
        }
        Ok(Self { path: path.to_owned(), text: end_lines_with_line_feed(text), encoding, is_transcript: false })
    }

    /// Edited `text` in this file's code page, so that the user's comments keep their bytes. UTF-16, which neither
    /// MATLAB nor Octave runs, becomes UTF-8.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        self.encoding.encode(text).0.into_owned()
    }

    pub fn blame(&self, fault: Fault) -> InputError {
        match fault.line.filter(|_| self.is_transcript).and_then(|line| mat_file::place(&self.text, line)) {
            Some(place) => Fault::whole(format!("{place}: {}", fault.cause)),
            None => fault,
        }
        .in_file(&self.path)
    }

    pub fn is_transcript(&self) -> bool {
        self.is_transcript
    }

    /// Runs `parser` on the text, and names this file in its error and its warnings.
    pub fn parse<T>(
        &self,
        messages: &mut Vec<String>,
        parser: impl FnOnce(&str, &mut Warnings) -> Result<T, Fault>,
    ) -> Result<T, InputError> {
        let mut warnings = Warnings::default();
        let parsed = parser(&self.text, &mut warnings).map_err(|fault| self.blame(fault))?;
        messages.extend(warnings.into_faults().map(|fault| self.blame(fault).to_string()));
        Ok(parsed)
    }
}

fn foreign_format(bytes: &[u8]) -> Option<&'static str> {
    const SIGNATURES: [(&[u8], &str); 7] = [
        (b"MATLAB 7.3 MAT", "is a MAT-file of version 7.3 (HDF5), which is not supported; save it with -v7"),
        (b"# Created by Octave", "is in Octave's text format, which is not supported; save it with -v7"),
        (b"FuP_pHyS", "is a binary PSS/E case; save it as RAW or RAWX"),
        (b"PK\x03\x04", "is a zip archive or a spreadsheet, not a text file"),
        (b"\x1f\x8b", "is compressed with gzip; unpack it first"),
        (b"\xff\xfe\0\0", "is in UTF-32; save it as UTF-8"),
        (b"\0\0\xfe\xff", "is in UTF-32; save it as UTF-8"),
    ];
    SIGNATURES.iter().find(|(signature, _)| bytes.starts_with(signature)).map(|&(_, cause)| cause)
}

/// For a file without a byte-order mark. All syntax is ASCII, so the wrong code page can only misspell a name.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, _, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// Turns each lone CR into LF. CRLF stays, since the parsers take CR for a blank and a rewritten file should keep it.
fn end_lines_with_line_feed(text: &str) -> String {
    let mut ended = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let (body, ending) = line.split_at(line.trim_end_matches(['\r', '\n']).len());
        ended.push_str(&body.replace('\r', "\n"));
        ended.push_str(ending);
    }
    ended
}
