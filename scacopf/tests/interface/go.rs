use std::fs;

use scacopf::input::{Case, InputError, Outages, Reading, read_case, read_case_as, read_case_with};
use scacopf::network::{Convention, Cost, Limits};

use crate::support::{ESTUARY_PATH, Folder, assert_close, assert_refused, assert_warned, number};

#[track_caller]
fn edited(extension: &str, old: &str, new: &str) -> Result<Case, InputError> {
    Folder::new().edit(&format!("case.{extension}"), old, new).case()
}

/// With `records` at the end of a section of the RAW file.
#[track_caller]
fn with_records(section: &str, records: &str) -> Result<Case, InputError> {
    edited("raw", &format!("0 / end of {section}"), &format!("{records}\n0"))
}

#[track_caller]
fn assert_same_as_plain(case: &Case) {
    let plain = read_case(ESTUARY_PATH).unwrap();
    assert_eq!((&case.network, &case.contingencies), (&plain.network, &plain.contingencies));
}

#[test]
fn records_become_per_unit_and_radians() {
    let Case { network, warnings, .. } = read_case(ESTUARY_PATH).unwrap();
    assert_eq!((network.convention, warnings), (Convention::Go, vec![]));
    let buses: Vec<_> = network.buses.iter().map(|bus| (bus.number, bus.area)).collect();
    assert_eq!(buses, [(10, 1), (20, 1), (30, 1), (50, 2), (40, 1)]);
    let [.., quay, marsh, town] = &network.buses[..] else { panic!() };
    assert_close([town.load_p, town.load_q, quay.shunt_g, quay.shunt_b], [0.4, 0.1, 0.005, 0.06], 1e-14);
    assert_eq!(town.switched_b, Limits { min: -0.03, max: 0.08 });
    assert_eq!(
        [marsh.voltage, marsh.emergency_voltage],
        [Limits { min: 0.94, max: 1.06 }, Limits { min: 0.91, max: 1.09 }]
    );

    let units: Vec<_> = network.generators.iter().map(|unit| (unit.bus, &*unit.id, unit.participation)).collect();
    assert_eq!(units, [(0, "1", 3.0), (2, "A", 2.0), (3, "1", 0.5)]);
    let unit = &network.generators[1];
    assert_eq!([unit.p, unit.q], [Limits { min: 0.05, max: 1.4 }, Limits { min: -0.3, max: 0.6 }]);
    assert_eq!(unit.p_cost, Cost::Piecewise(vec![(0.05, 300.0), (0.6, 2500.0), (1.4, 6500.0)]));

    let [_, _, line, _, transformer, other] = &network.branches[..] else { panic!() };
    assert_close(
        [line.g, line.b, line.charging, line.rating, line.emergency_rating],
        [12.0, -16.0, 0.01, 0.6, 0.7],
        1e-14,
    );
    assert_close([transformer.b, transformer.tap, transformer.shift.to_degrees()], [-8.0, 0.98, 2.0], 1e-14);
    assert_eq!(
        [transformer.magnetising_g, transformer.magnetising_b, transformer.emergency_rating],
        [0.001, -0.004, 0.6]
    );
    assert_eq!((line.limits_current, transformer.limits_current, other.tap), (true, false, 1.0));
}

#[test]
fn spelling_does_not_matter() {
    for (extension, old, new) in [
        ("raw", "Estuary\n0 is a title here, and closes nothing", "\n"),
        ("raw", "Estuary\n0 is a title here, and closes nothing\n", ""),
        ("raw", "Estuary", "2019, winter, 3"),
        ("raw", "'QUAY'", "'O'NEIL, 3/4'"),
        ("raw", "'QUAY'", "\"QUAY, 'OLD'\""),
        ("raw", "20,'1 ',1,1,1,20.0,5.0,0,0,0,0,1,1,0", "  20 '1 ' 1 1 1\t2.0D1 5.0 / short, with blanks"),
        ("raw", "20,'1 ',1,1,1,20.0,5.0,0,0,0,0,1,1,0", "20 '1 ',,,,20.0,5.0"),
        ("raw", "'QUAY'", "NORTH QUAY 2"),
        ("raw", "10,20,'1 '", "10,-20,"),
        ("raw", "30,'A '", "30,\" 'A' \""),
        ("raw", "'T2',1,1,1", "'T2',3,2,2"),
        ("raw", "0 / end of loads", "0 END OF LOADS, BEGIN SHUNTS\n@! I, ID"),
        ("raw", "0 / end of GNE devices\n0 / end of induction machines\nQ\n", ""),
        ("raw", "0 / end of switched shunts", "q"),
        ("rop", "30, A,", "30,'a ',"),
        ("rop", "0 / end of piecewise-quadratic costs\n0 / end of polynomial costs\n", ""),
        ("inl", "30, B, 4.0, 0.4, 0.0, 1.0, 0.0\n", ""),
        ("inl", "0.5, 0.0\n0\n", "0.5"),
    ] {
        let case = edited(extension, old, new).unwrap();
        assert_same_as_plain(&case);
        assert_eq!(case.warnings, [""; 0], "{new}");
    }
}

