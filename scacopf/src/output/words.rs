//! Numbers and names as people read them.

use crate::input::Case;

pub fn size_of_case(case: &Case) -> String {
    let network = &case.network;
    [
        counted(network.buses.len(), "bus", "buses"),
        counted(network.generators.len(), "generator", "generators"),
        counted(network.branches.len(), "branch", "branches"),
        counted(case.contingencies.len(), "contingency", "contingencies"),
    ]
    .join(", ")
}

pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// With two decimals and commas between thousands.
pub fn money(amount: f64) -> String {
    grouped(amount, 2)
}

pub fn grouped(value: f64, decimals: usize) -> String {
    if !value.is_finite() || value.abs() >= 1e15 {
        return format!("{value:.3e}");
    }
    let mut digits = format!("{:.decimals$}", value.abs());
    let is_zero = !digits.contains(|digit| ('1'..='9').contains(&digit));
    for position in (1..digits.find('.').unwrap_or(digits.len())).rev().skip(2).step_by(3) {
        digits.insert(position, ',');
    }
    if value < 0.0 && !is_zero { format!("-{digits}") } else { digits }
}

/// Without the control characters by which a name from a file could drive the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

#[cfg(test)]
mod tests {
    use super::{grouped, money};

    #[test]
    fn amounts_are_grouped_by_thousands() {
        let shown = [0.0, -0.001, 999.994, 999.996, -1234567.891, 123456.0].map(money);
        assert_eq!(shown, ["0.00", "0.00", "999.99", "1,000.00", "-1,234,567.89", "123,456.00"]);
        assert_eq!(grouped(12345.0, 0), "12,345");
    }
}
