//! What `powerio-tx` needs beside it to read a PyPSA folder rightly.

use std::path::Path;

use powerio_tx::{BalancedNetwork, BusType};

/// PyPSA writes only the attributes that are not at their defaults. These are read as PyPSA means them, and the crate
/// passes over others, such as `type` and `tap_side`, in silence.
const KNOWN: [(&str, &str); 6] = [
    ("buses.csv", "v_nom v_mag_pu_set v_mag_pu_min v_mag_pu_max control generator x y"),
    ("generators.csv", "bus control p_nom p_set q_set p_min_pu p_max_pu marginal_cost marginal_cost_quadratic"),
    ("loads.csv", "bus p_set q_set"),
    ("shunt_impedances.csv", "bus g b"),
    ("lines.csv", "bus0 bus1 r x g b s_nom length v_nom"),
    ("transformers.csv", "bus0 bus1 r x s_nom tap_ratio phase_shift model"),
];
/// Descriptive, or worked out from the others.
const HARMLESS: &str = "name carrier sub_network country r_pu x_pu g_pu b_pu r_pu_eff x_pu_eff s_nom_opt p_nom_opt";

pub fn complete(network: &mut BalancedNetwork, folder: &Path) -> Result<(), String> {
    for (file, known) in KNOWN {
        let Ok(mut table) = csv::Reader::from_path(folder.join(file)) else { continue };
        let headings = table.headers().map_err(|error| format!("{file}: {error}"))?;
        let is_known = |heading: &&str| known.split(' ').chain(HARMLESS.split(' ')).any(|own| own == *heading);
        if let Some(heading) = headings.iter().find(|heading| !is_known(heading)) {
            return Err(format!("the attribute `{heading}` in {file} is not supported"));
        }
    }
    // PyPSA has the voltage set point at the bus.
    let buses: std::collections::HashMap<_, _> =
        network.buses().iter().map(|bus| (bus.id, (bus.vm, bus.kind))).collect();
    for generator in network.generators_mut() {
        if let Some(&(voltage, kind)) = buses.get(&generator.bus) {
            (generator.vg, generator.voltage_regulation_on) = (voltage, kind != BusType::Pq);
        }
    }
    Ok(())
}