#[test]
fn blank_lines_and_line_ends_do_not_matter() {
    for line_end in ["\r\n", "\r", "\n\n", "\r\r\n", " \n\t\n\n"] {
        let folder = Folder::new();
        for name in ["case.raw", "case.rop", "case.inl", "case.con"] {
            folder.write(name, format!("\n{}", folder.read(name)).replace('\n', line_end));
        }
        assert_same_as_plain(&folder.case().unwrap());
    }
}

#[test]
fn files_are_found_by_extension() {
    let folder = Folder::new();
    for (old, new) in [("case.raw", "Winter.RAW"), ("case.rop", "costs.Rop"), ("case.con", "winter.CON")] {
        fs::rename(folder.path(old), folder.path(new)).unwrap();
    }
    folder.write("._Winter.RAW", [0, 5, 22, 7]);
    folder.write("summer.con", "END");
    assert_same_as_plain(&folder.case().unwrap());

    folder.write("summer.raw", "");
    assert_refused(folder.case(), None, "several .raw files");
    assert_same_as_plain(&read_case(folder.path("Winter.RAW")).unwrap());
}

#[test]
fn only_the_files_that_are_needed_must_exist() {
    let folder = Folder::new();
    fs::remove_file(folder.path("case.con")).unwrap();
    assert_refused(folder.case(), None, "no .con file");
    assert_eq!(read_case_with(&folder.path(""), Outages::None).unwrap().contingencies, []);
    fs::remove_file(folder.path("case.rop")).unwrap();
    assert_warned(&folder.case().unwrap(), "has no costs");
}

#[test]
fn polynomial_costs_come_with_an_empty_inl() {
    let folder = Folder::new().edit("case.rop", "2, 1, 9", "1, 1, 9");
    let folder = folder.edit("case.rop", "0 / end of polynomial", "9, 'POLY', 5, 20, 0.5, 0, 0\n0 /");
    folder.write("case.inl", "");
    let case = folder.case().unwrap();
    assert_eq!(case.network.generators[2].p_cost, Cost::Polynomial(vec![5.0, 2000.0, 5000.0]));
    assert_eq!(case.network.generators.iter().map(|unit| unit.participation).collect::<Vec<_>>(), [1.8, 1.4, 0.5]);
    assert_warned(&case, "in proportion to their maximum output");
    assert_refused(folder.edit("case.rop", "0.5, 0, 0", "0.5, 1, 2").case(), 32, "exponential term");
}

#[test]
fn what_is_ignored_is_reported() {
    for (case, warning) in [
        (edited("raw", "33,0,0,0,0", "33,4,0,0,0"), "impedance correction that the file lacks"),
        (edited("raw", "1.05,0.95,1.10,0.90", "1.05,0.95"), "lacks voltage limits"),
        (with_records("two-terminal", "'DC',0,5\n0,1\n0,1"), "DC line is out of service"),
        (with_records("multi-terminal", "'0',1,1,1,0\n20\n1\n1"), "multi-terminal DC line is out of service"),
        (with_records("lines", "20,20,1,0.1,0.1,0,9,9,9"), "joins a bus to itself"),
        (edited("raw", "70.0,-50.0", "70.0   -50.0"), "two numbers that only blanks part"),
        (edited("rop", "0 / end of reserves", "10, 1, 5, 50\n0"), "generator reserve record is ignored"),
        (
            edited("inl", "50, 1,", "60, 1, 4, 1, 0, 1, 0\n50, 1,"),
            "line 4: this record is for a generator that the RAW",
        ),
    ] {
        let case = case.unwrap();
        assert_same_as_plain(&case);
        assert_warned(&case, warning);
    }
}

#[test]
fn a_repeated_key_replaces_the_earlier_record() {
    let case = with_records("loads", "20,1,1,1,1,33.0,5.0").unwrap();
    assert_eq!(case.network.buses[1].load_p, 0.33);
    assert_warned(&case, "line 15: this load record is a duplicate");
}

fn literal(folder: &Folder) -> Case {
    read_case_as(&folder.path(""), Reading { literal: true, ..Reading::default() }).unwrap()
}

#[test]
fn a_zero_rating_is_no_limit_or_the_normal_one() {
    let open = f64::INFINITY;
    for (ratings, expected, literally) in [
        ("90.0,0,0", (0.9, 0.9), (0.9, 0.0)),
        ("0,0,95.0", (open, 0.95), (0.0, 0.95)),
        (",,", (open, open), (0.0, 0.0)),
    ] {
        let folder = Folder::new().edit("case.raw", "90.0,92.0,95.0", ratings);
        for (case, expected) in [(folder.case().unwrap(), expected), (literal(&folder), literally)] {
            assert_eq!((case.network.branches[0].rating, case.network.branches[0].emergency_rating), expected);
            assert_warned(&case, "rating of 0");
        }
    }
}

