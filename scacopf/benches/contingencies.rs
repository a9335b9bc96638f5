//! Times single contingency solves, cold and warm. With `--json` it also writes what `grids.py` compares.

use std::error::Error;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use clap::Parser;
use scacopf::input::{read_case, read_solution};
use scacopf::model::FITS;
use scacopf::model::Grid;
use scacopf::stage::{BaseSolver, ContingencyProgram, ContingencySolver};
use scacopf::study::Penalties;
use serde_json::json;
use ssqp_interior::{Strategy, Structure, solve_now};

/// Per unit: the step of the central difference, and a typical move between two solves of a search.
const STEPS: [f64; 3] = [1e-5, -1e-5, 1e-2];

#[derive(Parser)]
struct Arguments {
    #[arg(default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/valley.m"))]
    case: PathBuf,
    /// The dispatch [default: the plain OPF]
    #[arg(long)]
    solution: Option<PathBuf>,
    /// Indices of contingencies [default: all]
    #[arg(long, value_delimiter = ',')]
    only: Option<Vec<usize>>,
    #[arg(long)]
    json: Option<PathBuf>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Arguments::parse();
    let case = read_case(&arguments.case)?;
    let (grid, penalties, cancel) = (&Grid::new(&case.network), Penalties::default(), &AtomicBool::new(false));
    let plain = grid.unpack(&BaseSolver { grid, penalties, kinks: &[], cancel }.plain_opf().x);
    let dispatch = arguments.solution.map_or(Ok(plain.clone()), |path| read_solution(path, &case))?.p;
    let direction: Vec<f64> = (0..dispatch.len()).map(|g| (1.0 + 7.3 * (g * g) as f64).sin()).collect();
    let (solver, structure) =
        (ContingencySolver::new(grid, penalties, &plain), Structure::new(ContingencyProgram::shape(grid)).expect(FITS));

    let (mut rows, mut seconds, mut iterations) = (Vec::new(), [0.0; 2], [0; 2]);
    for k in arguments.only.unwrap_or_else(|| (0..case.contingencies.len()).collect()) {
        let outage = case.contingencies.get(k).ok_or("no such contingency")?;
        let solve = |step: f64, last| {
            let moved: Vec<f64> = dispatch.iter().zip(&direction).map(|(p, d)| p + step * d).collect();
            let began = Instant::now();
            let solved = solver.solve(outage, &moved, last, cancel).ok_or(format!("{} failed", outage.label));
            solved.map(|solved| (solved, began.elapsed().as_secs_f64()))
        };
        let cold = solve(0.0, None)?;
        let [ahead, behind, warm] = STEPS.map(|step| solve(step, Some(&cold.0.warm_start)));
        for (kind, (solved, time)) in [&cold, &warm?].into_iter().enumerate() {
            seconds[kind] += time;
            iterations[kind] += solved.iterations;
        }
        // A warm start keeps its state in single precision, which is too coarse to verify.
        let program = ContingencyProgram::new(grid, outage, &dispatch, penalties);
        let polish = Strategy { barrier: 1e-9, adaptive: true, max_iterations: 100 };
        let x = solve_now(&program, &structure, &cold.0.warm_start.start(), polish, cancel).expect(FITS).point.x;
        rows.push(json!({
            "index": k,
            "value": cold.0.result.value,
            "slope": cold.0.subgradient.iter().zip(&direction).map(|(g, d)| g * d).sum::<f64>(),
            "difference": (ahead?.0.result.value - behind?.0.result.value) / (STEPS[0] - STEPS[1]),
            "state": grid.unpack(&x),
            "delta": x[grid.variables()],
        }));
    }
    for (kind, name) in ["cold", "warm"].into_iter().enumerate() {
        let (time, steps) = (1e3 * seconds[kind] / rows.len() as f64, iterations[kind] as f64 / rows.len() as f64);
        println!("{name}: {time:.2} ms and {steps:.1} iterations for each of {} contingencies", rows.len());
    }
    if let Some(path) = arguments.json {
        let (network, outages) = (&case.network, &case.contingencies);
        let all = json!({ "network": network, "outages": outages, "dispatch": dispatch, "contingencies": rows });
        std::fs::write(path, all.to_string())?;
    }
    Ok(())
}
