//! Checkpoints: the state at the last finished iteration, in a versioned and checksummed frame.
//!
//! ```text
//! "SSQPCKPT" | format: u32 | body length: u64 | body (postcard) | CRC-32 of all before it: u32     (little-endian)
//! ```

use super::{Solver, file};
use crate::error::{Result, ensure};
use crate::linalg::is_sound;
use crate::options::Key;
use crate::problem::Problem;
use crate::stored::{self, Body, FORMAT};
use crate::{Error, Status};
use serde::Serialize;
use std::io::Read;
use std::path::Path;

const MAGIC: &[u8; 8] = b"SSQPCKPT";
const HEADER: usize = 20;
const TRAILER: usize = 4;

fn fingerprints(problem: &Problem) -> [(&'static str, u32); 6] {
    fn checksum(part: &impl Serialize) -> u32 {
        crc32fast::hash(&postcard::to_stdvec(part).expect("plain data always encodes"))
    }
    [
        ("bounds", checksum(&problem.bounds)),
        ("linear constraints", checksum(&(&problem.linear_rows, &problem.linear_ranges))),
        ("nonlinear constraints", checksum(&(&problem.jacobian, &problem.constraint_ranges))),
        ("Hessian pattern", checksum(&problem.hessian)),
        ("scenario list", checksum(&problem.list)),
        ("linking variables", checksum(&problem.linking)),
    ]
}

fn format_of(header: &[u8]) -> u32 {
    u32::from_le_bytes(std::array::from_fn(|i| header[8 + i]))
}

/// The length of the whole checkpoint, according to its header.
fn announced_length(bytes: &[u8]) -> Result<u64> {
    let seen = bytes.len().min(MAGIC.len());
    ensure!(bytes[..seen] == MAGIC[..seen], Checkpoint, "this is not an ssqp checkpoint");
    ensure!(bytes.len() >= HEADER, Checkpoint, "the checkpoint is truncated: it has only {} bytes", bytes.len());
    let format = format_of(bytes);
    let is_known = (1..=FORMAT).contains(&format);
    ensure!(is_known, Checkpoint, "the checkpoint has format {format}, and this version reads format 1 to {FORMAT}");
    Ok(u64::from_le_bytes(std::array::from_fn(|i| bytes[12 + i])).saturating_add((HEADER + TRAILER) as u64))
}

fn decode(bytes: &[u8], problem: &Problem) -> Result<Body> {
    let (expected, found) = (announced_length(bytes)?, bytes.len() as u64);
    ensure!(found >= expected, Checkpoint, "the checkpoint is truncated: it has {found} of {expected} bytes");
    ensure!(found == expected, Checkpoint, "the checkpoint is corrupt: it goes on past its {expected} bytes");
    let (content, checksum) = bytes.split_at(bytes.len() - TRAILER);
    ensure!(
        crc32fast::hash(content).to_le_bytes() == checksum,
        Checkpoint,
        "the checkpoint is corrupt: its checksum is wrong"
    );
    let body = stored::decode(format_of(bytes), &content[HEADER..], &problem.linking)
        .map_err(|cause| Error::Checkpoint(format!("the checkpoint is corrupt: {cause}")))?;
    let (theirs, ours) = (body.variables, problem.n() as u64);
    ensure!(theirs == ours, Checkpoint, "the checkpoint is of a problem with {theirs} variables, not {ours}");
    Ok(body)
}

fn misfit() -> Error {
    Error::Checkpoint("the checkpoint is corrupt: its state does not fit the problem".into())
}

impl Solver {
    /// The solve as of its last finished iteration. May be called at any time.
    pub fn save(&self) -> Vec<u8> {
        let mut history = self.history.clone();
        history.last_mut().zip(self.displaced).into_iter().for_each(|(last, record)| *last = record);
        let body = Body {
            variables: self.problem.n() as u64,
            parts: fingerprints(&self.problem).map(|(_, checksum)| checksum),
            options: self.options.method_values().into_iter().map(|(name, value)| (name, value.into())).collect(),
            status: if self.status.is_verdict() { self.status } else { Status::Running } as u32,
            history: stored::store_history(history),
            state: self.state.as_ref().map(stored::store_state),
        };
        let body = postcard::to_stdvec(&body).expect("plain data always encodes");
        let mut bytes = [MAGIC.as_slice(), &FORMAT.to_le_bytes(), &(body.len() as u64).to_le_bytes(), &body].concat();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Continues from a checkpoint of the same problem, which must have been described first. On the same kind of
    /// processor, the solve then gives the same bits as an unbroken one. Limits, `threads` and `index_base` stay; all
    /// other options are restored.
    pub fn load(&mut self, checkpoint: &[u8]) -> Result<()> {
        let body = decode(checkpoint, &self.problem)?;
        for ((part, ours), theirs) in fingerprints(&self.problem).into_iter().zip(body.parts) {
            ensure!(theirs == ours, Checkpoint, "the checkpoint is of another problem: they differ in the {part}");
        }
        let options = self
            .options
            .with_method_values(body.options.into_iter().map(|(name, value)| (name, value.into())).collect())
            .map_err(|cause| Error::Checkpoint(format!("the checkpoint is corrupt: {cause}")))?;
        let (theirs, ours) = (options.word(Key::Method), self.options.word(Key::Method));
        let is_chosen = self.options.given(Key::Method).is_some();
        ensure!(theirs == ours || !is_chosen, Checkpoint, "the checkpoint is of method \"{theirs}\", not \"{ours}\"");
        let state = body
            .state
            .map(|state| stored::restore_state(state, &self.problem, &options).ok_or_else(misfit))
            .transpose()?;
        let (history, status) =
            (stored::restore_history(body.history), stored::restore_status(body.status).ok_or_else(misfit)?);
        let evaluations = history.last().map_or(0, |record| record.evaluations);
        if evaluations >= 1 << 62
            || state.as_ref().map_or(!history.is_empty(), |state| state.uses_paper() != options.uses_paper())
        {
            return Err(misfit());
        }

        self.inspections.abandon();
        (self.work, self.options, self.evaluations, self.displaced) = (None, options, evaluations, None);
        (self.history, self.state, self.master_iterations) = (history, state, 0);
        self.set_status(status);
        Ok(())
    }

    /// Starts from the checkpoint of a similar problem, in place of `x0`: from its point, multipliers, proximal weight,
    /// and ranking of scenarios or sample size. Its cuts, values and options are left, so any data may have changed.
    /// Describe the problem first; it must have as many variables and nonlinear constraints, and the same linking ones.
    pub fn warm_start(&mut self, checkpoint: &[u8]) -> Result<()> {
        ensure!(self.state.is_none(), State, "a warm start must come before the solve has begun; make a new solver");
        let body = decode(checkpoint, &self.problem)?;
        let [.., (part, linking)] = fingerprints(&self.problem);
        let [.., theirs] = body.parts;
        ensure!(theirs == linking, Checkpoint, "the checkpoint is of another problem: they differ in the {part}");
        let unbegun = || Error::Checkpoint("the checkpoint holds no point: its solve had not begun".into());
        let (point, precedent) =
            stored::precedent(body.state.ok_or_else(unbegun)?, &self.problem).ok_or_else(misfit)?;
        let (x, [multipliers, ..]) = (point.x, point.multipliers);
        let (theirs, ours) = (multipliers.len(), self.problem.m());
        ensure!(
            theirs == ours,
            Checkpoint,
            "the checkpoint is of a problem with {theirs} nonlinear constraints, not {ours}"
        );
        if !is_sound(&x, self.problem.n()) || !is_sound(&multipliers, ours) {
            return Err(misfit());
        }
        self.edit(|_, _| Ok(()))?;
        (self.start.x, self.start.multipliers.nonlinear, self.precedent) = (x, multipliers, precedent);
        Ok(())
    }

    /// [`save`](Self::save) to a file, which is replaced atomically: a crash leaves the old one or the new one. A link is
    /// followed, the permissions stay, and a pipe or a device is written into.
    pub fn save_file(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        file::replace(path, &self.save())
            .map_err(|cause| Error::Io(format!("cannot write {}: {cause}", path.display())))
    }

    /// [`load`](Self::load) from a file.
    pub fn load_file(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let unreadable = |cause| Error::Io(format!("cannot read {}: {cause}", path.display()));
        let (mut file, mut bytes) = (std::fs::File::open(path).map_err(unreadable)?, Vec::new());
        // The header comes first, so that a huge file of another kind is refused unread.
        (&mut file).take(HEADER as u64).read_to_end(&mut bytes).map_err(unreadable)?;
        file.take(announced_length(&bytes)?).read_to_end(&mut bytes).map_err(unreadable)?;
        self.load(&bytes)
    }
}
