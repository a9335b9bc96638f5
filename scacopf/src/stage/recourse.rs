//! A model of what the contingencies will cost, as the library's master problems state it.

use std::ops::Range;

use crate::model::Grid;

/// `offset + slope·s`, with s the linking variables less the centre.
#[derive(Clone, Copy, Debug)]
pub struct Cut<'a> {
    pub offset: f64,
    pub slope: &'a [f64],
}

/// `linear·s + alpha/2·‖s‖²` plus the highest cut of each epigraph. The default is 0, which gives the plain OPF.
#[derive(Clone, Debug, Default)]
pub struct RecourseModel<'a> {
    /// The linking variables: the real outputs, or all of [`Grid::links`].
    pub centre: &'a [f64],
    pub alpha: f64,
    pub linear: &'a [f64],
    pub epigraphs: Vec<Vec<Cut<'a>>>,
    /// With this, an epigraph's cuts are stated as their differences from its first, without the entries whose
    /// [effect](Grid::effect) is no larger. Wide cuts are much alike, and their differences leave the factors sparse.
    pub faint: Option<f64>,
}

impl<'a> RecourseModel<'a> {
    pub fn of(master: &'a ssqp::Master) -> Self {
        let mut epigraphs = vec![Vec::new(); master.epigraph_count];
        for (cut, slope) in master.cut_slope.chunks_exact(master.centre.len()).enumerate() {
            epigraphs[master.cut_epigraph[cut]].push(Cut { offset: master.cut_offset[cut], slope });
        }
        Self { centre: &master.centre, alpha: master.alpha, linear: &master.linear, epigraphs, faint: None }
    }

    /// Without the proximal term, at these values of the linking variables.
    pub fn height(&self, linked: &[f64]) -> f64 {
        let step: Vec<f64> = linked.iter().zip(self.centre).map(|(x, centre)| x - centre).collect();
        let rise = |slope: &[f64]| slope.iter().zip(&step).map(|(a, step)| a * step).sum::<f64>();
        let highest = |cuts: &Vec<Cut>| cuts.iter().map(|cut| cut.offset + rise(cut.slope)).fold(f64::MIN, f64::max);
        rise(self.linear) + self.epigraphs.iter().map(highest).sum::<f64>()
    }

    /// Whether the whole state links, with its flows.
    pub fn is_whole(&self, grid: &Grid) -> bool {
        self.centre.len() == grid.links().len()
    }

    pub(super) fn linking(&self, grid: &Grid) -> Range<usize> {
        if self.is_whole(grid) { grid.links() } else { grid.outputs() }
    }
}
