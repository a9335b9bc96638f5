//! Describing the problem and setting options. A call that fails changes nothing.

use super::Solver;
use crate::error::{Result, ensure};
use crate::method::Iterate;
use crate::options::{Key, Options, Scope, Value};
use crate::problem::{Problem, ScenarioList, check_vector};
use crate::subproblem::Multipliers;
use crate::{OptionalRequest, Status};
use std::sync::Arc;

impl Solver {
    /// A problem with as many variables as the start `x0` has, and no constraints yet.
    pub fn new(x0: &[f64]) -> Result<Self> {
        let problem = Problem::new(x0.len())?;
        problem.check_point("x0", 0, x0)?;
        Ok(Self {
            start: Iterate { x: x0.to_vec(), multipliers: Multipliers::zeros(&problem) },
            precedent: Default::default(),
            problem: Arc::new(problem),
            options: Default::default(),
            enabled: Default::default(),
            state: None,
            history: Vec::new(),
            status: Status::Running,
            displaced: None,
            evaluations: 0,
            work: None,
            inspections: Default::default(),
            canceller: Default::default(),
            began: None,
            is_out_of_time: false,
            pace: Default::default(),
            stopwatch: Default::default(),
            master_iterations: 0,
            news: Default::default(),
        })
    }

    /// Sets an integer option.
    pub fn set_int(&mut self, option: &str, value: i64) -> Result<()> {
        self.set_option(option, Value::Integer(value))
    }

    /// Sets a real option.
    pub fn set_real(&mut self, option: &str, value: f64) -> Result<()> {
        self.set_option(option, Value::Real(value))
    }

    /// Sets a string option.
    pub fn set_string(&mut self, option: &str, value: &str) -> Result<()> {
        self.set_option(option, Value::Word(value.to_owned()))
    }

    /// Bounds on the variables. An infinity, or a magnitude from 1e20, is no bound.
    pub fn set_bounds(&mut self, lower: &[f64], upper: &[f64]) -> Result<()> {
        self.edit(|problem, base| problem.set_bounds(base, lower, upper))
    }

    /// `lower ≤ A x ≤ upper`, which every iterate satisfies. Entries are (row, column, value); repeats are summed.
    pub fn set_linear_constraints(
        &mut self,
        lower: &[f64],
        upper: &[f64],
        entries: &[(usize, usize, f64)],
    ) -> Result<()> {
        self.edit(|problem, base| problem.set_linear(base, lower, upper, entries))
    }

    /// `lower ≤ c(x) ≤ upper`, with the (row, column) of each entry of the Jacobian; repeats are summed.
    pub fn set_constraints(&mut self, lower: &[f64], upper: &[f64], pattern: &[(usize, usize)]) -> Result<()> {
        self.edit(|problem, base| problem.set_constraints(base, lower, upper, pattern))
    }

    /// The (row, column) of each entry in one triangle of the Hessian of f + λ·c, which `auto` then asks for.
    /// (i, j) and (j, i) name the same entry, and repeats are summed.
    pub fn set_hessian_pattern(&mut self, pattern: &[(usize, usize)]) -> Result<()> {
        self.edit(|problem, base| problem.set_hessian(base, pattern))
    }

    /// Makes the scenarios the indices below `count`, equally likely unless probabilities that sum to 1 are given.
    pub fn set_scenario_list(&mut self, count: usize, probabilities: Option<&[f64]>) -> Result<()> {
        self.edit(|problem, _| ScenarioList::checked(count, probabilities).map(|list| problem.list = Some(list)))
    }

    /// Names the variables that R depends on. Scenarios then get only these, in this order, and give a subgradient
    /// of that length.
    pub fn set_linking_variables(&mut self, indices: &[usize]) -> Result<()> {
        self.edit(|problem, base| problem.set_linking(base, indices))
    }

    /// Warm-starts the multipliers of the nonlinear constraints, which must have been set. They weigh the first Hessian.
    pub fn set_start_multipliers(&mut self, multipliers: &[f64]) -> Result<()> {
        self.edit(|problem, base| check_vector("multipliers", base, multipliers, problem.m()))?;
        self.start.multipliers.nonlinear = multipliers.to_vec();
        Ok(())
    }

    /// Says that the caller will answer this kind of request by reverse communication. A callback implies the same.
    pub fn enable_request(&mut self, kind: OptionalRequest) -> Result<()> {
        self.edit(|_, _| Ok(()))?;
        match kind {
            OptionalRequest::Objective => self.enabled.objective = true,
            OptionalRequest::Projection => self.enabled.projection = true,
            OptionalRequest::Master => self.enabled.master = true,
        }
        Ok(())
    }

    pub(super) fn edit(&mut self, change: impl FnOnce(&mut Problem, usize) -> Result<()>) -> Result<()> {
        ensure!(self.state.is_none(), State, "the problem cannot change once the solve has begun; make a new solver");
        change(Arc::make_mut(&mut self.problem), self.options.index_base())?;
        self.start.multipliers.nonlinear.resize(self.problem.m(), 0.0);
        self.start.multipliers.linear.resize(self.problem.linear_rows.len(), 0.0);
        self.abandon_work();
        self.inspections.abandon();
        Ok(())
    }

    fn set_option(&mut self, name: &str, value: Value) -> Result<()> {
        let key = Key::named(name)?;
        key.check(&value)?;
        let mut options = self.options.clone();
        let is_new = options.given(key) != Some(&value);
        options.set(key, value);
        let keeps_method = self.state.as_ref().is_none_or(|state| state.uses_paper() == options.uses_paper());
        ensure!(keeps_method, State, "the method cannot change once the solve has begun");
        let defines_problem = |options: &Options| {
            (options.count(Key::FeasibilityCuts), options.real(Key::CvarWeight), options.real(Key::CvarLevel))
        };
        let keeps_problem = self.state.is_none() || defines_problem(&options) == defines_problem(&self.options);
        ensure!(keeps_problem, State, "option \"{name}\" cannot change once the solve has begun");
        self.options = options;
        if let Some(state) = &mut self.state {
            state.adopt(key, &self.options);
        }
        if key.spec().scope == Scope::Method && (is_new || matches!(key, Key::Alpha | Key::SampleSize)) {
            self.abandon_work();
        }
        let is_reopened = match self.status {
            Status::Converged | Status::Stalled => {
                matches!(key, Key::Tolerance | Key::AbsoluteTolerance | Key::ConstraintTolerance)
            }
            status => !status.is_verdict() && status != Status::Running && status != Status::Cancelled,
        };
        if is_new && is_reopened {
            self.set_status(self.limit_reached().unwrap_or(Status::Running));
        }
        Ok(())
    }
}
