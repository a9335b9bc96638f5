#![no_main]

use ssqp_fuzz::{check, read_psse};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| check(read_psse(bytes)));
