//! Lines and some dots on labelled axes, as inline SVG that takes its colours from the page.

use maud::{Markup, html};

use crate::output::grouped;

const WIDTH: f64 = 860.0;
const HEIGHT: f64 = 290.0;
const LEFT: f64 = 100.0;
const RIGHT: f64 = WIDTH - 30.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = HEIGHT - 48.0;
const TICKS: f64 = 6.0;

type Point = (f64, f64);

pub struct Dot {
    pub at: Point,
    /// Shown under the pointer.
    pub note: String,
}

#[derive(Clone, Copy)]
pub enum Tone {
    First,
    Second,
    Faint,
}

pub struct Line {
    /// One without a name has no entry in the legend.
    pub name: &'static str,
    pub tone: Tone,
    pub points: Vec<Point>,
}

impl Line {
    fn class(&self) -> &'static str {
        ["first", "second", "faint"][self.tone as usize]
    }

    fn path(&self, x: &Axis, y: &Axis) -> String {
        let drawable = self.points.iter().copied().filter(is_drawable);
        let mut path: Vec<_> = drawable.map(|at| format!("{},{}", x.pixel(at.0), y.pixel(at.1))).collect();
        path.dedup();
        path.join(" ")
    }
}

#[derive(Default)]
pub struct Chart {
    pub title: &'static str,
    /// The horizontal axis counts something, from zero.
    pub axes: (&'static str, &'static str),
    pub lines: Vec<Line>,
    pub dots: (&'static str, Vec<Dot>),
    /// A dashed horizontal line.
    pub level: Option<f64>,
    /// The vertical axis starts at zero and has whole ticks.
    pub from_zero: bool,
}

impl Chart {
    fn points(&self) -> impl Iterator<Item = Point> {
        self.lines
            .iter()
            .flat_map(|line| line.points.iter().copied())
            .chain(self.dots.1.iter().map(|dot| dot.at))
            .filter(is_drawable)
    }

    pub fn is_empty(&self) -> bool {
        self.points().next().is_none()
    }

    pub fn figure(&self) -> Markup {
        if self.is_empty() {
            return html! {};
        }
        let x = Axis::new(self.points().map(|point| point.0), true, (LEFT, RIGHT));
        let y = Axis::new(self.points().map(|point| point.1).chain(self.level), self.from_zero, (BOTTOM, TOP));
        let lines = || self.lines.iter().filter(|line| !line.points.is_empty());
        html! {
            figure.scrolls {
                svg viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } role="img" aria-label=(self.title) {
                    (self.frame(&x, &y))
                    @if let Some(level) = self.level.map(|level| y.pixel(level)) {
                        polyline.level points={ (LEFT) "," (level) " " (RIGHT) "," (level) } {}
                    }
                    @for line in lines() { polyline class=(line.class()) points=(line.path(&x, &y)) {} }
                    @for Dot { at, note } in self.dots.1.iter().filter(|dot| is_drawable(&dot.at)) {
                        circle.second cx=(x.pixel(at.0)) cy=(y.pixel(at.1)) r="4" { title { (note) } }
                    }
                }
                figcaption {
                    @for line in lines().filter(|line| !line.name.is_empty()) {
                        span class=(line.class()) { "\u{2014} " (line.name) }
                    }
                    @if !self.dots.1.is_empty() { span.second { "\u{25cf} " (self.dots.0) } }
                }
            }
        }
    }

    fn frame(&self, x: &Axis, y: &Axis) -> Markup {
        html! {
            @for (pixel, label) in x.ticks() {
                line x1=(pixel) x2=(pixel) y1=(TOP) y2=(BOTTOM) {}
                text x=(pixel) y=(BOTTOM + 18.0) text-anchor="middle" { (label) }
            }
            @for (pixel, label) in y.ticks() {
                line x1=(LEFT) x2=(RIGHT) y1=(pixel) y2=(pixel) {}
                text x=(LEFT - 8.0) y=(pixel) dy="4" text-anchor="end" { (label) }
            }
            text x=((LEFT + RIGHT) / 2.0) y=(HEIGHT - 8.0) text-anchor="middle" { (self.axes.0) }
            text transform="rotate(-90)" x=(-(TOP + BOTTOM) / 2.0) y="14" text-anchor="middle" { (self.axes.1) }
        }
    }
}

/// Leaves out what is not finite, and what would overflow an axis.
fn is_drawable(point: &Point) -> bool {
    point.0.abs() < 1e100 && point.1.abs() < 1e100
}

/// A range of whole steps, each 1, 2 or 5 times a power of ten.
struct Axis {
    first: f64,
    step: f64,
    steps: u32,
    pixels: (f64, f64),
}

impl Axis {
    fn new(values: impl Iterator<Item = f64>, counts: bool, pixels: (f64, f64)) -> Self {
        let values = values.chain(counts.then_some(0.0));
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (value.min(low), value.max(high)));
        let least_step = if counts { 1.0 } else { (1e-5 * high.abs()).max(0.01) };
        let rough = ((high - low) / TICKS).max(least_step);
        let decade = 10_f64.powf(rough.log10().floor());
        let step = decade * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= rough).unwrap_or(10.0);
        let first = (low / step).floor() * step;
        Self { first, step, steps: (((high - first) / step).ceil() as u32).max(1), pixels }
    }

    fn pixel(&self, value: f64) -> f64 {
        let share = (value - self.first) / (self.step * f64::from(self.steps));
        (10.0 * (self.pixels.0 + share * (self.pixels.1 - self.pixels.0))).round() / 10.0
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let values = (0..=self.steps).map(|index| self.first + self.step * f64::from(index));
        values.map(|value| {
            let label = if value.abs() >= 1e8 {
                format!("{:e}", value as f32)
            } else {
                grouped(value, if self.step < 1.0 { 2 } else { 0 })
            };
            (self.pixel(value), label)
        })
    }
}
