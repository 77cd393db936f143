//! A chart as SVG: the heading, the legend and the axes around the marks.
//!
//! Styles are attributes and there are no ids, so the text works alone, in a page or in an editor.

use std::f64::consts::FRAC_1_SQRT_2;

use super::marks::{Plot, stroke};
use super::{GREY, INK, Layer, Mark, NARROW, PlotArea};
use crate::report::text::{clip, escape, fitted, width};

const FONT: f64 = 12.5;
const TITLE_FONT: f64 = 14.5;
const LINE: f64 = 18.0;
const MARGIN: f64 = 8.0;
const SWATCH: f64 = 20.0;
/// An axis with more names shows only some.
const MAX_NAMES: usize = 30;
const SOFT: &str = "#55616e";
const GRID: &str = "#e6eaee";
const FONTS: &str = "system-ui, -apple-system, Segoe UI, Helvetica, Arial, sans-serif";

fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    let content = escape(content);
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\"{attributes}>{content}</text>")
}

impl PlotArea<'_> {
    pub(in crate::report) fn svg(&self, full_width: f64) -> String {
        let (heading, top) = self.heading(full_width);
        let height = match self.y.axis.name_count() {
            Some(names) => 24.0 * names.clamp(2, MAX_NAMES) as f64,
            None if self.chart.is_square => 260.0,
            None if full_width > NARROW => 280.0,
            None => 200.0,
        };
        let levels = self.y.ticks(
            self.y
                .axis
                .name_count()
                .map_or((height / 33.0) as usize, |_| MAX_NAMES),
        );
        // A minus or a percent sign is much wider than a digit.
        let signs = |label: &str| 0.4 * FONT * label.matches(['−', '%']).count() as f64;
        let widths = (levels.iter()).map(|(_, label)| width(label, FONT) + signs(label));
        let left = (MARGIN + 8.0 + widths.fold(16.0, f64::max)).round();
        let across = match self.chart.is_square {
            true => height,
            false => full_width - left - 2.0 * MARGIN,
        };
        let plot = Plot {
            frame: self,
            left,
            top,
            width: across,
            height,
        };
        let label_room = if self.x.axis.label.is_empty() {
            0.0
        } else {
            LINE
        };
        let (bottom, slant_room) = bottom_axis(&plot, full_width);
        let full_height = top + height + 28.0 + label_room + slant_room;
        let title = escape(&clip(&self.chart.title, 200));
        let caption = escape(&clip(&self.chart.caption, 1000));
        // Spans lie under the grid. The inner viewport cuts off what is beyond an axis's limits.
        let layers = |is_behind: bool| -> String {
            let layers = self.chart.layers.iter();
            let layers = layers.filter(|layer| (layer.mark == Mark::Spans) == is_behind);
            layers.map(|layer| plot.draw(layer)).collect()
        };
        let (x, y, wide, high) = (left - 4.0, top - 4.0, across + 8.0, height + 8.0);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{full_width}\" height=\"{full_height}\" \
             viewBox=\"0 0 {full_width} {full_height}\" role=\"img\" aria-label=\"{title}\" \
             data-plot=\"{left} {top} {across} {height}\" font-family=\"{FONTS}\" \
             font-size=\"{FONT}\" fill=\"{SOFT}\"><desc>{caption}</desc>\n\
             <rect width=\"{full_width}\" height=\"{full_height}\" rx=\"6\" fill=\"#fff\"/>\n\
             {heading}\n{}{}\n{}\n\
             <svg class=\"marks\" x=\"{x}\" y=\"{y}\" width=\"{wide}\" height=\"{high}\" \
             viewBox=\"{x} {y} {wide} {high}\" fill=\"none\" stroke-linejoin=\"round\">\n{}</svg></svg>\n",
            layers(true),
            grid(&plot, &levels),
            bottom,
            layers(false),
        )
    }

    /// The title, the label of the upright axis and the legend, and where the plot begins.
    fn heading(&self, full_width: f64) -> (String, f64) {
        let room = full_width - 2.0 * MARGIN;
        let bold = format!(" font-size=\"{TITLE_FONT}\" font-weight=\"700\" fill=\"{INK}\"");
        let mut y = MARGIN + 14.0;
        let mut svg = text(
            MARGIN,
            y,
            &bold,
            &fitted(&self.chart.title, TITLE_FONT, room),
        );
        if !self.y.axis.label.is_empty() {
            y += LINE;
            svg += &text(MARGIN, y, "", &fitted(&self.y.axis.label, FONT, room));
        }
        let mut x = f64::INFINITY;
        for layer in self.legend() {
            let name = fitted(&layer.name, FONT, room - SWATCH - 6.0);
            let length = SWATCH + 6.0 + width(&name, FONT);
            if x + length > MARGIN + room {
                (x, y) = (MARGIN, y + LINE + 1.0);
            }
            svg += &swatch(layer, x, y - 4.0);
            svg += &text(x + SWATCH + 6.0, y, "", &name);
            x += length + 16.0;
        }
        (svg, y + LINE)
    }

    /// The named layers, unless the title already says what the only one is.
    fn legend(&self) -> Vec<&Layer> {
        let layers = self.chart.layers.iter();
        let mut named: Vec<_> = layers.filter(|layer| !layer.name.is_empty()).collect();
        if matches!(named[..], [only] if only.is_data()) {
            named.clear();
        }
        named.sort_by_key(|layer| (!layer.is_data(), layer.mark == Mark::Band));
        named
    }
}

