//! Running `powerio-tx`, and judging what it says that it left out.

use std::path::Path;

use powerio_core::{Diagnostic, DiagnosticSeverity};
use powerio_tx::BalancedNetwork;

use super::{Format, convert, pandapower, pypsa};
use crate::input::{Case, Fault, InputError};

const MAX_WARNINGS: usize = 10;
/// pandapower's tables that describe or control a network, and carry no power; and its switches, which are read here.
const DESCRIPTIVE: [&str; 8] =
    ["switch", "res_", "bus_geodata", "line_geodata", "measurement", "group", "loadcases", "substation"];

pub fn read(format: Format, path: &Path, text: Option<&str>) -> Result<Case, InputError> {
    let refuse = |cause: String| Fault::whole(format!("is {}: {cause}", format.name())).in_file(path);
    let copy = (format == Format::Pypsa).then(|| pypsa::plain_copy(path)).transpose()?;
    let parsed = std::panic::catch_unwind(|| parse(copy.as_ref().map_or(path, |copy| copy.path()), text));
    let (mut network, remarks) = parsed.unwrap_or_else(|_| Err("its reader broke down".to_owned())).map_err(refuse)?;

    let mut warnings = Vec::new();
    match text {
        Some(text) => warnings = pandapower::complete(&mut network, text).map_err(refuse)?,
        None => pypsa::complete(&mut network),
    }
    warnings.iter_mut().for_each(|warning| *warning = Fault::whole(&*warning).in_file(path).to_string());
    for remark in remarks.iter().filter(|remark| remark.severity() >= DiagnosticSeverity::Warning) {
        let (message, table) = (remark.message(), remark.message().trim_start_matches('`'));
        let is_dropped = ["TABLE_UNSUPPORTED", "FIELD_DROPPED"].iter().any(|kind| remark.code().ends_with(kind));
        if is_dropped && DESCRIPTIVE.iter().any(|name| table.starts_with(name)) {
            continue;
        }
        if is_dropped && !message.contains("reactive") || remark.severity() == DiagnosticSeverity::Error {
            return Err(refuse(format!("it cannot be read whole ({message}); {}", format.advice())));
        }
        warnings.push(Fault::whole(message).in_file(path).to_string());
    }
    if let Some(more) = warnings.len().checked_sub(MAX_WARNINGS).filter(|&more| more > 0) {
        warnings.truncate(MAX_WARNINGS);
        warnings.push(Fault::whole(format!("has {more} more warnings")).in_file(path).to_string());
    }
    let mut case = convert::case(&network).map_err(|fault| refuse(fault.cause))?;
    case.warnings = warnings;
    if format == Format::Pandapower {
        case.network.branches.iter_mut().for_each(|branch| branch.limits_current = true);
        case.notes.push("Bus numbers are pandapower's indices plus 1.".to_owned());
    }
    Ok(case)
}

fn parse(path: &Path, text: Option<&str>) -> Result<(BalancedNetwork, Vec<Diagnostic>), String> {
    text.map(serde_json::from_str::<serde::de::IgnoredAny>).transpose().map_err(|error| error.to_string())?;
    let source = text.map_or_else(
        || powerio_core::Source::open(path),
        |text| powerio_core::Source::from_memory("case.json", text.as_bytes()),
    );
    let module = source.and_then(powerio_tx::parse).map_err(|error| error.to_string())?;
    Ok((module.value().clone(), module.diagnostics().to_vec()))
}
