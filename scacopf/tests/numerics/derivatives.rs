//! Hand-written derivatives against central differences.

use scacopf::model::Grid;
use scacopf::network::{Capability, Convention, Cost, Line, Link, Network};
use scacopf::stage::{BaseProgram, ContingencyProgram, Cut, ExplicitBase, RecourseModel};
use scacopf::study::Penalties;
use ssqp_interior::problem::{Derivatives, Program, Shape, Values, Watched};

use crate::grids::{assert_all_near, estuary, outage, plain_opf, range};

const STEP: f64 = 1e-6;
const PENALTIES: Penalties = Penalties { mu: 30.0, linear: 7.0, quadratic: 11.0 };

/// Irregular numbers in ±1.
fn noise(count: usize, phase: f64) -> Vec<f64> {
    (0..count).map(|i| (phase + 7.3 * (i * i) as f64).sin()).collect()
}

/// A grid with every kind of term.
fn network() -> Network {
    let mut network = estuary().network;
    for (k, branch) in network.branches.iter_mut().enumerate() {
        (branch.tap, branch.shift, branch.charging) = (1.03, 0.02, 0.1);
        (branch.magnetising_g, branch.magnetising_b, branch.angle) = (0.01, -0.02, range(-0.4, 0.5));
        // Flows on both sides of where a limit's cone is rounded off.
        (branch.rating, branch.emergency_rating) = [(0.1, 90.0), (90.0, 0.1)][k % 2];
    }
    (network.buses[1].shunt_g, network.buses[1].shunt_b, network.buses[1].switched_b) = (0.1, 0.2, range(-1.0, 1.0));
    network.generators[0].p_cost = Cost::Polynomial(vec![1.0, 2.0, 3.0, 4.0]);
    network.generators[1].q_cost = Some(Cost::Polynomial(vec![0.0, -1.0, 5.0]));
    (network.buses[2].current_p, network.buses[2].current_q) = (0.3, -0.2);
    (network.branches[0].end_g, network.branches[0].end_b) = (0.03, 0.05);
    let line = |offset, slope| Line { offset, slope };
    network.generators[0].capability = Some(Capability { lower: line(-0.5, 0.2), upper: line(0.7, -0.3) });
    network.links.push(Link { from: 1, to: 2, delivery: line(-0.01, -0.9) });
    network
}

fn somewhere(grid: &Grid, variables: usize) -> Vec<f64> {
    let mut x: Vec<f64> = noise(variables, 1.0).iter().map(|value| 0.1 * value).collect();
    x[grid.v(0)..grid.p(0)].iter_mut().for_each(|voltage| *voltage += 1.0);
    x
}

/// `lagrangian` gives a value, its gradient, and its Hessian's entries in `pattern`.
fn check(x: &[f64], pattern: &[(usize, usize)], lagrangian: impl Fn(&[f64]) -> (f64, Vec<f64>, Vec<f64>)) {
    let (_, gradient, entries) = lagrangian(x);
    assert_eq!(entries.len(), pattern.len());
    let mut hessian = vec![vec![0.0; x.len()]; x.len()];
    for (&(i, j), entry) in pattern.iter().zip(entries) {
        hessian[i][j] += entry;
        hessian[j][i] = hessian[i][j];
    }
    for (j, column) in hessian.iter().enumerate() {
        let [ahead, behind] = [STEP, -STEP].map(|step| {
            let mut moved = x.to_vec();
            moved[j] += step;
            lagrangian(&moved)
        });
        assert_all_near(&[gradient[j]], &[(ahead.0 - behind.0) / (2.0 * STEP)], 1e-5);
        let bends: Vec<f64> = ahead.1.iter().zip(&behind.1).map(|(a, b)| (a - b) / (2.0 * STEP)).collect();
        assert_all_near(column, &bends, 1e-5);
    }
}

