//! A network under construction, and the rules that all of a PSS/E case's sections share.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::hash::Hash;

use super::records::{Keyed, Record};
use super::sections::Sections;
use crate::input::checks::Row;
use crate::input::{Catalogue, Device, DeviceKind, Fault, ListedBranch, Warnings};
use crate::network::{Branch, BusChange, Convention, Network};

/// How to read what PSS/E and the GO Competition's evaluator read differently.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    /// As PSS/E does, with a hard base case.
    Plain,
    /// With PSS/E's meaning of the data, in the competition's equations.
    Competition,
    /// As the competition's evaluator does.
    Literal,
}

pub struct Parsed {
    pub network: Network,
    pub catalogue: Catalogue,
    pub notes: Vec<String>,
    pub frozen_controls: Vec<String>,
    /// [`Dialect::Literal`] would give another network.
    pub differs_from_literal: bool,
}

/// A bus that a record names.
#[derive(Clone, Copy)]
pub struct End {
    pub number: u64,
    pub base_kv: f64,
    /// Into the network's buses; `None` when disconnected.
    pub index: Option<usize>,
}

pub struct Builder<'a> {
    pub sections: &'a Sections<'a>,
    pub dialect: Dialect,
    pub warnings: &'a mut Warnings,
    pub network: Network,
    pub catalogue: Catalogue,
    pub notes: Vec<String>,
    pub ends: HashMap<u64, End>,
    /// The kinds of control that are held fixed, each with its count and its first bus.
    frozen: BTreeMap<&'static str, (usize, u64)>,
    differs_from_literal: bool,
}

impl<'a> Builder<'a> {
    pub fn new(sections: &'a Sections<'a>, dialect: Dialect, warnings: &'a mut Warnings) -> Result<Self, Fault> {
        if let Some(line) = sections.substations {
            warnings.add(line, "the substation data", "is ignored: each bus is one node, whatever its switches say");
        }
        let convention = if dialect == Dialect::Plain { Convention::Matpower } else { Convention::Go };
        let base_mva = sections.header.ratio_or(2, "SBASE", 100.0)?;
        Ok(Self {
            sections,
            dialect,
            warnings,
            network: Network {
                convention,
                base_mva,
                buses: vec![],
                generators: vec![],
                branches: vec![],
                links: vec![],
            },
            catalogue: Catalogue { has_ids: true, ..Catalogue::default() },
            notes: Vec::new(),
            ends: HashMap::new(),
            frozen: BTreeMap::new(),
            differs_from_literal: false,
        })
    }

    pub fn finish(self) -> Result<Parsed, Fault> {
        if self.network.generators.is_empty() {
            return Err(Fault::whole("no generator is in service"));
        }
        let describe = |(control, (count, bus))| format!("{control} ({count} in all, the first at bus {bus}).");
        let frozen_controls = self.frozen.into_iter().map(describe).collect();
        let Self { network, catalogue, notes, differs_from_literal, .. } = self;
        Ok(Parsed { network, catalogue, notes, frozen_controls, differs_from_literal })
    }

    /// The records in file order. One that repeats a key replaces the earlier one.
    pub fn distinct<T, K: Hash + Eq>(
        &mut self,
        what: &str,
        records: &'a [T],
        key: impl Fn(&'a T) -> Result<(K, usize), Fault>,
    ) -> Result<Vec<&'a T>, Fault> {
        let mut distinct = Keyed::new();
        for record in records {
            let (key, line) = key(record)?;
            distinct.insert(key, record, line, what, self.warnings);
        }
        Ok(distinct.values)
    }

    pub fn end(&self, record: &Record, column: usize) -> Result<End, Fault> {
        let number = record.bus(column)?;
        self.ends.get(&number).copied().ok_or_else(|| record.fault(format!("bus {number} is not in the bus data")))
    }

    /// The index of the bus of a record that is in service there.
    pub fn live(&mut self, record: &Record, end: End, is_on: bool) -> Option<usize> {
        if is_on && end.index.is_none() {
            self.warnings.add(record.line, format_args!("what is at bus {}", end.number), self.left_out());
            self.differs_from_literal = true;
        }
        end.index.filter(|_| is_on)
    }

    fn left_out(&self) -> &'static str {
        match self.dialect {
            Dialect::Plain => "is left out, since the bus is disconnected (type 4)",
            _ => "is left out, since the bus is disconnected (type 4); the GO evaluator and --literal-raw keep it",
        }
    }

    /// Whether to take PSS/E's meaning where the evaluator has another. `messages` are for doing so in a GO case, and
    /// for not doing so.
    pub fn follows_psse(&mut self, line: usize, subject: impl Display, messages: [&'static str; 2]) -> bool {
        self.differs_from_literal = true;
        match self.dialect {
            Dialect::Plain => {}
            Dialect::Competition => self.warnings.add(line, subject, messages[0]),
            Dialect::Literal => self.warnings.add(line, subject, messages[1]),
        }
        self.dialect != Dialect::Literal
    }

    pub fn freeze(&mut self, control: &'static str, bus: u64) {
        self.frozen.entry(control).or_insert((0, bus)).0 += 1;
    }

    pub fn add_device(&mut self, kind: DeviceKind, bus: u64, id: String, part: Option<BusChange>) {
        part.inspect(|part| self.network.buses[part.bus].apply(part));
        self.catalogue.devices.push(Device { kind, bus, id, part });
    }

    pub fn add_branch(&mut self, [from, to]: [u64; 2], id: String, branch: Option<Branch>) {
        let index = branch.is_some().then_some(self.network.branches.len());
        self.network.branches.extend(branch.map(|branch| Branch { id: id.clone(), ..branch }));
        self.catalogue.branches.push(ListedBranch { from, to, id, index });
    }

    /// An unlimited branch but for the ratings that start at `column`.
    pub fn rated(&mut self, record: &Record, column: usize, is_line: bool) -> Result<Branch, Fault> {
        let read = |column, name| if record.text(column).is_empty() { Ok(0.0) } else { record.rating(column, name) };
        let (mut rating, mut emergency) = (read(column, "rating A")?, read(column + 2, "rating C")?);
        let messages = [
            "has a rating of 0, which means no limit or, in an emergency, the normal one; the GO evaluator and \
             --literal-raw take it for a limit of 0",
            "has a rating of 0, which the GO model takes literally, not as unlimited",
        ];
        if (rating == 0.0 || emergency == 0.0) && self.follows_psse(record.line, "this branch", messages) {
            rating = if rating == 0.0 { f64::INFINITY } else { rating };
            emergency = if emergency == 0.0 { rating } else { emergency };
        }
        let limits_current = match (self.dialect, is_line) {
            (Dialect::Plain, true) => self.sections.header.number_or(5, "NXFRAT", 0.0)? > 0.0,
            (Dialect::Plain, false) => self.sections.header.number_or(4, "XFRRAT", 0.0)? > 0.0,
            _ => is_line,
        };
        let base_mva = self.network.base_mva;
        Ok(Branch {
            rating: rating / base_mva,
            emergency_rating: emergency / base_mva,
            limits_current,
            ..Branch::default()
        })
    }
}
