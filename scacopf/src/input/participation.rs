//! Participation factors for a case that gives none.

use crate::network::Network;

/// In proportion to maximum output, over the units that can move. One without a maximum counts as able to carry the
/// whole load.
pub fn share_by_capacity(network: &mut Network) {
    let load: f64 = network.buses.iter().map(|bus| bus.load_p.abs()).sum();
    for generator in &mut network.generators {
        let capacity = if generator.p.max.is_finite() { generator.p.max } else { load };
        generator.participation = if generator.p.max > generator.p.min.max(0.0) { capacity } else { 0.0 };
    }
    for terminal in network.links.iter().flat_map(|link| [link.from, link.to]) {
        network.generators[terminal].participation = 0.0;
    }
}
