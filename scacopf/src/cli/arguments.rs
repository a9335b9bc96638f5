//! The flags. Their doc comments are the text of `--help`.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};

use super::input::{CostTable, Input};
use super::model::Model;
use super::numbers::{MAX_COUNT, count, fraction, margin, positive};
use crate::input::Outages;
use crate::study::{self, Settings};

const MAX_THREADS: i64 = 1024;

/// Security-constrained AC optimal power flow
#[derive(Debug, Parser)]
#[command(name = "scacopf", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Find the dispatch with the least generation cost plus mean contingency penalty
    #[command(after_help = "Exit status: 0 converged; 1 not converged, with results written; 2 error.")]
    Solve(Solve),
    /// Score a given dispatch against every contingency
    #[command(after_help = "Exit status: 0 scored; 1 a contingency was not solved, with results written; 2 error.")]
    Evaluate(Evaluate),
    /// Run an AC power flow for each contingency, and say which break a limit
    #[command(
        after_help = "Exit status: 0 the base case and every contingency are secure; 1 not, with results written; 2 error."
    )]
    Check(Check),
}

#[derive(Debug, Args)]
#[command(allow_negative_numbers = true)]
pub struct Solve {
    #[command(flatten)]
    pub common: Common,

    #[command(flatten)]
    pub costs: CostTable,

    #[command(flatten)]
    model: Model,

    /// Write the solution: a copy of the MATPOWER case, or a solution1.txt for any other
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub solution: Option<PathBuf>,

    #[arg(long, value_enum, default_value_t = Method::Auto, help = "How to search", help_heading = "Search")]
    method: Method,

    /// Seed of the contingency samples
    #[arg(long, value_name = "S", default_value_t = 0, value_parser = value_parser!(u64).range(..=MAX_COUNT), help_heading = "Search")]
    seed: u64,

    /// `auto` converges when it predicts a decrease below this fraction of the objective; with --model exact, 1e-5
    #[arg(long, value_name = "FRACTION", default_value_t = Settings::default().tolerance, default_value_if("model", "exact", "1e-5"), value_parser = fraction, help_heading = "Search")]
    tolerance: f64,

    /// Record the true objective every N iterations, at the price of a pass over all contingencies
    #[arg(long, value_name = "N", value_parser = count, help_heading = "Search")]
    audit_interval: Option<u64>,

    #[command(flatten)]
    samples: Samples,

    #[command(flatten)]
    limits: Limits,
}

#[derive(Debug, Args)]
#[command(allow_negative_numbers = true)]
pub struct Evaluate {
    #[command(flatten)]
    pub common: Common,

    #[command(flatten)]
    pub costs: CostTable,

    #[command(flatten)]
    model: Model,

    /// The JSON of `scacopf solve`, a solved MATPOWER case, or a GO solution1.txt
    pub solution: PathBuf,
}

#[derive(Debug, Args)]
pub struct Check {
    #[command(flatten)]
    pub common: Common,

    /// Set points from the JSON of `scacopf solve`, a solved MATPOWER case or a GO solution1.txt [default: the case's own]
    pub solution: Option<PathBuf>,

    /// Let the slack bus alone make up lost power, as most power flow programs do
    #[arg(long)]
    slack_response: bool,
}

#[derive(Debug, Args)]
pub struct Common {
    /// A MATPOWER .m or .mat file, a PSS/E RAW or RAWX file, pandapower JSON, or the folder of a GO or PyPSA case
    pub case: PathBuf,

    /// `none`, a CON file, a change table, an ExaGO list, or lines such as `storm: gen-2 branch-7` [default: N-1, or the
    /// case's CON file]
    #[arg(long, value_name = "none|FILE")]
    contingencies: Option<PathBuf>,

    #[command(flatten)]
    pub input: Input,

    /// After an outage, let voltages go this much beyond their limits, per unit; not for a GO case
    #[arg(long, value_name = "MARGIN", value_parser = margin, help_heading = "Model")]
    pub emergency_voltage_margin: Option<f64>,

    /// Contingencies to solve at once [default: all cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(..=MAX_THREADS))]
    threads: Option<u16>,

    /// Write the results as JSON; `-` is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub json: Option<PathBuf>,

    /// Write a self-contained HTML page with tables and plots
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub report: Option<PathBuf>,

    /// Write the state after each outage, as a GO solution2.txt; with `check` or --model exact
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub contingency_solutions: Option<PathBuf>,

