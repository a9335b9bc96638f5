//! Checksums that tie a checkpoint to its study.
//!
//! They are taken from a view that lists the fields of release 0.1.0 by name, so the types may grow. A later field
//! counts only where it differs from the value that leaves the model as it was.

use serde::Serialize;

use crate::network::{Contingency, Convention, Cost, Limits, Network};
use crate::study::settings::Settings;

/// What a resumed study must share with the saved one.
pub const PARTS: [&str; 4] = ["grid", "list of contingencies", "set of penalties", "method, seed or sampling"];

/// Checksums of the [`PARTS`].
pub type Fingerprint = [u32; 4];

pub fn fingerprint(network: &Network, contingencies: &[Contingency], settings: &Settings) -> Fingerprint {
    let penalties = (settings.penalties.mu, settings.penalties.linear, settings.penalties.quadratic);
    let penalties = [encode(&penalties), later([settings.price_factor].into_iter(), 1.0)].concat();
    let sampling = (settings.sampling as u8, settings.sample_size, settings.max_sample_size);
    let method = (settings.method as u8, settings.master as u8, settings.seed, sampling);
    [grid(network), outages(contingencies), penalties, encode(&method)].map(|part| crc32fast::hash(&part))
}

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("plain data always encodes")
}

#[derive(Serialize)]
enum Curve<'a> {
    Polynomial(&'a [f64]),
    Piecewise(&'a [(f64, f64)]),
}

fn curve(cost: &Cost) -> Curve<'_> {
    match cost {
        Cost::Polynomial(coefficients) => Curve::Polynomial(coefficients),
        Cost::Piecewise(points) => Curve::Piecewise(points),
    }
}

fn grid(network: &Network) -> Vec<u8> {
    let range = |limits: Limits| (limits.min, limits.max);
    let buses = network.buses.iter().map(|bus| {
        let demand = (bus.load_p, bus.load_q, bus.shunt_g, bus.shunt_b);
        (
            bus.number,
            bus.area,
            bus.is_reference,
            demand,
            [bus.switched_b, bus.voltage, bus.emergency_voltage].map(range),
        )
    });
    let generators = network.generators.iter().map(|unit| {
        let costs = (curve(&unit.p_cost), unit.q_cost.as_ref().map(curve));
        (unit.bus, &unit.id, range(unit.p), range(unit.q), unit.participation, costs)
    });
    let branches = network.branches.iter().map(|line| {
        let model = [line.g, line.b, line.charging, line.tap, line.shift, line.magnetising_g, line.magnetising_b];
        let limits = (line.rating, line.emergency_rating, line.limits_current, range(line.angle));
        (line.from, line.to, &line.id, model, limits)
    });
    let elements = (buses.collect::<Vec<_>>(), generators.collect::<Vec<_>>(), branches.collect::<Vec<_>>());
    let released = encode(&(u8::from(network.convention == Convention::Go), network.base_mva, elements));
    let currents = later(network.buses.iter().map(|bus| (bus.current_p, bus.current_q)), (0.0, 0.0));
    let end_shunts = later(network.branches.iter().map(|line| (line.end_g, line.end_b)), (0.0, 0.0));
    let curves = later(network.generators.iter().map(|unit| unit.capability), None);
    [released, currents, end_shunts, curves, later(network.links.iter().map(Some), None)].concat()
}

fn outages(contingencies: &[Contingency]) -> Vec<u8> {
    let released = contingencies.iter().map(|lost| (&lost.label, &lost.generators, &lost.branches));
    let changes = later(contingencies.iter().map(|lost| &lost.changes[..]), &[]);
    [encode(&released.collect::<Vec<_>>()), changes, later(contingencies.iter().map(|lost| lost.weight), 1.0)].concat()
}

/// The values that are not `neutral`, each with its place.
fn later<T: Serialize + PartialEq>(values: impl Iterator<Item = T>, neutral: T) -> Vec<u8> {
    values.enumerate().filter(|(_, value)| *value != neutral).flat_map(|placed| encode(&placed)).collect()
}
