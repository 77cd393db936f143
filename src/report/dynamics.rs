//! The report of an inspection.

use std::f64::consts::TAU;

use super::Report;
use super::chart::{
    Axis, BLUE, Chart, GREY, Layer, MAX_SERIES, RED, colour, counting, range, spread,
};
use super::fan::{step_name, time_axis, value_axis};
use super::page::Page;
use super::text::sentence;
use crate::inspect::Inspection;
use crate::inspect::responses::{Response, Responses};
use crate::stability::Verdict;
use crate::table::grouped;

/// Spell lengths are drawn until this share of spells has ended.
const SPELLS_SHOWN: f64 = 0.97;

impl Inspection {
    /// The findings with charts: roots, the skeleton and its phase plot, spells and responses.
    pub fn report(&self) -> Report {
        let about = format!("The dynamics of {}", self.variable);
        let mut page = match &self.title {
            Some(title) => Page::new("Model inspection", title, &about),
            None => Page::new("Model inspection", &about, ""),
        };
        if self.stability.verdict == Verdict::Stable {
            page.verdict(true, &sentence(&self.stability.finding(&self.variable)));
        }
        page.warnings(&self.warnings);
        self.notes.iter().for_each(|note| page.text(note));

        page.section("Equations");
        let lines = self.equations_table().rows;
        let lines: Vec<_> = lines.iter().map(|line| line[0].to_string()).collect();
        page.code(&lines.join("\n"));
        let roots = self.roots_table();
        if !roots.rows.is_empty() {
            page.section("Roots");
            page.chart(self.unit_circle());
            page.small_table(&roots);
        }
        page.section("Skeleton");
        self.skeleton_charts()
            .into_iter()
            .for_each(|chart| page.chart(chart));
        page.table(&self.skeleton_table());
        page.section("Long run");
        page.table(&self.long_run_table());
        page.chart(self.spells());
        page.small_table(&self.regimes_table());
        page.chart(self.explosions().wide());
        if let Some(found) = self
            .impulse_responses
            .as_ref()
            .filter(|of| !of.responses.is_empty())
        {
            page.section("Impulse responses");
            self.add_responses(&mut page, found);
            page.table(&self.responses_table());
        }
        page.fact("Seed", self.seed);
        page.model(&self.model);
        page.finish()
    }

    fn values(&self) -> Axis {
        value_axis(&self.model, &self.variable)
    }

    fn steps(&self, of: &str) -> Axis {
        Axis::count(&format!("{}s {of}", step_name(self.model.frequency())))
    }

    fn unit_circle(&self) -> Chart {
        let own = || {
            self.roots
                .iter()
                .filter(|roots| roots.variable == self.variable)
        };
        let largest = own().filter_map(|roots| roots.sets.first());
        let reach = 1.05 * largest.fold(1.0, |most: f64, set| most.max(set.modulus));
        let axis = |label| Axis::number(label).reaching(&[-reach, reach]);
        let angles = spread(0.0, TAU, 121);
        let (sines, cosines): (Vec<_>, Vec<_>) = angles.into_iter().map(libm::sincos).unzip();
        let dots = own().take(MAX_SERIES).map(|roots| {
            let name = format!("regime {}", roots.regime);
            Layer::dots(
                &name,
                colour(roots.regime - 1),
                &roots.real,
                &roots.imaginary,
            )
        });
        let title = format!("Roots of {}", self.variable);
        let circle = own()
            .next()
            .map(|_| Layer::line("", GREY, &cosines, &sines).thin());
        Chart::new("roots", &title, axis("real part"), axis("imaginary part"))
            .square()
            .with_all(circle)
            .with_all(dots)
            .caption(
                "A root outside the circle makes its regime explosive for as long as it lasts.",
            )
    }

