//! Matching the records of an ROP or INL file to the generators of the RAW file.

use crate::input::psse::records::{Keyed, unit_key};
use crate::input::{Catalogue, Fault, Warnings};

/// Records of an ROP or INL file, each with its line.
pub type ByGenerator<V> = Keyed<(u64, String), (usize, V)>;

/// The index and the record of each generator in service. `what` names the kind of record.
pub fn for_each_running<V>(
    records: &ByGenerator<V>,
    what: &str,
    catalogue: &Catalogue,
    warnings: &mut Warnings,
    mut each: impl FnMut(usize, &V) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut claimed = vec![false; records.values.len()];
    for listed in &catalogue.generators {
        match records.position(&unit_key(listed.bus, &listed.id)) {
            Some(position) => {
                claimed[position] = true;
                listed.index.map_or(Ok(()), |index| each(index, &records.values[position].1))?;
            }
            None if listed.index.is_some() => return Err(Fault::whole(format!("{listed} has no {what} record"))),
            None => {}
        }
    }
    for ((line, _), _) in records.values.iter().zip(claimed).filter(|(_, claimed)| !claimed) {
        warnings.add(*line, "this record", "is for a generator that the RAW file lacks, and is ignored");
    }
    Ok(())
}
