//! The records of a PSS/E case, and the columns that differ between its versions.

use super::records::Record;

/// A record of several lines is a list of them.
#[derive(Default)]
pub struct Sections<'a> {
    pub version: u64,
    pub header: Record<'a>,
    pub buses: Vec<Record<'a>>,
    pub loads: Vec<Record<'a>>,
    pub fixed_shunts: Vec<Record<'a>>,
    pub generators: Vec<Record<'a>>,
    pub lines: Vec<Record<'a>>,
    pub switches: Vec<Record<'a>>,
    /// The head, the impedances, and a line for each winding.
    pub transformers: Vec<Vec<Record<'a>>>,
    /// The head and two converters.
    pub two_terminal: Vec<Vec<Record<'a>>>,
    pub vsc: Vec<Vec<Record<'a>>>,
    /// The head and the converters.
    pub multi_terminal: Vec<Vec<Record<'a>>>,
    /// The table's number, and a point of it: a ratio or an angle, and a complex factor.
    pub corrections: Vec<(u64, [f64; 3])>,
    pub facts: Vec<Record<'a>>,
    pub switched_shunts: Vec<Record<'a>>,
    pub induction_machines: Vec<Record<'a>>,
    /// Where node-breaker data begins.
    pub substations: Option<usize>,
}

pub struct GeneratorColumns {
    pub status: usize,
    pub p_max: usize,
    pub p_min: usize,
}

pub struct LineColumns {
    /// The emergency rating is two further on.
    pub rating: usize,
    /// GI, BI, GJ and BJ, and after them the status.
    pub end_shunts: usize,
}

pub struct WindingColumns {
    pub control: usize,
    pub correction: usize,
}

pub struct SwitchedShuntColumns {
    pub id: Option<usize>,
    pub mode: usize,
    pub status: usize,
    /// The blocks follow it.
    pub initial: usize,
    pub blocks_have_status: bool,
}

impl Sections<'_> {
    pub fn generator_columns(&self) -> GeneratorColumns {
        let node = usize::from(self.version >= 35);
        GeneratorColumns { status: 15 + node, p_max: 17 + node, p_min: 18 + node }
    }

    /// Some programs write version 33's lines under a later header: they have a rating in place of the name.
    pub fn line_columns(&self, line: &Record) -> LineColumns {
        if self.version >= 34 && !line.is_bare_number(7) {
            LineColumns { rating: 8, end_shunts: 20 }
        } else {
            LineColumns { rating: 7, end_shunts: 10 }
        }
    }

    /// Likewise for a winding, which has 17 fields in version 33 and at least 25 after it.
    pub fn winding_columns(&self, winding: &Record) -> WindingColumns {
        match self.version {
            34 if winding.field_count() > 17 => WindingColumns { control: 16, correction: 23 },
            35 if winding.field_count() > 17 => WindingColumns { control: 16, correction: 24 },
            _ => WindingColumns { control: 7, correction: 14 },
        }
    }

    pub fn switched_shunt_columns(&self) -> SwitchedShuntColumns {
        if self.version >= 35 {
            SwitchedShuntColumns { id: Some(2), mode: 3, status: 5, initial: 12, blocks_have_status: true }
        } else {
            SwitchedShuntColumns { id: None, mode: 2, status: 4, initial: 10, blocks_have_status: false }
        }
    }
}
