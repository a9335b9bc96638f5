//! Contingencies beyond the loss of named branches and units.

use scacopf::input::{Case, InputError, Outages, Reading, read_case_as};
use scacopf::network::BusChange;

use crate::psse::DELTA;
use crate::support::{Folder, assert_close, assert_refused, assert_warned, number};

fn folder() -> Folder {
    let folder = Folder::new();
    ["case.rop", "case.inl", "case.con"].iter().for_each(|name| std::fs::remove_file(folder.path(name)).unwrap());
    folder.write("delta.raw", DELTA);
    folder
}

fn listed_in(folder: &Folder, case: &str, text: &str) -> Result<Case, InputError> {
    folder.write("list", text);
    let costs = scacopf::input::Costs::Unneeded;
    read_case_as(
        &folder.path(case),
        Reading { outages: Outages::File(&folder.path("list")), costs, ..Reading::default() },
    )
}

#[track_caller]
fn listed(case: &str, text: &str) -> Case {
    listed_in(&folder(), case, text).unwrap()
}

fn labels(case: &Case) -> String {
    case.contingencies.iter().map(|lost| lost.label.as_str()).collect::<Vec<_>>().join(" ")
}

fn amounts(change: &BusChange) -> [f64; 6] {
    [change.load_p, change.load_q, change.current_p, change.current_q, change.shunt_g, change.shunt_b]
}

/// 6,022.33 is the objective with that outage in a CON file of the competition's own form.
#[test]
fn every_format_names_the_same_outage() {
    let folder = folder();
    for text in [
        "function chgtab = list\ndefine_constants;\nchgtab = [\n 1 0 CT_TBRCH 4 BR_STATUS CT_REP 0;\n];",
        "1,2,0,2,4,'1 ',0,0.01",
        "CONTINGENCY MILL\nOPEN BRANCH FROM BUS 2 TO 4 CIRCUT 1\nEND\nEND",
    ] {
        folder.write("list", text);
        assert_close([number(&folder.json("solve valley.m --contingencies list", 0)["objective"])], [6022.33], 2e-4);
    }
}

#[test]
fn rows_with_one_label_fail_together_at_their_probability() {
    for text in [
        "7,1,1,0,0,'2 ',0,0.03\n8,2,0,7,6,'2 ',0,0.01\n7,3,0,7,8,'1 ',0,0.03",
        "chgtab = [7 .3 CT_TGEN 2 GEN_STATUS CT_REP 0; 8 .1 3 10 11 1 0; 7 .3 CT_TBRCH 11 BR_STATUS CT_REL 0];",
        "7: gen-2 branch-11 weight=3\n8: branch-10",
        "CONTINGENCY 7\nWEIGHT 3\nTRIP UNIT 2 AT BUS 1\nTRIP LINE FROM 7 TO 8\nEND\nCONTINGENCY 8\nOPEN LINE FROM 6 TO 7 CKT 2\nEND",
    ] {
        let case = listed("valley.m", text);
        let [first, second] = &case.contingencies[..] else { panic!("{text}") };
        assert_eq!(
            (&*labels(&case), &first.generators[..], &first.branches[..], &second.branches[..]),
            ("7 8", &[1][..], &[10][..], &[9][..])
        );
        assert_close([first.weight, second.weight], [1.5, 0.5], 1e-14);
    }
    let unknown = listed("valley.m", "1,1,3,0,0,'1',0,0\n2,1,6,0,0,'1',0,0.5");
    assert_eq!(unknown.contingencies[1].weight, 1.0);
    assert_warned(&unknown, "all count equally");
}

#[test]
fn loads_and_shunts_are_removed_or_changed() {
    let load = [0.55, 0.19, 0.1, 0.04, 0.08, -0.03];
    let share = |factor: f64| load.map(|amount| factor * amount);
    for (events, expected) in [
        ("REMOVE LOAD a FROM BUS 5", share(-1.0)),
        ("SET BUS 5 LOAD TO 0 MW", share(-1.0)),
        ("SET BUS 5 LOAD TO 146 MW", share(1.0)),
        ("DECREASE BUS 5 LOAD BY 50%\nINCREASE BUS 5 LOAD BY 10 PERCENT", share(-0.45)),
        ("INCREASE BUS 5 REACTIVE LOAD BY 26 MVAR", [0.0, 0.19, 0.0, 0.04, 0.0, -0.03]),
        ("REMOVE LOAD FROM BUS 5\nRAISE BUS 5 LOAD BY 55 MW", [0.0, -0.19, -0.1, -0.04, -0.08, 0.03]),
        ("REMOVE SHUNT FROM BUS 5", [0.0, 0.0, 0.0, 0.0, 0.0, -0.06]),
        ("SET BUS 5 SHUNT TO -4 MVAR", [0.0, 0.0, 0.0, 0.0, 0.0, -0.1]),
    ] {
        let case = listed("delta.raw", &format!("CONTINGENCY C\n{events}\nEND"));
        let [change] = &case.contingencies[0].changes[..] else { panic!("{events}") };
        assert_eq!((change.bus, change.loses_switched_shunt), (4, false));
        assert_close(amounts(change), expected, 1e-14);
    }
    assert!(
        listed("delta.raw", "CONTINGENCY C\nREMOVE SWSHUNT FROM BUS 5\nEND").contingencies[0].changes[0]
            .loses_switched_shunt
    );
    let scaled = listed("valley.m", "chgtab = [1 0 CT_TAREALOAD 1 CT_LOAD_ALL_P CT_REP 650];");
    assert_close(amounts(&scaled.contingencies[0].changes[7]), [0.45, 0.0, 0.0, 0.0, 0.0, 0.0], 1e-14);
}

