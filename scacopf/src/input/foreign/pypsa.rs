//! What `powerio-tx` needs beside it to read a PyPSA folder rightly.

use std::path::Path;

use powerio_tx::{BalancedNetwork, BusType};
use tempfile::TempDir;

use crate::input::diagnostics::quoted;
use crate::input::{Fault, InputError, Source};

/// PyPSA writes only the attributes that are not at their defaults. These are read as PyPSA means them, and the crate
/// passes over others, such as `type` and `tap_side`, in silence. Each file has its words, and then its numbers.
const KNOWN: [(&str, &str, &str); 6] = [
    ("buses.csv", "control generator", "v_nom v_mag_pu_set v_mag_pu_min v_mag_pu_max x y"),
    (
        "generators.csv",
        "bus control active",
        "p_nom p_set q_set p_min_pu p_max_pu marginal_cost marginal_cost_quadratic",
    ),
    ("loads.csv", "bus active", "p_set q_set"),
    ("shunt_impedances.csv", "bus active", "g b"),
    ("lines.csv", "bus0 bus1 active", "r x g b s_nom length v_nom"),
    ("transformers.csv", "bus0 bus1 model active", "r x s_nom tap_ratio phase_shift"),
];
/// Descriptive, or worked out from the others.
const HARMLESS: &str = "name carrier sub_network country r_pu x_pu g_pu b_pu r_pu_eff x_pu_eff s_nom_opt p_nom_opt";

/// The folder's tables in the one spelling that the crate reads. It takes a number that it cannot parse for the
/// default, and a table with other line ends for an empty one.
pub fn plain_copy(folder: &Path) -> Result<TempDir, InputError> {
    let failed = |error: std::io::Error| Fault::whole(format!("cannot be read: {error}")).in_file(folder);
    let copy = TempDir::new().map_err(failed)?;
    for entry in folder.read_dir().map_err(failed)? {
        let (name, path) = entry.map(|entry| (entry.file_name(), entry.path())).map_err(failed)?;
        let text = match KNOWN.iter().find(|(file, ..)| name == *file) {
            Some((_, words, numbers)) => {
                let source = Source::read(&path)?;
                plain_table(&source.text, words, numbers).map_err(|fault| source.blame(fault))?
            }
            None if path.extension().is_some_and(|own| own == "csv") => Source::read_even_if_empty(&path)?.text,
            None => continue,
        };
        std::fs::write(copy.path().join(name), text).map_err(failed)?;
    }
    Ok(copy)
}

fn plain_table(text: &str, words: &str, numbers: &str) -> Result<String, Fault> {
    let is_among = |names: &str, heading: &str| names.split(' ').any(|name| name == heading);
    let mut reader = csv::ReaderBuilder::new();
    let rows =
        reader.has_headers(false).flexible(true).trim(csv::Trim::All).from_reader(text.as_bytes()).into_records();
    let (mut headings, mut plain) = (None, String::new());
    for row in rows.flatten().filter(|row| row.iter().any(|field| !field.is_empty())) {
        let fault = |cause: String| Fault::at(row.position().map_or(1, |position| position.line() as usize), cause);
        let headings: &csv::StringRecord = headings.get_or_insert_with(|| row.clone());
        if row.len() != headings.len() {
            return Err(fault(format!("the row has {} fields, but the headings have {}", row.len(), headings.len())));
        }
        for (heading, field) in headings.iter().zip(&row).filter(|(_, field)| !field.is_empty()) {
            if ![words, numbers, HARMLESS].iter().any(|names| is_among(names, heading)) {
                return Err(fault(format!("the attribute {} is not supported", quoted(heading))));
            }
            let is_wrong = is_among(numbers, heading) && field.parse::<f64>().is_err()
                || heading == "active" && !is_among("true false 1 0", &field.to_lowercase());
            if is_wrong && !plain.is_empty() {
                return Err(fault(format!("`{heading}` is {}, which PyPSA would not write", quoted(field))));
            }
        }
        plain += &row.iter().map(|field| format!("\"{}\"", field.replace('"', "\"\""))).collect::<Vec<_>>().join(",");
        plain += "\n";
    }
    Ok(plain)
}

/// PyPSA has the voltage set point at the bus.
pub fn complete(network: &mut BalancedNetwork) {
    let buses: std::collections::HashMap<_, _> =
        network.buses().iter().map(|bus| (bus.id, (bus.vm, bus.kind))).collect();
    for generator in network.generators_mut() {
        if let Some(&(voltage, kind)) = buses.get(&generator.bus) {
            (generator.vg, generator.voltage_regulation_on) = (voltage, kind != BusType::Pq);
        }
    }
}
