//! Statements such as `SINGLE BRANCH IN SUBSYSTEM 'NORTH'`, each of which stands for many contingencies.

use std::collections::{BTreeMap, HashSet};

use super::blocks::{Block, Element, Tally};
use super::single::{self, Candidate};
use super::subsystems::{Group, Subsystems};
use crate::input::diagnostics::quoted;
use crate::input::{Catalogue, Fault, ListedBus, Warnings};

pub struct Rule {
    count: Count,
    target: Target,
    scope: Scope,
}

#[derive(Clone, Copy, PartialEq)]
enum Count {
    Single,
    Pairs,
    PairsAtOneBus,
    /// Pairs between the same buses.
    Parallel,
}

#[derive(Clone, Copy, PartialEq)]
enum Target {
    /// With every end inside the scope.
    Branch,
    /// With ends inside and outside.
    Tie,
    Machine,
    Bus,
}

enum Scope {
    Everywhere,
    Named(String),
    Given(Box<Group>),
}

impl Rule {
    pub fn new(words: &[&str]) -> Option<Self> {
        let [count, target, ref place @ ..] = *words.strip_suffix(&["3WLOWVOLTAGE"]).unwrap_or(words) else {
            return None;
        };
        let count = match count {
            "SINGLE" => Count::Single,
            "DOUBLE" => Count::Pairs,
            "BUSDOUBLE" => Count::PairsAtOneBus,
            _ => Count::Parallel,
        };
        let target = match target {
            "BRANCH" | "BRANCHES" | "LINE" | "LINES" => Target::Branch,
            "TIE" | "TIES" => Target::Tie,
            "MACHINE" | "MACHINES" | "UNIT" | "UNITS" => Target::Machine,
            "BUS" | "BUSES" => Target::Bus,
            _ => return None,
        };
        let scope = match *place {
            [] => Scope::Everywhere,
            ["IN" | "FROM", "SUBSYSTEM" | "SYSTEM", name] => Scope::Named(name.to_owned()),
            ["IN" | "FROM", ref selector @ ..] => {
                let mut group = Group::default();
                group.select(selector).map(|()| Scope::Given(Box::new(group)))?
            }
            _ => return None,
        };
        Some(Self { count, target, scope })
    }

    pub fn names_subsystem(&self) -> bool {
        matches!(self.scope, Scope::Named(_))
    }
}

pub struct Expansion<'a> {
    pub catalogue: &'a Catalogue,
    pub subsystems: Option<&'a Subsystems>,
    /// Positions of branches in the catalogue.
    pub skipped: HashSet<usize>,
}

impl Expansion<'_> {
    /// A contingency that several rules give is listed once.
    pub fn blocks(&self, rules: &[(usize, Rule)], warnings: &mut Warnings) -> Result<Vec<Block<Element>>, Fault> {
        let (mut blocks, mut labels, mut tally) = (Vec::new(), HashSet::new(), Tally::default());
        for (line, rule) in rules {
            let candidates = self.candidates(rule, *line, warnings)?;
            if candidates.is_empty() {
                warnings.add(*line, "this statement", "finds nothing in service");
            }
            for_each_set(rule.count, &candidates, &mut |members| {
                tally.contingency(*line)?;
                let label = members.iter().map(|member| member.label.as_str()).collect::<Vec<_>>().join("+");
                if labels.insert(label.clone()) {
                    let events = members.iter().flat_map(|member| &member.elements).map(|&element| (*line, element));
                    blocks.push(Block { events: events.collect(), ..Block::new(label, *line) });
                }
                Ok(())
            })?;
        }
        Ok(blocks)
    }

    fn candidates(&self, rule: &Rule, line: usize, warnings: &mut Warnings) -> Result<Vec<Candidate>, Fault> {
        let everything = [Group::default()];
        let groups = match (&rule.scope, self.subsystems) {
            (Scope::Everywhere, _) => &everything[..],
            (Scope::Given(group), _) => std::slice::from_ref(&**group),
            (Scope::Named(name), Some(subsystems)) => subsystems.0.get(name).ok_or_else(|| {
                Fault::at(line, format!("the .sub file beside this one has no subsystem {}", quoted(name)))
            })?,
            (Scope::Named(name), None) => {
                let kind = "is taken to be the whole grid, since no .sub file lies beside this one";
                warnings.add(line, format_args!("the subsystem {}", quoted(name)), kind);
                &everything[..]
            }
        };
        let is_selected = |bus: &&ListedBus| groups.iter().any(|group| group.contains(bus));
        let inside: HashSet<u64> = self.catalogue.buses.iter().filter(is_selected).map(|bus| bus.number).collect();
        let mut candidates = match rule.target {
            Target::Branch | Target::Tie => single::branches(self.catalogue),
            Target::Machine => single::generators(self.catalogue),
            Target::Bus => single::buses(self.catalogue),
        };
        let is_skipped = |element: &Element| matches!(element, Element::Branch(at) if self.skipped.contains(at));
        candidates.retain(|Candidate { buses, elements, .. }| {
            let count = buses.iter().filter(|bus| inside.contains(bus)).count();
            count > 0 && (count < buses.len()) == (rule.target == Target::Tie) && !elements.iter().any(is_skipped)
        });
        Ok(candidates)
    }
}

fn for_each_set(
    count: Count,
    candidates: &[Candidate],
    each: &mut dyn FnMut(&[&Candidate]) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut families: BTreeMap<Vec<u64>, Vec<&Candidate>> = BTreeMap::new();
    for candidate in candidates {
        let mut buses = candidate.buses.clone();
        buses.sort_unstable();
        let keys = match count {
            Count::Single => {
                each(&[candidate])?;
                continue;
            }
            Count::Pairs => vec![Vec::new()],
            Count::PairsAtOneBus => buses.into_iter().map(|bus| vec![bus]).collect(),
            Count::Parallel => vec![buses],
        };
        keys.into_iter().for_each(|key| families.entry(key).or_default().push(candidate));
    }
    for family in families.values() {
        for (nth, &first) in family.iter().enumerate() {
            family[nth + 1..].iter().try_for_each(|&second| each(&[first, second]))?;
        }
    }
    Ok(())
}
