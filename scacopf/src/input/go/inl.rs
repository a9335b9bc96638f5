//! INL files: how strongly each generator answers an outage.

use super::units::for_each_running;
use crate::input::checks::{LARGEST, Row};
use crate::input::participation::share_by_capacity;
use crate::input::psse::records::{Keyed, Records, unit_key};
use crate::input::{Catalogue, Fault, Warnings};
use crate::network::Network;

/// Sets the participation of every generator in service.
pub fn apply(text: &str, network: &mut Network, catalogue: &Catalogue, warnings: &mut Warnings) -> Result<(), Fault> {
    let mut factors = Keyed::new();
    // A missing record is caught below, so the closing line need not be insisted on.
    let closed = format!("{text}\n0");
    Records::new(&closed).section("participation", |record, _| {
        let key = unit_key(record.whole(1, "the bus number")?, &record.id(2));
        let usable = |factor| (0.0..=LARGEST).contains(&factor);
        let factor = record.checked(6, "the participation factor", "finite and not negative", usable)?;
        factors.insert(key, (record.line, factor), record.line, "participation", warnings);
        Ok(())
    })?;
    if factors.values.is_empty() {
        warnings.add(
            1,
            "the file",
            "has no records, so generators answer an outage in proportion to their maximum output",
        );
        share_by_capacity(network);
        return Ok(());
    }
    for_each_running(&factors, "participation", catalogue, warnings, |index, &factor| {
        network.generators[index].participation = factor;
        Ok(())
    })
}
