//! A RAW or RAWX file on its own, read as PSS/E reads it.

use scacopf::input::{Case, InputError, Source, go};
use scacopf::network::{Branch, Convention, Limits};

use crate::support::{Folder, assert_close, assert_refused, assert_warned, edit, number};

pub const DELTA: &str = include_str!("../data/delta/v35.raw");
const RAWX: &str = include_str!("../data/delta/v35.rawx");
const T1_HEAD: &str = "'T1',1,1,1,0.0,0.0";

pub fn read(text: &str) -> Result<Case, InputError> {
    go::read_alone(&Source::decode("delta.raw", text.as_bytes())?, None)
}

#[track_caller]
fn edited(edits: &[(&str, &str)]) -> Result<Case, InputError> {
    read(&edits.iter().fold(DELTA.to_owned(), |text, (old, new)| edit(&text, old, new)))
}

#[track_caller]
fn with_records(section: &str, records: &str) -> Result<Case, InputError> {
    edited(&[(&format!("0 / END OF {section}"), &format!("{records}\n0 /"))])
}

#[track_caller]
fn first_transformer(edits: &[(&str, &str)]) -> [f64; 5] {
    let Branch { g, b, tap, magnetising_g, magnetising_b, .. } = edited(edits).unwrap().network.branches[3];
    [g, b, tap, magnetising_g, magnetising_b]
}

#[test]
fn version_35_is_read_column_by_column() {
    let Case { network, warnings, frozen_controls, .. } = read(DELTA).unwrap();
    assert_eq!((network.convention, warnings), (Convention::Matpower, vec![]));
    assert_eq!(network.buses.iter().map(|bus| bus.number).collect::<Vec<_>>(), [1, 2, 3, 4, 5, 11]);
    let bar = &network.buses[4];
    let demand = [bar.load_p, bar.load_q, bar.current_p, bar.current_q, bar.shunt_g, bar.shunt_b];
    assert_close(demand, [0.55, 0.19, 0.1, 0.04, 0.08, 0.03], 1e-14);
    assert_close([bar.switched_b.min, bar.switched_b.max, bar.stored.switched_b], [-0.01, 0.1, 0.06], 1e-14);

    let [source, port] = &network.generators[..] else { panic!() };
    assert_eq!((source.p, source.stored.p, source.stored.voltage), (Limits { min: 0.1, max: 2.0 }, 0.7, 1.02));
    assert_eq!((port.stored.voltage, port.participation), (1.0, 1.0));
    assert!(frozen_controls.len() == 3 && frozen_controls[0].contains("remote bus"), "{frozen_controls:?}");

    let [rated, unrated, switch, ..] = &network.branches[..] else { panic!() };
    assert_eq!([rated.magnetising_b, rated.end_g, rated.end_b, switch.b], [-0.05, 0.002, -0.04, -5000.0]);
    let ratings = [rated, unrated, switch].map(|branch| (branch.rating, branch.emergency_rating));
    assert_eq!(ratings, [(1.5, 1.7), (f64::INFINITY, f64::INFINITY), (3.0, 3.0)]);
    assert_eq!((rated.limits_current, network.branches[3].limits_current), (true, false));
}

#[test]
fn rawx_and_version_34_give_the_same_network() {
    let expected = read(DELTA).unwrap();
    let rawx = read(RAWX).unwrap();
    assert_eq!((&rawx.network, &rawx.catalogue), (&expected.network, &expected.catalogue));
    let older = edited(&[
        ("100.0, 35", "100.0, 34"),
        ("1.02,0,0,200", "1.02,0,200"),
        ("1.05,5,0,50", "1.05,5,50"),
        ("1,3,0,1.1", "1,3,1.1"),
        (
            "5,'1',1,0,1,1.05,0.95,0,0,100,'',4.0,1,2,4.0,0,1,50.0,1,1,-3.0",
            "5,1,0,1,1.05,0.95,0,100,'',6.0,1,10.0,1,-1.0",
        ),
        ("5,'2',0,0,1,1.05,0.95,0,0,100,'',2.0,1,3,2.0\n", ""),
    ]);
    let mut older = older.unwrap().network;
    assert_close([older.buses[4].switched_b.min], [expected.network.buses[4].switched_b.min], 1e-15);
    older.buses[4].switched_b.min = expected.network.buses[4].switched_b.min;
    assert_eq!(older, expected.network);
}

