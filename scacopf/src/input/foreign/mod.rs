//! The formats that the `powerio-tx` crate reads, in a build with the feature `formats`.

#[cfg(feature = "formats")]
mod convert;
mod format;
#[cfg(feature = "formats")]
mod import;
#[cfg(feature = "formats")]
mod pandapower;
#[cfg(feature = "formats")]
mod pypsa;

use std::path::Path;

pub use format::Format;

use super::{Case, Fault, InputError};

impl Format {
    /// The case, as yet without contingencies. `text` is `None` for a folder.
    #[cfg(feature = "formats")]
    pub fn read(self, path: &Path, text: Option<&str>) -> Result<Case, InputError> {
        import::read(self, path, text)
    }

    #[cfg(not(feature = "formats"))]
    pub fn read(self, path: &Path, _: Option<&str>) -> Result<Case, InputError> {
        let cause =
            format!("is {}, which needs a build with the feature `formats`; or else {}", self.name(), self.advice());
        Err(Fault::whole(cause).in_file(path))
    }
}

/// Formats for which no reader has been checked against the program that writes them.
pub fn refuse_by_extension(path: &Path) -> Result<(), InputError> {
    let program = match path.extension().map(|own| own.to_string_lossy().to_lowercase()).as_deref() {
        Some("aux" | "pwb") => "PowerWorld",
        Some("epc") => "PSLF",
        Some("xiidm" | "jiidm") => "PowSyBl",
        _ => return Ok(()),
    };
    Err(Fault::whole(format!("is a {program} file, which is not supported; save it as a PSS/E RAW file")).in_file(path))
}
