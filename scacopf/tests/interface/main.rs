//! What users touch: their files, the command line and its results.

mod command;
mod contingencies;
mod go;
mod interruption;
mod layers;
mod matpower;
mod outputs;
mod released;
mod solutions;
mod support;
mod text;
