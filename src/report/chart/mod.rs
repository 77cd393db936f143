//! A chart as data: two axes and layers of marks.

mod axis;
mod dates;
mod draw;
mod marks;
mod readings;

pub(super) use axis::Axis;
use axis::Scale;

use crate::table::Cell;

/// The widths at which charts are drawn: the page's, and that of one of its two columns.
pub(super) const WIDE: f64 = 880.0;
pub(super) const NARROW: f64 = 420.0;

pub(super) type Colour = &'static str;

// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
pub(super) const BLUE: Colour = "#0072b2";
pub(super) const RED: Colour = "#d55e00";
const PALETTE: [Colour; 7] = [
    BLUE, RED, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333",
];
const TINTS: [Colour; 7] = [
    "#b8d8ea", "#f5cfb0", "#b8e4d8", "#f1d9e6", "#f8e4b8", "#d0eaf9", "#d6d6d6",
];
/// Lines differ in their dashes too, for print without colour.
const DASHES: [&str; 4] = ["", "7 3", "2 3", "9 3 2 3"];
pub(super) const INK: Colour = "#1c2530";
pub(super) const GREY: Colour = "#7b8794";
/// How many series one chart can tell apart.
pub(super) const MAX_SERIES: usize = PALETTE.len();

pub(super) fn colour(series: usize) -> Colour {
    PALETTE[series % PALETTE.len()]
}

pub(super) fn tint(series: usize) -> Colour {
    TINTS[series % TINTS.len()]
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Line,
    /// Points that are not joined, with their diameter.
    Dots(f64),
    /// The area from `y` up to `top`.
    Band,
    /// Bars from 0, with their width in units of x.
    Bars(f64),
    /// Stretches of the whole height, from `x` to `y`.
    Spans,
    /// A line across the plot at each `y`.
    Level,
    /// A line up the plot at each `x`.
    Upright,
}

/// Marks of one kind and colour. A layer without a name is in neither the legend nor the readings.
pub(super) struct Layer {
    name: String,
    mark: Mark,
    colour: Colour,
    dashes: &'static str,
    weight: f64,
    opacity: f64,
    has_dots: bool,
    x: Vec<f64>,
    y: Vec<f64>,
    top: Vec<f64>,
}

impl Layer {
    fn new(mark: Mark, name: &str, colour: Colour, x: &[f64], y: &[f64]) -> Layer {
        Layer {
            name: super::text::clip(name, 60).into_owned(),
            mark,
            colour,
            dashes: "",
            weight: 1.8,
            opacity: 1.0,
            has_dots: false,
            x: x.to_vec(),
            y: y.to_vec(),
            top: Vec::new(),
        }
    }

    pub(super) fn line(name: &str, colour: Colour, x: &[f64], y: &[f64]) -> Layer {
        Layer::new(Mark::Line, name, colour, x, y)
    }

    /// One of several lines that are compared.
    pub(super) fn series(index: usize, name: &str, x: &[f64], y: &[f64]) -> Layer {
        Layer {
            dashes: DASHES[index % DASHES.len()],
            ..Layer::line(name, colour(index), x, y)
        }
    }

    pub(super) fn dots(name: &str, colour: Colour, x: &[f64], y: &[f64]) -> Layer {
        let diameter = if x.len() > 60 { 3.5 } else { 6.5 };
        Layer::new(Mark::Dots(diameter), name, colour, x, y)
    }

    pub(super) fn band(name: &str, colour: Colour, x: &[f64], low: &[f64], high: &[f64]) -> Layer {
        Layer {
            top: high.to_vec(),
            ..Layer::new(Mark::Band, name, colour, x, low)
        }
    }

    pub(super) fn bars(name: &str, colour: Colour, width: f64, x: &[f64], y: &[f64]) -> Layer {
        Layer::new(Mark::Bars(width), name, colour, x, y)
    }

    pub(super) fn spans(name: &str, colour: Colour, from: &[f64], to: &[f64]) -> Layer {
        Layer::new(Mark::Spans, name, colour, from, to)
    }

    pub(super) fn level(name: &str, colour: Colour, y: &[f64]) -> Layer {
        Layer::new(Mark::Level, name, colour, &[], y).guide()
    }

    pub(super) fn upright(name: &str, colour: Colour, x: &[f64]) -> Layer {
        Layer::new(Mark::Upright, name, colour, x, &[]).guide()
    }

    /// A thin dashed line, for reference.
    pub(super) fn guide(mut self) -> Layer {
        self.dashes = "4 3";
        self.thin()
    }

