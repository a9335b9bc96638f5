//! Results for people and for programs, all drawn from one [`Findings`].

mod cautions;
pub mod csv;
mod diagnosis;
mod elements;
mod findings;
pub mod json;
mod matpower;
mod outages;
mod prices;
pub mod report;
pub mod solution;
pub mod solution2;
pub mod summary;
mod table;
mod tables;
mod words;

pub use findings::Findings;
use words::{counted, grouped};
pub use words::{money, printable, size_of_case};