#[test]
fn a_bus_outage_takes_all_that_is_connected_and_loses_the_load() {
    let folder = folder();
    for text in ["CONTINGENCY CITY\nDISCONNECT BUS 6\nEND", "bus-6", "chgtab = [1 0 CT_TBUS 6 BUS_TYPE CT_REP NONE];"] {
        let lost = &listed_in(&folder, "valley.m", text).unwrap().contingencies[0];
        assert_eq!(
            (&lost.generators[..], &lost.branches[..], lost.changes[0].shunt_b),
            (&[3][..], &[6, 7, 8, 9][..], -0.2)
        );
    }
    let shed = &folder.json("solve valley.m --contingencies list", 0)["contingencies"][0]["imbalances"][0];
    assert_close(["bus", "p_mw", "q_mvar"].map(|field| number(&shed[field])), [6.0, -150.0, -40.0], 1e-6);
}

#[test]
fn a_three_winding_transformer_opens_whole_or_by_one_winding() {
    let opened =
        |event: &str| listed("delta.raw", &format!("CONTINGENCY C\n{event}\nEND")).contingencies.remove(0).branches;
    assert_eq!(opened("OPEN BRANCH FROM BUS 4 TO BUS 2 TO BUS 5 CIRCUIT T2"), [4, 5]);
    assert_eq!(opened("DISCONNECT THREEWINDING AT BUS 4 TO BUS 2 TO BUS 5 CIRCUIT T2"), [6]);
}

#[test]
fn automatic_statements_expand_over_their_buses() {
    let folder = folder();
    assert_warned(&listed_in(&folder, "delta.raw", "SINGLE MACHINE IN SUBSYSTEM 'ALL'").unwrap(), "the whole grid");
    folder.write("list.sub", "SUBSYSTEM 'Coast'\nJOIN 'LOW'\nZONE 7\nKVRANGE 100 200\nEND\nBUS 1\nEND\nEND");
    for (text, expected) in [
        ("SINGLE BRANCH", "branch-1-2-1 branch-1-2-2 branch-3-5-@1 branch-2-3-T1 branch-2-5-4-T2"),
        ("SINGLE BRANCH IN SUBSYSTEM 'coast'\nSINGLE LINE IN AREA 2", "branch-3-5-@1"),
        ("SKIP\n2 TO 1 CKT 2\nEND\nSINGLE TIE FROM SUBSYSTEM COAST", "branch-1-2-1 branch-2-3-T1 branch-2-5-4-T2"),
        ("SINGLE UNIT IN KV 400\nSINGLE BUS IN BUSES 4 20", "gen-1-1 bus-4 bus-5"),
        ("DOUBLE MACHINE IN SUBSYSTEM COAST\nPARALLEL BRANCH IN AREA 1", "gen-1-1+gen-3-G branch-1-2-1+branch-1-2-2"),
    ] {
        assert_eq!(labels(&listed_in(&folder, "delta.raw", text).unwrap()), expected);
    }
    assert_refused(listed_in(&folder, "delta.raw", "SINGLE BRANCH IN SUBSYSTEM INLAND"), 1, "no subsystem `INLAND`");
}

#[test]
fn the_default_says_what_it_leaves_out() {
    let folder = folder();
    let (summary, _) = folder.run("solve delta.raw", 0);
    assert!(summary.contains("left out 1 outage that splits the network (branch-2-5-4-T2)"), "{summary}");
    let result = folder.json("solve delta.raw --splitting-outages", 0);
    let last = result["contingencies"].as_array().unwrap().last().unwrap();
    assert_eq!((number(&result["contingency_count"]), last["label"].as_str()), (7.0, Some("branch-2-5-4-T2")));
    assert!(number(&last["penalty"]) > 1e4, "the 10 MW at bus 4 are lost");
}
