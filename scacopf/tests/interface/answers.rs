//! Results that say where something is, and what it is worth.

use scacopf::input::matpower::Tables;

use crate::support::{Folder, VALLEY, assert_close, column, number};

#[test]
fn an_infeasible_case_names_the_load_and_the_branches_before_it() {
    let folder = Folder::new().edit("valley.m", "0.100  0     80", "0.100 0 15").edit(
        "valley.m",
        "0.140  0     80",
        "0.140 0 15",
    );
    let (summary, _) = folder.run("solve valley.m --contingencies none", 1);
    let place = "Bus 8 has 45.0 MW of load and no generator, behind 2 full branches: 7-8 (11) at 15.0 MVA, 5-8 (12) at 15.0 MVA.";
    assert!(summary.contains(place), "{summary}");
}

#[test]
fn a_base_case_penalty_names_its_bus() {
    let bus = "60,'PIT',33.0,1,1,1,1,1.0,0.0,1.05,0.95,1.10,0.90\n0 / end of buses\n60,'1 ',1,1,1,12.0,3.0";
    let (summary, _) = Folder::new().edit("case.raw", "0 / end of buses", bus).run("solve . --contingencies none", 0);
    assert!(
        summary.contains("In the base case, bus 60 is short by 12.00 MW, bus 60 is short by 3.00 Mvar."),
        "{summary}"
    );
}

#[test]
fn a_second_reference_bus_is_reported() {
    let (_, errors) =
        Folder::new().edit("valley.m", "7   2     40", "7   3     40").run("solve valley.m --contingencies none", 0);
    assert!(errors.contains("bus 7 is a second reference bus in the island of bus 1"), "{errors}");
}

/// The expected columns are those of MATPOWER's `runopf`.
#[test]
fn a_matpower_solution_has_our_flows_and_multipliers() {
    let folder = Folder::new();
    folder.run("solve valley.m --solution stale.m", 0);
    let result = folder.json("solve stale.m --contingencies none --solution solved.m", 0);
    let tables = Tables::parse(&folder.read("solved.m")).unwrap();
    let cells = |row: scacopf::input::matpower::TableRow, first: usize| {
        row.cells[first - 1..].iter().map(|cell| cell.value).collect::<Vec<_>>()
    };
    assert_close(cells(tables.bus.row(0), 14), [11.8571, 0.0, 0.0, 0.0], 1e-3);
    assert_close(cells(tables.generator.row(0), 22), [0.6571, 0.0, 0.0, 0.0], 1e-3);
    assert_close(cells(tables.branch.row(6), 14), [111.198, -14.5388, -110.278, 16.0562, 0.0, 0.0, 0.0, 0.0], 1e-3);
    assert_close(
        column(&result["buses"], "lmp"),
        tables.bus.rows().map(|row| row.get(14).unwrap()).collect::<Vec<_>>(),
        1e-15,
    );
}

/// A unit between its limits sets the price at its bus, whatever security adds elsewhere.
#[test]
fn the_json_has_secure_prices_and_the_limits_behind_them() {
    let result = Folder::new().json("solve valley.m", 0);
    let marginal_cost = 31.0 + 2.0 * 0.03 * number(&result["generators"][4]["p_mw"]);
    assert_close([number(&result["buses"][6]["lmp"])], [marginal_cost], 2e-3);
    let first = &result["binding_limits"][0];
    assert_eq!(
        ["kind", "id", "contingency", "unit"].map(|field| first[field].as_str().unwrap()),
        ["rating", "4", "branch-5", "MVA"]
    );
}

#[test]
fn the_summary_and_the_report_open_with_the_verdict() {
    let folder = Folder::new();
    // The first is harmless, the second overloads the other corridor at the cheapest dispatch, the third cuts off bus 8.
    folder.write("list", "branch-9\nbranch-4\nbranch-11 branch-12");
    folder.write("valley.m", VALLEY.replace("1.06  0.94", "1.06  0.5"));
    let (summary, _) = folder.run("solve valley.m --contingencies list --report report.html --json result.json", 0);
    let result: serde_json::Value = serde_json::from_str(&folder.read("result.json")).unwrap();
    let verdicts: Vec<_> = result["contingencies"].as_array().unwrap().iter().map(|found| &found["verdict"]).collect();
    let secure = verdicts.iter().filter(|verdict| **verdict == "secure").count();
    assert_eq!((verdicts[2].as_str(), number(&result["secure_count"])), (Some("islanded"), secure as f64));
    let verdict = summary.trim_start().lines().next().unwrap();
    assert!(verdict.starts_with(&format!("{secure} of 3 outages")), "{summary}");
    assert!(verdict.contains(&format!("against {} before", result["plain_opf"]["secure_count"])), "{summary}");

    let page = folder.read("report.html");
    let parts = [
        verdict,
        "45.0 MW of load is lost.",
        "Gorge \u{2013} Mill",
        "Voltages, per unit",
        "Nodal prices",
        "Sample sizes",
    ];
    assert!(parts.map(|part| page.find(part).expect(part)).is_sorted());
}

#[test]
fn tables_agree_with_the_json_and_keep_formulas_as_text() {
    let folder = Folder::new();
    folder.write("list", "=HYPERLINK(\"x\", 1);@A1: branch-4\n-2+3: branch-5");
    let result = folder.json("solve valley.m --contingencies list --csv tables", 0);
    let table = |name: &str| {
        csv::Reader::from_path(folder.path("tables").join(name)).unwrap().into_records().map(Result::unwrap)
    };
    let numbers = |name: &str, at: usize| table(name).map(|row| row[at].parse().unwrap()).collect::<Vec<f64>>();
    assert_eq!(numbers("buses.csv", 5), column(&result["buses"], "lmp"));
    assert_eq!(numbers("generators.csv", 2), column(&result["generators"], "p_mw"));
    assert_eq!(numbers("limits.csv", 5), column(&result["binding_limits"], "shadow_price"));
    let losses: f64 = [3, 5].into_iter().flat_map(|at| numbers("branches.csv", at)).sum();
    assert_close([losses + 325.0], [numbers("generators.csv", 2).iter().sum()], 1e-8);

    let labels: Vec<_> = table("contingencies.csv").map(|row| row[0].to_owned()).collect();
    assert_eq!(labels, ["'=HYPERLINK(\"x\", 1);'@A1", "'-2+3"]);
    let overload = table("violations.csv").next().unwrap();
    assert_eq!((&overload[0], &overload[1], &overload[2]), (&*labels[0], "before", "loading"));
    assert!(folder.run("solve valley.m --csv result.csv", 2).1.contains("name a folder"));
}

#[test]
fn the_exact_models_report_has_prices_and_no_advice_to_use_it() {
    let folder = Folder::new();
    folder.write("list", "branch-4\nbranch-11 branch-12");
    folder.run("solve valley.m --model exact --contingencies list --report report.html", 0);
    let page = folder.read("report.html");
    assert!(page.contains("Per MWh") && !page.contains("NaN") && !page.contains("--model exact"));
}
