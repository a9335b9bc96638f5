#![no_main]

use ssqp_fuzz::check_files;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| check_files(&[("net.json", bytes)], "net.json"));