fn swatch(layer: &Layer, x: f64, y: f64) -> String {
    let colour = layer.colour;
    match layer.mark {
        Mark::Line | Mark::Level | Mark::Upright => {
            format!("<path d=\"M{x:.1} {y}h{SWATCH}\"{}/>", stroke(layer))
        }
        Mark::Dots(_) => {
            let x = x + SWATCH - 6.0;
            format!("<circle cx=\"{x:.1}\" cy=\"{y}\" r=\"3.5\" fill=\"{colour}\"/>")
        }
        Mark::Band | Mark::Bars(_) | Mark::Spans => format!(
            "<path d=\"M{x:.1} {}h{SWATCH}v11h-{SWATCH}z\" fill=\"{colour}\" fill-opacity=\"{}\"/>",
            y - 6.0,
            layer.opacity
        ),
    }
}

fn grid(plot: &Plot, levels: &[(f64, String)]) -> String {
    let Plot { left, width, .. } = *plot;
    let level = |(value, label): &(f64, String)| {
        let y = plot.y(*value);
        let colour = if label.trim_end_matches('%') == "0" {
            "#aab3bd"
        } else {
            GRID
        };
        format!("<path d=\"M{left} {y:.1}h{width}\" stroke=\"{colour}\"/>")
            + &text(left - 8.0, y + 4.0, " text-anchor=\"end\"", label)
    };
    levels.iter().map(level).collect()
}

/// The axis, and the height that slanted names add to it.
fn bottom_axis(plot: &Plot, full_width: f64) -> (String, f64) {
    const CENTRED: &str = " text-anchor=\"middle\"";
    let (scale, base) = (&plot.frame.x, plot.top + plot.height);
    let mut ticks = scale.ticks_across(plot.width, FONT);
    // Numbers can be read between their ticks, and names cannot.
    let names = scale.axis.name_count();
    let is_slanted =
        names.is_some_and(|count| ticks.len() < count && LINE * count as f64 <= plot.width);
    if is_slanted {
        ticks = scale.ticks(usize::MAX);
    }
    let mut outline = format!("M{} {base}h{}", plot.left, plot.width);
    let (mut labels, mut extra) = (String::new(), 0.0_f64);
    for (value, label) in ticks {
        let (x, half) = (plot.x(value), width(&label, FONT) / 2.0);
        outline += &format!("M{x:.1} {base}v4");
        labels += &if is_slanted {
            let (label, y) = (
                fitted(&label, FONT, (x - MARGIN) / FRAC_1_SQRT_2),
                base + 14.0,
            );
            extra = extra.max((FRAC_1_SQRT_2 * width(&label, FONT)).round());
            text(
                x,
                y,
                &format!(" text-anchor=\"end\" transform=\"rotate(-45 {x:.1} {y})\""),
                &label,
            )
        } else {
            text(
                x.max(half + 4.0).min(full_width - half - 4.0),
                base + LINE,
                CENTRED,
                &label,
            )
        };
    }
    if !scale.axis.label.is_empty() {
        let (x, y) = (
            plot.left + plot.width / 2.0,
            base + 2.0 * LINE + 1.0 + extra,
        );
        labels += &text(x, y, CENTRED, &fitted(&scale.axis.label, FONT, plot.width));
    }
    (
        format!("<path d=\"{outline}\" stroke=\"{GREY}\"/>{labels}"),
        extra,
    )
}
