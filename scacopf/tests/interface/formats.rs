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
    assert_refused(pandapower(&[]), None, "is a pandapower network, which needs a build with `--features formats`");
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
        let switch = ("switch", r#""bus", "element", "et", "closed""#, r#"[1, 0, "l", false]"#);
        assert_refused(pandapower(&[switch]), None, "cannot be read whole (`switch` table");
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
        assert_refused(folder.edit("lines.csv", "s_nom", "num_parallel").case(), None, "`num_parallel` in lines.csv");
    }
}
