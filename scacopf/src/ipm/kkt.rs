//! The Newton matrix `[H Jᵀ; J −D]`.
//!
//! The factorisation never pivots, yet both diagonals can be nearly zero. So each row's multiplier is replaced by
//! `y = y' + COUPLING·x`, with x the row's partner. That adds `2·COUPLING·J` to the partner's pivot, as a 2 × 2 pivot
//! would, and being a congruence it changes neither the solution nor the inertia.

use super::factors::{Analysis, Factors, upper_pattern};
use super::norm::largest;
use super::problem::{Derivatives, Shape, TRIANGLE};

const COUPLING: f64 = 1e-3;
const MAX_REFINEMENTS: usize = 3;
const REFINED: f64 = 1e-9;

/// The symbolic analysis of a [`Shape`], shared by every solve of that shape.
pub struct Structure {
    pub shape: Shape,
    /// Of each unknown in the order of elimination.
    position: Vec<usize>,
    analysis: Analysis,
    diagonal_slots: Vec<u32>,
    hessian_slots: Vec<u32>,
    jacobian_slots: Vec<u32>,
    limit_slots: Vec<[u32; 10]>,
    /// (Jacobian entry, slot, factor): what the change of multipliers adds to H.
    coupling: Vec<(u32, u32, f64)>,
    /// (row, partner, slot of their Jacobian entry).
    partners: Vec<(usize, usize, u32)>,
}

impl Structure {
    pub fn new(shape: Shape) -> Self {
        let n = shape.variables;
        let mut position = vec![0; shape.order.len()];
        for (place, &unknown) in shape.order.iter().enumerate() {
            position[unknown] = place;
        }
        let diagonal = || (0..position.len()).map(|i| (i, i));
        let jacobian = || shape.jacobian.iter().map(|&(row, column)| (n + row, column));
        let block = |columns: &[usize; 4]| TRIANGLE.map(|(i, j)| (columns[i], columns[j]));
        let coupled = || {
            let entries = shape.jacobian.iter().enumerate();
            entries.filter_map(|(entry, &(row, column))| Some((entry, (shape.partners[row]?, column))))
        };
        let paired = || shape.partners.iter().enumerate().filter_map(|(row, partner)| Some((row, (*partner)?)));

        let entries = (diagonal().chain(jacobian()).chain(shape.hessian.iter().copied()))
            .chain(shape.limits.iter().flat_map(block))
            .chain(coupled().map(|(_, entry)| entry))
            .chain(paired().map(|(row, partner)| (n + row, partner)));
        let upper = upper_pattern(position.len(), entries.map(|(i, j)| (position[i], position[j])));
        let slot = |(i, j): (usize, usize)| {
            let (row, column) = (position[i].min(position[j]), position[i].max(position[j]));
            let within = upper.row_idx_of_col_raw(column).partition_point(|&r| (r as usize) < row);
            upper.col_ptr()[column] + within as u32
        };
        let weight = |(i, j)| if i == j { 2.0 * COUPLING } else { COUPLING };
        Self {
            diagonal_slots: diagonal().map(slot).collect(),
            hessian_slots: shape.hessian.iter().copied().map(slot).collect(),
            jacobian_slots: jacobian().map(slot).collect(),
            limit_slots: shape.limits.iter().map(|columns| block(columns).map(slot)).collect(),
            coupling: coupled().map(|(entry, at)| (entry as u32, slot(at), weight(at))).collect(),
            partners: paired().map(|(row, partner)| (row, partner, slot((n + row, partner)))).collect(),
            analysis: Analysis::new(upper),
            position,
            shape,
        }
    }
}

pub struct Kkt<'a> {
    structure: &'a Structure,
    matrix: Vec<f64>,
    factors: Factors<'a>,
    /// What has been added to the diagonal of H since assembly.
    shift: f64,
    right: Vec<f64>,
    solution: Vec<f64>,
    residual: Vec<f64>,
}

