#![no_main]

use scacopf::input::Warnings;
use scacopf::input::contingencies::{self, Subsystems};
use ssqp_fuzz::{CASES, check_contingencies, source};

// A form feed parts the list from a SUB file.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = source(bytes) else { return };
    let (list, subsystems) = source.text.split_once('\x0c').unwrap_or((&source.text, ""));
    let subsystems = Subsystems::parse(subsystems).ok().filter(|_| !subsystems.is_empty());
    for case in CASES.iter() {
        let parsed =
            contingencies::parse(list, &case.network, &case.catalogue, subsystems.as_ref(), &mut Warnings::default());
        check_contingencies(&case.network, &parsed.unwrap_or_default());
    }
});
