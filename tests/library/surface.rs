//! What has been released stays as it is. Add each new name here and to released.txt.

use ssqp::{
    CallbackError, Callbacks, Canceller, DerivativeCheck, Error, Estimate, Infeasible, Iteration, Master,
    OptionalRequest, Plane, Request, Solver, Status,
};

const RELEASED: &str = include_str!("released.txt");

fn section(name: &str) -> impl Iterator<Item = &'static str> {
    let (_, rest) = RELEASED.split_once(&format!("[{name}]")).unwrap();
    rest.lines().skip(1).take_while(|line| !line.is_empty())
}

/// The header without comments, with a single space after every word.
fn header() -> String {
    let pieces = include_str!("../../include/ssqp.h").split("*/");
    let code = pieces.flat_map(|piece| piece.split("/*").next().unwrap().split_whitespace());
    code.flat_map(|word| [word, " "]).collect()
}

/// A struct is listed without its closing brace: the library owns them all, so they may grow at the end.
#[test]
fn c_functions_constants_and_structs() {
    let header = header();
    let gone: Vec<_> = section("header").filter(|line| !header.contains(&format!(" {line} "))).collect();
    assert!(gone.is_empty(), "changed or removed: {gone:#?}");
}

#[test]
fn every_name_in_the_header_is_listed() {
    let (header, is_in_name) = (header(), |symbol: char| symbol.is_alphanumeric() || symbol == '_');
    let listed: Vec<_> = section("header").flat_map(|line| line.split(|symbol| !is_in_name(symbol))).collect();
    let names = header.split(|symbol| !is_in_name(symbol)).filter(|word| word.to_lowercase().starts_with("ssqp_"));
    let new: Vec<_> = names.filter(|name| *name != "SSQP_H" && !listed.contains(name)).collect();
    assert!(new.is_empty(), "not in released.txt: {new:#?}");
}

/// Another test keeps the page equal to the table of options.
#[test]
fn names_types_and_ranges_of_options() {
    let page = include_str!("../../docs/options.md");
    let gone: Vec<_> = section("options").filter(|line| !page.contains(line)).collect();
    assert!(gone.is_empty(), "changed or removed: {gone:#?}");
}

#[test]
fn names_and_numbers_of_statuses() {
    use Status::*;
    let statuses =
        [Running, Converged, IterationLimit, EvaluationLimit, TimeLimit, Cancelled, Stalled, Infeasible, Unbounded];
    assert!(section("statuses").eq(statuses.map(|status| format!("{} {status}", status as i32))));
}

type Done<T = ()> = Result<T, Error>;
type Reals = [f64];
type Pattern = [(usize, usize)];