fn check_program(program: &dyn Program, shape: &Shape, x: &[f64]) {
    let (y, z) = (noise(shape.rows(), 2.0), noise(2 * shape.limits.len(), 3.0));
    check(x, &shape.hessian, |x| {
        let (mut values, mut derivatives) = (Values::new(shape), Derivatives::new(shape));
        program.values(x, &mut values);
        let applying = (0..shape.limits.len()).filter(|&limit| values.limits[limit][0].is_finite());
        derivatives.watched = applying.map(|limit| Watched::new(limit, [z[2 * limit], z[2 * limit + 1]])).collect();
        program.derivatives(x, &y, &mut derivatives);

        let mut value = values.objective + values.rows.iter().zip(&y).map(|(row, y)| row * y).sum::<f64>();
        let mut gradient = derivatives.gradient;
        for (&(row, column), entry) in shape.jacobian.iter().zip(&derivatives.jacobian) {
            gradient[column] += y[row] * entry;
        }
        for (watched, side) in derivatives.watched.iter().flat_map(|watched| [(watched, 0), (watched, 1)]) {
            value += watched.multipliers[side] * values.limits[watched.limit][side];
            for (&column, slope) in shape.limits[watched.limit].iter().zip(watched.gradients[side]) {
                gradient[column] += watched.multipliers[side] * slope;
            }
        }
        (value, gradient, derivatives.hessian)
    });
}

#[test]
fn of_a_contingency() {
    let network = network();
    let (grid, dispatch) = (Grid::new(&network), plain_opf(&estuary().network).point.p);
    let shape = ContingencyProgram::shape(&grid);
    for lost in [outage(&[], &[]), outage(&[1], &[0])] {
        let program = ContingencyProgram::new(&grid, &lost, &dispatch, PENALTIES);
        check_program(&program, &shape, &somewhere(&grid, shape.variables));
    }
}

#[test]
fn of_the_master_problem() {
    let network = network();
    let grid = Grid::new(&network);
    for (linking, faint) in [(grid.outputs(), None), (grid.links(), None), (grid.links(), Some(0.1))] {
        let [centre, linear, first, mut second] = [4.0, 5.0, 6.0, 7.0].map(|phase| noise(linking.len(), phase));
        second.iter_mut().step_by(3).for_each(|slope| *slope = 0.0);
        let cuts = vec![Cut { offset: 1.0, slope: &first }, Cut { offset: -2.0, slope: &second }];
        let model = RecourseModel { centre: &centre, alpha: 3.0, linear: &linear, epigraphs: vec![cuts], faint };
        let program = BaseProgram::new(&grid, &model, 0.01, PENALTIES.price());
        let shape = program.shape();
        check_program(&program, &shape, &somewhere(&grid, shape.variables));
    }
}

#[test]
fn the_angles_follow_from_the_flows() {
    let network = network();
    let grid = Grid::new(&network);
    let mut x = somewhere(&grid, grid.variables());
    let reference = x[network.buses.iter().position(|bus| bus.is_reference).unwrap()];
    x[..grid.v(0)].iter_mut().for_each(|angle| *angle -= reference);
    assert_all_near(&grid.variables_at(&grid.links_at(&x)), &x, 1e-13);
}

#[test]
fn of_the_first_stage() {
    for convention in [Convention::Go, Convention::Matpower] {
        let network = Network { convention, ..network() };
        let grid = Grid::new(&network);
        let base = ExplicitBase::new(&grid, PENALTIES);
        let multipliers = noise(base.constraint_count(), 8.0);
        check(&base.extend(&somewhere(&grid, grid.variables())), &base.hessian_pattern(), |x| {
            let (mut value, mut gradient) = base.objective(x);
            value += base.constraints(x).iter().zip(&multipliers).map(|(c, y)| c * y).sum::<f64>();
            for ((row, column), entry) in base.jacobian_pattern().into_iter().zip(base.jacobian(x)) {
                gradient[column] += multipliers[row] * entry;
            }
            (value, gradient, base.hessian(x, &multipliers))
        });
    }
}
