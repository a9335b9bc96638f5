//! The statement of a master problem, and of its solution.

use crate::Master;
use crate::judge::{Certificate, Plane};
use crate::linalg::{Rows, add_scaled, difference, dot, positive_or, scaled};
use crate::point::Point;
use crate::problem::Problem;
use crate::subproblem::{Cuts, Hessian, Multipliers, Qp};

/// The share of the target that a master problem's own error may take.
pub(crate) const MASTER_SHARE: f64 = 0.05;

/// Feasibility cuts: offset + slope·(x − centre) ≤ 0.
#[derive(Clone, Default)]
pub(crate) struct Limits {
    pub slopes: Rows,
    pub offsets: Vec<f64>,
}

impl Limits {
    pub fn hold(&self, change: &[f64], tolerance: f64) -> bool {
        self.slopes.times(change).iter().zip(&self.offsets).all(|(rise, offset)| offset + rise <= tolerance)
    }
}

/// A model of the recourse, as a function of the change in x from `centre`. It is zero there.
#[derive(Clone, Default)]
pub(crate) struct Surrogate {
    pub centre: Vec<f64>,
    /// The proximal weight, on the linking variables. Its term is not part of the model's value.
    pub alpha: f64,
    /// Over the linking variables.
    pub linear: Vec<f64>,
    /// Must be empty for the caller's solver, whose request has no room for it.
    pub curvature: Hessian,
    pub cuts: Cuts,
    pub limits: Limits,
    /// The solution of a similar master problem, for a warm start. Empty if there is none.
    pub guess: Vec<f64>,
    /// The natural size of each variable, or zero. Empty if the variables are known to be balanced.
    pub sizes: Vec<f64>,
}

/// How well a master problem needs solving.
#[derive(Clone, Copy)]
pub(crate) struct Accuracy {
    /// The decrease that may be left within `radius` of the solution.
    pub decrease: f64,
    pub radius: f64,
    /// The size of a long step.
    pub length: f64,
    pub violation: f64,
    /// A solution is of no use if it is further than this from a feasible start, in the linking variables.
    pub reach: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// The best point found, with its doubt. It need not be feasible.
    Finished,
    /// The judge has found that the constraints cannot be met, at least near the point.
    Infeasible,
    /// Beyond all bounds, or beyond reach.
    Diverged,
}

pub(crate) struct Solution {
    pub point: Point,
    pub multipliers: Multipliers,
    /// Of the cuts and of the feasibility cuts. None from the caller's solver.
    pub weights: Option<(Vec<f64>, Vec<f64>)>,
    /// The decrease that may still be left within the radius.
    pub doubt: f64,
    /// The gradient of the Lagrangian that is left. Zero from the caller's solver.
    pub residual: Vec<f64>,
    pub ending: Ending,
}

impl Surrogate {
    pub fn linear(centre: &[f64], alpha: f64, linear: Vec<f64>) -> Self {
        Self { centre: centre.to_vec(), alpha, linear, ..Self::default() }
    }

    pub fn value(&self, problem: &Problem, x: &[f64]) -> f64 {
        let change = difference(x, &self.centre);
        dot(&self.linear, &problem.linked(&change)) + self.curvature.energy(&change) + self.cuts.value(&change)
    }

    /// With its proximal term.
    pub(super) fn proximal_value(&self, problem: &Problem, x: &[f64]) -> f64 {
        let moved = problem.linked(&difference(x, &self.centre));
        self.value(problem, x) + 0.5 * self.alpha * dot(&moved, &moved)
    }

    /// Its curvature with its proximal term.
    pub(super) fn hessian(&self, problem: &Problem) -> Hessian {
        let mut hessian = self.curvature.clone();
        hessian.entries.extend(problem.linking.iter().map(|&j| (j, j, self.alpha)));
        hessian
    }

    /// The program for a step from a point, without the nonlinear constraints.
    pub(super) fn program(&self, problem: &Problem, at: &Point, hessian: Hessian) -> Qp {
        let change = difference(&at.x, &self.centre);
        let mut gradient = problem.add_linked(&at.gradient, &self.linear);
        add_scaled(&mut gradient, 1.0, &self.hessian(problem).times(&change));
        Qp { cuts: self.cuts.relative_to(&change), ..Qp::over_set(problem, &at.x, gradient, hessian) }
    }

    /// The problem with the feasibility cuts as further linear rows.
    pub fn limited(&self, problem: &Problem) -> Problem {
        let mut problem = problem.clone();
        problem.linear_rows.append(&self.limits.slopes);
        for (at_centre, offset) in self.limits.slopes.times(&self.centre).into_iter().zip(&self.limits.offsets) {
            problem.linear_ranges.push(f64::NEG_INFINITY, at_centre - offset);
        }
        problem
    }

    /// What a solution offers the judge. The surrogate must lie below the recourse, and so have no curvature.
    pub fn certificate<'a>(&self, problem: &Problem, solution: &'a Solution) -> Certificate<'a> {
        let (y, step) = (&solution.point, difference(&solution.point.x, &self.centre));
        let zeros = vec![0.0; problem.n()];
        let Some((cut_weights, limit_weights)) = &solution.weights else {
            let force = problem.add_linked(&zeros, &scaled(self.alpha, &problem.linked(&step)));
            return Certificate::Minimiser { y, recourse: self.value(problem, &y.x), force };
        };
        let mut weights: Vec<f64> = cut_weights.iter().map(|weight| weight.max(0.0)).collect();
        weights.resize(self.cuts.offsets.len(), 0.0);
        for group in &self.cuts.groups {
            let total = positive_or(weights[group.clone()].iter().sum(), f64::NAN);
            weights[group.clone()].iter_mut().for_each(|weight| *weight /= total);
        }
        let limit_weights: Vec<f64> = limit_weights.iter().map(|weight| weight.max(0.0)).collect();
        let mut slope = problem.add_linked(&zeros, &self.linear);
        self.cuts.slopes.add_transposed(&weights, &mut slope);
        self.limits.slopes.add_transposed(&limit_weights, &mut slope);
        let height = dot(&weights, &self.cuts.offsets) + dot(&limit_weights, &self.limits.offsets) + dot(&slope, &step);
        Certificate::Multipliers { y, multipliers: &solution.multipliers, recourse: Plane { height, slope } }
    }

    pub(super) fn request(&self, problem: &Problem, index_base: usize) -> Master {
        let (width, mut places) = (problem.linking.len(), vec![0; problem.n()]);
        problem.linking.iter().enumerate().for_each(|(place, &j)| places[j] = place);
        // Pages of zeros that are never written take no time and no memory.
        let dense = |rows: &Rows| {
            let mut entries = vec![0.0; rows.len() * width];
            (0..rows.len()).for_each(|i| rows.row(i).for_each(|(j, value)| entries[i * width + places[j]] = value));
            entries
        };
        let groups = self.cuts.groups.iter().zip(index_base..);
        Master {
            start: self.centre.clone(),
            centre: problem.linked(&self.centre),
            alpha: self.alpha,
            linear: self.linear.clone(),
            epigraph_count: self.cuts.groups.len(),
            cut_epigraph: groups.flat_map(|(group, epigraph)| group.clone().map(move |_| epigraph)).collect(),
            cut_offset: self.cuts.offsets.clone(),
            cut_slope: dense(&self.cuts.slopes),
            feasibility_offset: self.limits.offsets.clone(),
            feasibility_slope: dense(&self.limits.slopes),
        }
    }
}
