//! The files of other programs. The expected values are worked out by hand from each format's own definitions.

use scacopf::input::{Case, InputError, read_case};

use crate::support::{Folder, assert_refused};

/// 100 km of 12 + 16j ohms in all, from a 200 kV grid to 50 MW of load.
const PANDAPOWER: &[(&str, &str, &str)] = &[
    ("bus", r#""name", "vn_kv", "in_service""#, r#"["grid", 200, true], ["town", 200, true]"#),
    ("load", r#""bus", "p_mw", "q_mvar", "scaling", "in_service""#, "[1, 100, 20, 0.5, true]"),
    ("ext_grid", r#""bus", "vm_pu", "va_degree", "in_service""#, "[0, 1.02, 0, true]"),
    (
        "line",
        r#""from_bus", "to_bus", "length_km", "r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "max_i_ka", "in_service""#,
        "[0, 1, 100, 0.12, 0.16, 0, 0.5, true]",
    ),
];

fn pandapower(more: &[(&str, &str, &str)]) -> Result<Case, InputError> {
    let mut net = serde_json::json!({"sn_mva": 100, "f_hz": 50});
    for (name, columns, rows) in PANDAPOWER.iter().chain(more) {
        let index: Vec<usize> = (0..rows.matches('[').count()).collect();
        let table = format!(r#"{{"columns": [{columns}], "index": {index:?}, "data": [{rows}]}}"#);
        net[name] = serde_json::json!({"_module": "pandas.core.frame", "_class": "DataFrame", "_object": table, "orient": "split"});
    }
    let folder = Folder::new();
    folder.write(
        "net.json",
        serde_json::json!({"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": net}).to_string(),
    );
    read_case(folder.path("net.json"))
}

#[test]
fn a_format_without_a_reader_is_named() {
    assert_refused(read_case("winter.AUX"), None, "is a PowerWorld file");
}

#[cfg(not(feature = "formats"))]
#[test]
fn a_build_without_the_readers_says_how_to_get_them() {
    assert_refused(pandapower(&[]), None, "is a pandapower network, which needs a build with the feature `formats`");
}

#[cfg(feature = "formats")]
mod with_readers {
    use super::*;
    use crate::support::assert_close;

    #[track_caller]
    fn assert_town(case: Case) {
        let (line, town) = (&case.network.branches[0], &case.network.buses[1]);
        let found = [line.g, line.b, town.load_p, town.load_q].map(|value| value * case.network.base_mva);
        assert_close(found, [1200.0, -1600.0, 50.0, 10.0], 1e-12);
        assert_eq!(case.network.generators[0].stored.voltage, 1.02);
    }

    #[test]
    fn pandapower_is_read_whole_or_refused() {
        assert_town(pandapower(&[("res_bus", r#""vm_pu""#, "[1.02], [1.0]")]).unwrap());
        let ward = ("ward", r#""bus", "ps_mw""#, "[1, 5]");
        assert_refused(pandapower(&[ward]), None, "cannot be read whole (`ward` table");
        let blank = ("sgen", r#""bus", "p_mw""#, "[1, null]");
        assert_refused(pandapower(&[blank]), None, "`p_mw` of sgen 0 is null");
        let tapped = ("trafo", r#""hv_bus", "lv_bus", "vk_percent", "tap2_step_percent""#, "[0, 1, 10, 1.5]");
        assert_refused(pandapower(&[tapped]), None, "`tap2_step_percent` of trafo 0 is not supported");
    }

    #[test]
    fn pandapower_has_switches_derating_and_fixed_units() {
        let switches = |rows| pandapower(&[("switch", r#""bus", "element", "et", "closed""#, rows)]).unwrap();
        assert_town(switches(r#"[1, 0, "l", true], [0, 1, "b", false]"#));
        let bypassed = switches(r#"[1, 0, "l", false], [0, 1, "b", true]"#).network.branches;
        assert_close(bypassed.iter().map(|branch| branch.b).collect::<Vec<_>>(), [-1e4], 1e-12);

        let line = r#""from_bus", "to_bus", "x_ohm_per_km", "max_i_ka", "df", "max_loading_percent""#;
        let units = ("sgen", r#""bus", "p_mw", "controllable""#, "[1, 20, false], [1, 30, true]");
        let network = pandapower(&[("line", line, "[0, 1, 16, 0.5, 0.8, 50]"), units]).unwrap().network;
        assert_close([network.branches[0].rating], [0.4 * 3_f64.sqrt()], 1e-12);
        assert_eq!([1, 2].map(|unit| network.generators[unit].p.min), [0.2, 0.0]);
    }

    #[test]
    fn pypsa_is_a_folder_of_tables() {
        let folder = Folder::new();
        folder.write("network.csv", "name\ntown\n");
        folder.write("buses.csv", "name,v_nom,v_mag_pu_set\ngrid,200,1.02\ntown,200,1\n");
        folder.write("loads.csv", "name,bus,p_set,q_set\nall,town,50,10\n");
        folder.write("generators.csv", "name,bus,control,p_nom,marginal_cost\nimport,grid,Slack,200,30\n");
        folder.write("lines.csv", "name,bus0,bus1,r,x,s_nom\nfeeder,grid,town,12,16,100\n");
        assert_town(folder.case().unwrap());
        folder.write("loads.csv", "name, bus, p_set, q_set\r,,,\rall, town, 50, 10\r");
        assert_town(folder.case().unwrap());
        let folder = folder.edit("loads.csv", "50", "\"1,050\"").edit("loads.csv", ", \"", ",\"");
        assert_refused(folder.case(), 3, "`p_set` is `1,050`");
        assert_refused(folder.edit("loads.csv", "p_set", "sign").case(), 1, "`sign` is not supported");
    }
}
