//! The centre, the proximal weight α, and the master problem around them.

use super::balance::{Balance, Forces};
use super::scale::Scale;
use crate::error::Result;
use crate::linalg::{difference, distance, is_sound, magnitudes, norm, plus_scaled, positive_or};
use crate::master::{Accuracy, Ending, MASTER_SHARE, Memory, Solution, Surrogate};
use crate::method::auto::list::Position;
use crate::method::{Iterate, Outcome, Run};
use crate::options::{Key, Options};
use crate::point;
use crate::problem::Problem;
use crate::{Iteration, Status};
use serde::{Deserialize, Serialize};

/// The first step's length, as a share of the size of the linking variables.
const FIRST_STEP: f64 = 0.2;
/// Convergence means that the model promises no decrease within this share of that size, whatever α is.
const CERTIFIED_RADIUS: f64 = 0.05;
/// No scenario is evaluated more than this many sizes away, unless feasibility demands it.
const LONGEST_STEP: f64 = 10.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Frame {
    /// f at the centre. NaN while only the caller's master solver knows it.
    pub objective: f64,
    gradient: Vec<f64>,
    violation: f64,
    /// Until the centre is feasible, every step is taken.
    pub is_feasible: bool,
    /// Zero until the first subgradients are known.
    pub alpha: f64,
    /// The decrease that is too small to matter.
    pub target: f64,
    /// How far the start is from being feasible. The first step may be that long.
    shortfall: f64,
    scale: Scale,
    balance: Balance,
    memory: Memory,
}

/// The solution of a master problem, as a candidate for the next centre.
pub(super) struct Proposal {
    pub solution: Solution,
    pub is_feasible: bool,
    /// The decrease in f plus the model.
    pub predicted: f64,
    /// The force on each linking variable that α and the model's curvature hold back, or that the master left over.
    pub force: Vec<f64>,
    /// The most that the model may still promise, given the master's accuracy.
    pub gap: f64,
}

impl Proposal {
    pub fn x(&self) -> &[f64] {
        &self.solution.point.x
    }
}

impl Frame {
    pub async fn new(run: &Run, start: &Iterate) -> Result<Self> {
        let (centre, shortfall) =
            Position::first(run, start, 0.01 * run.options.real(Key::ConstraintTolerance)).await?;
        Ok(Self { shortfall, ..Self::at(centre, run.options.try_real(Key::Alpha).unwrap_or(0.0)) })
    }

    pub fn at(Position { iterate, objective, gradient, violation, is_feasible }: Position, alpha: f64) -> Self {
        let (scale, memory) = (Scale::new(&iterate.x), Memory::new(&iterate.multipliers.nonlinear));
        let (target, shortfall, balance) = (0.0, 0.0, Balance::default());
        Self { objective, gradient, violation, is_feasible, alpha, target, shortfall, scale, balance, memory }
    }

    pub fn position(&self, iterate: Iterate) -> Position {
        let Self { objective, violation, is_feasible, .. } = *self;
        Position { iterate, objective, gradient: self.gradient.clone(), violation, is_feasible }
    }

    pub fn adopt(&mut self, key: Key, options: &Options) {
        if key == Key::Alpha {
            self.alpha = options.real(Key::Alpha);
        }
    }

    pub fn is_sound(&self, problem: &Problem) -> bool {
        let n = problem.n();
        self.alpha >= 0.0
            && is_sound(&self.gradient, n)
            && self.scale.is_sound(n)
            && self.balance.is_sound(problem.linking.len())
            && self.memory.is_sound(problem)
    }

    /// The size of the linking variables.
    pub fn length(&self, run: &Run, x: &[f64]) -> f64 {
        self.scale.linking_length(run.problem(), x)
    }

    /// The magnitudes of f's gradient plus those of the recourse's.
    fn slopes(&self, run: &Run, recourse_slopes: &[f64]) -> Vec<f64> {
        run.problem().add_linked(&magnitudes(&self.gradient), recourse_slopes)
    }

    /// Notes how steep the recourse is at a point where it was evaluated.
    pub fn probe(&mut self, run: &Run, x: &[f64], recourse_slopes: &[f64]) {
        self.scale.probe(x, &self.slopes(run, recourse_slopes));
    }

    /// Sets the target, and the first α, from the recourse's value and slopes at the centre.
    pub fn calibrate(&mut self, run: &Run, x: &[f64], recourse: f64, recourse_slopes: &[f64]) {
        let slopes = self.slopes(run, recourse_slopes);
        let relative = run.options.real(Key::Tolerance) * self.scale.objective(x, &slopes);
        let rounding = 2e-14 * (recourse.abs() + positive_or(self.objective.abs(), 0.0));
        self.target = relative.max(rounding).max(run.options.real(Key::AbsoluteTolerance));
        let length = self.length(run, x);
        let slope = positive_or(norm(recourse_slopes), positive_or(norm(&slopes), 1.0));
        let first_step = (FIRST_STEP * length).max(self.shortfall).min(LONGEST_STEP * length);
        self.alpha = positive_or(self.alpha, slope / first_step).max(1e-3 * self.certifying_alpha(run, x));
    }

