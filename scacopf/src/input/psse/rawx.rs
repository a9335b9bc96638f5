//! RAWX files: JSON tables with named fields, which are put in the order of a version 35 RAW file.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::raw::version;
use super::records::Record;
use super::sections::Sections;
use crate::input::Fault;
use crate::input::checks::{Row, room_for_another};
use crate::input::diagnostics::quoted;

// `-` is a column that the builder does not read. `#` stands for the number of a winding, block or converter.
const BUS: &str = "ibus name baskv ide area zone owner vm va nvhi nvlo evhi evlo";
const LOAD: &str = "ibus loadid stat - - pl ql ip iq yp yq - - - dgenp dgenq dgenm";
const GENERATOR: &str = "ibus machid pg qg qt qb vs ireg - - - - - - - stat - pt pb";
const LINE: &str = "ibus jbus ckt rpu xpu bpu - rate1 - rate3 - - - - - - - - - gi bi gj bj stat";
const SWITCH: &str = "ibus jbus ckt xpu rate1 - rate3 - - - - - - - - - stat";
const TRANSFORMER: &str = "ibus jbus kbus ckt cw cz cm mag1 mag2 - name stat - - - - - - - - - zcod";
const IMPEDANCES: &str = "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 vmstar anstar";
const WINDING: &str = "windv# nomv# ang# wdg#rate1 - wdg#rate3 - - - - - - - - - cod# - - - - - - - tab#";
const CONVERTER: &str = "ip# nb# anmx# anmn# rc# xc# ebas# tr# tap# - - - - - - - - xcap#";
const VSC_CONVERTER: &str = "ibus# type# mode# dcset# acset# aloss# bloss# minloss#";
const SWITCHED_SHUNT: &str = "ibus shntid modsw - stat - - - - - - binit";

#[derive(Deserialize)]
struct Document<'a> {
    #[serde(borrow)]
    network: HashMap<String, Table<'a>>,
}

#[derive(Deserialize)]
struct Table<'a> {
    fields: Vec<String>,
    /// A list of rows, or one row.
    #[serde(borrow)]
    data: &'a RawValue,
}

struct Reader<'a> {
    text: &'a str,
    line_starts: Vec<usize>,
    tables: HashMap<String, Table<'a>>,
}

pub fn split(text: &str) -> Result<Sections<'_>, Fault> {
    let not_rawx = |error: serde_json::Error| Fault::at(error.line(), format!("this is not valid RAWX: {error}"));
    let document: Document = serde_json::from_str(text).map_err(not_rawx)?;
    let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
    let tables = document.network.into_iter().map(|(name, table)| (name.to_ascii_lowercase(), table)).collect();
    let reader = Reader { text, line_starts, tables };

    let header = reader.single("caseid", "ic sbase rev xfrrat nxfrat")?.pop();
    let header = header.ok_or_else(|| Fault::whole("the RAWX file has no `caseid` table"))?;
    version(&header)?;
    if !reader.tables.contains_key("bus") {
        return Err(Fault::whole("the RAWX file has no `bus` table"));
    }
    if let Some(device) = reader.single("gne", "")?.first() {
        return Err(device.fault("a GNE device is not supported"));
    }
    let each = |pattern: &str, marks: &str| marks.chars().map(|mark| pattern.replace('#', &mark.to_string())).collect();
    let lines =
        |head: &[&str], rest: Vec<String>| head.iter().map(|&line| line.to_owned()).chain(rest).collect::<Vec<_>>();
    let blocks: Vec<String> = each("s# n# b#", "12345678");
    Ok(Sections {
        version: 35,
        header,
        buses: reader.single("bus", BUS)?,
        loads: reader.single("load", LOAD)?,
        fixed_shunts: reader.single("fixshunt", "ibus shntid stat gl bl")?,
        generators: reader.single("generator", GENERATOR)?,
        lines: reader.single("acline", LINE)?,
        switches: reader.single("sysswd", SWITCH)?,
        transformers: reader.multiple("transformer", &lines(&[TRANSFORMER, IMPEDANCES], each(WINDING, "123")))?,
        two_terminal: reader
            .multiple("twotermdc", &lines(&["name mdc rdc setvl vschd - rcomp"], each(CONVERTER, "ri")))?,
        vsc: reader.multiple("vscdc", &lines(&["name mdc rdc"], each(VSC_CONVERTER, "12")))?,
        multi_terminal: reader.multi_terminal()?,
        corrections: reader
            .single("impcor", "itable tap refact imfact")?
            .iter()
            .map(correction)
            .collect::<Result<_, _>>()?,
        facts: reader.single("facts", "name ibus jbus mode")?,
        switched_shunts: reader.single("swshunt", &format!("{SWITCHED_SHUNT} {}", blocks.join(" ")))?,
        induction_machines: reader.single("indmach", "ibus imid stat")?,
        substations: reader.single("sub", "")?.first().map(|first| first.line),
    })
}

