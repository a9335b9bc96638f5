//! A study's progress in a file: `"SCACOPF" | format: u8 | CRC-32 of the body: u32 | body (postcard)`.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::fingerprint::{Fingerprint, PARTS, encode};
use super::record::{Record, Rounds};
use super::{format1, format2};
use crate::study::outcome::Error;
use crate::study::settings::Settings;
use crate::target::Target;

const MAGIC: &[u8] = b"SCACOPF";
/// The model whose studies have each format, from 1.
const FORMATS: [&str; 2] = ["smoothed", "exact"];
const HEADER: usize = MAGIC.len() + 1 + 4;
/// Checkpoints are at least this far apart, and far enough that saving takes a small share of the time.
const SAVE_EVERY: Duration = Duration::from_secs(5);
const WORK_PER_SAVE: u32 = 20;

pub fn refusal(path: &Path, cause: impl ToString) -> Error {
    Error::Checkpoint { path: path.to_owned(), cause: cause.to_string() }
}

/// When a search saves as it goes.
pub struct Schedule(Instant);

impl Schedule {
    pub fn new() -> Self {
        Self(Instant::now())
    }

    pub fn run_if_due(&mut self, settings: &Settings, save: impl FnOnce(&Path) -> Result<(), Error>) {
        let began = Instant::now();
        if let Some(path) = settings.checkpoint.as_ref().filter(|_| began >= self.0) {
            // The search goes on regardless. If the fault lasts, the final save reports it.
            let _ = save(path);
            self.0 = Instant::now() + SAVE_EVERY.max(WORK_PER_SAVE * began.elapsed());
        }
    }
}

impl Record {
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        save(path, 1, &format1::Body::from(self))
    }

    pub fn load(path: &Path, expected: Fingerprint) -> Result<Self, Error> {
        load::<format1::Body>(path, 1, Some(expected)).map(Self::from)
    }

    /// Of any study, for a warm start.
    pub fn load_any(path: &Path) -> Result<Self, Error> {
        load::<format1::Body>(path, 1, None).map(Self::from)
    }
}

impl Rounds {
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        save(path, 2, &format2::Body::from(self))
    }

    pub fn load(path: &Path, expected: Fingerprint) -> Result<Self, Error> {
        load::<format2::Body>(path, 2, Some(expected)).map(Self::from)
    }

    /// Of any study, for a warm start.
    pub fn load_any(path: &Path) -> Result<Self, Error> {
        load::<format2::Body>(path, 2, None).map(Self::from)
    }
}

/// Replaces the file atomically.
fn save(path: &Path, format: u8, body: &impl Serialize) -> Result<(), Error> {
    let body = encode(body);
    let bytes = [MAGIC, &[format], &crc32fast::hash(&body).to_le_bytes(), &body].concat();
    let written = Target::prepare(path).and_then(|target| target.write(&bytes));
    written.map_err(|cause| refusal(path, format!("cannot be written: {cause}")))
}

fn load<T: DeserializeOwned>(path: &Path, format: u8, expected: Option<Fingerprint>) -> Result<T, Error> {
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
    decode(&bytes, format, expected).map_err(|cause| refusal(path, cause))
}

/// Every body begins with its fingerprint.
fn decode<T: DeserializeOwned>(bytes: &[u8], wanted: u8, expected: Option<Fingerprint>) -> Result<T, String> {
    if !bytes.starts_with(MAGIC) {
        return Err("this is not a scacopf checkpoint".into());
    }
    let (header, body) = bytes.split_at_checked(HEADER).ok_or("it is truncated")?;
    let (format, checksum) = (header[MAGIC.len()], &header[MAGIC.len() + 1..]);
    if format != wanted {
        return Err(match FORMATS.get(usize::from(format).wrapping_sub(1)) {
            Some(model) => format!("it was saved with --model {model}"),
            None => format!("it has format {format}, and this version reads formats 1 and 2"),
        });
    }
    if checksum != crc32fast::hash(body).to_le_bytes() {
        return Err("it is truncated or corrupt: its checksum is wrong".into());
    }
    let corrupt = |cause| format!("it is corrupt: {cause}");
    let saved: Fingerprint = postcard::from_bytes(body).map_err(corrupt)?;
    match (0..PARTS.len()).find(|&part| expected.is_some_and(|expected| saved[part] != expected[part])) {
        Some(part) => Err(format!("it was saved with another {}", PARTS[part])),
        None => postcard::from_bytes(body).map_err(corrupt),
    }
}
