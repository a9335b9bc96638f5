//! Costs from a CSV table.

use scacopf::input::{Case, InputError, Source};
use scacopf::network::Cost;

use crate::psse::{DELTA, read};
use crate::support::{Folder, assert_close, assert_refused, assert_warned, number};

fn priced(table: &str) -> Result<Case, InputError> {
    let mut case = read(DELTA)?;
    case.read_costs(&Source::decode("costs.csv", table.as_bytes())?)?;
    Ok(case)
}

fn costs(table: &str) -> Vec<Cost> {
    priced(table).expect(table).network.generators.into_iter().map(|unit| unit.p_cost).collect()
}

#[test]
fn spelling_does_not_matter() {
    let expected = [Cost::Polynomial(vec![7.0, 1250.0, 5000.0]), Cost::Polynomial(vec![0.0, 3000.0])];
    for table in [
        "bus,id,c2,c1,c0\n1,1,0.5,12.5,7\n3,G,0,30,0",
        "Winter costs\n\nBus;ID;Quadratic;Price ($/MWh);Constant\r\n3;g;;30;\r\n;;;;\r\n1;'1 ';0,5;12,5;7\r\n",
        "# by row\ngen\tc0\tc1\tc2\n1\t7\t12.5\t0.5\n2\t0\t\"30\"\t0\n",
        "bus,id,c2,c1,c0\n1.0,1.0,0.5,12.5,7\n3.0,G,0,30,0",
        "c0, c1, c2, bus\n7, 12.5, 0.5, 1\n0, 3e1, 0, 3.0",
    ] {
        assert_eq!(costs(table), expected);
    }
    assert_eq!(costs("bus,cost\n1,30\n3,30")[0], expected[1]);
    assert_eq!(costs("bus,mw,cost,c1\n1,0,5,\n1,50,505,\n3,,,30")[0], Cost::Piecewise(vec![(0.0, 5.0), (0.5, 505.0)]));
    assert_warned(&priced("bus,c2,c1\n1,,1\n3,1,1").unwrap(), "line 2: this row has an empty coefficient");
    assert_warned(&priced("bus,price,c3\n1,1,1\n3,1,1").unwrap(), "the column `c3` is ignored");
}

#[test]
fn bad_tables_are_refused_with_line_and_cause() {
    for (table, line, cause) in [
        ("1,1,20\n3,G,30", Some(1), "expected headings"),
        ("bus,price\n1,20", None, "generator `G` at bus 3 has no cost"),
        ("bus,id,price\n1,2,20", Some(2), "no such generator"),
        ("bus,price\n1,20\n3,30\n1,25", Some(2), "either one row"),
        ("bus,price\n1,20,5\n3,30", Some(2), "the row has 3 fields"),
        ("bus,price\n1,$20\n3,30", Some(2), "`c1` is `$20`, not a plain number"),
        ("bus;price\n1;1.200\n3;30,5", Some(3), "both commas and points"),
        ("bus,price,c1\n1,20,20", Some(1), "is there twice"),
        ("bus,mw,cost\n1,0,0\n1,50,900\n1,100,1000", Some(4), "nonconvex"),
    ] {
        assert_refused(priced(table), line, cause);
    }
}

#[test]
fn a_table_replaces_the_cases_own_costs() {
    let folder = Folder::new();
    folder.write("double.csv", "gen,c2,c1\n1,.02,16\n2,.024,18\n3,.04,28\n4,.12,84\n5,.06,62");
    let result = folder.json("solve valley.m --contingencies none --costs double.csv", 0);
    assert_close([number(&result["objective"])], [2.0 * 3581.18], 2e-6);
    assert_eq!(result["notes"][0], "Costs are from double.csv.");
    folder.run("solve valley.m --costs double.csv --json double.csv", 2);
}