    /// Write tables of buses, generators, branches, contingencies, violations and limits into this folder
    #[arg(long, value_name = "FOLDER", help_heading = "Output")]
    pub csv: Option<PathBuf>,

    /// Print only warnings and errors
    #[arg(long, short, help_heading = "Output")]
    pub quiet: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Sampling, with --method paper")]
struct Samples {
    /// How many contingencies each iteration draws [default: adaptive]
    #[arg(long, value_enum)]
    sampling: Option<Sampling>,

    /// The fixed or first sample size
    #[arg(long, value_name = "N", value_parser = count)]
    sample_size: Option<u64>,

    /// The largest sample size [default: 35, or --sample-size if that is larger]
    #[arg(long, value_name = "N", value_parser = count)]
    max_sample_size: Option<u64>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Limits and checkpoints")]
struct Limits {
    /// Stop after N iterations [default: 200 with --method paper]
    #[arg(long, value_name = "N", value_parser = count)]
    max_iterations: Option<u64>,

    /// Stop after N contingency solves; scoring the result may take one more pass
    #[arg(long, value_name = "N", value_parser = count)]
    max_evaluations: Option<u64>,

    /// Stop after this time; with the smoothed model, scoring the result may take one more pass
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    max_seconds: Option<f64>,

    /// Save the search here as it goes, and on Ctrl-C or SIGTERM
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,

    /// Continue from a checkpoint of the same case and settings
    #[arg(long, value_name = "FILE")]
    resume: Option<PathBuf>,

    /// Start near the result in a checkpoint of the same grid, whose loads, costs or limits may have changed since
    #[arg(long, value_name = "FILE", conflicts_with = "resume")]
    warm_start: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Method {
    /// Few passes over the contingencies, and nothing to tune
    Auto,
    /// The published stochastic SQP method with its published settings
    Paper,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Sampling {
    Fixed,
    Schedule,
    Adaptive,
}

impl Common {
    pub fn outages(&self) -> Outages<'_> {
        match &self.contingencies {
            None => Outages::Default,
            Some(word) if word == Path::new("none") => Outages::None,
            Some(file) => Outages::File(file),
        }
    }

    fn settings(&self) -> Settings {
        Settings { threads: self.threads.map_or(0, usize::from), ..Settings::default() }
    }
}

impl Check {
    pub fn settings(&self) -> Settings {
        Settings { slack_response: self.slack_response, ..self.common.settings() }
    }
}

impl Evaluate {
    pub fn settings(&self) -> Result<Settings, &'static str> {
        self.model.apply(self.common.settings(), self.common.contingency_solutions.is_some())
    }
}

impl Solve {
    pub fn settings(&self) -> Result<Settings, &'static str> {
        let Samples { sampling, sample_size, max_sample_size } = self.samples;
        if self.method == Method::Auto && (sampling.is_some() || sample_size.or(max_sample_size).is_some()) {
            return Err("--sampling, --sample-size and --max-sample-size need --method paper");
        }
        if sample_size.zip(max_sample_size).is_some_and(|(first, largest)| first > largest) {
            return Err("--sample-size is above --max-sample-size");
        }
        let common = self.model.apply(self.common.settings(), self.common.contingency_solutions.is_some())?;
        if common.model == study::Model::Exact && (self.method == Method::Paper || self.audit_interval.is_some()) {
            return Err("--method paper and --audit-interval need --model smoothed");
        }
        Ok(Settings {
            method: match self.method {
                Method::Auto => study::Method::Auto,
                Method::Paper => study::Method::Paper,
            },
            seed: self.seed,
            tolerance: self.tolerance,
            audit_interval: self.audit_interval,
            sampling: sampling.map_or(common.sampling, |sampling| match sampling {
                Sampling::Fixed => study::Sampling::Fixed,
                Sampling::Schedule => study::Sampling::Schedule,
                Sampling::Adaptive => study::Sampling::Adaptive,
            }),
            sample_size,
            max_sample_size: max_sample_size.unwrap_or(common.max_sample_size.max(sample_size.unwrap_or(0))),
            max_iterations: self.limits.max_iterations,
            max_evaluations: self.limits.max_evaluations,
            max_seconds: self.limits.max_seconds,
            checkpoint: self.limits.checkpoint.clone(),
            resume: self.limits.resume.clone(),
            warm_start: self.limits.warm_start.clone(),
            ..common
        })
    }
}
