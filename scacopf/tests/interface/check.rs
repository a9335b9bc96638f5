//! `check`, and the flags of the exact model.

use serde_json::Value;

use crate::support::{Folder, assert_close, column, number};

fn verdicts(result: &Value) -> Vec<&str> {
    result["contingencies"].as_array().unwrap().iter().map(|outage| outage["verdict"].as_str().unwrap()).collect()
}

#[test]
fn the_exit_status_says_whether_a_dispatch_is_secure() {
    let folder = Folder::new();
    let stored = folder.json("check valley.m", 1);
    let violated =
        &stored["contingencies"][verdicts(&stored).iter().position(|&verdict| verdict == "violated").unwrap()];
    assert!(stored["objective"].is_null() && number(&violated["overloads"][0]["loading"]) > 1.0);

    let (summary, _) = folder.run("solve valley.m --solution smoothed.m", 0);
    let failing =
        verdicts(&folder.json("check valley.m smoothed.m", 1)).iter().filter(|&&verdict| verdict != "secure").count();
    assert!(summary.contains(&format!("{failing} of 17")) && summary.contains("--model exact"), "{summary}");

    let solved = folder.json("solve valley.m --model exact --penalty-factor 1000 --solution exact.m", 0);
    for (penalty, verdict) in column(&solved["contingencies"], "penalty").into_iter().zip(verdicts(&solved)) {
        assert_eq!(penalty == 0.0, verdict == "secure");
    }
    assert_eq!(verdicts(&folder.json("check exact.m --emergency-voltage-margin 0.001", 0)), ["secure"; 17]);
    assert_close(
        [number(&folder.json("evaluate valley.m exact.m --model exact", 0)["objective"])],
        [number(&solved["objective"])],
        1e-5,
    );
}

#[test]
fn an_overload_before_any_outage_is_not_secure() {
    let folder = Folder::new();
    folder.run("solve valley.m --contingencies none --solution solved.m", 0);
    folder.run("check solved.m --contingencies none", 0);
    let (summary, _) = folder.run("check valley.m --contingencies none", 1);
    assert!(summary.contains("is over its rating"), "{summary}");
}

/// Bus 9 hangs on one transformer, whose shift therefore changes no magnitude.
#[test]
fn a_large_shift_needs_no_stored_angles() {
    let voltages = |shift: u32| {
        let spur = format!(
            "mpc.bus(9, :) = [9 1 10 3 0 0 1 1 0 20 1 1.1 0.9];\nmpc.branch(13, :) = [8 9 0 0.1 0 0 0 0 1 {shift} 1 0 0];"
        );
        let folder = Folder::new();
        folder.write("spur.m", folder.read("valley.m") + &spur);
        column(&folder.json("check spur.m", 1)["buses"], "vm")
    };
    assert_close(voltages(150), voltages(0), 1e-7);
}

#[test]
fn a_base_case_with_no_power_flow_is_named() {
    let folder = Folder::new().edit("valley.m", "baseMVA = 100", "baseMVA = 1");
    let result = folder.json("check valley.m", 1);
    assert_eq!(result["status"], "no_base_solution");
    assert!(result["contingencies"][0]["verdict"].is_null());
}

#[test]
fn solution2_has_the_lines_that_the_evaluator_counts() {
    let folder = Folder::new();
    let result = folder.json("solve . --model exact --solution one.txt --contingency-solutions two.txt", 0);
    let (size, text) = (folder.read("one.txt").lines().count() + 6, folder.read("two.txt"));
    let (lines, outages) = (text.lines().collect::<Vec<_>>(), result["contingencies"].as_array().unwrap());
    assert!(text.ends_with('\n') && lines.len() == size * outages.len());
    for (block, outage) in lines.chunks(size).zip(outages) {
        assert_eq!(block[..4], ["--contingency", "label", outage["label"].as_str().unwrap(), "--bus section"]);
        assert!(block[size - 3] == "--delta section" && block[size - 1].parse::<f64>().is_ok());
    }
}

#[test]
fn flags_of_the_other_model_are_refused() {
    for (flags, cause) in [
        ("valley.m --penalty-factor 10", "needs --model exact"),
        ("valley.m --contingency-solutions two.txt", "needs --model exact"),
        ("valley.m --model exact --mu 1", "smoothed model's"),
        ("valley.m --model exact --method paper", "need --model smoothed"),
        (". --emergency-voltage-margin 0.05", "limits of its own"),
    ] {
        assert!(Folder::new().run(&format!("solve {flags}"), 2).1.contains(cause), "{flags}");
    }
}
