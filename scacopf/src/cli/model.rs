//! The flags that choose the model and its prices.

use clap::{Args, ValueEnum};

use super::numbers::positive;
use crate::study::{Penalties, Settings};

#[derive(Debug, Args)]
pub struct Model {
    /// What happens after an outage
    #[arg(long, value_enum, default_value_t = Kind::Smoothed, help_heading = "Model")]
    model: Kind,

    /// Multiply the exact model's prices of overloads and imbalances; 1000 asks for strict security [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = positive, help_heading = "Model")]
    penalty_factor: Option<f64>,

    /// Price of a generator's departure from its share of the response, per unit (smoothed model)
    #[arg(long, value_name = "PRICE", default_value_t = Penalties::default().mu, value_parser = positive, help_heading = "Model")]
    mu: f64,

    /// Price of an overload or an imbalance, per unit (smoothed model)
    #[arg(long, value_name = "PRICE", default_value_t = Penalties::default().linear, value_parser = positive, help_heading = "Model")]
    linear_penalty: f64,

    /// Price of the square of an overload or an imbalance, per unit (smoothed model)
    #[arg(long, value_name = "PRICE", default_value_t = Penalties::default().quadratic, value_parser = positive, help_heading = "Model")]
    quadratic_penalty: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Kind {
    /// Voltages are free, and generators may pay to depart from their shares
    Smoothed,
    /// As in a power flow: generators hold their voltages and follow their shares, up to their limits
    Exact,
}

impl Model {
    /// Refuses the flags of the other model.
    pub fn apply(&self, settings: Settings, writes_states: bool) -> Result<Settings, &'static str> {
        let penalties = Penalties { mu: self.mu, linear: self.linear_penalty, quadratic: self.quadratic_penalty };
        match self.model {
            Kind::Smoothed if self.penalty_factor.is_some() => Err("--penalty-factor needs --model exact"),
            Kind::Smoothed if writes_states => Err("--contingency-solutions needs --model exact"),
            Kind::Smoothed => Ok(Settings { penalties, ..settings }),
            Kind::Exact if penalties != Penalties::default() => {
                Err("--mu, --linear-penalty and --quadratic-penalty are the smoothed model's; use --penalty-factor")
            }
            Kind::Exact => Ok(Settings {
                price_factor: self.penalty_factor.unwrap_or(1.0),
                began: Some(std::time::Instant::now()),
                threads: settings.threads,
                ..Settings::exact()
            }),
        }
    }
}
