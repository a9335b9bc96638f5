use proptest::prelude::*;
use scacopf::input::contingencies::single_outages;
use scacopf::input::{Case, Catalogue, InputError, ListedBranch, Source, read_case};
use scacopf::network::{Branch, Contingency, Network};

use crate::support::{ESTUARY_PATH, TRIANGLE, VALLEY_PATH, assert_refused, assert_warned, edit, read_matpower};

fn listed(case: &str, text: &str) -> Result<Case, InputError> {
    let mut case = read_case(case)?;
    case.contingencies = case.read_contingencies(&Source::decode("list", text.as_bytes())?)?;
    Ok(case)
}

fn one_block(case: &str, events: &str) -> Result<Case, InputError> {
    listed(case, &format!("CONTINGENCY C\n{events}\nEND\nEND\n"))
}

/// Each as `label [generators] [branches]`.
fn described(case: &Case) -> Vec<String> {
    case.contingencies.iter().map(|lost| format!("{} {:?} {:?}", lost.label, lost.generators, lost.branches)).collect()
}

/// N-1 for the triangle's first bus and branch, repeated to form another graph.
fn outages_of_graph(buses: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Vec<Contingency> {
    let network = read_matpower(TRIANGLE).unwrap().network;
    let branches = edges.into_iter().map(|(from, to)| Branch { from, to, ..network.branches[0].clone() }).collect();
    let network = Network { buses: vec![network.buses[0].clone(); buses], generators: vec![], branches, ..network };
    let listed = |index: usize| ListedBranch { from: 0, to: 0, id: index.to_string(), index: Some(index) };
    let catalogue = Catalogue { branches: (0..network.branches.len()).map(listed).collect(), ..Catalogue::default() };
    single_outages(&network, &catalogue, false).0
}

#[test]
fn the_default_is_producers_then_branches() {
    let Case { network, catalogue, .. } = read_matpower(edit(TRIANGLE, "1 100 10;", "1 0 0;")).unwrap();
    let labels: Vec<_> =
        single_outages(&network, &catalogue, false).0.into_iter().map(|contingency| contingency.label).collect();
    assert_eq!(labels, ["gen-2", "branch-1", "branch-2", "branch-3"]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn a_branch_is_listed_when_its_ends_stay_connected(edges in prop::collection::vec((0..9_usize, 1..9_usize), 0..14)) {
        let edges: Vec<_> = edges.into_iter().map(|(from, offset)| (from, (from + offset) % 9)).collect();
        let stays_connected = |&lost: &usize| {
            let mut island: Vec<_> = (0..9).collect();
            for (_, &(from, to)) in edges.iter().enumerate().filter(|&(index, _)| index != lost) {
                let (old, new) = (island[from], island[to]);
                island.iter_mut().filter(|label| **label == old).for_each(|label| *label = new);
            }
            island[edges[lost].0] == island[edges[lost].1]
        };
        let listed: Vec<_> = outages_of_graph(9, edges.clone()).iter().map(|lost| lost.branches[0]).collect();
        prop_assert_eq!(listed, (0..edges.len()).filter(stays_connected).collect::<Vec<_>>());
    }
}

#[test]
fn a_long_feeder_does_not_overflow_the_stack() {
    let feeder = (1..200_000).map(|bus| (bus - 1, bus)).chain([(199_997, 199_999)]);
    assert_eq!(outages_of_graph(200_000, feeder).len(), 3);
}

#[test]
fn a_simple_list_names_rows() {
    let text = "# winter\nContingency 1: branch-2, Branch 1 + gen-5\n\ngen-1 % the dam\n\"gen-2\";\"branch-12\"\n";
    let expected = ["Contingency 1 [4] [0, 1]", "gen-1 [0] []", "gen-2+branch-12 [1] [11]"];
    assert_eq!(described(&listed(VALLEY_PATH, text).unwrap()), expected);
    assert_eq!(described(&listed(ESTUARY_PATH, "gen-4 branch-6").unwrap()), ["gen-4+branch-6 [2] [4]"]);
}

#[test]
fn a_con_file_may_be_written_as_psse_allows() {
    let text = "/* winter */\nCOM storms\ncontingency 'Quay A/B' / both\n  trip line from bus 10 to bus 20\n\
                Remove Machine 'a ' from bus 30 /* gas */\n disconnect branch from bus 20 to bus 40 ckt t1\nend\n";
    let case = listed(ESTUARY_PATH, text).unwrap();
    assert_eq!((described(&case), case.warnings), (vec!["Quay A/B [1] [0, 4]".to_owned()], vec![]));
}

#[test]
fn doubtful_events_are_reported() {
    for (events, expected, warning) in [
        ("OPEN BRANCH FROM BUS 20 TO BUS 10 CIRCUIT 1", "C [] [0]", "line 2: this branch runs the other way"),
        ("OPEN BRANCH FROM BUS 10 TO BUS 30 CIRCUIT 2", "C [] []", "already out of service"),
        ("REMOVE UNIT B FROM BUS 30\nREMOVE UNIT 1 FROM BUS 50", "C [2] []", "already out of service"),
        ("REMOVE UNIT 1 FROM BUS 50\nREMOVE UNIT 1 FROM BUS 50", "C [2] []", "names an element twice"),
        ("", "C [] []", "removes nothing"),
    ] {
        let case = one_block(ESTUARY_PATH, events).unwrap();
        assert_eq!(described(&case), [expected]);
        assert_warned(&case, warning);
    }
    assert_warned(&listed(VALLEY_PATH, "# nothing yet").unwrap(), "lists no contingencies");
}

#[test]
fn with_matpower_an_id_is_a_row_or_a_count() {
    for events in [
        "OPEN BRANCH FROM BUS 6 TO BUS 7 CIRCUIT 10\nREMOVE UNIT 5 FROM BUS 7",
        "OPEN BRANCH FROM BUS 7 TO BUS 6 CIRCUIT 2\nREMOVE UNIT 1 FROM BUS 7",
    ] {
        let case = one_block(VALLEY_PATH, events).unwrap();
        assert_eq!((described(&case), case.warnings), (vec!["C [4] [9]".to_owned()], vec![]));
    }
}

#[test]
fn an_id_that_could_be_either_follows_the_rest_of_the_file() {
    let shifted = edit(crate::support::VALLEY, "1   0   0   80", "3   0   0   80");
    let shifted = edit(&shifted, "3   0   0   40", "1   0   0   40");
    let read = |events: &str| {
        let mut case = read_matpower(&shifted).unwrap();
        let source = Source::decode("list", format!("CONTINGENCY C\n{events}\nEND").as_bytes()).unwrap();
        case.contingencies = case.read_contingencies(&source).unwrap();
        case
    };
    let (rows, counts) = (read("REMOVE UNIT 2 FROM BUS 1"), read("REMOVE UNIT 2 FROM BUS 1\nREMOVE UNIT 1 FROM BUS 7"));
    assert_eq!([described(&rows), described(&counts)], [["C [1] []"], ["C [2, 4] []"]]);
    assert_warned(&rows, "read as a row");
    assert_warned(&counts, "read as a count");
}

#[test]
fn bad_lists_are_refused_with_line_and_cause() {
    for (text, line, cause) in [
        ("gen-1\ngen-6", 2, "there is no gen-6; the case has generators 1 to 5"),
        ("branch-0", 1, "there is no branch-0"),
        ("line-3", 1, "expected `gen-N` or `branch-N`"),
        ("branch 1 2", 1, "expected `gen-N` or `branch-N`"),
        ("a: gen-1\n\na: gen-2", 3, "the label `a` is also used on line 1"),
        ("CONTINGENCY\nEND", 1, "no label"),
        ("CONTINGENCY A\nREMOVE UNIT 1 FROM BUS 1", 1, "`A` has no END"),
        ("CONTINGENCY A\nCONTINGENCY B\nEND", 1, "`A` has no END"),
        ("END\nREMOVE UNIT 1 FROM BUS 1", 2, "expected CONTINGENCY or END"),
        ("CONTINGENCY A\nOPEN BUS MILL\nEND", 2, "the event `OPEN BUS MILL` is not supported"),
        ("CONTINGENCY A\nSET BUS 1 GENERATION TO 5 MW\nEND", 2, "only a whole unit can be removed"),
        ("CONTINGENCY A\nREMOVE LOAD FROM BUS 1\nEND", 2, "no load at bus 1"),
        ("/PSS(R)E 35\nSINGLE SHUNT IN AREA 1", 2, "the statement `SINGLE SHUNT IN AREA 1` is not supported"),
        ("bus-9", 1, "there is no bus 9"),
        ("gen-1 weight=-1", 1, "the weight `-1` is not a positive number"),
        ("1,2,0,2,4,'1 ',1,0.01", 1, "cannot connect anything"),
        ("1,2,0,2,4,'1 ',0,0,01", 1, "more than 8 fields"),
        ("chgtab = [\n1 0 CT_TBRCH 13 BR_STATUS CT_REP 0];", 2, "there is no row 13 of `branch`"),
        ("chgtab = [\n1 0 CT_TBRCH 1 RATE_A CT_REP 0];", 2, "this change is not supported"),
        ("CONTINGENCY A\nREMOVE UNIT 3 FROM BUS 1\nEND", 2, "no unit `3` at bus 1"),
        ("CONTINGENCY A\nOPEN BRANCH FROM BUS 1 TO BUS 8 CIRCUIT 1\nEND", 2, "no branch from bus 1 to bus 8"),
    ] {
        assert_refused(listed(VALLEY_PATH, text), line, cause);
    }
}
