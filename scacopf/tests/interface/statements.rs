//! MATPOWER cases that need more than tables of numbers. The objectives are MATPOWER's own, from `runopf`.

use scacopf::input::read_case;

use crate::support::{
    Folder, TRIANGLE, VALLEY, VALLEY_PATH, assert_close, assert_refused, column, number, read_matpower,
};

const MAT: &[u8] = include_bytes!("../data/valley.mat");
pub const DC_LINE: &str = "mpc.dcline = [2 6 1 0 0 0 0 1 1 -50 50 -20 20 -20 20 0 0];";

fn valley_and(statements: &str) -> Folder {
    let folder = Folder::new();
    folder.write("valley.m", format!("{VALLEY}{statements}"));
    folder
}

#[test]
fn statements_edit_the_loads() {
    for (statements, expected) in [
        ("mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / 1e1;", &[0.0, 4.0, 2.0][..]),
        ("[~, ~, ~, ~, I, T, P] = idx_bus; mpc.bus(end, P) = I + T;", &[0.0, 40.0, 3.0]),
        ("pf = 0.6; mpc.bus(:, 3) = mpc.bus(:, 3) * sin(acos(pf));", &[0.0, 32.0, 16.0]),
        ("mpc.bus(mpc.bus(:, 3) > 30 | mpc.bus(:, 1) == 7, 3) = 1;", &[1.0, 1.0, 20.0]),
        ("k = find(~isinf(1 ./ mpc.bus(:, 3))); mpc.bus(k, 3) = [5 6];", &[0.0, 5.0, 6.0]),
        ("mpc.bus(1:2:end, 3) = (1:2)' .^ 2 .* max([3; 0], 2);", &[3.0, 40.0, 8.0]),
        ("mpc.bus(:, 3) = [1 2; 3 4; 5 6] * ones(2, 1);", &[3.0, 7.0, 11.0]),
        ("mpc.bus(7) = size(mpc.bus, 2) - sum(mpc.bus(:, 2));", &[7.0, 40.0, 20.0]),
        ("mpc.bus = [mpc.bus; 9, mpc.bus(3, 2:end)];", &[0.0, 40.0, 20.0, 20.0]),
        ("mpc.bus(4, :) = mpc.bus(2, :); mpc.bus(2, :) = [];", &[0.0, 20.0, 40.0]),
        ("old = mpc.bus; mpc.bus(:, 3) = 0; mpc.bus(1, 3) = old(2, 3);", &[40.0, 0.0, 0.0]),
        ("for k = 2:3, for j = 1:k, mpc.bus(k, 3) = mpc.bus(k, 3) + j; end, end", &[0.0, 43.0, 26.0]),
        ("if 0, x = 1; elseif [1 0], x = 2; else x = 3; end\nmpc.bus(1, 3) = x;", &[3.0, 40.0, 20.0]),
        ("if 2 > 1\n x = 1;\nelse\n if 1, x = 2; end\nend\nmpc.bus(1, 3) = x;", &[1.0, 40.0, 20.0]),
    ] {
        let buses = read_matpower(format!("{TRIANGLE}{statements}")).expect(statements).network.buses;
        assert_close(buses.iter().map(|bus| 50.0 * bus.load_p).collect::<Vec<_>>(), expected, 1e-13);
    }
}

#[test]
fn objectives_are_matpowers() {
    let ohms = "z = 220^2 / mpc.baseMVA; mpc.branch(:, 3:4) = mpc.branch(:, 3:4) * 484;
                mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / z;";
    let load = "mpc.gen(6, :) = [6 -20 -5 0 -5 1 100 1 0 -20]; mpc.gencost(6, :) = [2 0 0 3 0 100 0];";
    for (statements, expected) in [
        (ohms, 3581.18),
        ("mpc.branch(4, 11) = 0; mpc.bus(:, 3) = 1.05 * mpc.bus(:, 3);", 7232.36),
        (DC_LINE, 3441.18),
        (load, 2199.614),
        ("mpc.gen(1, PC1:QC2MAX) = [0 160 -60 80 -20 20];", 3581.18),
        ("mpc.gen(1:2, PC1:QC2MAX) = [1; 1] * [0 160 -60 80 -40 -35];", 3590.190),
        (
            "mpc.dcline = [6 2 1 0 0 0 0 1 1 -30 50 -20 20 -20 20 1 0.02]; mpc.dclinecost = [2 0 0 3 0.01 -1 0];",
            3488.612,
        ),
    ] {
        let result = valley_and(statements).json("solve valley.m --contingencies none", 0);
        assert_close([number(&result["objective"])], [expected], 5e-6);
    }
}

#[test]
fn a_solution_of_a_computed_case_or_a_dc_line_reads_back() {
    for statements in [DC_LINE, "mpc.gen(:, PG) = 2 * mpc.gen(:, PG); mpc.bus(:, PD) = 1.01 * mpc.bus(:, PD);"] {
        let folder = valley_and(statements);
        let found = folder.json("solve valley.m --contingencies none --solution solved.m", 0);
        let read_back = folder.json("evaluate solved.m solved.m --contingencies none", 0);
        assert_close(column(&read_back["generators"], "p_mw"), column(&found["generators"], "p_mw"), 1e-14);
        assert!(number(&read_back["base_violation"]) < 1e-6);
    }
}

#[test]
fn a_mat_file_is_the_case_that_was_saved() {
    let case = read_matpower(MAT).unwrap();
    assert_eq!((case.network, case.warnings), (read_case(VALLEY_PATH).unwrap().network, vec![]));
    for length in 14..MAT.len() {
        assert!(read_matpower(&MAT[..length]).is_err(), "accepted the first {length} bytes");
    }
}

#[test]
fn a_fault_in_a_mat_file_names_its_row() {
    let element = |kind: u32, data: &[u8]| {
        let padding = vec![0; data.len().next_multiple_of(8) - data.len()];
        [&kind.to_be_bytes(), &(data.len() as u32).to_be_bytes(), data, &padding].concat()
    };
    let matrix = |name: &str, [rows, columns]: [u8; 2], values: &[u8]| {
        let (class, sizes) = ([0, 0, 0, 6, 0, 0, 0, 0], [0, 0, 0, rows, 0, 0, 0, columns]);
        element(14, &[element(6, &class), element(5, &sizes), element(1, name.as_bytes()), element(2, values)].concat())
    };
    let tables = [
        matrix("baseMVA", [1, 1], &[100]),
        matrix("bus", [2, 13], &[1; 26]),
        matrix("gen", [0, 0], &[]),
        matrix("branch", [0, 0], &[]),
    ];
    let file = [format!("{:126}MI", "MATLAB 5.0 MAT-file").into_bytes(), tables.concat()].concat();
    assert_refused(read_matpower(file), None, "row 2 of `bus`: bus 1 is listed twice");
}

#[test]
fn an_export_of_pandapower_keeps_its_iron_losses_and_a_free_external_grid() {
    let export = "mpc.gencost = []; mpc.gen(1, 4:5) = 0; mpc.branch_g = [0 0.02 0]; mpc.svc = [];";
    let case = read_matpower(format!("{TRIANGLE}{export}")).unwrap();
    let transformer = &case.network.branches[1];
    assert_close([transformer.magnetising_g, transformer.end_g], [0.01 / 0.9025, 0.01], 1e-15);
    assert_eq!((case.network.generators[0].q.max, case.warnings.len()), (f64::INFINITY, 1));
    assert_refused(read_matpower(format!("{TRIANGLE}mpc.branch_x_asym = [0 1 0];")), 22, "an asymmetric branch");
}
