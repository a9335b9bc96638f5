//! The files of a folder, told apart by their extensions.

use std::path::{Path, PathBuf};

use crate::input::{Fault, InputError};

pub struct Files {
    folder: PathBuf,
    paths: Vec<PathBuf>,
    /// The file that the user named in place of its folder.
    named: Option<PathBuf>,
}

impl Files {
    /// `None` when `path` is neither a folder nor a RAW or RAWX file.
    pub fn find(path: &Path) -> Result<Option<Self>, InputError> {
        (path.is_dir() || has_extension(path, "raw")).then(|| Self::around(path)).transpose()
    }

    /// Those in `path`, or beside it.
    pub fn around(path: &Path) -> Result<Self, InputError> {
        let (folder, named) = match path.parent() {
            Some(parent) if !path.is_dir() => (parent, Some(path.to_owned())),
            _ => (path, None),
        };
        let listing = std::fs::read_dir(folder.join(".")).and_then(|entries| {
            entries.map(|entry| Ok(folder.join(entry?.file_name()))).collect::<std::io::Result<Vec<_>>>()
        });
        let mut paths = listing.map_err(|error| Fault::whole(format!("cannot be read: {error}")).in_file(path))?;
        // Archives made on macOS carry a hidden `._case.raw` beside each file.
        paths.retain(|path| path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b".")));
        paths.sort();
        Ok(Self { folder: path.to_owned(), paths, named })
    }

    /// Every file that the case may be read from.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.paths
            .iter()
            .filter(|path| ["raw", "rop", "inl", "con", "sub"].iter().any(|kind| has_extension(path, kind)))
    }

    pub fn has(&self, extension: &str) -> bool {
        self.paths.iter().any(|path| has_extension(path, extension))
    }

    /// The named file, or else the folder's RAW file.
    pub fn main(&self) -> Result<PathBuf, InputError> {
        self.named.clone().map_or_else(|| self.only("raw", "network", None), Ok)
    }

    pub fn companion(&self, extension: &str, content: &str) -> Result<PathBuf, InputError> {
        self.only(extension, content, Some(&self.main()?))
    }

    /// A companion that the case can do without. Beside a named file it must have that file's stem, since the folder may
    /// hold anything.
    pub fn optional(&self, extension: &str) -> Result<Option<PathBuf>, InputError> {
        match &self.named {
            Some(named) => {
                Ok(self.paths.iter().find(|path| has_extension(path, extension) && is_alike(path, named)).cloned())
            }
            None => self.has(extension).then(|| self.companion(extension, "")).transpose(),
        }
    }

    /// Whether the RAW file has a ROP file: one with its stem, or one that has the stem of no other RAW file.
    pub fn has_costs(&self) -> Result<bool, InputError> {
        let raw = self.main()?;
        let is_claimed =
            |rop: &Path| self.paths.iter().any(|other| has_extension(other, "raw") && is_alike(other, rop));
        Ok(self.paths.iter().any(|rop| has_extension(rop, "rop") && (is_alike(rop, &raw) || !is_claimed(rop))))
    }

    /// The one file with `extension` or, among several, the one with the stem of `raw`.
    fn only(&self, extension: &str, content: &str, raw: Option<&Path>) -> Result<PathBuf, InputError> {
        let all: Vec<_> = self.paths.iter().filter(|path| has_extension(path, extension)).collect();
        let alike: Vec<_> = all.iter().filter(|path| raw.is_some_and(|raw| is_alike(path, raw))).collect();
        let cause = match (&all[..], &alike[..]) {
            (&[path], _) | (_, &[&path]) => return Ok(path.clone()),
            ([], _) => format!("the folder has no .{extension} file, which a GO case needs for its {content}"),
            ([first, second, ..], _) => format!(
                "the folder has several .{extension} files ({}, {}); name the .raw file in place of the folder, and \
                 give its companions the same stem",
                first.display(),
                second.display()
            ),
        };
        Err(Fault::whole(cause).in_file(&self.folder))
    }
}

fn is_alike(first: &Path, second: &Path) -> bool {
    first.file_stem().zip(second.file_stem()).is_some_and(|(first, second)| first.eq_ignore_ascii_case(second))
}

/// A RAWX file is a RAW file.
fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| {
        own.eq_ignore_ascii_case(extension) || extension == "raw" && own.eq_ignore_ascii_case("rawx")
    })
}
