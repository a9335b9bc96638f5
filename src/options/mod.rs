//! The values of the options, checked against their table.

#[cfg(test)]
mod manual;
mod table;

use crate::Error;
use crate::error::{Result, ensure, suggest};
use std::ops::{Bound, RangeBounds};
use table::{KEYS, SPECS, Spec};
pub(crate) use table::{Key, Kind, Scope};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Integer(i64),
    Real(f64),
    Word(String),
}

impl Key {
    pub fn named(name: &str) -> Result<Self> {
        KEYS.iter().copied().find(|key| key.spec().name == name).ok_or_else(|| {
            Error::Option(format!("unknown option \"{name}\"{}", suggest(name, SPECS.iter().map(|spec| spec.name))))
        })
    }

    pub fn spec(self) -> &'static Spec {
        &SPECS[self as usize]
    }

    pub fn check(self, value: &Value) -> Result<()> {
        let Spec { name, kind, .. } = self.spec();
        let (allowed, shown) = match (kind, value) {
            (Kind::Integer { min, max, .. }, Value::Integer(value)) => {
                ((min..=max).contains(&value), value.to_string())
            }
            (Kind::Real { min, max, .. }, Value::Real(value)) => {
                let no_bound = self == Key::RecourseLowerBound && *value == f64::NEG_INFINITY;
                let no_limit = self == Key::MaxSeconds && *value == f64::INFINITY;
                (no_bound || no_limit || (value.is_finite() && (*min, *max).contains(value)), format!("{value:?}"))
            }
            (Kind::Choice(words), Value::Word(word)) => (words.contains(&word.as_str()), format!("\"{word}\"")),
            _ => return Err(Error::Option(format!("option \"{name}\" must be set as {}", kind.type_name()))),
        };
        ensure!(allowed, Option, "option \"{name}\" must be {}, but got {shown}", kind.range());
        Ok(())
    }
}

impl Kind {
    fn type_name(&self) -> &'static str {
        match self {
            Self::Integer { .. } => "an integer",
            Self::Real { .. } => "a real",
            Self::Choice(_) => "a string",
        }
    }

    fn range(&self) -> String {
        let side = |bound: &Bound<f64>, closed: &str, open: &str| match bound {
            Bound::Included(value) => Some(format!("{closed} {value}")),
            Bound::Excluded(value) => Some(format!("{open} {value}")),
            Bound::Unbounded => None,
        };
        match self {
            Self::Integer { min: i64::MIN, .. } => "any".into(),
            Self::Integer { min, max: i64::MAX, .. } => format!("at least {min}"),
            Self::Integer { min, max, .. } => format!("from {min} to {max}"),
            Self::Real { min, max, .. } => {
                let sides = [side(min, "at least", "above"), side(max, "at most", "below").or(Some("finite".into()))];
                sides.into_iter().flatten().collect::<Vec<_>>().join(" and ")
            }
            Self::Choice(words) => format!("one of {}", words.join(", ")),
        }
    }
}

/// The values that the caller has given. Getters fall back to the table's defaults.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    given: [Option<Value>; SPECS.len()],
}

impl Options {
    pub fn given(&self, key: Key) -> Option<&Value> {
        self.given[key as usize].as_ref()
    }

    /// The value must have passed [`Key::check`].
    pub fn set(&mut self, key: Key, value: Value) {
        self.given[key as usize] = Some(value);
    }

    pub fn try_integer(&self, key: Key) -> Option<i64> {
        match (self.given(key), &key.spec().kind) {
            (Some(Value::Integer(value)), _) => Some(*value),
            (_, Kind::Integer { default, .. }) => *default,
            _ => None,
        }
    }

    pub fn try_count(&self, key: Key) -> Option<u64> {
        self.try_integer(key).map(i64::cast_unsigned)
    }

    pub fn count(&self, key: Key) -> u64 {
        self.try_count(key).expect("an integer option with a default")
    }

    pub fn try_real(&self, key: Key) -> Option<f64> {
        match (self.given(key), &key.spec().kind) {
            (Some(Value::Real(value)), _) => Some(*value),
            (_, Kind::Real { default, .. }) => *default,
            _ => None,
        }
    }

    pub fn real(&self, key: Key) -> f64 {
        self.try_real(key).expect("a real option with a default")
    }

    pub fn word(&self, key: Key) -> &str {
        match (self.given(key), &key.spec().kind) {
            (Some(Value::Word(word)), _) => word,
            (_, Kind::Choice(words)) => words[0],
            _ => unreachable!("a string option"),
        }
    }

    pub fn uses_paper(&self) -> bool {
        self.word(Key::Method) == "paper"
    }

    /// Whether the problem has parts that only cuts can model.
    pub fn asks_for_cuts(&self) -> bool {
        self.count(Key::FeasibilityCuts) == 1 || self.real(Key::CvarWeight) > 0.0
    }

    pub fn index_base(&self) -> usize {
        self.count(Key::IndexBase) as usize
    }

    pub fn max_iterations(&self) -> u64 {
        let default = if self.given(Key::MaxEvaluations).is_some() { u64::MAX } else { 10_000 };
        self.try_count(Key::MaxIterations).unwrap_or(default)
    }

    pub fn max_evaluations(&self, list_length: Option<u64>) -> u64 {
        let default = if self.uses_paper() && self.given(Key::MaxIterations).is_some() {
            u64::MAX
        } else {
            let length = list_length.unwrap_or(0);
            // Two passes over a longer list exceed the usual limit, so it is sampled.
            let most = if self.uses_paper() || length > 5_000_000 { 10_000_000 } else { u64::MAX };
            (100 * length).clamp(1_000_000, most)
        };
        self.try_count(Key::MaxEvaluations).unwrap_or(default)
    }

    /// The given values that decide the iterates, by name, so that a checkpoint outlives changes to the table.
    pub fn method_values(&self) -> Vec<(String, Value)> {
        let keys = KEYS.iter().filter(|key| key.spec().scope == Scope::Method);
        keys.filter_map(|&key| Some((key.spec().name.to_owned(), self.given(key)?.clone()))).collect()
    }

    /// These options, with all that decide the iterates replaced.
    pub fn with_method_values(&self, values: Vec<(String, Value)>) -> Result<Self> {
        let mut options = self.clone();
        for key in KEYS.iter().filter(|key| key.spec().scope == Scope::Method) {
            options.given[*key as usize] = None;
        }
        for (name, value) in values {
            let key = Key::named(&name)?;
            key.check(&value)?;
            options.set(key, value);
        }
        Ok(options)
    }
}
