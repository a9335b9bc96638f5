//! An order of elimination for a program that brings none. The factorisation does not pivot, so the order must keep
//! pivots away from zero as well as fill low.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;

use crate::factors::{OutOfMemory, upper_pattern};
use crate::problem::Shape;

/// The nodes of a graph, in an order of elimination that causes little fill.
pub fn minimum_degree(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Result<Vec<usize>, OutOfMemory> {
    let pattern = upper_pattern(nodes, edges)?;
    let scratch = amd::order_scratch::<u32>(nodes, pattern.row_idx().len());
    let mut scratch = MemBuffer::try_new(scratch).map_err(|_| OutOfMemory)?;
    let (mut order, mut inverse) = (vec![0u32; nodes], vec![0; nodes]);
    amd::order(&mut order, &mut inverse, pattern.as_ref(), Default::default(), MemStack::new(&mut scratch))?;
    Ok(order.into_iter().map(|node| node as usize).collect())
}

/// Minimum degree, with each row right after its partner. A variable with no partner, bounds or curvature gets its
/// pivot from the rows that have no partner either, so it comes right after those.
pub fn choose_order(shape: &Shape, is_free: impl Fn(usize) -> bool) -> Result<Vec<usize>, OutOfMemory> {
    let n = shape.variables;
    let mut lacks_pivot: Vec<bool> = (0..n).map(is_free).collect();
    let curved = shape.hessian.iter().filter(|(i, j)| i == j).map(|entry| entry.0);
    curved.chain(shape.partners.iter().flatten().copied()).for_each(|j| lacks_pivot[j] = false);
    // Each row joins the node of a variable, or has one of its own.
    let mut hosts = shape.partners.clone();
    for &(row, j) in shape.jacobian.iter().filter(|entry| lacks_pivot[entry.1]) {
        hosts[row].get_or_insert(j);
    }
    let mut count = n;
    let mut nodes: Vec<usize> = (0..n).collect();
    for host in hosts {
        nodes.push(host.unwrap_or(count));
        count += usize::from(host.is_none());
    }
    let jacobian = shape.jacobian.iter().map(|&(row, j)| (nodes[n + row], j));
    let mut turns = vec![0; count];
    minimum_degree(count, jacobian.chain(shape.curved_entries()))?
        .into_iter()
        .zip(0..)
        .for_each(|(node, turn)| turns[node] = turn);
    let mut order: Vec<usize> = (0..nodes.len()).collect();
    order.sort_by_key(|&unknown| (turns[nodes[unknown]], lacks_pivot.get(unknown) == Some(&true)));
    Ok(order)
}
