//! Where results go. All is checked before the study starts, so that a mistyped path does not cost a long solve.

use std::path::{Path, PathBuf};

use super::arguments::Common;
use super::messages::{Failure, say};
use crate::input::{Outages, go};
use crate::output::csv::{self, CsvTable};
use crate::output::{Findings, json, report, solution};
use crate::target::{Target, rescue};

#[derive(Clone, Copy)]
enum Content {
    Json,
    Solution,
    Report,
    Table(&'static CsvTable),
}

struct Destination {
    content: Content,
    /// As the user wrote it.
    path: PathBuf,
    target: Target,
}

pub struct Destinations {
    results: Vec<Destination>,
    states: Option<(PathBuf, Target)>,
    /// Files that no further output may replace, each with its use.
    taken: Vec<(PathBuf, String)>,
}

impl Destinations {
    pub fn new(common: &Common) -> Result<Self, Failure> {
        let mut destinations = Self { results: Vec::new(), states: None, taken: Vec::new() };
        destinations.protect(&common.case);
        if let Outages::File(list) = common.outages() {
            destinations.protect(list);
        }
        if let Some(files) = go::Files::find(&common.case)? {
            files.inputs().for_each(|input| destinations.protect(input));
        }
        Ok(destinations)
    }

    /// An input that does not exist is left for its reader to report.
    pub fn protect(&mut self, input: &Path) {
        self.taken.extend(input.canonicalize().map(|path| (path, "an input".to_owned())));
    }

    /// A search may save over the checkpoint that it starts from, but nothing else may.
    pub fn checkpoint(&mut self, save: Option<&Path>, resume: Option<&Path>) -> Result<(), Failure> {
        if let Some(path) = save
            && !matches!(self.claim("--checkpoint", path)?, Target::File(_))
        {
            return Err(format!("--checkpoint {}: a checkpoint must be a regular file", path.display()).into());
        }
        resume.inspect(|path| self.protect(path));
        Ok(())
    }

    pub fn results(&mut self, common: &Common, solution: Option<&Path>) -> Result<(), Failure> {
        if let Some(path) = solution.filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("json")))
        {
            return Err(format!("--solution {}: this writes the case's own format; use --json", path.display()).into());
        }
        if let Some(path) = solution.filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("mat")))
        {
            return Err(format!("--solution {}: a solution is written as text; name it .m", path.display()).into());
        }
        let wanted = [
            (Content::Json, "--json", common.json.as_deref()),
            (Content::Solution, "--solution", solution),
            (Content::Report, "--report", common.report.as_deref()),
        ];
        for (content, flag, path) in wanted {
            if let Some(path) = path {
                let target = self.claim(flag, path)?;
                self.results.push(Destination { content, path: path.to_owned(), target });
            }
        }
        if let Some(path) = &common.contingency_solutions {
            self.states = Some((path.clone(), self.claim("--contingency-solutions", path)?));
        }
        common.csv.as_deref().map_or(Ok(()), |folder| self.tables(folder))
    }

    fn tables(&mut self, folder: &Path) -> Result<(), Failure> {
        let refuse = |cause: &dyn std::fmt::Display| format!("--csv {}: {cause}", folder.display());
        if folder == Path::new("-")
            || folder.extension().is_some_and(|end| end.eq_ignore_ascii_case("csv")) && !folder.is_dir()
        {
            return Err(refuse(&"this writes several tables, so name a folder").into());
        }
        if !folder.is_dir() {
            std::fs::create_dir(folder).map_err(|error| refuse(&format!("the folder cannot be made: {error}")))?;
        }
        for table in &csv::TABLES {
            let path = folder.join(table.name);
            let target = self.claim("--csv", &path)?;
            self.results.push(Destination { content: Content::Table(table), path, target });
        }
        Ok(())
    }

    /// Where the states after the outages go, with the path as the user wrote it.
    pub fn states(&self) -> Option<&(PathBuf, Target)> {
        self.states.as_ref()
    }

    fn claim(&mut self, flag: &str, path: &Path) -> Result<Target, Failure> {
        let refuse = |cause: String| format!("{flag} {}: {cause}", path.display());
        let target = Target::prepare(path).map_err(|error| refuse(format!("cannot be written: {error}")))?;
        match &target {
            Target::Stdout if self.use_stdout() => {
                return Err(refuse("standard output is already in use".into()).into());
            }
            Target::File(file) => {
                if let Some((_, usage)) = self.taken.iter().find(|(taken, _)| taken == file) {
                    return Err(refuse(format!("this would overwrite {usage}")).into());
                }
                self.taken.push((file.clone(), format!("the file of {flag}")));
            }
            _ => {}
        }
        Ok(target)
    }

    pub fn use_stdout(&self) -> bool {
        self.results.iter().any(|result| result.target == Target::Stdout)
            || self.states().is_some_and(|(_, target)| *target == Target::Stdout)
    }

    /// Writes all that can be written, and says whether that was everything.
    pub fn write(&self, findings: &Findings) -> bool {
        let failures = self.results.iter().filter_map(|result| result.write(findings).err());
        failures.inspect(|failure| say(&format!("error: {failure}"))).count() == 0
    }
}

impl Destination {
    fn write(&self, findings: &Findings) -> Result<(), Failure> {
        let bytes = match self.content {
            Content::Json => json::text(findings).into_bytes(),
            Content::Solution => solution::bytes(findings, &self.path)?,
            Content::Table(table) => table.bytes(findings),
            Content::Report => report::page(findings).into_bytes(),
        };
        self.target.write(&bytes).map_err(|error| {
            let saved = rescue(&self.path, &bytes).map(|copy| format!("; saved as {} instead", copy.display()));
            format!("{} cannot be written: {error}{}", self.path.display(), saved.unwrap_or_default()).into()
        })
    }
}
