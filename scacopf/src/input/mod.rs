//! Reading users' files. Each parser takes text and knows nothing of paths; [`Source`] adds the file to what it says.

mod case;
mod catalogue;
mod checks;
pub mod contingencies;
pub mod costs;
mod diagnostics;
mod foreign;
pub mod go;
mod mat_file;
pub mod matpower;
mod participation;
mod psse;
mod reading;
mod remarks;
pub mod solution;
mod source;
mod stored;

pub use case::Case;
pub use catalogue::{Catalogue, Device, DeviceKind, ListedBranch, ListedBus, ListedGenerator, ThreeWinding};
pub use checks::MAX_RECORDS;
pub use diagnostics::{Fault, InputError, Warnings};
pub use reading::{Costs, Outages, Reading, read_case, read_case_as, read_case_with, read_solution};
pub use source::Source;
