//! Algorithms 1 to 3 of Wang, Aravena and Petra, with inequalities and an elastic step added.

mod line_search;

use super::{Iterate, Outcome, Precedent, Run};
use crate::error::Result;
use crate::linalg::{dot, max_norm, norm, positive_or};
use crate::master::{Accuracy, Ending, Memory, Surrogate};
use crate::options::{Key, Options};
use crate::point::{self, Point};
use crate::sampling::{Moments, adaptive_size, prescribed_size, sample_cap};
use crate::subproblem::{self, Hessian, Qp, QpSolution, WarmStart};
use crate::{Error, Iteration, Status};
use line_search::Line;

const DEFAULT_ALPHA: f64 = 10.0;
/// Iterations without progress on the violation before the first test for infeasibility.
const FIRST_PATIENCE: u64 = 5;

#[derive(Clone, Debug)]
pub(crate) struct Paper {
    pub alpha: f64,
    pub theta: f64,
    /// The running estimate of H.
    pub curvature: f64,
    pub adaptive_size: u64,
    /// Whether the last linearisation could not be met.
    pub is_elastic: bool,
    pub least_violation: f64,
    pub idle: u64,
    pub patience: u64,
    pub warm: WarmStart,
}

fn initial_alpha(options: &Options) -> f64 {
    options.try_real(Key::Alpha).unwrap_or(DEFAULT_ALPHA)
}

impl Paper {
    pub fn new(options: &Options, precedent: &Precedent) -> Self {
        let (alpha, size) = match *precedent {
            Precedent::Paper { alpha, size } => (positive_or(alpha, DEFAULT_ALPHA), size),
            _ => (DEFAULT_ALPHA, 0),
        };
        Self {
            alpha: options.try_real(Key::Alpha).unwrap_or(alpha),
            theta: 0.0,
            curvature: 0.0,
            adaptive_size: options.count(Key::SampleSize).max(size),
            is_elastic: false,
            least_violation: f64::INFINITY,
            idle: 0,
            patience: FIRST_PATIENCE,
            warm: WarmStart::default(),
        }
    }

    pub fn adopt(&mut self, key: Key, options: &Options) {
        match key {
            Key::Alpha => self.alpha = initial_alpha(options),
            Key::SampleSize => self.adaptive_size = options.count(Key::SampleSize),
            _ => {}
        }
    }

    pub fn is_sound(&self) -> bool {
        self.alpha > 0.0 && self.alpha.is_finite() && self.idle < self.patience
    }

    pub fn sample_size(&self, options: &Options, iteration: u64) -> u64 {
        prescribed_size(options, iteration + 1).unwrap_or(self.adaptive_size.clamp(2, sample_cap(options)))
    }

    pub async fn iterate(&mut self, run: &Run, iterate: &mut Iterate) -> Result<Outcome> {
        let (problem, options, alpha) = (run.problem(), &run.options, self.alpha);
        let here = Point::at(&run.oracle, iterate.x.clone()).await?;

        // N independent samples, with mean subgradient ḡ.
        let sample_size = self.sample_size(options, run.iteration);
        let mut sample = Moments::new(problem.linking.len());
        let scenarios = run.stream().independent(problem.list.as_ref()).take(sample_size as usize);
        run.oracle.scenarios(&problem.linked(&here.x), scenarios, |_, r, g| sample.add(r, g)).await?;

        // d and λ from the quadratic program.
        let (solution, elastic_weight) =
            self.direction(run, &here, problem.add_linked(&here.gradient, &sample.gradient)).await?;
        let d = &solution.step;
        iterate.multipliers = solution.multipliers(problem);

        // θ, then β from the line search on the constraints alone.
        let line = Line { run, here: &here, d, alpha };
        let (beta, values) = match elastic_weight {
            _ if problem.m() == 0 => (1.0, Vec::new()),
            Some(weight) => line.elastic_search(weight).await?,
            None => {
                self.theta = self.theta.max(max_norm(&iterate.multipliers.nonlinear) + options.real(Key::Gamma));
                line.search(self.theta, &iterate.multipliers.nonlinear, &mut self.curvature).await?
            }
        };
        iterate.x = line.point(beta);

        // The next N and α.
        let allowance = options.real(Key::Eta) * alpha * dot(d, d);
        self.adaptive_size = adaptive_size(sample_size, sample.gradient_variance(), allowance, sample_cap(options));
        let ceiling = options.real(Key::EtaAlpha) * initial_alpha(options);
        self.alpha = (alpha * options.real(Key::AlphaGrowth)).min(ceiling).max(alpha);

        let (violation, status) = self.watch_violation(run, iterate, &values).await?;
        let (objective, stationarity) = (sample.estimate().plus(here.objective), alpha * norm(d));
        let theta = self.theta;
        Ok(Outcome::new(
            Iteration { sample_size, objective, violation, stationarity, alpha, theta, beta, ..Iteration::UNKNOWN },
            status,
        ))
    }

