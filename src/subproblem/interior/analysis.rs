//! The symbolic analysis of a program, kept for the next one of the same shape.

use super::form::Form;
use super::functions::ensure_room_for;
use crate::error::Result;
use serde::{Deserialize, Serialize};
use ssqp_interior::problem::{Problem, Shape};
use ssqp_interior::{Structure, choose_order, choose_partners};
use std::sync::Arc;

/// A variable with bounds may end at one, and is then no use as a pivot.
const BOUNDED: f64 = 0.3;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Analysis {
    /// For each of the program's rows. They are chosen by values, and are all that the structure owes to the past.
    partners: Vec<Option<usize>>,
    #[serde(skip)]
    structure: Option<Arc<Structure>>,
}

impl std::fmt::Debug for Analysis {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Analysis").finish_non_exhaustive()
    }
}

impl Analysis {
    pub fn is_sound(&self, n: usize) -> bool {
        let mut is_taken = vec![false; n];
        self.partners.iter().flatten().all(|&j| j < n && !std::mem::replace(&mut is_taken[j], true))
    }

    pub(super) fn structure(&mut self, form: &Form, mut shape: Shape) -> Result<Arc<Structure>> {
        let is_free = |j: usize| form.bounds(j) == [f64::NEG_INFINITY, f64::INFINITY];
        if self.partners.len() != form.qp.rows.len() {
            let mut entries = Vec::new();
            for row in form.rows.iter().filter(|row| row.is_equality()) {
                let moving = form.qp.rows.row(row.source).filter(|&(j, _)| form.bounds(j)[0] < form.bounds(j)[1]);
                let worth = |j: usize| row.scale * form.units[j] * if is_free(j) { 1.0 } else { BOUNDED };
                entries.extend(moving.map(|(j, value)| (row.source, j, value.abs() * worth(j))));
            }
            self.partners = choose_partners(form.qp.rows.len(), form.units.len(), &entries);
        }
        shape.partners = form.rows.iter().map(|row| *self.partners.get(row.source)?).collect();
        if let Some(kept) = &self.structure {
            shape.order.clone_from(&kept.shape.order);
            if shape == kept.shape {
                return Ok(Arc::clone(kept));
            }
        }
        self.structure = None;
        ensure_room_for(&shape)?;
        shape.order = choose_order(&shape, is_free)?;
        Ok(Arc::clone(self.structure.insert(Arc::new(Structure::new(shape)?))))
    }
}
