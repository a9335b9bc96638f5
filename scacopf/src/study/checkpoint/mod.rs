//! A study's progress in a file: `"SCACOPF" | format: u8 | CRC-32 of the body: u32 | body (postcard)`.

mod fingerprint;
mod format1;
mod record;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use fingerprint::fingerprint;
use fingerprint::{Fingerprint, PARTS, encode};
pub use record::Record;

use super::outcome::Error;
use crate::target::Target;

const MAGIC: &[u8] = b"SCACOPF";
const FORMAT: u8 = 1;
const HEADER: usize = MAGIC.len() + 1 + 4;
pub fn refusal(path: &Path, cause: impl ToString) -> Error {
    Error::Checkpoint { path: path.to_owned(), cause: cause.to_string() }
}

impl Record {
    /// Replaces the file atomically.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        let body = encode(&format1::Body::from(self));
        let bytes = [MAGIC, &[FORMAT], &crc32fast::hash(&body).to_le_bytes(), &body].concat();
        let written = Target::prepare(path).and_then(|target| target.write(&bytes));
        written.map_err(|cause| refusal(path, format!("cannot be written: {cause}")))
    }

    pub fn load(path: &Path, expected: Fingerprint) -> Result<Self, Error> {
        let read = || {
            let (mut file, mut bytes) = (File::open(path)?, Vec::new());
            // A huge file of another kind is refused unread.
            (&mut file).take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
            if bytes == MAGIC {
                file.read_to_end(&mut bytes)?;
            }
            std::io::Result::Ok(bytes)
        };
        let bytes = read().map_err(|cause| refusal(path, format!("cannot be read: {cause}")))?;
        Self::decode(&bytes, expected).map_err(|cause| refusal(path, cause))
    }

    fn decode(bytes: &[u8], expected: Fingerprint) -> Result<Self, String> {
        if !bytes.starts_with(MAGIC) {
            return Err("this is not a scacopf checkpoint".into());
        }
        let (header, body) = bytes.split_at_checked(HEADER).ok_or("it is truncated")?;
        let (format, checksum) = (header[MAGIC.len()], &header[MAGIC.len() + 1..]);
        if format != FORMAT {
            return Err(format!("it has format {format}, and this version reads format {FORMAT}"));
        }
        if checksum != crc32fast::hash(body).to_le_bytes() {
            return Err("it is truncated or corrupt: its checksum is wrong".into());
        }
        let body: format1::Body = postcard::from_bytes(body).map_err(|cause| format!("it is corrupt: {cause}"))?;
        let record = Self::from(body);
        match (0..PARTS.len()).find(|&part| record.fingerprint[part] != expected[part]) {
            Some(part) => Err(format!("it was saved with another {}", PARTS[part])),
            None => Ok(record),
        }
    }
}