    /// The program's solution, with the weight on violation if the step had to be elastic.
    async fn direction(&mut self, run: &Run, here: &Point, gradient: Vec<f64>) -> Result<(QpSolution, Option<f64>)> {
        let (problem, oracle) = (run.problem(), &run.oracle);
        let ranges = problem.constraint_ranges.relative_to(&here.values);
        let qp = Qp::over_set(problem, &here.x, gradient, Hessian::scalar(self.alpha));
        let mut qp = qp.with_rows(&here.jacobian, &ranges, &vec![f64::INFINITY; problem.m()]);
        if !self.is_elastic
            && let Some(solution) = subproblem::solve(oracle, &qp, &mut self.warm).await?
        {
            return Ok((solution, None));
        }
        // Removing the violation is worth a step as long as x itself. Elastic steps go on until that price suffices,
        // because a nearly singular linearisation would leave θ, which never falls, enormous.
        let violation =
            problem.constraint_ranges.total_excess(&here.values).max(run.options.real(Key::ConstraintTolerance));
        let length = qp.length.max(1.0);
        let weight = (self.alpha * length + norm(&qp.gradient)) * length / violation;
        qp.penalties[problem.linear_rows.len()..].fill(weight);
        let failure =
            || Error::Numerical("the step's quadratic program could not be solved; check the problem's scaling".into());
        let solution = subproblem::solve(oracle, &qp, &mut self.warm).await?.ok_or_else(failure)?;
        self.is_elastic = max_norm(&solution.multipliers(problem).nonlinear) > 0.99 * weight;
        Ok((solution, self.is_elastic.then_some(weight)))
    }

    /// When the violation has stopped falling, asks the master solver whether it can fall at all.
    async fn watch_violation(&mut self, run: &Run, iterate: &mut Iterate, values: &[f64]) -> Result<(f64, Status)> {
        let (problem, tolerance) = (run.problem(), run.options.real(Key::ConstraintTolerance));
        let violation = point::violation(problem, &iterate.x, values);
        self.idle = if violation < 0.99 * self.least_violation { 0 } else { self.idle + 1 };
        self.least_violation = self.least_violation.min(violation);
        let was_feasible = self.least_violation <= tolerance && !self.is_elastic;
        if was_feasible || self.idle < self.patience {
            self.idle = if was_feasible { 0 } else { self.idle };
            return Ok((violation, Status::Running));
        }
        (self.idle, self.patience) = (0, self.patience.saturating_mul(4));
        let nearest = Surrogate::linear(&iterate.x, self.alpha, vec![0.0; problem.linking.len()]);
        let length = max_norm(&iterate.x).max(1.0);
        let accuracy =
            Accuracy { decrease: f64::INFINITY, radius: 0.0, length, violation: tolerance, reach: f64::INFINITY };
        let restored = run.master(&nearest, accuracy, &mut Memory::new(&vec![0.0; problem.m()])).await?;
        let is_infeasible = restored.ending == Ending::Infeasible && self.least_violation > tolerance;
        let is_rescue =
            self.is_elastic && restored.ending == Ending::Finished && restored.point.is_feasible(problem, tolerance);
        if !is_infeasible && !is_rescue {
            return Ok((violation, Status::Running));
        }
        let violation = point::violation(problem, &restored.point.x, &restored.point.values);
        iterate.x = restored.point.x;
        Ok((violation, if is_infeasible { Status::Infeasible } else { Status::Running }))
    }
}
