//! The solver's own processor time and memory as variables and scenarios grow. Each figure is also given for one unit of size,
//! as a ratio to that of the smallest size: 1 means linear growth. An argument sets the largest size.

#[path = "support/clock.rs"]
mod clock;
#[path = "support/heap.rs"]
mod heap;

use clock::cpu_seconds;
use ssqp::{Callbacks, Solver};

const ITERATIONS: i64 = 10;

fn target(scenario: u64, j: usize) -> f64 {
    let hash = (scenario ^ (j as u64) << 32).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (hash >> 40) as f64 / f64::from(1 << 23)
}

/// A pull toward the scenario's target, with a kink there.
fn recourse<'a>() -> Callbacks<'a> {
    Callbacks::new(|scenario, x, slope| {
        let term = |(j, entry): (usize, &mut f64)| {
            let miss = x[j] - target(scenario, j);
            *entry = miss + 0.1 * miss.signum();
            0.5 * miss * miss + 0.1 * miss.abs()
        };
        Ok(slope.iter_mut().enumerate().map(term).sum())
    })
}

fn finish(mut solver: Solver, mut callbacks: Callbacks) -> Solver {
    solver.set_int("max_iterations", ITERATIONS).unwrap();
    solver.solve(&mut callbacks).unwrap();
    solver
}

#[derive(Clone, Copy)]
enum Form {
    Hessian,
    QuasiNewton,
    AllLinking,
    Sampled,
}

/// A chain: x_j² + x_{j+1} ≤ 1.5 and 0 ≤ x ≤ 2, with f = Σ (x_j − target)²/2 and 20 linking variables.
fn chain(n: usize, form: Form) -> Solver {
    let mut solver = Solver::new(&vec![0.5; n]).unwrap();
    solver.set_bounds(&vec![0.0; n], &vec![2.0; n]).unwrap();
    let pattern: Vec<_> = (0..n - 1).flat_map(|j| [(j, j), (j, j + 1)]).collect();
    solver.set_constraints(&vec![f64::NEG_INFINITY; n - 1], &vec![1.5; n - 1], &pattern).unwrap();
    if !matches!(form, Form::AllLinking) {
        solver.set_linking_variables(&(0..n).step_by(n / 20).collect::<Vec<_>>()).unwrap();
    }
    if !matches!(form, Form::Sampled) {
        solver.set_scenario_list(20, None).unwrap();
    }
    let callbacks = recourse()
        .objective(|x, gradient| {
            gradient.iter_mut().enumerate().for_each(|(j, entry)| *entry = x[j] - target(99, j));
            Ok(gradient.iter().map(|entry| 0.5 * entry * entry).sum())
        })
        .constraints(|x, values, jacobian| {
            values.iter_mut().enumerate().for_each(|(j, value)| *value = x[j] * x[j] + x[j + 1]);
            let rows = jacobian.into_iter().flat_map(|entries| entries.chunks_mut(2));
            rows.zip(x).for_each(|(row, x)| row.copy_from_slice(&[2.0 * x, 1.0]));
            Ok(())
        });
    if matches!(form, Form::QuasiNewton) {
        return finish(solver, callbacks);
    }
    solver.set_hessian_pattern(&(0..n).map(|j| (j, j)).collect::<Vec<_>>()).unwrap();
    let callbacks = callbacks.hessian(|_, multipliers, values| {
        values.fill(1.0);
        values.iter_mut().zip(multipliers).for_each(|(value, multiplier)| *value += 2.0 * multiplier);
        Ok(())
    });
    finish(solver, callbacks)
}

fn list(count: usize) -> Solver {
    let mut solver = Solver::new(&[5.0; 10]).unwrap();
    solver.set_scenario_list(count, None).unwrap();
    finish(solver, recourse())
}

fn grow(title: &str, solve: impl Fn(usize) -> Solver) {
    println!("{title}");
    let mut smallest = None;
    let largest = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(usize::MAX);
    for size in [1_000, 10_000, 100_000].into_iter().filter(|&size| size <= largest) {
        let began = cpu_seconds();
        let (solver, bytes) = heap::peak(|| solve(size));
        let iterations = solver.history().len();
        let (milliseconds, megabytes) = (1e3 * (cpu_seconds() - began) / iterations as f64, 1e-6 * bytes as f64);
        let each = [milliseconds, megabytes].map(|figure| figure / size as f64);
        let first = *smallest.get_or_insert(each);
        let (time, memory) = (each[0] / first[0], each[1] / first[1]);
        println!(
            "  {size:>6}  {milliseconds:8.1} ms an iteration ({time:.2})  {megabytes:6.1} MB ({memory:.2})  {} after {iterations}",
            solver.status()
        );
    }
}

fn main() {
    grow("Scenarios in a list, with 10 variables", list);
    grow("Variables and constraints, with the caller's Hessian", |n| chain(n, Form::Hessian));
    grow("The same with sampled scenarios", |n| chain(n, Form::Sampled));
    grow("The same with quasi-Newton curvature", |n| chain(n, Form::QuasiNewton));
    grow("The same with every variable linking", |n| chain(n, Form::AllLinking));
}
