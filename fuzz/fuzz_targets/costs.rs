#![no_main]

use ssqp_fuzz::{CASES, check_network, source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = source(bytes) else { return };
    for mut case in CASES.iter().cloned() {
        if case.read_costs(&source).is_ok() {
            check_network(&case.network);
        }
    }
});
