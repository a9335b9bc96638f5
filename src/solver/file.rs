//! Writes a file so that a crash leaves the old content or the new, and the path stays what it was.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// As many links as Linux follows.
const MOST_LINKS: usize = 40;

/// A link is followed and the permissions stay. A pipe or a device cannot be replaced, so it is written into.
pub(super) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = match fs::metadata(path) {
        Ok(metadata) if !metadata.is_file() => return File::options().write(true).open(path)?.write_all(bytes),
        Ok(metadata) => Some(metadata.permissions()),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        Err(cause) => return Err(cause),
    };
    let path = beyond_links(path)?;
    let folder = path.parent().unwrap_or(&path);
    let mut builder = tempfile::Builder::new();
    let mut file = match existing {
        // It starts private, so that nobody opens it who may not read the old one.
        Some(_) => builder.prefix(".ssqp-").tempfile_in(folder)?,
        None => builder.prefix(".ssqp-").make_in(folder, |path| File::create_new(path))?,
    };
    // Some file systems have no permissions to set.
    let _ = existing.map(|permissions| file.as_file().set_permissions(permissions));
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(&path)?;
    // This makes the renaming outlast a power cut. Windows and some network file systems cannot do it.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// The file that a path leads to, which need not exist yet.
fn beyond_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    Ok(path)
}
