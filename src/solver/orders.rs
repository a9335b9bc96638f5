//! The evaluation or derivative check that has been ordered, and what it has found.

use super::pending::Pending;
use super::task::Task;
use crate::{DerivativeCheck, Estimate};

pub(super) enum Order {
    Evaluate { x: Vec<f64>, samples: u64 },
    Check { x: Vec<f64> },
}

pub(super) enum Finding {
    Estimate(Estimate),
    Check(DerivativeCheck),
}

#[derive(Default)]
pub(super) struct Inspections {
    /// An order becomes a task at the next request, when it is known which functions are supplied.
    pub order: Option<Order>,
    pub task: Option<Task<Finding>>,
    pub finding: Option<Finding>,
    /// Gives each evaluation scenarios of its own.
    pub count: u64,
}

impl Inspections {
    pub fn is_active(&self) -> bool {
        self.order.is_some() || self.task.is_some()
    }

    pub fn pending(&mut self) -> Option<&mut Pending> {
        self.task.as_mut()?.pending.as_mut()
    }

    pub fn abandon(&mut self) {
        (self.order, self.task) = (None, None);
    }
}
