/// Why a call failed. The solver keeps its last good iterate through every one of these.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is malformed, out of range or too large, or the parts of the problem contradict each other.
    #[error("{0}")]
    Argument(String),
    /// An option is unknown, or its value has the wrong type or range.
    #[error("{0}")]
    Option(String),
    /// The call is not allowed at this point.
    #[error("{0}")]
    State(String),
    /// A callback or an answer failed, or gave a value that is not finite. Solving again repeats the request.
    #[error("{0}")]
    Callback(String),
    /// The arithmetic broke down, for example by overflow.
    #[error("{0}")]
    Numerical(String),
    /// A checkpoint is truncated, corrupt, or belongs to another problem.
    #[error("{0}")]
    Checkpoint(String),
    /// A file could not be read or written.
    #[error("{0}")]
    Io(String),
    /// There is not enough memory. The call may be repeated once there is.
    #[error("{0}")]
    Memory(String),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Returns an error of the named kind unless the condition holds. NaN fails any comparison, and so the condition.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::$kind(format!($($message)+)).into());
        }
    };
}
pub(crate) use ensure;

pub(crate) fn ensure_length(what: &str, given: usize, expected: usize) -> Result<()> {
    ensure!(given == expected, Argument, "{what} has length {given}, but must have length {expected}");
    Ok(())
}

/// The tail of an "unknown name" message.
pub(crate) fn suggest<'a>(unknown: &str, known: impl Iterator<Item = &'a str>) -> String {
    let unknown: String = unknown.chars().take(64).flat_map(char::to_lowercase).collect();
    let likeness = |name: &str| strsim::jaro_winkler(&unknown, name) + strsim::sorensen_dice(&unknown, name);
    let nearest = known.max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    nearest.map(|name| format!("; did you mean \"{name}\"?")).unwrap_or_default()
}
