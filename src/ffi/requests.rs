//! The requests as C sees them.

use super::pointers::to_c;
use crate::{Master, Request, Solver};
use libc::{c_char, size_t};
use std::ptr::null;

/// Request: the solve, evaluation or check is over. Needs no answer.
pub const SSQP_REQUEST_FINISHED: i32 = 0;
/// Request: an iteration has ended. Needs no answer; a good moment to read results, change options or save.
pub const SSQP_REQUEST_ITERATION_DONE: i32 = 1;
/// Request: answer each of `scenarios` at `x` with `ssqp_answer_scenario`, in any order.
pub const SSQP_REQUEST_SCENARIOS: i32 = 2;
/// Request: answer at `x` with `ssqp_answer_objective`.
pub const SSQP_REQUEST_OBJECTIVE: i32 = 3;
/// Request: answer at `x` with `ssqp_answer_constraints`.
pub const SSQP_REQUEST_CONSTRAINTS: i32 = 4;
/// Request: answer at `x` and `lambda` with `ssqp_answer_hessian`.
pub const SSQP_REQUEST_HESSIAN: i32 = 5;
/// Request: answer for the point `x` with `ssqp_answer_projection`.
pub const SSQP_REQUEST_PROJECTION: i32 = 6;
/// Request: answer `master` with `ssqp_answer_master`.
pub const SSQP_REQUEST_MASTER: i32 = 7;

/// The master problem of `auto`. With s the linking variables minus `centre`, and extra variables t:
///
/// ```text
/// minimise    f(x) + linear.s + alpha/2 |s|^2 + sum of t
/// subject to  t[cut_epigraph[r]] >= cut_offset[r] + (row r of cut_slope).s   for each cut r,
///             0 >= feasibility_offset[r] + (row r of feasibility_slope).s    for each feasibility cut r,
///             and every first-stage constraint on x
/// ```
#[repr(C)]
pub struct ssqp_master {
    /// The number of variables x.
    pub n: size_t,
    /// The current iterate, a good starting point.
    pub start: *const f64,
    /// The length of `centre`, of `linear` and of a row of `cut_slope`.
    pub linking_count: size_t,
    pub centre: *const f64,
    /// Always positive.
    pub alpha: f64,
    pub linear: *const f64,
    /// The number of variables t. Each has at least one cut.
    pub epigraph_count: size_t,
    pub cut_count: size_t,
    /// Ascending, and counted from `index_base`.
    pub cut_epigraph: *const i64,
    pub cut_offset: *const f64,
    /// Dense, one row after another.
    pub cut_slope: *const f64,
    /// 0 unless option `feasibility_cuts` is 1.
    pub feasibility_count: size_t,
    pub feasibility_offset: *const f64,
    /// Laid out as `cut_slope` is.
    pub feasibility_slope: *const f64,
}

/// What the solver wants. Fields that the kind does not use are 0 or NULL.
#[repr(C)]
pub struct ssqp_request {
    /// One of the `SSQP_REQUEST_` constants.
    pub kind: i32,
    /// For constraints: 1 if the Jacobian is wanted too.
    pub wants_jacobian: i32,
    /// The length of `x`. For scenarios, the number of linking variables.
    pub n: size_t,
    pub x: *const f64,
    /// The length of `scenarios`.
    pub count: size_t,
    pub scenarios: *const u64,
    /// The number of nonlinear constraints, and for a Hessian their multipliers.
    pub m: size_t,
    pub lambda: *const f64,
    pub master: *const ssqp_master,
    /// When an iteration is done: its lines of the log, each with a newline. When a solve has just finished in the
    /// middle of one: the closing lines.
    pub log: *const c_char,
}

/// Points into the [`Master`] that it was made from.
pub(super) struct MasterView {
    pub master: ssqp_master,
    _epigraphs: Vec<i64>,
}

impl MasterView {
    pub fn new(master: &Master) -> Self {
        let epigraphs: Vec<i64> = master.cut_epigraph.iter().map(|&epigraph| epigraph as i64).collect();
        let master = ssqp_master {
            n: master.start.len(),
            start: master.start.as_ptr(),
            linking_count: master.centre.len(),
            centre: master.centre.as_ptr(),
            alpha: master.alpha,
            linear: master.linear.as_ptr(),
            epigraph_count: master.epigraph_count,
            cut_count: epigraphs.len(),
            cut_epigraph: epigraphs.as_ptr(),
            cut_offset: master.cut_offset.as_ptr(),
            cut_slope: master.cut_slope.as_ptr(),
            feasibility_count: master.feasibility_offset.len(),
            feasibility_offset: master.feasibility_offset.as_ptr(),
            feasibility_slope: master.feasibility_slope.as_ptr(),
        };
        Self { master, _epigraphs: epigraphs }
    }
}

/// A request, and all that its C form points into. It stays where it is until the next one replaces it.
pub(super) struct OpenRequest {
    view: ssqp_request,
    _request: Request,
    master: Option<MasterView>,
    log: std::ffi::CString,
}

impl OpenRequest {
    pub fn new(request: Request, solver: &Solver) -> Self {
        let x = request.subject().1;
        let mut view = ssqp_request {
            kind: SSQP_REQUEST_FINISHED,
            wants_jacobian: 0,
            n: x.len(),
            x: if x.is_empty() { null() } else { x.as_ptr() },
            count: 0,
            scenarios: null(),
            m: solver.multipliers().len(),
            lambda: null(),
            master: null(),
            log: null(),
        };
        let (mut master, log) =
            (None, to_c(&solver.new_log_lines().into_iter().map(|line| line + "\n").collect::<String>()));
        match &request {
            Request::Finished => {}
            Request::IterationDone => view.kind = SSQP_REQUEST_ITERATION_DONE,
            Request::Scenarios { scenarios, .. } => {
                (view.kind, view.count, view.scenarios) = (SSQP_REQUEST_SCENARIOS, scenarios.len(), scenarios.as_ptr());
            }
            Request::Objective { .. } => view.kind = SSQP_REQUEST_OBJECTIVE,
            Request::Constraints { wants_jacobian, .. } => {
                (view.kind, view.wants_jacobian) = (SSQP_REQUEST_CONSTRAINTS, i32::from(*wants_jacobian));
            }
            Request::Hessian { multipliers, .. } => {
                (view.kind, view.lambda) = (SSQP_REQUEST_HESSIAN, multipliers.as_ptr())
            }
            Request::Projection { .. } => view.kind = SSQP_REQUEST_PROJECTION,
            Request::Master(problem) => (view.kind, master) = (SSQP_REQUEST_MASTER, Some(MasterView::new(problem))),
        }
        Self { view, _request: request, master, log }
    }

    /// Completes the view, once `self` is in its final place.
    pub fn view(&mut self) -> *const ssqp_request {
        self.view.master = self.master.as_ref().map_or(null(), |view| &view.master);
        self.view.log = if self.log.is_empty() { null() } else { self.log.as_ptr() };
        &self.view
    }
}
