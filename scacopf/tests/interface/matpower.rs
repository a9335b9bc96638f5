use std::f64::consts::PI;

use scacopf::input::{Case, InputError, MAX_RECORDS};
use scacopf::network::{Convention, Cost, Limits};

use crate::support::{TRIANGLE, assert_close, assert_refused, assert_warned, edit, read_matpower};

const OPEN: Limits = Limits { min: f64::NEG_INFINITY, max: f64::INFINITY };

#[track_caller]
fn edited(old: &str, new: &str) -> Result<Case, InputError> {
    read_matpower(edit(TRIANGLE, old, new))
}

/// The statement is on line 22.
fn followed_by(statement: &str) -> Result<Case, InputError> {
    read_matpower(format!("{TRIANGLE}{statement}\n"))
}

#[track_caller]
fn assert_same_as_plain(case: Result<Case, InputError>) {
    let case = case.unwrap();
    assert_eq!((case.network, case.warnings), (read_matpower(TRIANGLE).unwrap().network, vec![]));
}

#[test]
fn tables_become_per_unit_and_radians() {
    let network = read_matpower(TRIANGLE).unwrap().network;
    assert_eq!((network.convention, network.base_mva), (Convention::Matpower, 50.0));
    let buses: Vec<_> = network.buses.iter().map(|bus| (bus.number, bus.is_reference)).collect();
    assert_eq!(buses, [(7, true), (2, false), (5, false)]);
    let bus = &network.buses[1];
    assert_eq!([bus.load_p, bus.load_q, bus.shunt_g, bus.shunt_b], [0.8, 0.2, 0.02, -0.04]);
    assert_eq!([bus.voltage, bus.emergency_voltage], [Limits { min: 0.95, max: 1.05 }; 2]);

    let [first, second] = &network.generators[..] else { panic!() };
    assert_eq!((first.p, first.q), (Limits { min: 0.2, max: 2.0 }, Limits { min: -0.4, max: 0.6 }));
    assert_eq!((second.bus, &*second.id, first.participation / second.participation), (2, "2", 2.0));
    assert_eq!(first.p_cost, Cost::Polynomial(vec![7.0, 500.0, 1250.0]));
    assert_eq!(second.p_cost, Cost::Piecewise(vec![(0.0, 0.0), (0.5, 500.0), (1.0, 1500.0)]));

    let [line, transformer, last] = &network.branches[..] else { panic!() };
    assert_close([line.g, line.b, line.charging, line.tap], [12.0, -16.0, 0.02, 1.0], 1e-14);
    assert_close([line.angle.min, line.angle.max, transformer.shift], [-PI / 6.0, PI / 4.0, PI / 2.0], 1e-14);
    assert_eq!((transformer.tap, transformer.angle, last.angle), (0.95, OPEN, OPEN));
    let ratings = [line, transformer, last].map(|branch| (branch.rating, branch.emergency_rating));
    assert_eq!(ratings, [(2.0, 2.4), (f64::INFINITY, f64::INFINITY), (1.5, 1.5)]);
}

#[test]
fn spelling_does_not_matter() {
    for row in [
        "2,1,40,10,1,-2,1,1,0,230,1,1.05,0.95,;",
        "\t2\t1\t4e1\t1.0D+1\t+1\t-2.\t1\t1\t0\t230\t1\t1.05\t.95 % no semicolon ];",
        "2 1 40 10 1 ... goes on\n -2 1 1 0 230 1...\n1.05 0.95;",
        "2 1 120/3 2*(7 -2) 3 - 2 -2^2/2 1 1 0 230 1 1.05 0.95;",
        "2 1 sqrt(1600) mpc.baseMVA/5 2^-1*2 1-3 1 1 NaN 230 1 1.05 0.95;",
        "%{\n9 9;\n  %{\n%}\n9 9 ];\n%}\n# 9 9\n\n2 1 40 10 1 -2 1 1 0 230 1 1.05 0.95;",
    ] {
        assert_same_as_plain(edited("2 1 40 10 1 -2 1 1 0 230 1 1.05 0.95;", row));
    }
    assert_same_as_plain(read_matpower(TRIANGLE.replace("mpc", "grid_2")));
    assert_same_as_plain(read_matpower(TRIANGLE.replace(";\n", "; ").replace("[\n", "[")));
    assert_same_as_plain(edited("function mpc = triangle", "clear; clc\nmpc = struct();"));
    assert_same_as_plain(edited("mpc.baseMVA = 50;", "half = 25; define_constants, mpc.baseMVA = 2 * half;"));
    assert_same_as_plain(read_matpower(edit(TRIANGLE, "mpc.gen =", "units =") + "mpc.gen = units;"));
}

