//! Telling another program's files by their content.

use std::path::Path;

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

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Pandapower => "a pandapower network",
            Self::Pypsa => "a PyPSA network",
        }
    }

    /// The way around this reader.
    pub(super) fn advice(self) -> &'static str {
        match self {
            Self::Pandapower => "write it as a .mat file with pandapower's to_mpc",
            Self::Pypsa => "convert it to a MATPOWER case",
        }
    }
}