#[test]
fn a_faulty_rawx_file_is_refused_with_its_line() {
    assert_refused(read(&edit(RAWX, "[\"1\", 4, 10", "[\"1\", 8, 10")), 11, "bus 8 is not in the bus data");
    assert_refused(read(&edit(RAWX, "0, 6]]", "0, 6, 5]]")), 13, "more values than the table has fields");
    assert_refused(read(&edit(RAWX, "\"bus\"", "\"buses\"")), None, "the RAWX file has no `bus` table");
    assert_refused(read(&RAWX[..900]), 13, "not valid RAWX");
}

#[test]
fn every_unit_code_gives_the_same_transformer() {
    let expected = [12.0, -16.0, 1.05, 0.003, -0.004];
    let (impedance, first, second) = ("0.03,0.04,100.0", "\n1.05,0,", "\n1.0,0\n");
    for edits in [
        &[(T1_HEAD, "'T1',1,1,1,0.003,-0.004")][..],
        &[
            (T1_HEAD, "'T1',2,2,1,0.003,-0.004"),
            (impedance, "0.015,0.02,50"),
            (first, "\n420,0,"),
            (second, "\n132,0\n"),
        ],
        &[(T1_HEAD, "'T1',3,3,1,0.003,-0.004"), (impedance, "750000,0.025,50"), (first, "\n1.0,420,")],
        // At 800 kV, twice the bus's base, the loss and the current are four times as large.
        &[(T1_HEAD, "'T1',1,1,2,1200000,0.04"), (impedance, "0.03,0.04,50"), (first, "\n1.05,800,")],
    ] {
        assert_close(first_transformer(edits), expected, 1e-12);
    }
}

#[test]
fn the_impedance_lies_between_the_two_ratios_and_follows_its_table() {
    assert_close(first_transformer(&[("\n1.0,0\n", "\n2.0,0\n")]), [3.0, -4.0, 0.525, 0.0, 0.0], 1e-12);
    assert_close(first_transformer(&[("33,0,0,0,0", "33,7,0,0,0")]), [6.0, -8.0, 1.05, 0.0, 0.0], 1e-12);
}

#[test]
fn three_windings_meet_at_a_star_bus() {
    let windings = |status: u8| {
        let case = edited(&[("'T2',1,1,1,0.0,0.0,2,'',1", &format!("'T2',1,1,1,0.0,0.0,2,'',{status}"))]).unwrap();
        case.network.branches[4..]
            .iter()
            .map(|winding| (winding.from, winding.to, (-10.0 / winding.b).round()))
            .collect::<Vec<_>>()
    };
    assert_eq!(windings(1), [(1, 5, 1.0), (4, 5, 2.0), (3, 5, 4.0)]);
    assert_eq!(
        [windings(2), windings(4), windings(0)],
        [vec![(1, 5, 1.0), (3, 5, 4.0)], vec![(4, 5, 2.0), (3, 5, 4.0)], vec![]]
    );
}

/// With no commutating reactance there is no overlap, and a converter draws P·tan(angle).
#[test]
fn a_two_terminal_line_is_a_fixed_transfer() {
    let converter = |bus, angle| format!("{bus},2,{angle},{angle},0,0,400,1,1");
    let line = |head| format!("'LINK',{head}\n{}\n{}", converter(1, 45), converter(2, 30));
    for head in ["1,10,102.5,200", "1,10,-100,200", "2,10,500,200", "1,10,102.5,205,0,10"] {
        let buses = with_records("TWO-TERMINAL", &line(head)).unwrap().network.buses;
        let draws = [buses[0].load_p, buses[0].load_q, buses[1].load_p, buses[1].load_q];
        assert_close(draws, [1.025, 1.025, -1.0, 30_f64.to_radians().tan()], 1e-12);
    }
    let with_capacitor = line("1,10,-100,200") + ",1.1,0.9,0.01,0,0,0,0,'1',2.0";
    assert_warned(&with_records("TWO-TERMINAL", &with_capacitor).unwrap(), "has a commutating capacitor");
    assert_refused(with_records("TWO-TERMINAL", &line("1,10,100,0,0,20")), 40, "cannot carry its schedule");
}