#[test]
fn the_literal_reading_ignores_what_the_evaluator_does() {
    for (old, new, warning) in [
        ("20.0,5.0,0,0", "20.0,5.0,3,0", "case.raw, line 10: the load at bus 20 has constant-current"),
        ("95.0,0,0", "95.0,0,0.1", "end shunts"),
    ] {
        let folder = Folder::new().edit("case.raw", old, new);
        assert_same_as_plain(&literal(&folder));
        assert_warned(&literal(&folder), warning);
        assert_ne!(folder.case().unwrap().network, literal(&folder).network);
        assert_warned(&folder.case().unwrap(), warning);
    }
}

/// 1,700.92 is the cost of the case without bus 60. There the evaluator's prices for 12 MW and 3 Mvar come to
/// 52,000 and 7,000, at half weight.
#[test]
fn a_disconnected_bus_counts_only_in_the_evaluators_score() {
    let bus = "60,'OLD PIT',33.0,4,1,1,1,1.0,0.0,1.05,0.95,1.10,0.90\n0 / end of buses\n60,'1 ',1,1,1,12.0,3.0";
    let folder = Folder::new().edit("case.raw", "0 / end of buses", bus);
    assert_warned(&folder.case().unwrap(), "what is at bus 60 is left out");
    let result = folder.json("solve . --contingencies none", 0);
    assert_close(
        [number(&result["objective"]), number(&result["go_score"]["base_penalty"])],
        [1700.92, 29_500.0],
        1e-5,
    );
    assert_close(
        [number(&folder.json("solve . --contingencies none --literal-raw", 0)["objective"])],
        [85_700.92],
        1e-6,
    );
}

#[test]
fn a_checkpoint_of_the_literal_reading_resumes_with_it() {
    let folder = Folder::new().edit("case.raw", "90.0,92.0,95.0", "90.0,0,0");
    let expected = folder.json("solve . --literal-raw", 0)["objective"].clone();
    folder.run("solve . --literal-raw --max-iterations 1 --checkpoint state", 1);
    assert_eq!(folder.json("solve . --resume state", 0)["objective"], expected);
}

#[test]
fn what_cannot_be_modelled_is_refused_by_name() {
    for (case, line, cause) in [
        (edited("raw", "100.0, 33,", "100.0, 30,"), 1, "RAW version `30` is not supported"),
        (edited("raw", ", 33, 0, 0, 50.0", ""), 1, "states no version"),
        (edited("raw", "0, 100.0", "1, 100.0"), 1, "change case"),
        (with_records("multi-terminal", "'DC',1,1,1,2\n20\n1\n1"), 43, "multi-terminal DC line is in service"),
        (with_records("FACTS", "'F',20,0,1"), 48, "FACTS device is in service"),
        (with_records("GNE", "'G','MODEL',1,20"), 51, "GNE device"),
        (with_records("induction", "20,'1',1"), 52, "induction machine is in service"),
        (edited("rop", "2, 1, 9", "3, 1, 9"), 13, "cost type 3"),
        (edited("rop", "100, 1000", "100, 2000"), 18, "nonconvex"),
    ] {
        assert_refused(case, line, cause);
    }
}

#[test]
fn bad_data_is_refused_with_file_line_and_cause() {
    for (extension, old, new, line, cause) in [
        ("raw", "20,'1 ',1,1,1,20.0", "21,'1 ',1,1,1,20.0", Some(10), "bus 21 is not in the bus data"),
        ("raw", "20.0,5.0", "2O.0,5.0", Some(10), "PL (column 6) is `2O.0`, not a number"),
        ("raw", "20,'1 ',1,", "20,'1 ',2,", Some(10), "must be 0 or 1"),
        ("raw", "0.010,0.080", "0.010,", Some(23), "the reactance (column 5) is empty"),
        ("raw", "'T1',1,1,1", "'T1',1,4,1", Some(29), "CZ (column 6) is 4 but must be 1 to 3"),
        ("raw", "0.010,0.080", "0,0", Some(23), "zero impedance"),
        ("raw", "\n1.02,0\n", "\n0,0\n", Some(36), "WINDV2"),
        ("rop", "50, 1, 1.0, 3\n", "", None, "generator `1` at bus 50 has no generator dispatch record"),
        ("rop", "50, 1, 1.0, 3", "50, 1, 1.0, 4", Some(9), "no dispatch table 4"),
        ("rop", "2, 1, 9", "2, 1, 6", Some(13), "no cost table 6"),
        ("rop", "LINEAR 9, 2", "LINEAR 9, 99999999999", Some(27), "above the limit of 1000"),
        ("inl", "30, A", "30, C", None, "generator `A` at bus 30 has no participation record"),
        ("inl", "3.0, 0.0", "-3.0, 0.0", Some(1), "not negative"),
    ] {
        let case = edited(extension, old, new);
        assert!(case.as_ref().is_err_and(|error| error.file.ends_with(format!("case.{extension}"))), "{cause}");
        assert_refused(case, line, cause);
    }
}

#[test]
fn a_raw_file_cut_before_its_switched_shunts_end_is_refused() {
    let folder = Folder::new();
    let whole = folder.read("case.raw");
    for length in 0..whole.find("0 / end of switched shunts").unwrap() {
        folder.write("case.raw", &whole[..length]);
        assert!(folder.case().is_err(), "accepted the first {length} bytes");
    }
}