impl<'a> Kkt<'a> {
    pub fn new(structure: &'a Structure) -> Self {
        let size = structure.position.len();
        Self {
            structure,
            matrix: vec![0.0; structure.analysis.upper.row_idx().len()],
            factors: Factors::new(&structure.analysis),
            shift: 0.0,
            right: vec![0.0; size],
            solution: vec![0.0; size],
            residual: vec![0.0; size],
        }
    }

    /// `diagonal` holds what is added to H for the variables, then −D for the rows.
    pub fn assemble(&mut self, derivatives: &Derivatives, diagonal: &[f64]) {
        let (structure, matrix) = (self.structure, &mut self.matrix);
        matrix.fill(0.0);
        self.shift = 0.0;
        scatter(matrix, &structure.diagonal_slots, diagonal);
        scatter(matrix, &structure.hessian_slots, &derivatives.hessian);
        scatter(matrix, &structure.jacobian_slots, &derivatives.jacobian);
        for &(entry, slot, factor) in &structure.coupling {
            matrix[slot as usize] += factor * derivatives.jacobian[entry as usize];
        }
        for &(row, partner, slot) in &structure.partners {
            let moved = COUPLING * diagonal[structure.shape.variables + row];
            matrix[slot as usize] += moved;
            matrix[structure.diagonal_slots[partner] as usize] += COUPLING * moved;
        }
    }

    pub fn add_limit(&mut self, limit: usize, block: &[f64; 10]) {
        scatter(&mut self.matrix, &self.structure.limit_slots[limit], block);
    }

    /// Factorises with `shift` added to the diagonal of H. True if the inertia is that of a minimum.
    pub fn factorise(&mut self, shift: f64) -> bool {
        let structure = self.structure;
        for &slot in &structure.diagonal_slots[..structure.shape.variables] {
            self.matrix[slot as usize] += shift - self.shift;
        }
        self.shift = shift;
        self.factors.factorise(&self.matrix).is_some_and(|negative| negative <= structure.shape.rows())
    }

    /// Replaces the right-hand side by the solution.
    pub fn solve(&mut self, unknowns: &mut [f64], refine: bool) {
        let structure = self.structure;
        let n = structure.shape.variables;
        for &(row, partner, _) in &structure.partners {
            unknowns[partner] += COUPLING * unknowns[n + row];
        }
        for (&place, &value) in structure.position.iter().zip(&*unknowns) {
            self.right[place] = value;
        }
        self.solution.fill(0.0);
        self.residual.copy_from_slice(&self.right);
        self.correct();
        if refine {
            self.refine();
        }
        for (&place, value) in structure.position.iter().zip(&mut *unknowns) {
            *value = self.solution[place];
        }
        for &(row, partner, _) in &structure.partners {
            unknowns[n + row] += COUPLING * unknowns[partner];
        }
    }

    fn refine(&mut self) {
        let mut previous = largest(&self.right);
        let enough = REFINED * previous;
        for _ in 0..MAX_REFINEMENTS {
            let error = self.update_residual();
            if error <= enough || error > 0.5 * previous {
                return;
            }
            previous = error;
            self.correct();
        }
    }

    fn correct(&mut self) {
        self.factors.solve(&mut self.residual);
        for (value, correction) in self.solution.iter_mut().zip(&self.residual) {
            *value += correction;
        }
    }

    fn update_residual(&mut self) -> f64 {
        let upper = &self.structure.analysis.upper;
        for (column, &value) in self.solution.iter().enumerate() {
            let range = upper.col_range(column);
            let diagonal = range.end - 1;
            let mut sum = self.matrix[diagonal] * value;
            for (&row, entry) in upper.row_idx()[range.start..diagonal].iter().zip(&self.matrix[range]) {
                sum += entry * self.solution[row as usize];
                self.residual[row as usize] -= entry * value;
            }
            self.residual[column] = self.right[column] - sum;
        }
        largest(&self.residual)
    }
}

fn scatter(matrix: &mut [f64], slots: &[u32], values: &[f64]) {
    for (&slot, value) in slots.iter().zip(values) {
        matrix[slot as usize] += value;
    }
}
