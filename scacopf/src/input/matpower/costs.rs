//! The `gencost` table: a row for each generator's real output, then perhaps one for its reactive output.

use std::rc::Rc;

use super::table::{Table, TableRow};
use super::tables::Tables;
use crate::input::checks::{Row, piecewise_cost, polynomial_cost};
use crate::input::{Fault, Warnings};
use crate::network::Cost;

const FIRST_PARAMETER: usize = 5;

pub struct Costs {
    table: Rc<Table>,
    dc_lines: Rc<Table>,
    generator_count: usize,
    base_mva: f64,
}

impl Costs {
    pub fn new(table: Rc<Table>, dc_lines: Rc<Table>, tables: &Tables, base_mva: f64) -> Result<Self, Fault> {
        let (rows, generator_count) = (table.row_count(), tables.generator.row_count());
        if ![0, tables.dc_line.row_count()].contains(&dc_lines.row_count()) && tables.dc_line.row_count() > 0 {
            return Err(Fault::at(dc_lines.line, "`dclinecost` needs a row for each row of `dcline`"));
        }
        if rows != generator_count && rows != 2 * generator_count {
            let cause =
                format!("`gencost` has {rows} rows but needs one or two for each of {generator_count} generators");
            return Err(Fault::at(table.line, cause));
        }
        Ok(Self { table, dc_lines, generator_count, base_mva })
    }

    pub fn real(&self, generator: usize, warnings: &mut Warnings) -> Result<Cost, Fault> {
        self.cost(self.table.row(generator), warnings)
    }

    pub fn reactive(&self, generator: usize, warnings: &mut Warnings) -> Result<Option<Cost>, Fault> {
        let row = self.generator_count + generator;
        (row < self.table.row_count()).then(|| self.cost(self.table.row(row), warnings)).transpose()
    }

    pub fn dc_line(&self, line: usize, warnings: &mut Warnings) -> Result<Option<Cost>, Fault> {
        (line < self.dc_lines.row_count()).then(|| self.cost(self.dc_lines.row(line), warnings)).transpose()
    }

    fn cost(&self, row: TableRow, warnings: &mut Warnings) -> Result<Cost, Fault> {
        let wanted = "1 (piecewise linear) or 2 (polynomial)";
        let piecewise = row.checked(1, "the cost's MODEL", wanted, |model| model == 1.0 || model == 2.0)? == 1.0;
        let count = row.whole(4, "NCOST")? as usize;
        let parameters = (0..if piecewise { 2 * count } else { count })
            .map(|offset| row.finite(FIRST_PARAMETER + offset, "a cost parameter that NCOST calls for"));
        let mut parameters = parameters.collect::<Result<Vec<_>, _>>()?;
        if row.cells[FIRST_PARAMETER - 1 + parameters.len()..].iter().any(|padding| padding.value != 0.0) {
            warnings.add(row.line, "this cost", "has more parameters than NCOST calls for; the rest are ignored");
        }
        if piecewise {
            let points: Vec<_> = parameters.chunks(2).map(|point| (point[0], point[1])).collect();
            return piecewise_cost(&points, self.base_mva, row.line);
        }
        parameters.reverse();
        polynomial_cost(parameters, self.base_mva, row.line)
    }
}