#[test]
fn what_leaves_the_tables_alone_is_passed_over() {
    for statement in [
        "mpc.bus_name = {'50% [';\n 'it''s; }'; \"mpc.bus = [\"};",
        "mpc.bus_name{2} = 'two';",
        "[PQ, PV, ...\n REF] = idx_bus; kV = mpc.bus(1, 10)' * 1e3;",
        "mpc.dcline = [7 2 0 10 9];\nmpc.storage = [];\nmpc.A = [];",
        "fixed = 0;\nif fixed\n for k = 1:2\n mpc.gen(k, end) = 0;\n end\nend",
        "other.bus = [1 2 3];",
        "return\nmpc.bus = [];",
        "end\nfunction y = helper(x)\ny = x;\nend",
    ] {
        assert_same_as_plain(followed_by(statement));
    }
    assert_warned(&followed_by("mpc.reserves.req = 25;").unwrap(), "line 22: the field `reserves` is ignored");
}

#[test]
fn version_1_has_loose_variables_and_no_angle_limits() {
    let loose =
        edit(TRIANGLE, "mpc = triangle\nmpc.version = '2';", "[baseMVA, bus, gen, branch, areas, gencost] = old");
    let loose = loose.replace("mpc.", "");
    let mut expected = read_matpower(TRIANGLE).unwrap().network;
    expected.branches[0].angle = OPEN;
    for results in ["", " 40 5 -39 -4", " 40 5 -39 -4 0 0"] {
        let text = [" -30 45;", " 0 0;\n5 7", " -360 360;"].iter().fold(loose.clone(), |text, limits| {
            edit(&text, limits, &format!("{results}{}", &limits[limits.find(';').unwrap()..]))
        });
        assert_eq!(read_matpower(text).unwrap().network, expected);
    }
}

#[test]
fn a_single_zero_angle_limit_is_a_limit() {
    let angle = edited("-30 45", "0 360").unwrap().network.branches[0].angle;
    assert_eq!(angle, Limits { min: 0.0, max: f64::INFINITY });
}

#[test]
fn infinite_limits_leave_shares_finite() {
    let generator = &edited("30 -20 1 100 1 100", "Inf -Inf 1 100 1 inf").unwrap().network.generators[0];
    assert_eq!((generator.q, generator.p.max), (OPEN, f64::INFINITY));
    assert_close([generator.participation], [1.2], 1e-14);
}

#[test]
fn elements_out_of_service_are_left_out_and_keep_their_rows() {
    let text =
        edit(&edit(TRIANGLE, "100 1 100 10", "100 0 100 999"), "0.03 0.04 0.02 100 0 120 0 0 1", "0 0 0 0 0 0 0 0 0");
    let network = read_matpower(text).unwrap().network;
    assert_eq!(network.generators.iter().map(|generator| &generator.id).collect::<Vec<_>>(), ["2"]);
    assert_eq!(network.branches.iter().map(|branch| &branch.id).collect::<Vec<_>>(), ["2", "3"]);
    assert!(matches!(network.generators[0].p_cost, Cost::Piecewise(_)));
}

#[test]
fn an_isolated_bus_takes_its_elements_with_it() {
    let case = edited("5 2 20", "5 4 20").unwrap();
    assert_eq!([case.network.buses.len(), case.network.generators.len(), case.network.branches.len()], [2, 1, 1]);
    assert_eq!(case.warnings.len(), 3);
    assert!(case.warnings[2].ends_with("branch 2 is left out, since it ends at an isolated bus (and 1 more like it)"));
}

#[test]
fn further_cost_rows_price_reactive_power() {
    let generators = edited("1500;", "1500;\n2 0 0 2 3 0;\n2 0 0 0;").unwrap().network.generators;
    assert_eq!(generators[0].q_cost, Some(Cost::Polynomial(vec![0.0, 150.0])));
    assert_eq!(generators[1].q_cost, Some(Cost::Polynomial(vec![0.0])));
}

#[test]
fn only_zeros_may_pad_a_cost_unremarked() {
    assert_same_as_plain(edited("0.5 10 7;", "0.5 10 7 0 0 0;"));
    assert_warned(&edited("0.5 10 7;", "0,5 10 7;").unwrap(), "line 19: this cost has more parameters than NCOST");
}

#[test]
fn a_cost_may_be_nonconvex_only_by_rounding() {
    let cost = &edited("25 500", "25 750.01").unwrap().network.generators[1].p_cost;
    assert_eq!(*cost, Cost::Piecewise(vec![(0.0, 0.0), (1.0, 1500.0)]));
    assert_refused(
        edited("25 500", "25 760"),
        20,
        "nonconvex piecewise-linear cost is not supported: its slope falls at 25",
    );
}

#[test]
fn outputs_are_coupled_only_where_matpower_couples_them() {
    let with_curve = |curve| read_matpower(edit(&edit(TRIANGLE, "100 10;", curve), "50 0;", "50 0 0 0 0 0 0 0;"));
    assert_same_as_plain(with_curve("100 10 0 100 -40 50 -20 30;"));
    let generator = &with_curve("100 10 0 100 -40 50 -10 0;").unwrap().network.generators[0];
    let ranges = [0.4, 2.0].map(|p| generator.q_range(p)).map(|range| [range.min, range.max]);
    assert_close(ranges.concat(), [-0.4, 0.6, -0.2, 0.0], 1e-14);
    assert_refused(with_curve("100 10 0 100 50 -40 30 -20;"), 10, "allows no output");

    let load = |row| edited("5 0 0 25 -25 1 100 1 50 0", row).unwrap();
    let range = load("5 -10 -2 0 -4 1 100 1 0 -20").network.generators[1].q_range(-0.1);
    assert_close([range.min, range.max], [-0.02; 2], 1e-14);
    assert_warned(&load("5 -10 1 4 -4 1 100 1 0 -20"), "free power factor");
    let generator = &load("5 -10 0 0 0 1 100 1 0 -20").network.generators[1];
    assert_eq!((generator.p.min, generator.participation, generator.capability), (-0.4, 0.0, None));
}

