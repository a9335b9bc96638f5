//! The formats that the `powerio-tx` crate reads, in a build with the feature `formats`.

#[cfg(feature = "formats")]
mod convert;
#[cfg(feature = "formats")]
mod import;
#[cfg(feature = "formats")]
mod pypsa;

use std::path::Path;

use super::{Case, Fault, InputError};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Pandapower,
    Pypsa,
}

impl Format {
    pub fn of_folder(path: &Path) -> Option<Self> {
        path.join("network.csv").is_file().then_some(Self::Pypsa)
    }

    pub fn of_json(text: &str) -> Option<Self> {
        (text.trim_start().starts_with('{') && text.contains("\"pandapowerNet\"")).then_some(Self::Pandapower)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Pandapower => "a pandapower network",
            Self::Pypsa => "a PyPSA network",
        }
    }

    /// The way around this reader.
    fn advice(self) -> &'static str {
        match self {
            Self::Pandapower => "write it as a .mat file with pandapower's to_mpc",
            Self::Pypsa => "convert it to a MATPOWER case",
        }
    }

    /// The case, as yet without contingencies. `text` is `None` for a folder.
    #[cfg(feature = "formats")]
    pub fn read(self, path: &Path, text: Option<&str>) -> Result<Case, InputError> {
        import::read(self, path, text)
    }

    #[cfg(not(feature = "formats"))]
    pub fn read(self, path: &Path, _: Option<&str>) -> Result<Case, InputError> {
        let cause =
            format!("is {}, which needs a build with `--features formats`; or else {}", self.name(), self.advice());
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