    fn skeleton_charts(&self) -> [Chart; 2] {
        let (skeleton, end) = (&self.skeleton, &self.skeleton.attractors[0]);
        let years = (10 * self.model.frequency().seasons()).clamp(60, 240);
        let shown = years.max(3 * end.period.unwrap_or(0));
        let path = &skeleton.path[..shown.min(skeleton.path.len())];
        let over_time = Chart::new(
            "skeleton",
            "The path without shocks",
            time_axis(&self.model),
            self.values(),
        )
        .with(Layer::line(&self.variable, BLUE, &counting(1, path.len()), path).thin())
        .caption("From the model's own history.");

        let mut turn = end.values.clone();
        if end.period.is_some() || turn.len() == 1 {
            turn.push(turn[0]);
        }
        let pairs = |values: &[f64]| (values[..values.len() - 1].to_vec(), values[1..].to_vec());
        let (before, after) = pairs(path);
        let ending = (!turn.is_empty()).then(|| pairs(&turn));
        let ending =
            ending.map(|(before, after)| Layer::dots("where it ends up", RED, &before, &after));
        let mut across = self.values();
        across.label = "one step earlier".into();
        let phase = Chart::new("phase", "Phase plot", across, self.values())
            .scatter()
            .with(Layer::line("the way there", BLUE, &before, &after).thin())
            .with_all(ending)
            .caption("Each value of the skeleton against the one before it.");
        [over_time, phase]
    }

    fn spells(&self) -> Chart {
        let regimes = self.long_run.regimes.iter().take(MAX_SERIES);
        let needed = regimes.clone().map(|of| {
            let ended = of.spell_lengths.iter().scan(0.0, |sum, share| {
                *sum += share;
                Some(*sum)
            });
            1 + ended.take_while(|&sum| sum < SPELLS_SHOWN).count()
        });
        let shown = needed.fold(6, usize::max);
        let lines = regimes.filter(|of| !of.spell_lengths.is_empty()).map(|of| {
            let shares = &of.spell_lengths[..shown.min(of.spell_lengths.len())];
            let name = format!("regime {}", of.regime);
            Layer::series(of.regime - 1, &name, &counting(1, shares.len()), shares).dotted()
        });
        let up = Axis::percent("share of spells").reaching(&[0.0]);
        Chart::new(
            "spells",
            "How long a regime lasts",
            self.steps("in the spell"),
            up,
        )
        .with_all(lines)
    }

    fn explosions(&self) -> Chart {
        let curve = self.stability.blown_up_by.iter();
        let (steps, shares): (Vec<_>, Vec<_>) =
            curve.map(|&(step, share)| (step as f64, share)).unzip();
        let up = Axis::percent(&format!("share of {} paths", grouped(self.stability.paths)));
        Chart::new(
            "explosions",
            "Paths that have blown up",
            Axis::count("step"),
            up,
        )
        .with(Layer::line("blown up", RED, &steps, &shares))
    }

    fn add_responses(&self, page: &mut Page, found: &Responses) {
        // One scale for all, so that regimes can be compared at a glance.
        let bands = found
            .responses
            .iter()
            .flat_map(|of| of.lower.iter().chain(&of.upper));
        let reach = range(bands.copied()).map_or([0.0; 2], <[f64; 2]>::from);
        for group in found.responses.chunk_by(|a, b| a.regime == b.regime) {
            let first = &group[0];
            let title = match &found.regimes_of {
                Some(name) if *name == self.variable => {
                    format!("Starting in regime {}", first.regime)
                }
                Some(name) => format!("Starting in regime {} of {name}", first.regime),
                None => format!("The response to a shock in {}", found.impulse),
            };
            let steps = counting(0, found.horizon + 1);
            let band = |(index, of): (usize, &Response)| {
                Layer::band("", colour(index), &steps, &of.lower, &of.upper).faint()
            };
            let line = |(index, of): (usize, &Response)| {
                let name = format!("{:+} s.d.", of.size).replace('-', "−");
                Layer::series(index, &name, &steps, self.typical(of).1)
            };
            let mut up = self.values().reaching(&reach);
            up.label = format!("effect on {}", up.label);
            let name = format!("responses-regime-{}", first.regime);
            let chart = Chart::new(&name, &title, self.steps("after the shock"), up)
                .with_all(group.iter().enumerate().map(band))
                .with_all(group.iter().enumerate().map(line))
                .caption(&format!(
                    "The {} response to a shock in {}, over {} starting states; the bands hold 80% of them.",
                    self.typical(first).0,
                    found.impulse,
                    grouped(first.histories)
                ));
            page.chart(if found.regimes_of.is_some() {
                chart
            } else {
                chart.wide()
            });
        }
    }
}
