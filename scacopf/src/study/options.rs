//! A study's settings in the library's terms.

use ssqp::{Error, OptionalRequest, Solver};

use super::{MasterSolver, Method, Sampling, Settings};

/// The settings of the paper's grid example.
const PAPER: [(&str, f64); 6] =
    [("alpha", 5e6), ("eta", 1e5), ("gamma", 10.0), ("eta_beta", 0.2), ("nu", 1.0), ("mu", 0.0)];
const PAPER_ITERATIONS: u64 = 200;
const AUTO_ITERATIONS: u64 = 10_000;
/// Few outages shape a step, however many there are, so a long list needs a smaller share than the library's.
const USEFUL_BATCH: f64 = 8.0;

pub fn configure(solver: &mut Solver, settings: &Settings, contingencies: usize) -> Result<(), Error> {
    let count = |count: u64| i64::try_from(count).unwrap_or(i64::MAX);
    solver.enable_request(OptionalRequest::Objective)?;
    solver.set_int("seed", settings.seed.cast_signed())?;
    // The study limits evaluations and time itself, since it spends some of both outside the library.
    solver.set_int("max_evaluations", i64::MAX)?;
    match settings.method {
        Method::Auto => {
            solver.set_string("method", "auto")?;
            solver.set_int("max_iterations", count(settings.max_iterations.unwrap_or(AUTO_ITERATIONS)))?;
            solver.set_real("recourse_lower_bound", 0.0)?;
            solver.set_real("batch_share", (USEFUL_BATCH / contingencies as f64).clamp(0.02, 0.05))?;
            if settings.master == MasterSolver::InteriorPoint {
                solver.enable_request(OptionalRequest::Master)?;
            }
        }
        Method::Paper => {
            solver.set_string("method", "paper")?;
            solver.set_int("max_iterations", count(settings.max_iterations.unwrap_or(PAPER_ITERATIONS)))?;
            PAPER.iter().try_for_each(|&(option, value)| solver.set_real(option, value))?;
            let sampling = match settings.sampling {
                Sampling::Fixed => "fixed",
                Sampling::Schedule => "schedule",
                Sampling::Adaptive => "adaptive",
            };
            solver.set_string("sampling", sampling)?;
            solver.set_int("max_sample_size", count(settings.max_sample_size.max(2)))?;
            settings.sample_size.map_or(Ok(()), |size| solver.set_int("sample_size", count(size)))?;
        }
    }
    Ok(())
}