/// The compiler makes the assertions.
#[allow(clippy::type_complexity, reason = "the types are the point")]
const _: fn() = || {
    let _: fn(&Reals) -> Done<Solver> = Solver::new;
    let _: fn(&mut Solver, &str, i64) -> Done = Solver::set_int;
    let _: fn(&mut Solver, &str, f64) -> Done = Solver::set_real;
    let _: fn(&mut Solver, &str, &str) -> Done = Solver::set_string;
    let _: fn(&mut Solver, &Reals, &Reals) -> Done = Solver::set_bounds;
    let _: fn(&mut Solver, &Reals, &Reals, &[(usize, usize, f64)]) -> Done = Solver::set_linear_constraints;
    let _: fn(&mut Solver, &Reals, &Reals, &Pattern) -> Done = Solver::set_constraints;
    let _: fn(&mut Solver, &Pattern) -> Done = Solver::set_hessian_pattern;
    let _: fn(&mut Solver, usize, Option<&Reals>) -> Done = Solver::set_scenario_list;
    let _: fn(&mut Solver, &[usize]) -> Done = Solver::set_linking_variables;
    let _: fn(&mut Solver, OptionalRequest) -> Done = Solver::enable_request;
    let _: [fn(&mut Solver, &Reals) -> Done; 4] = [
        Solver::set_start_multipliers,
        Solver::begin_derivative_check,
        Solver::answer_hessian,
        Solver::answer_projection,
    ];

    let _: [fn(&mut Solver, &mut Callbacks) -> Done<Status>; 2] = [Solver::solve, Solver::step];
    let _: fn(&mut Solver, &mut Callbacks) -> Done<Request> = Solver::next_request;
    let _: fn(&mut Solver, &mut Callbacks, &Reals, u64) -> Done<Estimate> = Solver::evaluate;
    let _: fn(&mut Solver, &mut Callbacks, &Reals) -> Done<DerivativeCheck> = Solver::check_derivatives;
    let _: fn(&mut Solver, &Reals, u64) -> Done = Solver::begin_evaluation;
    let _: fn(&mut Solver, usize, f64, &Reals) -> Done = Solver::answer_scenario;
    let _: fn(&mut Solver, f64, &Reals) -> Done = Solver::answer_objective;
    let _: fn(&mut Solver, &Reals, &Reals) -> Done = Solver::answer_constraints;
    let _: fn(&mut Solver, &Reals, f64, &Reals) -> Done = Solver::answer_master;
    let _: fn(&mut Solver, usize, &str) -> Done = Solver::answer_failure;

    let _: [fn(&Solver) -> &Reals; 5] =
        [Solver::x, Solver::last_step, Solver::multipliers, Solver::linear_multipliers, Solver::bound_multipliers];
    let _: [fn(&Solver) -> u64; 2] = [Solver::evaluations, Solver::next_sample_size];
    let _: fn(&Solver) -> Status = Solver::status;
    let _: fn(&Solver) -> &[Iteration] = Solver::history;
    let _: fn(&Solver) -> Vec<String> = Solver::log_lines;
    let _: fn(&Solver) -> Option<Estimate> = Solver::evaluation;
    let _: fn(&Solver) -> Option<&DerivativeCheck> = Solver::derivative_check;
    let _: (fn(&Solver) -> Canceller, fn(&Canceller)) = (Solver::canceller, Canceller::cancel);
    let _: (fn(&Solver) -> Vec<u8>, fn(&mut Solver, &[u8]) -> Done) = (Solver::save, Solver::load);
    let _: (fn(&Solver, String) -> Done, fn(&mut Solver, String) -> Done) = (Solver::save_file, Solver::load_file);
    let _: ([fn(u64, u32) -> f64; 2], fn() -> usize) = ([ssqp::uniform, ssqp::normal], ssqp::worker_index);

    let _: Callbacks = Callbacks::new(|_: u64, _: &Reals, _: &mut Reals| Ok::<f64, CallbackError>(0.0))
        .objective(|_: &Reals, _: &mut Reals| Ok(0f64))
        .constraints(|_: &Reals, _: &mut Reals, _: Option<&mut Reals>| Ok(()))
        .hessian(|_: &Reals, _: &Reals, _: &mut Reals| Ok(()))
        .projection(|_: &Reals, _: &mut Reals| Ok(()))
        .master(|_: &Master, _: &mut Reals, _: &mut Reals| Ok(0f64))
        .log(|_: &Solver, _: &str| {});
    let _: fn(CallbackError) -> Box<dyn std::error::Error + Send + Sync> = |error| error;

    use Error::{Argument, Callback, Checkpoint, Io, Memory, Numerical, State};
    let _: [fn(String) -> Error; 8] = [Argument, Error::Option, State, Callback, Numerical, Checkpoint, Io, Memory];
    let _ = [OptionalRequest::Objective, OptionalRequest::Projection, OptionalRequest::Master];
    let _: fn(Estimate) -> [f64; 3] = |e| [e.value, e.standard_error, e.half_width];
    let _: fn(DerivativeCheck) -> (usize, usize, String) = |c| (c.errors, c.kinks, c.report);
    let _: fn(Iteration) -> (u64, u64, Estimate) = |i| (i.evaluations, i.sample_size, i.objective);
    let _: fn(Iteration) -> [f64; 6] = |i| [i.violation, i.stationarity, i.step_norm, i.alpha, i.theta, i.beta];
    let _: fn(Master) -> [Vec<f64>; 5] = |m| [m.start, m.centre, m.linear, m.cut_offset, m.cut_slope];
    let _: fn(Master) -> (f64, usize, Vec<usize>) = |m| (m.alpha, m.epigraph_count, m.cut_epigraph);
    let _: fn(Request) -> Option<(Vec<f64>, Vec<u64>, Vec<f64>, bool)> = |request| match request {
        Request::Scenarios { x, scenarios, .. } => Some((x, scenarios, vec![], false)),
        Request::Objective { x, .. } | Request::Projection { x, .. } => Some((x, vec![], vec![], false)),
        Request::Constraints { x, wants_jacobian, .. } => Some((x, vec![], vec![], wants_jacobian)),
        Request::Hessian { x, multipliers, .. } => Some((x, vec![], multipliers, false)),
        _ => None,
    };
    let _: (fn(Master) -> Request, [Request; 2]) = (Request::Master, [Request::IterationDone, Request::Finished]);

    let _: fn(&mut Solver, usize, f64, &Reals) -> Done = Solver::answer_infeasible;
    let _: fn(&mut Solver, usize, Plane, f64, &Reals) -> Done = Solver::add_plane;
    let _: fn(Plane, f64, &Reals) -> Done = ssqp::add_plane;
    let _: ([Plane; 2], CallbackError) = ([Plane::Lower, Plane::Feasibility], Infeasible(1f64).into());
    let _: fn(&Solver) -> Option<(&Reals, f64)> = Solver::anchor;
    let _: fn(&Solver) -> Option<Vec<f64>> = Solver::scenario_values;
    let _: fn(&mut Solver, &[u8]) -> Done = Solver::warm_start;
    let _: fn(&Solver) -> &str = Solver::message;
    let _: fn(Iteration) -> [f64; 5] = |i| [i.lower_bound, i.mean, i.value_at_risk, i.cvar, i.infeasible_share];
    let _: fn(Master) -> [Vec<f64>; 2] = |m| [m.feasibility_offset, m.feasibility_slope];

    type Sparse = [(usize, f64)];
    let _: [fn(&mut Solver, usize, f64, &Sparse) -> Done; 2] =
        [Solver::answer_sparse_scenario, Solver::answer_sparse_infeasible];
    let _: fn(&mut Solver, usize, Plane, f64, &Sparse) -> Done = Solver::add_sparse_plane;
    let _: fn(Plane, f64, &Sparse) -> Done = ssqp::add_sparse_plane;
    let _: fn(&Sparse) -> Done = ssqp::set_sparse_subgradient;

    fn shared<T: Send + Sync + std::fmt::Debug>() {}
    fn data<T: Send + Sync + std::fmt::Debug + Clone + PartialEq>() {}
    fn copied<T: Copy>() {}
    let _ = (shared::<Solver>, shared::<Canceller>, Canceller::clone, Callbacks::default, Master::default);
    let _ = data::<(Error, Request, DerivativeCheck, Iteration, Estimate, Status, OptionalRequest)>;
    let _ = copied::<(Iteration, Estimate, Status, OptionalRequest)>;
    let _: fn(Error) -> CallbackError = Into::into;
};
