//! What users touch: their files, the command line and its results.

mod answers;
mod check;
mod command;
mod contingencies;
mod costs;
mod events;
mod formats;
mod go;
mod interruption;
mod layers;
mod matpower;
mod outputs;
mod psse;
mod released;
mod solutions;
mod statements;
mod support;
mod text;