    pub(super) fn thin(mut self) -> Layer {
        self.weight = 1.1;
        self
    }

    /// Lets the layers beneath show through.
    pub(super) fn faint(mut self) -> Layer {
        self.opacity = 0.18;
        self
    }

    /// Marks each point of a line, if there are few.
    pub(super) fn dotted(mut self) -> Layer {
        self.has_dots = self.x.len() <= 30;
        self
    }

    fn is_data(&self) -> bool {
        !matches!(self.mark, Mark::Spans | Mark::Level | Mark::Upright)
    }

    fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.x.iter().copied().zip(self.y.iter().copied())
    }

    /// The values that the axes must reach, across and up.
    fn extent(&self) -> (Vec<f64>, Vec<f64>) {
        match self.mark {
            Mark::Spans => (Vec::new(), Vec::new()),
            Mark::Bars(width) => (
                (self.x.iter().flat_map(|x| [x - width, x + width])).collect(),
                [&self.y[..], &[0.0]].concat(),
            ),
            _ => (self.x.clone(), [&self.y[..], &self.top].concat()),
        }
    }
}

pub(super) struct Chart {
    /// The stem of its file.
    pub name: String,
    pub title: String,
    pub caption: String,
    pub is_wide: bool,
    /// Whether readings are of single points, and not of every layer at one x.
    is_scatter: bool,
    /// Whether a unit is as long across as up.
    is_square: bool,
    x: Axis,
    y: Axis,
    layers: Vec<Layer>,
}

impl Chart {
    pub(super) fn new(name: &str, title: &str, x: Axis, y: Axis) -> Chart {
        Chart {
            name: name.to_owned(),
            title: title.to_owned(),
            caption: String::new(),
            is_wide: false,
            is_scatter: false,
            is_square: false,
            x,
            y,
            layers: Vec::new(),
        }
    }

    /// Adds a layer on top of the others.
    pub(super) fn with(mut self, layer: Layer) -> Chart {
        self.layers.push(layer);
        self
    }

    pub(super) fn with_all(mut self, layers: impl IntoIterator<Item = Layer>) -> Chart {
        self.layers.extend(layers);
        self
    }

    /// Adds a sentence to the caption.
    pub(super) fn caption(mut self, sentence: &str) -> Chart {
        self.caption = format!("{} {sentence}", self.caption).trim().to_owned();
        self
    }

    pub(super) fn wide(mut self) -> Chart {
        self.is_wide = true;
        self
    }

    pub(super) fn scatter(mut self) -> Chart {
        self.is_scatter = true;
        self
    }

    pub(super) fn square(mut self) -> Chart {
        self.is_square = true;
        self.scatter()
    }

    /// The chart with its scales, unless it has no point to draw.
    pub(super) fn frame(&self) -> Option<PlotArea<'_>> {
        let (mut across, mut up) = (Vec::new(), Vec::new());
        for (x, y) in self.layers.iter().map(Layer::extent) {
            across.extend(x);
            up.extend(y);
        }
        let frame = PlotArea {
            chart: self,
            x: Scale::new(&self.x, &across, self.is_scatter)?,
            y: Scale::new(&self.y, &up, true)?,
        };
        let data = self.layers.iter().filter(|layer| layer.is_data());
        let mut points = data.flat_map(Layer::points);
        let has_point = points.any(|(x, y)| (frame.x.share(x) + frame.y.share(y)).is_finite());
        has_point.then_some(frame)
    }
}

pub(super) struct PlotArea<'a> {
    chart: &'a Chart,
    x: Scale<'a>,
    y: Scale<'a>,
}

/// The number in a cell, or NaN.
pub(super) fn number(cell: &Cell) -> f64 {
    match *cell {
        Cell::Number(value) => value,
        Cell::Integer(value) => value as f64,
        Cell::Empty | Cell::Text(_) => f64::NAN,
    }
}

/// `count` numbers from `first`, a step apart.
pub(super) fn counting(first: i64, count: usize) -> Vec<f64> {
    (first..).take(count).map(|at| at as f64).collect()
}

/// `count` numbers spread evenly from `low` to `high`.
pub(super) fn spread(low: f64, high: f64, count: usize) -> Vec<f64> {
    let share = |at: usize| at as f64 / (count - 1) as f64;
    (0..count)
        .map(|at| low + (high - low) * share(at))
        .collect()
}

/// The lowest and the highest of the values that are finite.
pub(super) fn range(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.fold(None, |range, value| {
        let (low, high) = range.unwrap_or((value, value));
        Some((value.min(low), value.max(high)))
    })
}
