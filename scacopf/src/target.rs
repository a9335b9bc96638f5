//! Writing a result so that a reader finds the old file or the new one, never half of one.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

#[derive(Debug, PartialEq)]
pub enum Target {
    Stdout,
    /// A device or a pipe, which must be written to and not replaced.
    Stream(PathBuf),
    /// With links resolved, so that a link's file is replaced and the link stays.
    File(PathBuf),
}

impl Target {
    /// Fails if a write would, and leaves nothing behind.
    pub fn prepare(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") || path == Path::new("/dev/stdout") {
            return Ok(Self::Stdout);
        }
        let refuse = |cause: &str| Err(io::Error::other(cause));
        match fs::metadata(path) {
            Ok(existing) if existing.is_dir() => return refuse("it is a folder"),
            Ok(existing) if !existing.is_file() => return Ok(Self::Stream(path.to_owned())),
            Ok(existing) if existing.permissions().readonly() => return refuse("it is read-only"),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ if path.to_string_lossy().ends_with(std::path::is_separator) => return refuse("it names a folder"),
            _ => {}
        }
        let file = resolve(path)?;
        temporary_beside(&file).map(|_| Self::File(file))
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        self.stream(|out| out.write_all(bytes))
    }

    /// For content that is too large to hold.
    pub fn stream(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let fill = |out: &mut dyn Write| {
            let mut buffered = io::BufWriter::new(out);
            fill(&mut buffered).and_then(|()| buffered.flush())
        };
        match self {
            Self::Stdout => match fill(&mut io::stdout()) {
                // The reader has seen all it wants.
                Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
                written => written,
            },
            Self::Stream(path) => fill(&mut fs::File::create(path)?),
            Self::File(path) => {
                let mut temporary = temporary_beside(path)?;
                if let Ok(existing) = fs::metadata(path) {
                    // Some network file systems keep no permissions, which is no reason to lose the result.
                    let _ = temporary.as_file().set_permissions(existing.permissions());
                }
                fill(temporary.as_file_mut())?;
                temporary.as_file().sync_all()?;
                temporary.persist(path).map_err(|failure| failure.error)?;
                sync_folder_of(path);
                Ok(())
            }
        }
    }
}

/// Makes the renaming outlast a power cut. Windows and some network file systems cannot, and the file is there anyway.
fn sync_folder_of(file: &Path) {
    let _ = fs::File::open(file.parent().unwrap_or(file)).and_then(|folder| folder.sync_all());
}

/// Keeps a result whose own place has failed, as when a disk fills during the solve.
pub fn rescue(intended: &Path, bytes: &[u8]) -> io::Result<PathBuf> {
    let suffix = intended.extension().map(|extension| format!(".{}", extension.display())).unwrap_or_default();
    let mut copy = Builder::new().prefix("scacopf_").suffix(&suffix).tempfile()?;
    copy.write_all(bytes)?;
    Ok(copy.keep()?.1)
}

/// Like `canonicalize`, but the file need not exist yet.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let Ok(linked) = fs::read_link(&path) else { break };
        path.pop();
        path.push(linked);
    }
    match (path.parent().map(Path::canonicalize), path.file_name()) {
        (Some(Ok(folder)), Some(name)) => Ok(folder.join(name)),
        _ => Err(io::Error::other("its folder does not exist")),
    }
}

fn temporary_beside(file: &Path) -> io::Result<NamedTempFile> {
    // Opened by hand to get the permissions of an ordinary new file, not those of a private one.
    Builder::new().prefix(".scacopf").make_in(file.parent().unwrap_or(file), |path| fs::File::create_new(path))
}