#[test]
fn what_cannot_be_modelled_is_refused_by_name() {
    for (statement, cause) in [
        ("mpc.('gen') = [];", "changes a table"),
        ("mpc.baseMVA *= 2;", "changes a table"),
        ("mpc = scale_load(2, mpc);", "`mpc = scale_load(2, mpc);`"),
        ("[mpc, ok] = tweak(mpc);", "MATLAB statement"),
        ("mpc.bus(:, 3) = [1 2];", "sizes 3 by 1 and 1 by 2 do not agree"),
        ("mpc.bus(:, 3) = mpc.bus(4, 3);", "a table of 3 by 13 has no element (4, 3)"),
        ("mpc.bus(0, 3) = 1;", "0 is no index"),
        ("mpc.bus(:, 3) = rand(3, 1);", "the function `rand` is unknown"),
        ("mpc.bus(:, 3) = winter * 2;", "found `winter`"),
        ("mpc.bus(1e6, 25) = 1;", "more work than the limit"),
        ("while 1, mpc.baseMVA = 1; end", "`while 1"),
        ("if exist('x'), mpc.baseMVA = 1; end", "`if exist"),
        ("if 1, mpc.baseMVA = 1;", "has no `end`"),
        ("for k = 1:1e3, for j = 1:1e3, x = k; end, end", "than the limit"),
        ("mpc.dcline = [7 2 1 10];", "the row ends before PMIN"),
        ("winter_loads", "`winter_loads`"),
        ("mpc.busdc = [1 1 0];", "DC grid"),
        ("mpc.storage = [7 0 0 20 100 50 70 0.8 0.9 100 -50 70 0.1 0 0 0 1];", "storage unit"),
        ("mpc.switch = [7 2 0 0 1 100 1];", "switch in service"),
        ("mpc.A = sparse(1, 2, 3);", "user-defined constraint"),
    ] {
        assert_refused(followed_by(statement), 22, cause);
    }
}

#[test]
fn bad_data_is_refused_with_line_and_cause() {
    for (old, new, line, cause) in [
        ("baseMVA = 50", "baseMVA = 0", 3, "baseMVA"),
        ("2 1 40 10", "2 1 40", 6, "has 12 columns but that on line 5 has 13"),
        ("2 1 40 10", "2 1 40,5 10", 6, "has 14 columns"),
        ("2 1 40 10", "2 1 4O 10", 6, "expected a number but found `4O`"),
        ("2 1 40 10", "2 1 NaN 10", 6, "PD (column 3) is NaN"),
        ("2 1 40 10", "7 1 40 10", 6, "bus 7 is listed twice"),
        ("2 1 40 10", "2.5 1 40 10", 6, "whole number"),
        ("2 1 40 10", "2 5 40 10", 6, "BUS_TYPE"),
        ("1.05 0.95", "0.95 1.05", 6, "VMIN (1.05) is above VMAX (0.95)"),
        ("7 0 0 30", "8 0 0 30", 10, "bus 8 (GEN_BUS) is not in `bus`"),
        ("100 10;", "10 100;", 10, "PMIN (100) is above PMAX (10)"),
        ("0.03 0.04", "0 0", 14, "zero impedance"),
        ("0.02 100", "0.02 -100", 14, "RATE_A"),
        ("7 2 0.03", "7 7 0.03", 14, "joins bus 7 to itself"),
        ("2 0 0 3 0.5 10 7;\n", "", 18, "`gencost` has 1 rows"),
        ("2 0 0 3 0.5", "3 0 0 3 0.5", 19, "MODEL"),
        ("2 0 0 3 0.5", "2 0 0 1e15 0.5", 19, "the row ends before a cost parameter"),
        ("25 500 50", "55 500 50", 20, "outputs fall from 55 to 50"),
        ("1500;\n];", "1500;", 18, "this `[` is never closed"),
    ] {
        assert_refused(edited(old, new), line, cause);
    }
    assert_refused(read_matpower(TRIANGLE.replace("100 1 ", "100 0 ")), 9, "no generator is in service");
    assert_refused(read_matpower("bus,kind\n1,3\n"), 1, "does not begin a MATPOWER case");
    assert_refused(read_matpower(""), None, "has no `bus`");
}

#[test]
fn limits_on_size_are_enforced() {
    let rows = format!("mpc.bus = [{}];", "1;".repeat(MAX_RECORDS + 1));
    assert_refused(followed_by(&rows), 22, "than the limit of 1000000");
    assert_refused(followed_by(&format!("mpc.bus = [{}1];", "-".repeat(100_000))), 22, "nested too deeply");
}
