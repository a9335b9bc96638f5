#![no_main]

use ssqp_fuzz::check_files;

const TABLES: [&str; 6] = ["network.csv", "buses.csv", "generators.csv", "loads.csv", "lines.csv", "transformers.csv"];

// A `|` ends each table.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check_files(&TABLES.into_iter().zip(bytes.split(|&byte| byte == b'|')).collect::<Vec<_>>(), ".");
});
