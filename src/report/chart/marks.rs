//! The marks of a layer as SVG paths, with no more points than the plot has pixels to show.

use std::collections::HashSet;

use super::{Layer, Mark, PlotArea};

type Point = (f64, f64);

/// The rectangle that marks are drawn in.
pub(super) struct Plot<'a> {
    pub frame: &'a PlotArea<'a>,
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

pub(super) fn stroke(layer: &Layer) -> String {
    let Layer { colour, weight, .. } = layer;
    let dashes = match layer.dashes {
        "" => String::new(),
        dashes => format!(" stroke-dasharray=\"{dashes}\""),
    };
    format!(" stroke=\"{colour}\" stroke-width=\"{weight}\"{dashes}")
}

fn path(outline: &str, attributes: &str) -> String {
    match outline {
        "" => String::new(),
        _ => format!("<path d=\"{outline}\"{attributes}/>\n"),
    }
}

fn joined(points: &[Point]) -> String {
    let points: Vec<_> = points
        .iter()
        .map(|(x, y)| format!("{x:.1} {y:.1}"))
        .collect();
    format!("M{}", points.join(" "))
}

fn is_placed(point: &Point) -> bool {
    (point.0 + point.1).is_finite()
}

impl Plot<'_> {
    pub(super) fn x(&self, value: f64) -> f64 {
        self.left + self.width * self.frame.x.share(value)
    }

    pub(super) fn y(&self, value: f64) -> f64 {
        self.top + self.height * (1.0 - self.frame.y.share(value))
    }

    pub(super) fn draw(&self, layer: &Layer) -> String {
        let Plot {
            left,
            top,
            width,
            height,
            ..
        } = *self;
        let points: Vec<Point> = (layer.points().map(|(x, y)| (self.x(x), self.y(y)))).collect();
        let fill = format!(
            " fill=\"{}\" fill-opacity=\"{}\"",
            layer.colour, layer.opacity
        );
        match layer.mark {
            Mark::Line => line(layer, &points),
            Mark::Dots(diameter) => dots(layer, &points, diameter),
            Mark::Band => path(&self.band(layer, &points), &fill),
            Mark::Bars(wide) => {
                let (wide, base) = (self.x(layer.x[0] + wide) - self.x(layer.x[0]), self.y(0.0));
                let bar = |(x, y): &Point| {
                    format!(
                        "M{:.1} {base:.1}V{y:.1}h{wide:.1}V{base:.1}z",
                        x - wide / 2.0
                    )
                };
                let bars = points.iter().filter(|point| is_placed(point)).map(bar);
                path(&bars.collect::<String>(), &fill)
            }
            Mark::Spans => {
                let span = |(from, to): Point| {
                    let [from, to] = [from, to].map(|x| self.x(x).clamp(left, left + width));
                    format!("M{from:.1} {top}H{to:.1}v{height}H{from:.1}z")
                };
                path(&layer.points().map(span).collect::<String>(), &fill)
            }
            Mark::Level => {
                let levels = layer.y.iter().map(|&y| self.y(y)).filter(|y| y.is_finite());
                let lines = levels.map(|y| format!("M{left} {y:.1}h{width}"));
                path(&lines.collect::<String>(), &stroke(layer))
            }
            Mark::Upright => {
                let places = layer.x.iter().map(|&x| self.x(x)).filter(|x| x.is_finite());
                let lines = places.map(|x| format!("M{x:.1} {top}v{height}"));
                path(&lines.collect::<String>(), &stroke(layer))
            }
        }
    }

    /// Each pixel column keeps the widest reach of its points.
    fn band(&self, layer: &Layer, lower: &[Point]) -> String {
        let ends: Vec<(Point, f64)> = (lower.iter().copied())
            .zip(layer.top.iter().map(|&top| self.y(top)))
            .collect();
        let runs = ends.split(|(low, high)| !is_placed(low) || high.is_nan());
        let area = |run: &[(Point, f64)]| {
            let (mut out, mut back): (Vec<Point>, Vec<Point>) = (Vec::new(), Vec::new());
            for column in run.chunk_by(|a, b| a.0.0.floor() == b.0.0.floor()) {
                let x = column[0].0.0;
                out.push((x, column.iter().map(|end| end.0.1).fold(f64::MIN, f64::max)));
                back.push((x, column.iter().map(|end| end.1).fold(f64::MAX, f64::min)));
            }
            if let ([(x, low)], [(_, high)]) = (&out[..], &back[..]) {
                return format!("M{:.1} {low:.1}h12V{high:.1}h-12z", x - 6.0);
            }
            out.extend(back.iter().rev());
            joined(&out) + "z"
        };
        runs.filter(|run| !run.is_empty()).map(area).collect()
    }
}

/// A line breaks where a value is missing, and a point alone is drawn as a dot.
fn line(layer: &Layer, points: &[Point]) -> String {
    let (mut outline, mut marked) = (String::new(), Vec::new());
    for run in points.split(|point| !is_placed(point)) {
        if run.len() > 1 {
            outline += &joined(&thinned(run));
        }
        if run.len() == 1 || layer.has_dots {
            marked.extend(run);
        }
    }
    path(&outline, &stroke(layer)) + &dots(layer, &marked, 5.5)
}

/// Keeps the highest and the lowest point of each pixel column, so that no spike is lost.
fn thinned(run: &[Point]) -> Vec<Point> {
    if !run.is_sorted_by(|a, b| a.0 <= b.0) {
        return run.to_vec();
    }
    let mut kept = Vec::new();
    for column in run.chunk_by(|a, b| a.0.floor() == b.0.floor()) {
        let by_height = |a: &usize, b: &usize| column[*a].1.total_cmp(&column[*b].1);
        let places = 0..column.len();
        let mut ends = [places.clone().min_by(by_height), places.max_by(by_height)];
        ends.sort_unstable();
        let ends = ends.into_iter().flatten().take(column.len());
        kept.extend(ends.map(|at| column[at]));
    }
    kept
}

/// One dot for each pixel that has a point.
fn dots(layer: &Layer, points: &[Point], diameter: f64) -> String {
    let mut seen = HashSet::new();
    let outline: String = (points.iter())
        .filter(|point| is_placed(point) && seen.insert((point.0 as i64, point.1 as i64)))
        .map(|(x, y)| format!("M{x:.1} {y:.1}h.01"))
        .collect();
    let colour = layer.colour;
    let round =
        format!(" stroke=\"{colour}\" stroke-width=\"{diameter}\" stroke-linecap=\"round\"");
    path(&outline, &round)
}
