//! Cases of the GO Competition's Challenge 1: a RAW, a ROP, an INL and a CON file in one folder.

mod branches;
mod inl;
mod raw;
pub(super) mod records;
mod rop;
mod unmodelled;

use std::path::{Path, PathBuf};

use super::participation::share_by_capacity;
use super::{Case, Costs, Fault, InputError, Source};

/// The files of a folder, to be told apart by their extensions.
pub struct Files {
    folder: PathBuf,
    paths: Vec<PathBuf>,
    /// The RAW file, when the user named it in place of its folder.
    named: Option<PathBuf>,
}

impl Files {
    /// `None` when `path` is neither a folder nor a RAW file.
    pub fn find(path: &Path) -> Result<Option<Self>, InputError> {
        let (folder, named) = match path.parent() {
            _ if path.is_dir() => (path, None),
            Some(parent) if has_extension(path, "raw") => (parent, Some(path.to_owned())),
            _ => return Ok(None),
        };
        let listing = std::fs::read_dir(folder.join(".")).and_then(|entries| {
            entries.map(|entry| Ok(folder.join(entry?.file_name()))).collect::<std::io::Result<Vec<_>>>()
        });
        let mut paths = listing.map_err(|error| Fault::whole(format!("cannot be read: {error}")).in_file(path))?;
        // Archives made on macOS carry a hidden `._case.raw` beside each file.
        paths.retain(|path| path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b".")));
        paths.sort();
        Ok(Some(Self { folder: path.to_owned(), paths, named }))
    }

    /// The case, as yet without contingencies.
    pub fn read(&self, costs: Costs) -> Result<Case, InputError> {
        let raw = Source::read(&self.raw()?)?;
        if costs == Costs::Unneeded && !self.paths.iter().any(|path| has_extension(path, "rop")) {
            return read_alone(&raw);
        }
        let rop = || Source::read(&self.companion("rop", "costs")?);
        read(&raw, rop, || Source::read_even_if_empty(&self.companion("inl", "participation factors")?))
    }

    pub fn has_contingencies(&self) -> bool {
        self.paths.iter().any(|path| has_extension(path, "con"))
    }

    pub fn contingencies(&self) -> Result<Source, InputError> {
        Source::read(&self.companion("con", "contingencies, unless --contingencies is given")?)
    }

    /// Every file that the case may be read from.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.paths.iter().filter(|path| ["raw", "rop", "inl", "con"].iter().any(|kind| has_extension(path, kind)))
    }

    fn raw(&self) -> Result<PathBuf, InputError> {
        self.named.clone().map_or_else(|| self.only("raw", "network", None), Ok)
    }

    fn companion(&self, extension: &str, content: &str) -> Result<PathBuf, InputError> {
        self.only(extension, content, Some(&self.raw()?))
    }

    /// The one file with `extension` or, among several, the one with the stem of `raw`.
    fn only(&self, extension: &str, content: &str, raw: Option<&Path>) -> Result<PathBuf, InputError> {
        let all: Vec<_> = self.paths.iter().filter(|path| has_extension(path, extension)).collect();
        let stem = raw.and_then(Path::file_stem).unwrap_or_default();
        let alike: Vec<_> =
            all.iter().filter(|path| path.file_stem().is_some_and(|own| own.eq_ignore_ascii_case(stem))).collect();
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

/// The ROP and INL files are fetched only once the RAW file is understood, so that its faults come first.
pub fn read(
    raw: &Source,
    rop: impl FnOnce() -> Result<Source, InputError>,
    inl: impl FnOnce() -> Result<Source, InputError>,
) -> Result<Case, InputError> {
    let mut messages = Vec::new();
    let (mut network, catalogue) = raw.parse(&mut messages, raw::parse)?;
    rop()?.parse(&mut messages, |text, warnings| rop::apply(text, &mut network, &catalogue, warnings))?;
    inl()?.parse(&mut messages, |text, warnings| inl::apply(text, &mut network, &catalogue, warnings))?;
    Ok(Case::new(network, catalogue, messages))
}

fn read_alone(raw: &Source) -> Result<Case, InputError> {
    let mut messages = Vec::new();
    let (mut network, catalogue) = raw.parse(&mut messages, raw::parse)?;
    share_by_capacity(&mut network);
    Ok(Case::new(network, catalogue, messages))
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