#[test]
fn a_vsc_line_delivers_its_set_point() {
    let buses = with_records("VSC", "'CABLE',1,10\n1,1,2,205,1.0,500,0,0\n2,2,2,100,0.8").unwrap().network.buses;
    assert_close([buses[0].load_p, buses[0].load_q, buses[1].load_p, buses[1].load_q], [1.03, 0.0, -1.0, -0.75], 1e-12);
}

/// A lossless line with 0.1 p.u. of reactance between 1.0 and 0.9 p.u. takes in 100 Mvar and gives out 90.
#[test]
fn equipment_without_a_model_keeps_its_stored_power_if_the_case_is_solved() {
    let text = |output: u8| {
        let sections = format!("1,'A',1,3\n2,'B',1,1,1,1,1,0.9\n0\n0\n0\n1,'1',0,{output}\n0\n1,2,'1',0,0.1\n");
        format!("0,100,32\n\n\n{sections}{}'STATCOM',2,0,1\nQ", "0\n".repeat(11))
    };
    let case = read(&text(100)).unwrap();
    assert_close([case.network.buses[1].load_p, case.network.buses[1].load_q], [0.0, 0.9], 1e-12);
    assert!(case.warnings[1].contains("this FACTS device is held at the power of the stored solution"));
    assert_refused(read(&text(50)), 23, "FACTS device is in service, which is supported only in a solved case");
}

/// The same, with the device behind a jumper, across which PSS/E stores no difference of voltage.
#[test]
fn buses_that_a_jumper_joins_balance_together() {
    let buses = "1,'A',1,3\n2,'B',1,1,1,1,1,0.9\n3,'C',1,1,1,1,1,0.9\n0\n2,'1',1,1,1,0,30\n0\n0\n";
    for reactance in ["1e-4", "0"] {
        let rest = format!("1,'1',0,100\n0\n1,2,'1',0,0.1\n2,3,'1',0,{reactance}\n{}", "0\n".repeat(11));
        let case = read(&format!("0,100,32\n\n\n{buses}{rest}'STATCOM',3,0,1\nQ")).unwrap();
        assert_close([case.network.buses[2].load_q, case.network.branches[1].b], [0.6, -1e4], 1e-9);
    }
}

#[test]
fn a_fixed_shunt_may_have_the_status_that_psse_writes_in_rawx() {
    let shunted = |status| with_records("FIXED SHUNT", &format!("3,'9',{status},0,25")).unwrap().network;
    assert_eq!(shunted("0.1000000E-06"), shunted("1"));
    assert_ne!(shunted("0"), shunted("1"));
}

#[test]
fn zeros_that_stand_for_nothing_are_not_taken_literally() {
    let case = edited(&[("90.0,-90.0", "0,0"), ("\n1.05,0,", "\n0,0,")]).unwrap();
    assert_eq!((case.network.generators[0].q.max, case.network.branches[3].tap), (99.99, 1.0));
    assert_warned(&case, "QT = QB = 0");
}

#[test]
fn a_missing_section_does_not_hide_the_next() {
    let owners =
        "0 / END OF OWNER DATA, BEGIN FACTS DEVICE DATA\n0 / END OF FACTS DEVICE DATA, BEGIN SWITCHED SHUNT DATA\n";
    assert_refused(edited(&[(owners, "")]), 49, "this is no owner record");
}

#[test]
fn a_mistyped_end_of_a_section_is_not_read_as_a_record() {
    assert_refused(edited(&[("0 / END OF VSC", "O / END OF VSC")]), 41, "closing 0 mistyped");
}

#[test]
fn what_is_at_a_disconnected_bus_is_left_out() {
    let case = with_records("BRANCH", "5,6,'1',0,0.1").unwrap();
    assert_eq!(case.network, read(DELTA).unwrap().network);
    assert_warned(&case, "line 26: what is at bus 6 is left out");
}

/// Without losses, 130 MW of load and 0.5 MW of shunt conductance must come from units that the file has at 0.
#[test]
fn without_costs_the_redispatch_is_least() {
    let folder = Folder::new();
    std::fs::rename(folder.path("case.raw"), folder.path("alone.raw")).unwrap();
    std::fs::remove_file(folder.path("case.rop")).unwrap();
    let result = folder.json("solve alone.raw --contingencies none", 0);
    let output: f64 = crate::support::column(&result["generators"], "p_mw").iter().sum();
    assert_close([number(&result["objective"])], [output], 1e-6);
    assert!((130.5..131.0).contains(&output) && result["notes"][0].as_str().unwrap().contains("redispatch"));
}
