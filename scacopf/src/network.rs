//! A grid as the model sees it: elements in service only, in per unit and radians, whatever file it came from.

use serde::{Deserialize, Serialize};

/// Which of the two problem statements applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Convention {
    /// Hard base case with angle-difference limits; penalties have weight 1. For every case but the competition's.
    Matpower,
    /// Soft base case; penalties have weight 0.5.
    Go,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Network {
    pub convention: Convention,
    pub base_mva: f64,
    /// In file order, as are generators and branches.
    pub buses: Vec<Bus>,
    pub generators: Vec<Generator>,
    pub branches: Vec<Branch>,
    pub links: Vec<Link>,
}

impl Network {
    /// The state that the file holds. It need not be a solution.
    pub fn stored_point(&self) -> OperatingPoint {
        OperatingPoint {
            p: self.generators.iter().map(|generator| generator.stored.p).collect(),
            q: self.generators.iter().map(|generator| generator.stored.q).collect(),
            voltage: self.buses.iter().map(|bus| bus.stored.voltage).collect(),
            angle: self.buses.iter().map(|bus| bus.stored.angle).collect(),
            switched_b: self.buses.iter().map(|bus| bus.stored.switched_b).collect(),
        }
    }
}

/// A closed interval. Either end may be infinite, and the two may be equal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    pub min: f64,
    pub max: f64,
}

impl Limits {
    pub const OPEN: Self = Self { min: f64::NEG_INFINITY, max: f64::INFINITY };
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bus {
    pub number: u64,
    /// Generators answer an outage only in the areas it touches. A MATPOWER case is one area.
    pub area: u64,
    /// The file's angle reference.
    pub is_reference: bool,
    pub load_p: f64,
    pub load_q: f64,
    /// With the constant-admittance part of the load.
    pub shunt_g: f64,
    pub shunt_b: f64,
    pub switched_b: Limits,
    pub voltage: Limits,
    pub emergency_voltage: Limits,
    /// The constant-current part of the load: the bus draws this times its voltage.
    pub current_p: f64,
    pub current_q: f64,
    pub stored: StoredBus,
}

impl Bus {
    pub fn apply(&mut self, change: &BusChange) {
        self.load_p += change.load_p;
        self.load_q += change.load_q;
        self.current_p += change.current_p;
        self.current_q += change.current_q;
        self.shunt_g += change.shunt_g;
        self.shunt_b += change.shunt_b;
        if change.loses_switched_shunt {
            (self.switched_b, self.stored.switched_b) = (Limits::default(), 0.0);
        }
    }
}

/// What the file says of a bus's present state.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredBus {
    pub voltage: f64,
    pub angle: f64,
    pub switched_b: f64,
    /// Its type is PV or reference. At any other bus, a power flow leaves generators at their stored reactive output.
    pub holds_voltage: bool,
}

impl Default for StoredBus {
    fn default() -> Self {
        Self { voltage: 1.0, angle: 0.0, switched_b: 0.0, holds_voltage: true }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Generator {
    /// Index into [`Network::buses`].
    pub bus: usize,
    /// The unit id of a RAW file, or the 1-based row of a MATPOWER table.
    pub id: String,
    pub p: Limits,
    pub q: Limits,
    /// Weight in the response to an outage, not normalised.
    pub participation: f64,
    pub p_cost: Cost,
    pub q_cost: Option<Cost>,
    /// Narrows `q` according to the real output.
    pub capability: Option<Capability>,
    pub stored: SetPoint,
}

impl Generator {
    /// The reactive range at the real output `p`.
    pub fn q_range(&self, p: f64) -> Limits {
        let Some(Capability { lower, upper }) = self.capability else { return self.q };
        let within = |q: f64| q.max(self.q.min).min(self.q.max);
        let min = within(lower.at(p));
        Limits { min, max: within(upper.at(p)).max(min) }
    }
}

/// `lower(p) ≤ q ≤ upper(p)`. The two are one line for a load of constant power factor. A side that does not
/// apply has an infinite offset.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Capability {
    pub lower: Line,
    pub upper: Line,
}

/// `offset + slope·x`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub offset: f64,
    pub slope: f64,
}

