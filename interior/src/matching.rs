//! Pairs equalities, which have no pivot of their own, with variables.
//!
//! The pairing maximises the product of its entries, as Duff and Koster (2001) propose for static pivots. On a network
//! that gives each balance the variable of its own node, where a greedy choice leaves singular chains.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A row stays single rather than lower the product by this factor.
const WEAKEST: f64 = 1e8;

/// `entries` are (row, variable, size).
pub fn choose_partners(rows: usize, variables: usize, entries: &[(usize, usize, f64)]) -> Vec<Option<usize>> {
    let mut costs: Vec<Vec<(usize, f64)>> = vec![Vec::new(); rows];
    entries.iter().filter(|entry| entry.2.is_normal()).for_each(|&(i, j, size)| costs[i].push((j, -size.ln())));
    for (i, row) in costs.iter_mut().enumerate() {
        let least = row.iter().map(|entry| entry.1).fold(f64::INFINITY, f64::min);
        row.iter_mut().for_each(|entry| entry.1 -= least);
        // A column of its own stands for staying single.
        row.push((variables + i, WEAKEST.ln()));
    }
    let mut assignment = Assignment::new(&costs, variables + rows);
    (0..rows).for_each(|row| assignment.augment(row));
    assignment.choices.into_iter().map(|(j, _)| (j < variables).then_some(j)).collect()
}

/// The cheapest assignment of the rows so far, by shortest augmenting paths.
struct Assignment<'a> {
    costs: &'a [Vec<(usize, f64)>],
    /// The column of each row, and its cost.
    choices: Vec<(usize, f64)>,
    owners: Vec<Option<usize>>,
    /// Of the columns. With them, each row's choice is its cheapest.
    prices: Vec<f64>,
    /// During a search, the length of the path to each column, and the row and the cost of its last edge.
    paths: Vec<(f64, usize, f64)>,
}

impl<'a> Assignment<'a> {
    const UNREACHED: (f64, usize, f64) = (f64::INFINITY, 0, 0.0);

    fn new(costs: &'a [Vec<(usize, f64)>], columns: usize) -> Self {
        let (choices, paths) = (vec![(0, 0.0); costs.len()], vec![Self::UNREACHED; columns]);
        Self { costs, choices, owners: vec![None; columns], prices: vec![0.0; columns], paths }
    }

    /// Dijkstra's search for the nearest free column.
    fn augment(&mut self, root: usize) {
        let (mut queue, mut reached) = (BinaryHeap::new(), Vec::new());
        let (mut row, mut length, mut paid) = (root, 0.0, 0.0);
        let mut column = loop {
            for &(j, cost) in &self.costs[row] {
                let through: f64 = length + (cost + self.prices[j] - paid).max(0.0);
                if through < self.paths[j].0 {
                    self.paths[j] = (through, row, cost);
                    reached.push(j);
                    // The bits of numbers that are not negative sort as they do. Of equals, a free column ends the search.
                    queue.push(Reverse((through.to_bits(), self.owners[j].is_some(), j)));
                }
            }
            let mut nearest = std::iter::from_fn(|| queue.pop()).map(|entry| entry.0);
            let (_, _, j) =
                nearest.find(|&(bits, _, j)| bits == self.paths[j].0.to_bits()).expect("a row may stay single");
            length = self.paths[j].0;
            let Some(owner) = self.owners[j] else { break j };
            (row, paid) = (owner, self.choices[owner].1 + self.prices[j]);
        };
        loop {
            let (_, row, cost) = self.paths[column];
            self.owners[column] = Some(row);
            column = std::mem::replace(&mut self.choices[row], (column, cost)).0;
            if row == root {
                break;
            }
        }
        for j in reached {
            self.prices[j] += (length - std::mem::replace(&mut self.paths[j], Self::UNREACHED).0).max(0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The best product for the rows from `row` on, by trying every choice.
    fn best_product(sizes: &[[f64; 6]], row: usize, taken: u32) -> f64 {
        let free = (0..6).filter(|j| taken >> j & 1 == 0);
        let choices =
            sizes.get(row).map(|own| free.map(move |j| own[j] * best_product(sizes, row + 1, taken | 1 << j)));
        choices.map_or(1.0, |products| products.fold(0.0, f64::max))
    }

    #[test]
    fn the_pairing_has_the_largest_product() {
        for seed in 0..200 {
            let size = |i: usize, j: usize| (3.0 * ((seed * 31 + i * 7 + j * j * 13 + i * j) as f64).sin()).exp();
            let sizes: Vec<[f64; 6]> = (0..5).map(|i| std::array::from_fn(|j| size(i, j))).collect();
            let entries: Vec<_> = (0..30).map(|k| (k / 6, k % 6, sizes[k / 6][k % 6])).collect();
            let partners = choose_partners(5, 6, &entries);
            let product: f64 = partners.iter().zip(&sizes).map(|(j, row)| row[j.unwrap()]).product();
            assert!((product / best_product(&sizes, 0, 0) - 1.0).abs() < 1e-12, "seed {seed}");
        }
    }

    #[test]
    fn a_row_with_no_variable_left_stays_single() {
        let entries = [(0, 0, 5.0), (0, 1, 1.0), (1, 0, 1.0), (2, 0, 1.0), (3, 1, 0.0)];
        let partners = choose_partners(4, 2, &entries);
        assert_eq!((partners[0], partners[1].xor(partners[2]), partners[3]), (Some(1), Some(0), None));
    }
}
