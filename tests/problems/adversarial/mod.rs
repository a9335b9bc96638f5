//! Seeded random families that are built to draw a false claim, each with an answer known without the solver.

pub mod box_master;
mod constraints;
pub mod dice;
mod geometry;
mod objectives;
pub mod outcome;
mod plan;
mod scales;
mod sets;
mod terms;
mod two_stage;

use dice::Dice;
use plan::Plan;
pub use plan::Problem;

pub struct Family {
    pub name: &'static str,
    build: fn(Plan) -> Problem,
}

pub const FAMILIES: &[Family] = &[
    Family { name: "walls", build: objectives::walls },
    Family { name: "penalties", build: objectives::penalties },
    Family { name: "two_stage", build: two_stage::two_stage },
    Family { name: "newsvendors", build: objectives::newsvendors },
    Family { name: "chains", build: objectives::chains },
    Family { name: "unequal", build: objectives::unequal },
    Family { name: "uneven_rows", build: scales::uneven_rows },
    Family { name: "uneven_variables", build: scales::uneven_variables },
    Family { name: "far_starts", build: scales::far_starts },
    Family { name: "spheres", build: constraints::spheres },
    Family { name: "degenerate", build: constraints::degenerate },
    Family { name: "infeasible", build: constraints::infeasible },
    Family { name: "unbounded", build: objectives::unbounded },
    Family { name: "cones", build: geometry::cones },
    Family { name: "valleys", build: geometry::valleys },
    Family { name: "shifted", build: geometry::shifted },
];

impl Family {
    /// Every sixth problem is on seeds, if the family has that form.
    pub fn problem(&self, seed: u64) -> Problem {
        let mut problem = (self.build)(Plan::new(Dice::new(self.name, seed), seed % 6 == 5));
        let case = &mut problem.case;
        let form = case.probabilities.as_ref().map_or("seeds".into(), |list| format!("list of {}", list.len()));
        case.name = format!("{} {seed}: n {}, {form}{}, × {:e}", self.name, case.start.len(), case.name, case.factor);
        problem
    }
}