fn correction(point: &Record) -> Result<(u64, [f64; 3]), Fault> {
    let values = [point.finite(2, "tap")?, point.finite(3, "refact")?, point.number_or(4, "imfact", 0.0)?];
    Ok((point.whole(1, "itable")?, values))
}

impl<'a> Reader<'a> {
    fn line_of(&self, value: &RawValue) -> usize {
        let offset = value.get().as_ptr().addr() - self.text.as_ptr().addr();
        self.line_starts.partition_point(|&start| start <= offset)
    }

    fn list(&self, value: &'a RawValue, table: &str) -> Result<Vec<&'a RawValue>, Fault> {
        let not_a_list = |_| Fault::at(self.line_of(value), format!("the data of `{table}` must be lists"));
        serde_json::from_str(value.get()).map_err(not_a_list)
    }

    fn single(&self, table: &str, fields: &str) -> Result<Vec<Record<'a>>, Fault> {
        Ok(self.multiple(table, &[fields.to_owned()])?.into_iter().flatten().collect())
    }

    /// Each row as records with the fields of `lines`.
    fn multiple(&self, name: &str, lines: &[String]) -> Result<Vec<Vec<Record<'a>>>, Fault> {
        let Some(table) = self.tables.get(name) else { return Ok(Vec::new()) };
        let mut positions = HashMap::new();
        for (position, field) in table.fields.iter().enumerate() {
            if positions.insert(field.trim().to_ascii_lowercase(), position).is_some() {
                return Err(Fault::at(
                    self.line_of(table.data),
                    format!("`{name}` has the field {} twice", quoted(field)),
                ));
            }
        }
        let columns = |line: &String| line.split(' ').map(|field| positions.get(field).copied()).collect::<Vec<_>>();
        let lines: Vec<_> = lines.iter().map(columns).collect();
        let mut rows = self.list(table.data, name)?;
        if rows.first().is_some_and(|first| !first.get().starts_with('[')) {
            rows = vec![table.data];
        }
        room_for_another(rows.len().saturating_sub(1), self.line_of(table.data), "records in one section")?;
        let records = |row: &'a RawValue| {
            let (line, values) = (self.line_of(row), self.list(row, name)?);
            if values.len() > table.fields.len() {
                return Err(Fault::at(line, format!("this row of `{name}` has more values than the table has fields")));
            }
            let text = |position: &Option<usize>| position.and_then(|at| values.get(at)).map(|value| value.get());
            let field = |position| text(position).filter(|&text| text != "null").unwrap_or("");
            Ok(lines.iter().map(|columns| Record::of_fields(line, columns.iter().map(field).collect())).collect())
        };
        rows.into_iter().map(records).collect()
    }

    fn multi_terminal(&self) -> Result<Vec<Vec<Record<'a>>>, Fault> {
        let mut converters: HashMap<&str, Vec<Record>> = HashMap::new();
        for converter in self.single("ntermdcconv", "ib name")? {
            converters.entry(converter.text(2)).or_default().push(converter);
        }
        let with_converters = |head: Record<'a>| {
            let own = converters.remove(head.text(1)).unwrap_or_default();
            [head].into_iter().chain(own).collect()
        };
        Ok(self.single("ntermdc", "name - - - mdc")?.into_iter().map(with_converters).collect())
    }
}
