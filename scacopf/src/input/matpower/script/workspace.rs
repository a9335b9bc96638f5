//! The variables of a file, and which of them is the case.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use crate::input::Fault;
use crate::input::matpower::table::{Cell, Table};

/// A value that only MATLAB could compute is a fault, which is raised if the model turns out to need that value.
pub type Value = Result<Rc<Table>, Fault>;

/// The fields of a case, or the loose variables of a version 1 file.
pub type Fields<'a> = BTreeMap<&'a str, Value>;

#[derive(Default)]
pub struct Workspace<'a> {
    /// What the file's function returns, if it has one.
    pub outputs: Option<Vec<&'a str>>,
    variables: Fields<'a>,
    structs: HashMap<&'a str, Fields<'a>>,
    /// Some statement changes a part of a table or reads one, so editing the text of a table may change more than it.
    pub computes: bool,
}

pub fn number(value: f64, line: usize) -> Value {
    Ok(Rc::new(Table::of_one(Cell::computed(value), line)))
}

impl<'a> Workspace<'a> {
    pub fn is_blank(&self) -> bool {
        self.variables.is_empty() && self.structs.is_empty()
    }

    pub fn load(&self, name: &str, field: Option<&str>) -> Option<&Value> {
        match field {
            Some(field) => self.structs.get(name)?.get(field),
            None => self.variables.get(name),
        }
    }

    pub fn take(&mut self, name: &str, field: Option<&str>) -> Option<Value> {
        match field {
            Some(field) => self.structs.get_mut(name)?.remove(field),
            None => self.variables.remove(name),
        }
    }

    pub fn is_struct(&self, name: &str) -> bool {
        self.structs.contains_key(name)
    }

    pub fn store(&mut self, name: &'a str, field: Option<&'a str>, value: Value) {
        let (fields, key) = match field {
            Some(field) => (self.structs.entry(name).or_default(), field),
            None => {
                self.structs.remove(name);
                (&mut self.variables, name)
            }
        };
        // Of several statements that we cannot follow, the first is the one to show.
        if value.is_ok() || !matches!(fields.get(key), Some(Err(_))) {
            fields.insert(key, value);
        }
    }

    /// The function's result or else `chgtab`, if that is a table.
    pub fn into_table(mut self) -> Option<Value> {
        let name = self.outputs.and_then(|outputs| outputs.first().copied()).unwrap_or("chgtab");
        self.variables.remove(name)
    }

    pub fn into_case(mut self) -> Result<Fields<'a>, Fault> {
        let with_buses = self.structs.iter().filter(|(_, fields)| fields.contains_key("bus")).map(|(&name, _)| name);
        let name = match (self.outputs.as_deref(), &with_buses.collect::<Vec<_>>()[..]) {
            (Some(&[name]), _) if self.structs.contains_key(name) || self.variables.contains_key(name) => name,
            (_, &[name]) => name,
            (_, []) if self.variables.contains_key("bus") => return Ok(version_1_fields(self.variables)),
            (_, []) => "mpc",
            _ => return Err(Fault::whole("holds several cases, and no `function` line says which is meant")),
        };
        match self.variables.remove(name) {
            Some(Err(fault)) => Err(fault),
            Some(Ok(table)) if table.shape().is_some_and(|shape| shape.1 == 7) => {
                Err(Fault::at(table.line, "this is a change table, not a case; give it with --contingencies"))
            }
            _ => Ok(self.structs.remove(name).unwrap_or_default()),
        }
    }
}

/// Loose variables other than the case's own are the author's scratch work.
fn version_1_fields(mut variables: Fields) -> Fields {
    variables.retain(|name, _| ["baseMVA", "bus", "gen", "branch", "gencost", "dcline"].contains(name));
    variables.insert("version", number(1.0, 1));
    variables
}
