//! Scenarios with no solution, risk and a proven bound, against answers in closed form.

use ssqp::{Callbacks, Infeasible, Solver, Status};

/// Minimise x₀ + 2 x₁ + R, where scenario k has a solution only in the unit disc about (0.1 k, 0), and costs k there.
fn discs(start: [f64; 2], count: usize) -> (Solver, Callbacks<'static>) {
    let mut solver = Solver::new(&start).unwrap();
    solver.set_scenario_list(count, None).unwrap();
    solver.set_int("feasibility_cuts", 1).unwrap();
    let callbacks = Callbacks::new(|k, x, slope| {
        let offset = [x[0] - 0.1 * k as f64, x[1]];
        let beyond = offset[0] * offset[0] + offset[1] * offset[1] - 1.0;
        slope.copy_from_slice(&offset.map(|entry| if beyond > 0.0 { 2.0 * entry } else { 0.0 }));
        if beyond > 0.0 { Err(Infeasible(beyond).into()) } else { Ok(k as f64) }
    });
    let callbacks = callbacks.objective(|x, gradient| {
        gradient.copy_from_slice(&[1.0, 2.0]);
        Ok(x[0] + 2.0 * x[1])
    });
    (solver, callbacks)
}

#[test]
fn a_curved_wall_is_followed_to_the_optimum_which_the_bound_does_not_pass() {
    // The last disc binds. The mean of R is 3.5, and the mean of its worst quarter 6.5.
    let optimum = 0.7 - 5f64.sqrt() + 0.5 * (3.5 + 6.5);
    for (start, convex) in [([0.3, 0.0], 0), ([0.3, 0.0], 1), ([5.0, 5.0], 0), ([5.0, 5.0], 1)] {
        let (mut solver, mut callbacks) = discs(start, 8);
        solver.set_int("convex", convex).unwrap();
        solver.set_real("cvar_weight", 0.5).unwrap();
        solver.set_real("cvar_level", 0.75).unwrap();
        assert_eq!(solver.solve(&mut callbacks), Ok(Status::Converged), "{start:?} {convex}");
        let last = solver.history().last().unwrap();
        assert!((0.0..1e-5).contains(&(last.objective.value - optimum)), "{last:?}");
        assert!(convex == 0 || (0.0..1e-4).contains(&(optimum - last.lower_bound)), "{last:?}");
        assert!((last.mean - 3.5).abs() + (last.value_at_risk - 5.0).abs() + (last.cvar - 6.5).abs() < 1e-12);
    }
}

#[test]
fn scenarios_that_conflict_are_named() {
    let (mut solver, mut callbacks) = discs([0.0, 0.5], 31);
    assert_eq!(solver.solve(&mut callbacks), Ok(Status::Infeasible));
    let named: Vec<u32> = solver.message().split([' ', ',']).filter_map(|word| word.parse().ok()).collect();
    assert!(named[named.len() - 1] - named[0] >= 20, "discs less than 2 apart meet: {}", solver.message());
}

#[test]
fn a_checkpoint_keeps_walls_risk_and_the_bound() {
    let described = || {
        let (mut solver, _) = discs([5.0, 5.0], 8);
        solver.set_int("convex", 1).unwrap();
        solver.set_real("cvar_weight", 0.5).unwrap();
        solver
    };
    let (mut unbroken, mut resumed, mut callbacks) = (described(), described(), discs([0.0; 2], 8).1);
    unbroken.solve(&mut callbacks).unwrap();
    while resumed.step(&mut callbacks) == Ok(Status::Running) {
        let saved = resumed.save();
        resumed = discs([5.0, 5.0], 8).0;
        resumed.load(&saved).unwrap();
    }
    assert_eq!(format!("{:?}", (resumed.x(), resumed.history())), format!("{:?}", (unbroken.x(), unbroken.history())));
}