    /// An α so small that its term reaches the target only at the certified radius.
    pub fn certifying_alpha(&self, run: &Run, x: &[f64]) -> f64 {
        positive_or(self.target / (CERTIFIED_RADIUS * self.length(run, x)).powi(2), self.alpha)
    }

    /// Looks for variables out of balance, after the first probe.
    pub fn review_start(&mut self, run: &Run, x: &[f64]) {
        if run.oracle.allows_units() {
            self.balance.review_start(&run.problem().linked(x), &run.problem().linked(self.scale.steepest()));
        }
    }

    /// The same after a master problem. `is_last` if the proposal is about to be taken as proof of convergence.
    pub(super) fn review(&mut self, run: &Run, proposal: &Proposal, recourse_slopes: &[f64], is_last: bool) {
        let problem = run.problem();
        if self.is_feasible && run.oracle.allows_units() {
            let now = problem.linked(&self.slopes(run, recourse_slopes));
            let forces = Forces { net: &proposal.force, now: &now, steepest: &problem.linked(self.scale.steepest()) };
            self.balance.review(&forces, is_last);
        }
    }

    pub fn take_stretch(&mut self) -> Option<Vec<f64>> {
        self.balance.stretch.take()
    }

    pub(super) async fn solve(&mut self, run: &Run, surrogate: &Surrogate) -> Result<Proposal> {
        let (problem, length) = (run.problem(), self.scale.length(&surrogate.centre));
        let accuracy = Accuracy {
            reach: f64::INFINITY,
            decrease: MASTER_SHARE * self.target,
            radius: CERTIFIED_RADIUS * length,
            length: length / (problem.n() as f64).sqrt(),
            violation: run.options.real(Key::ConstraintTolerance),
        };
        let solution = run.master(surrogate, accuracy, &mut self.memory).await?;
        let is_feasible =
            solution.ending != Ending::Infeasible && solution.point.is_feasible(problem, accuracy.violation);
        let predicted = self.objective - solution.point.objective - surrogate.value(problem, &solution.point.x);
        // A predicted increase is the master's own error, beyond what the centre gains by its slight violation. A large
        // one must not pass for convergence.
        let unfair = self.violation * solution.multipliers.nonlinear.iter().map(|y| y.abs()).sum::<f64>();
        let gap = if is_feasible && self.is_feasible {
            predicted.max(-0.1 * (predicted + unfair)).max(0.0) + solution.doubt
        } else {
            f64::INFINITY
        };
        let step = difference(&solution.point.x, &surrogate.centre);
        let held = plus_scaled(&surrogate.curvature.times(&step), surrogate.alpha, &step);
        let force = problem.linked(&difference(&held, &solution.residual));
        Ok(Proposal { solution, is_feasible, predicted, force, gap })
    }

    /// Whether the proposal is worth evaluating. If not, α grows, and the master problem should be solved again.
    pub(super) fn admits(&mut self, run: &Run, centre: &[f64], proposal: &Proposal) -> bool {
        let moved = distance(&run.problem().linked(centre), &run.problem().linked(proposal.x()));
        let is_far = moved > LONGEST_STEP * self.length(run, centre);
        let is_wild = is_far && (self.is_feasible || proposal.solution.ending == Ending::Diverged);
        let is_failed = self.is_feasible && !proposal.is_feasible;
        self.alpha *= if is_wild || is_failed { 10.0 } else { 1.0 };
        !is_wild && !is_failed
    }

    /// Ends the solve when the master problem shows that there is nothing to evaluate.
    pub(super) fn verdict(&mut self, run: &Run, iterate: &mut Iterate, proposal: &Proposal) -> Option<Outcome> {
        let status = match proposal.solution.ending {
            Ending::Infeasible if !self.is_feasible => Status::Infeasible,
            _ if self.is_feasible && !proposal.is_feasible => {
                return Some(Outcome::new(self.record(), Status::Stalled));
            }
            _ => return None,
        };
        self.accept(run, iterate, proposal);
        Some(Outcome::new(self.record(), status))
    }

    pub(super) fn accept(&mut self, run: &Run, iterate: &mut Iterate, proposal: &Proposal) {
        let Solution { point, multipliers, .. } = &proposal.solution;
        *iterate = Iterate { x: point.x.clone(), multipliers: multipliers.clone() };
        (self.objective, self.is_feasible) = (point.objective, proposal.is_feasible);
        self.gradient.clone_from(&point.gradient);
        self.violation = point::violation(run.problem(), &point.x, &point.values);
        self.scale.visit(&point.x);
    }

    pub fn record(&self) -> Iteration {
        Iteration { violation: self.violation, alpha: self.alpha, ..Iteration::UNKNOWN }
    }
}

pub(super) fn linked_step(run: &Run, from: &[f64], to: &Proposal) -> Vec<f64> {
    run.problem().linked(&difference(to.x(), from))
}
