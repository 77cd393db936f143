//! An inspection as tables.

use std::fmt::{self, Display};

use super::Inspection;
use super::responses::Response;
use super::skeleton::AttractorKind;
use crate::table::{Cell, Table, grouped, readable, row};

const LINE_WIDTH: usize = 96;
const LISTED_ROOTS: usize = 4;
const LISTED_ATTRACTORS: usize = 5;
const LISTED_VALUES: usize = 12;

/// Breaks a long line before a sign or after a comma, outside brackets.
fn wrapped(line: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    let mut piece = String::new();
    let mut words = line.split(' ').peekable();
    while let Some(word) = words.next() {
        piece.extend([word, " "]);
        let is_closed = piece.matches('(').count() == piece.matches(')').count();
        let is_joint = word.ends_with(',') || matches!(words.peek(), Some(&"+" | &"-"));
        if (is_closed && is_joint) || words.peek().is_none() {
            let last = lines.len() - 1;
            if !lines[last].is_empty() && lines[last].len() + piece.len() > LINE_WIDTH {
                lines.push(format!("      {piece}"));
            } else {
                lines[last] += &piece;
            }
            piece.clear();
        }
    }
    lines
        .iter()
        .map(|line| line.trim_end().to_owned())
        .collect()
}

impl Inspection {
    /// The findings as tables, without the warnings.
    pub fn tables(&self) -> Vec<Table> {
        let tables = [
            self.equations_table(),
            self.roots_table(),
            self.skeleton_table(),
            self.long_run_table(),
            self.regimes_table(),
            self.responses_table(),
        ];
        tables
            .into_iter()
            .filter(|table| !table.rows.is_empty())
            .collect()
    }

    pub(crate) fn equations_table(&self) -> Table {
        let mut table = Table::new("Equations", [""]);
        let lines = self.equations.iter().flat_map(|written| &written.lines);
        table.rows = lines
            .flat_map(|line| wrapped(line))
            .map(|line| row![line])
            .collect();
        table.notes.clone_from(&self.notes);
        table
    }

    pub(crate) fn roots_table(&self) -> Table {
        let mut table = Table::new(
            "Largest roots",
            ["variable", "regime", "modulus", "period", "roots"],
        );
        for roots in &self.roots {
            for set in roots.sets.iter().take(LISTED_ROOTS) {
                let name = roots.variable.as_str();
                table.push(row![name, roots.regime, set.modulus, set.period, set.count]);
            }
        }
        table.note(
            "A row holds the roots of one modulus; the period is their longest cycle, in steps.",
        );
        table
    }

    pub(crate) fn skeleton_table(&self) -> Table {
        let skeleton = &self.skeleton;
        let title = format!("Skeleton of {}", self.variable);
        let mut table = Table::new(title, ["ends in", "period", "min", "max", "starts"]);
        for found in skeleton.attractors.iter().take(LISTED_ATTRACTORS) {
            let kind = match found.kind {
                AttractorKind::FixedPoint => "a fixed point",
                AttractorKind::Cycle => "a cycle",
                AttractorKind::Settling => "motion that dies down",
                AttractorKind::Irregular => "irregular motion",
                AttractorKind::Trend => "a trend",
                AttractorKind::Explosion => "an explosion",
            };
            table.push(row![kind, found.period, found.min, found.max, found.starts]);
        }
        let (steps, starts) = (grouped(skeleton.steps), skeleton.starts);
        table.note(format!(
            "The first row is reached from the model's history in {steps} steps without shocks."
        ));
        table.note(format!(
            "`starts` counts which of {starts} simulated states lead there."
        ));
        let first = &skeleton.attractors[0];
        if first.period.is_some_and(|period| period <= LISTED_VALUES) {
            let values: Vec<_> = first.values.iter().copied().map(readable).collect();
            table.note(format!("The cycle is {}.", values.join(", ")));
        }
        let more = skeleton.attractors.len().saturating_sub(LISTED_ATTRACTORS);
        if more > 0 {
            table.note(format!(
                "There are {more} more ends, as is usual with a unit root."
            ));
        }
        table
    }

    pub(crate) fn long_run_table(&self) -> Table {
        let (stability, long_run) = (&self.stability, &self.long_run);
        let columns = [
            "verdict", "paths", "blown up", "mean", "s.e.", "s.d.", "5%", "50%", "95%",
        ];
        let mut table = Table::new(format!("Long run of {}", self.variable), columns);
        let verdict = format!("{:?}", stability.verdict).to_lowercase();
        let mut cells = row![verdict, stability.paths, stability.blown_up];
        cells.extend(row![long_run.mean, long_run.se, long_run.sd]);
        cells.extend(long_run.quantiles.map(Cell::from));
        table.push(cells);
        table.note(format!(
            "Over the second half of {} steps, on the paths that did not blow up; seed {}.",
            grouped(stability.steps),
            self.seed
        ));
        if self.is_explosive() {
            table.note("Paths on their way to blowing up distort the mean and the s.d.");
        }
        table
    }

    pub(crate) fn regimes_table(&self) -> Table {
        let columns = ["regime", "share of time", "mean spell", "longest spell"];
        let mut table = Table::new("Regimes in the long run", columns);
        for of in &self.long_run.regimes {
            table.push(row![of.regime, of.share, of.mean_spell, of.longest_spell]);
        }
        table
    }

    /// The mean over starting states, or the median where a few that explode would swamp the mean.
    pub(crate) fn typical<'a>(&self, response: &'a Response) -> (&'static str, &'a [f64]) {
        match self.is_explosive() {
            true => ("median", &response.median),
            false => ("mean", &response.mean),
        }
    }

    pub(crate) fn responses_table(&self) -> Table {
        let found = self.impulse_responses.as_ref();
        let Some((found, first)) = found.and_then(|found| Some((found, found.responses.first()?)))
        else {
            return Table::default();
        };
        let horizon = found.horizon;
        let mut steps = vec![0, 1, 2, horizon / 6, horizon / 3, horizon];
        steps.retain(|&step| step <= horizon);
        steps.sort_unstable();
        steps.dedup();
        let columns = ["regime", "shock"].map(String::from).into_iter();
        let columns = columns.chain(steps.iter().map(|step| format!("step {step}")));
        let title = format!(
            "Responses of {} to a shock in {}",
            self.variable, found.impulse
        );
        let mut table = Table::new(title, columns.chain(["sum".into()]));
        for response in &found.responses {
            let (_, values) = self.typical(response);
            let mut cells = row![response.regime, format!("{:+} s.d.", response.size)];
            cells.extend(steps.iter().map(|&step| Cell::from(values[step])));
            cells.push(values.iter().sum::<f64>().into());
            table.push(cells);
        }
        table.note(format!(
            "The {} over starting states, with {} futures each. The shock strikes at step 0.",
            self.typical(first).0,
            grouped(found.futures)
        ));
        table
    }
}

impl Display for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let title = self.title.iter().map(|title| format!("{title}\n"));
        let parts: Vec<_> = title
            .chain(self.tables().iter().map(Table::to_string))
            .collect();
        f.write_str(&parts.join("\n"))
    }
}
