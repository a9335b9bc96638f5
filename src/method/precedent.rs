//! What a warm start takes from an earlier solve, beside its point.
//!
//! All of it only sets the pace of the search. No cut, value or gradient is among it, and the judge sees none of it.

/// A method passes over what another has left.
#[derive(Clone, Debug, Default)]
pub(crate) enum Precedent {
    #[default]
    None,
    Paper {
        alpha: f64,
        size: u64,
    },
    List {
        alpha: f64,
        /// For each scenario, in order: by how much its values missed its tangent, for each unit of distance.
        surprises: Vec<(u64, f64)>,
    },
    /// The search by cuts on samples leaves nothing that saves evaluations.
    Newton {
        /// Over x / `units`.
        alpha: f64,
        size: u64,
        units: Vec<f64>,
    },
}
