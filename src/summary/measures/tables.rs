//! Path measures as tables.

use std::fmt::{self, Display};

use super::result::Measures;
use super::sample::MeasureStatistic;
use crate::table::{Cell, Table, grouped, row};

impl Measures {
    /// One row per figure: `measure, statistic, with, value, se`. A correlation is `with` another measure.
    pub fn table(&self) -> Table {
        let mut table = Table::new("", ["measure", "statistic", "with", "value", "se"]);
        for (at, found) in self.measures.iter().enumerate() {
            let mut push = |statistic: &dyn Display, with: Option<&str>, value, se: Option<f64>| {
                let name = found.measure.as_str();
                table.push(row![name, statistic.to_string(), with, value, se]);
            };
            push(
                &MeasureStatistic::Mean,
                None,
                found.mean.value,
                found.mean.se,
            );
            push(&MeasureStatistic::Sd, None, found.sd.value, found.sd.se);
            push(&MeasureStatistic::Min, None, found.min, None);
            push(&MeasureStatistic::Max, None, found.max, None);
            for (&level, figure) in self.probabilities.iter().zip(&found.quantiles) {
                push(
                    &MeasureStatistic::Quantile(level),
                    None,
                    figure.value,
                    figure.se,
                );
            }
            for tail in &found.tails {
                let (level, var, cte) = (tail.level, tail.var, tail.cte);
                push(&format_args!("var{level}"), None, var.value, var.se);
                push(&MeasureStatistic::Cte(level), None, cte.value, cte.se);
            }
            let earlier = self.correlations.get(at).map_or(&[][..], |row| &row[..at]);
            for (figure, other) in earlier.iter().zip(&self.measures) {
                push(
                    &"correlation",
                    Some(&other.measure),
                    figure.value,
                    figure.se,
                );
            }
        }
        table
    }

    /// The distributions, the tails and the correlations, for reading.
    pub fn tables(&self) -> Vec<Table> {
        let tables = [self.distributions(), self.tails(), self.correlated()];
        let filled = tables.into_iter().filter(|table| !table.rows.is_empty());
        filled.collect()
    }

    fn distributions(&self) -> Table {
        let quantiles = self.probabilities.iter().map(|level| format!("q{level}"));
        let columns = ["measure", "mean", "se", "sd"].map(str::to_owned);
        let mut table = Table::new("Path measures", columns.into_iter().chain(quantiles));
        for found in &self.measures {
            let (name, mean) = (found.measure.as_str(), found.mean);
            let sd = Some(found.sd.value).filter(|_| !found.is_event);
            let mut cells = row![name, mean.value, mean.se, sd];
            cells.extend(found.quantiles.iter().map(|figure| figure.value.into()));
            cells.resize(table.columns.len(), Cell::Empty);
            table.push(cells);
            if found.missing > 0 {
                let count = grouped(found.missing);
                table.note(format!(
                    "`{name}` leaves out {count} scenarios in which it has no value."
                ));
            }
        }
        if self.measures.iter().any(|found| found.is_event) {
            table.note("The mean of a condition is the share of scenarios that meet it.");
        }
        table.notes.extend(self.notes.iter().cloned());
        table
    }

    fn tails(&self) -> Table {
        let columns = ["measure", "level", "VaR", "VaR se", "CTE", "CTE se"];
        let mut table = Table::new("Tails", columns);
        for found in &self.measures {
            for tail in &found.tails {
                let (name, var, cte) = (found.measure.as_str(), tail.var, tail.cte);
                let level = tail.level.to_string();
                table.push(row![name, level, var.value, var.se, cte.value, cte.se]);
            }
        }
        table.note("CTE is the mean beyond the VaR; se is the Monte Carlo standard error.");
        table
    }

    fn correlated(&self) -> Table {
        let count = self.correlations.len();
        let numbers = (1..count).map(|number| number.to_string());
        let columns = std::iter::once("measure".to_owned()).chain(numbers);
        let mut table = Table::new("Realised correlations across scenarios", columns);
        for (at, figures) in self.correlations.iter().enumerate().filter(|_| count > 1) {
            let mut cells = row![format!("{} {}", at + 1, self.measures[at].measure)];
            cells.extend(figures[..at].iter().map(|figure| figure.value.into()));
            cells.resize(count, Cell::Empty);
            table.push(cells);
        }
        table
    }
}

impl Display for Measures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::table::write_tables(f, &self.tables())
    }
}
