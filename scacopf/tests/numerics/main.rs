//! The model and its solvers, against closed forms, finite differences and published values.

mod base_case;
mod checkpoints;
mod contingencies;
mod derivatives;
mod equipment;
mod exact;
mod grids;
mod power_flow;
mod prices;
mod published;
mod studies;
mod warm_starts;
