#![no_main]

use ssqp_fuzz::{check, read_matpower};

// The header is given, so that every input reaches the binary reader.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| check(read_matpower(
    &[format!("{:126}", "MATLAB 5.0 MAT").as_bytes(), bytes].concat()
)));
