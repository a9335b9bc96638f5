//! The Newton matrix `[H Jᵀ; J −D]`.
//!
//! The factorisation never pivots, yet both diagonals can be nearly zero. So each row's multiplier is replaced by
//! `y = y' + COUPLING·x`, with x the row's partner. That adds `2·COUPLING·J` to the partner's pivot, as a 2 × 2 pivot
//! would, and being a congruence it changes neither the solution nor the inertia.

use crate::border::Border;
use crate::factors::{Analysis, Factors, OutOfMemory, upper_pattern, zeros};
use crate::low_rank::LowRank;
use crate::problem::{Derivatives, Shape, TRIANGLE};
use crate::vector::largest;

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
    dense_slots: Vec<u32>,
    /// (Jacobian entry, slot, factor): what the change of multipliers adds to H.
    coupling: Vec<(u32, u32, f64)>,
    /// (row, partner, slot of their Jacobian entry).
    partners: Vec<(usize, usize, u32)>,
}

impl Structure {
    pub fn new(shape: Shape) -> Result<Self, OutOfMemory> {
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

        let entries = (diagonal().chain(jacobian()).chain(shape.curved_entries()))
            .chain(coupled().map(|(_, entry)| entry))
            .chain(paired().map(|(row, partner)| (n + row, partner)));
        let upper = upper_pattern(position.len(), entries.map(|(i, j)| (position[i], position[j])))?;
        let slot = |(i, j): (usize, usize)| {
            let (row, column) = (position[i].min(position[j]), position[i].max(position[j]));
            let within = upper.row_idx_of_col_raw(column).partition_point(|&r| (r as usize) < row);
            upper.col_ptr()[column] + within as u32
        };
        let weight = |(i, j)| if i == j { 2.0 * COUPLING } else { COUPLING };
        Ok(Self {
            diagonal_slots: diagonal().map(slot).collect(),
            hessian_slots: shape.hessian.iter().copied().map(slot).collect(),
            jacobian_slots: jacobian().map(slot).collect(),
            limit_slots: shape.limits.iter().map(|columns| block(columns).map(slot)).collect(),
            dense_slots: shape.dense_entries().map(slot).collect(),
            coupling: coupled().map(|(entry, at)| (entry as u32, slot(at), weight(at))).collect(),
            partners: paired().map(|(row, partner)| (row, partner, slot((n + row, partner)))).collect(),
            analysis: Analysis::new(upper)?,
            position,
            shape,
        })
    }
}

pub struct Kkt<'a> {
    structure: &'a Structure,
    matrix: Vec<f64>,
    factors: Factors<'a>,
    border: Border,
    /// The dense block.
    square: Vec<f64>,
    /// Since they were last taken.
    pub operations: f64,
    /// What has been added to the diagonal of H since assembly.
    shift: f64,
    /// The relative residual of the latest refined solve.
    pub error: f64,
    right: Vec<f64>,
    solution: Vec<f64>,
    residual: Vec<f64>,
}

impl<'a> Kkt<'a> {
    pub fn new(structure: &'a Structure) -> Result<Self, OutOfMemory> {
        Ok(Self {
            structure,
            matrix: zeros(structure.analysis.upper.row_idx().len())?,
            factors: Factors::new(&structure.analysis)?,
            border: Border::default(),
            square: zeros(structure.shape.dense.len().pow(2))?,
            operations: 0.0,
            shift: 0.0,
            error: 0.0,
            right: Vec::new(),
            solution: Vec::new(),
            residual: Vec::new(),
        })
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

    /// Adds the dense terms: the problem's own, and that of the maxima, which `fill` writes.
    pub fn add_low_rank(&mut self, own: &[LowRank], fill: impl FnOnce(&mut LowRank)) -> Result<(), OutOfMemory> {
        let (terms, size) = (&mut self.border.terms, self.structure.shape.dense.len());
        terms.resize_with(1, LowRank::default);
        fill(&mut terms[0]);
        self.operations += terms[0].vectors.len() as f64 * (5.0 + 0.03 * size as f64);
        if size > 0 {
            terms[0].gram(&mut self.square);
            let lower = self.square.chunks_exact(size).enumerate().flat_map(|(j, column)| &column[j..]);
            self.structure.dense_slots.iter().zip(lower).for_each(|(&slot, entry)| self.matrix[slot as usize] += entry);
            terms[0].signs.clear();
            terms[0].vectors.clear();
        }
        terms.extend_from_slice(own);
        self.border.reserve(self.structure.position.len())
    }

    /// Factorises with `shift` added to the diagonal of H. True if the inertia is that of a minimum.
    pub fn factorise(&mut self, shift: f64) -> bool {
        let structure = self.structure;
        for &slot in &structure.diagonal_slots[..structure.shape.variables] {
            self.matrix[slot as usize] += shift - self.shift;
        }
        self.shift = shift;
        let negative = self
            .factors
            .factorise(&self.matrix)
            .and_then(|sparse| Some(sparse as isize + self.border.factorise(&self.factors, &structure.position)?));
        self.operations += structure.analysis.operations + self.border.operations;
        negative.is_some_and(|negative| negative <= structure.shape.rows() as isize)
    }

    /// Replaces the right-hand side by the solution.
    pub fn solve(&mut self, unknowns: &mut [f64], refine: bool) {
        let structure = self.structure;
        let n = structure.shape.variables;
        for &(row, partner, _) in &structure.partners {
            unknowns[partner] += COUPLING * unknowns[n + row];
        }
        self.right.clear();
        self.right.resize(unknowns.len() + self.border.rank(), 0.0);
        for (&place, &value) in structure.position.iter().zip(&*unknowns) {
            self.right[place] = value;
        }
        self.solution.clear();
        self.solution.resize(self.right.len(), 0.0);
        self.residual.clone_from(&self.right);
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
        let size = largest(&self.right);
        let mut previous = size;
        for _ in 0..MAX_REFINEMENTS {
            let error = self.update_residual();
            self.error = error / size;
            if error <= REFINED * size || error > 0.5 * previous {
                return;
            }
            previous = error;
            self.correct();
        }
    }

    fn correct(&mut self) {
        self.border.solve(&mut self.factors, &self.structure.position, &mut self.residual);
        for (value, correction) in self.solution.iter_mut().zip(&self.residual) {
            *value += correction;
        }
    }

    fn update_residual(&mut self) -> f64 {
        let (upper, position) = (&self.structure.analysis.upper, &self.structure.position);
        let (x, u) = self.solution.split_at(position.len());
        for (column, &value) in x.iter().enumerate() {
            let range = upper.col_range(column);
            let diagonal = range.end - 1;
            let mut sum = self.matrix[diagonal] * value;
            for (&row, entry) in upper.row_idx()[range.start..diagonal].iter().zip(&self.matrix[range]) {
                sum += entry * self.solution[row as usize];
                self.residual[row as usize] -= entry * value;
            }
            self.residual[column] = self.right[column] - sum;
        }
        self.border.subtract(&mut self.residual, position, u);
        let bordering = self.border.signs().zip(u).zip(self.border.products(x, position));
        for (residual, ((sign, u), product)) in self.residual[x.len()..].iter_mut().zip(bordering) {
            *residual = sign * u - product;
        }
        largest(&self.residual)
    }
}

fn scatter(matrix: &mut [f64], slots: &[u32], values: &[f64]) {
    for (&slot, value) in slots.iter().zip(values) {
        matrix[slot as usize] += value;
    }
}
