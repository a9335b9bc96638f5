//! Tables that scale a transformer's impedance with its tap or its phase shift.

use std::collections::HashMap;

use faer::c64;

pub struct Corrections(HashMap<u64, Vec<[f64; 3]>>);

impl Corrections {
    pub fn new(points: &[(u64, [f64; 3])]) -> Self {
        let mut tables: HashMap<u64, Vec<[f64; 3]>> = HashMap::new();
        for &(table, point) in points.iter().filter(|(_, point)| point[1..] != [0.0; 2]) {
            tables.entry(table).or_default().push(point);
        }
        tables.values_mut().for_each(|points| points.sort_by(|a, b| a[0].total_cmp(&b[0])));
        Self(tables)
    }

    /// Interpolated, and constant beyond the table's ends. `None` if there is no such table.
    pub fn factor(&self, table: u64, ratio: f64, degrees: f64) -> Option<c64> {
        let points = self.0.get(&table)?;
        // No tap leaves this range, which is how PSS/E tells a table of angles.
        let at = if points[0][0] < 0.5 || points[points.len() - 1][0] > 1.5 { degrees } else { ratio };
        let passed = points.partition_point(|point| point[0] < at);
        let (left, right) = (points[passed.saturating_sub(1)], points[passed.min(points.len() - 1)]);
        let share = if right[0] > left[0] { (at - left[0]) / (right[0] - left[0]) } else { 0.0 };
        Some(c64::new(left[1] + share * (right[1] - left[1]), left[2] + share * (right[2] - left[2])))
    }
}