impl Line {
    pub fn at(self, x: f64) -> f64 {
        self.offset + self.slope * x
    }
}

/// What the file says that a generator does at present.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SetPoint {
    pub p: f64,
    pub q: f64,
    /// For the generator's own bus.
    pub voltage: f64,
}

impl Default for SetPoint {
    fn default() -> Self {
        Self { p: 0.0, q: 0.0, voltage: 1.0 }
    }
}

/// A DC line whose transfer is dispatched. Its terminals are generators that take no part in the response to an outage.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Link {
    /// Indices into [`Network::generators`].
    pub from: usize,
    pub to: usize,
    /// The real output of `to` as a function of that of `from`.
    pub delivery: Line,
}

/// Money per hour as a function of per-unit output.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Cost {
    /// Coefficients, constant first.
    Polynomial(Vec<f64>),
    /// At least two `(output, cost)` points of a convex curve, outputs increasing; the end segments extend outward.
    Piecewise(Vec<(f64, f64)>),
}

impl Default for Cost {
    fn default() -> Self {
        Self::Polynomial(vec![0.0])
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Branch {
    /// Indices into [`Network::buses`].
    pub from: usize,
    pub to: usize,
    /// The circuit id of a RAW file, or the 1-based row of a MATPOWER table.
    pub id: String,
    /// Series admittance.
    pub g: f64,
    pub b: f64,
    /// Total charging susceptance, on the far side of the tap.
    pub charging: f64,
    pub tap: f64,
    pub shift: f64,
    /// Magnetising admittance at the `from` bus, not divided by the tap.
    pub magnetising_g: f64,
    pub magnetising_b: f64,
    /// Infinite when unlimited.
    pub rating: f64,
    pub emergency_rating: f64,
    /// The rating limits current, so the apparent power allowed is rating × voltage.
    pub limits_current: bool,
    /// On θ_from − θ_to, in the base case.
    pub angle: Limits,
    /// Shunt admittance at the `to` bus, which is switched with the branch.
    pub end_g: f64,
    pub end_b: f64,
}

/// An unlimited line that has yet to be given its ends and its admittance.
impl Default for Branch {
    fn default() -> Self {
        Self {
            from: 0,
            to: 0,
            id: String::new(),
            g: 0.0,
            b: 0.0,
            charging: 0.0,
            tap: 1.0,
            shift: 0.0,
            magnetising_g: 0.0,
            magnetising_b: 0.0,
            rating: f64::INFINITY,
            emergency_rating: f64::INFINITY,
            limits_current: false,
            angle: Limits::OPEN,
            end_g: 0.0,
            end_b: 0.0,
        }
    }
}

/// Elements lost together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Contingency {
    pub label: String,
    /// Indices into [`Network::generators`].
    pub generators: Vec<usize>,
    /// Indices into [`Network::branches`].
    pub branches: Vec<usize>,
    /// At most one for a bus, in the order of the buses.
    pub changes: Vec<BusChange>,
    /// Multiplies its value in the mean. The weights of a list average 1.
    pub weight: f64,
}

impl Default for Contingency {
    fn default() -> Self {
        Self { label: String::new(), generators: vec![], branches: vec![], changes: vec![], weight: 1.0 }
    }
}

/// What a contingency adds to the like-named fields of a [`Bus`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct BusChange {
    /// Index into [`Network::buses`].
    pub bus: usize,
    pub load_p: f64,
    pub load_q: f64,
    pub current_p: f64,
    pub current_q: f64,
    pub shunt_g: f64,
    pub shunt_b: f64,
    /// The bus's switched susceptance is 0.
    pub loses_switched_shunt: bool,
}

/// One state of the grid: `p` and `q` for each generator, the rest for each bus.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OperatingPoint {
    pub p: Vec<f64>,
    pub q: Vec<f64>,
    pub voltage: Vec<f64>,
    pub angle: Vec<f64>,
    pub switched_b: Vec<f64>,
}
