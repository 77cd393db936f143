//! The printed form of a threshold fit's own results.

use super::detail::{Contender, ThresholdDetail};
use crate::estimate::threshold::LagStructure;
use crate::table::{Table, grouped, readable, row};

/// How many of the best models are printed.
const PRINTED: usize = 5;

fn joined<T>(items: impl IntoIterator<Item = T>, text: impl Fn(T) -> String) -> String {
    items.into_iter().map(text).collect::<Vec<_>>().join(", ")
}

impl ThresholdDetail {
    pub(crate) fn tables(&self) -> Vec<Table> {
        let mut tables = vec![self.regimes_table()];
        tables.extend((self.search.candidates.len() > 1).then(|| self.search_table()));
        tables
    }

    fn condition(&self, regime: usize) -> String {
        let Some(switch) = &self.switch else {
            return "always".to_owned();
        };
        let below = regime
            .checked_sub(1)
            .map(|at| readable(self.thresholds[at]));
        match (below, self.thresholds.get(regime).copied().map(readable)) {
            (Some(below), Some(above)) => format!("{below} < {switch} <= {above}"),
            (Some(below), None) => format!("{switch} > {below}"),
            (None, above) => format!("{switch} <= {}", above.unwrap_or_default()),
        }
    }

    fn regimes_table(&self) -> Table {
        let columns = [
            "regime",
            "applies",
            "n",
            "share",
            "mean",
            "equilibrium",
            "sigma",
        ];
        let mut table = Table::new("Regimes", columns);
        let rows: usize = self.regimes.iter().map(|regime| regime.n).sum();
        for (place, regime) in self.regimes.iter().enumerate() {
            table.push(row![
                place + 1,
                self.condition(place),
                regime.n,
                regime.n as f64 / rows as f64,
                regime.mean,
                regime.equilibrium,
                regime.sigma,
            ]);
        }
        for set in &self.threshold_sets {
            let pieces = match set.intervals.len() {
                1 => String::new(),
                pieces => format!(", in {pieces} pieces"),
            };
            table.note(format!(
                "95% confidence set of the threshold {}: {} to {}{pieces}.",
                readable(set.value),
                readable(set.lower),
                readable(set.upper),
            ));
        }
        table
    }

    fn search_table(&self) -> Table {
        let search = &self.search;
        let listed: Vec<&Contender> = search
            .candidates
            .iter()
            .take(PRINTED)
            .chain(&search.linear)
            .collect();
        let seasonal = listed
            .iter()
            .flat_map(|c| &c.seasonal_order)
            .any(|&order| order > 0);
        let label = search.criterion.label();
        let mut columns = vec!["delay", "thresholds", "rows", "orders", label, "behind"];
        let skipped = if self.switch.is_some() { 0 } else { 3 };
        let mut table = Table::new("Best models", columns.drain(skipped..));
        for contender in listed {
            let orders = contender.order.iter().zip(&contender.seasonal_order);
            let thresholds = joined(contender.thresholds.iter().copied(), readable);
            let mut cells = row![
                contender.delay,
                if thresholds.is_empty() {
                    "none"
                } else {
                    &thresholds
                },
                joined(&contender.n, usize::to_string),
                joined(orders, |(&p, &seasonal_p)| orders_in_words(
                    p, seasonal_p, seasonal
                )),
                contender.value,
                contender.value - search.candidates[0].value,
            ];
            table.push(cells.split_off(skipped));
        }
        let mut tried = Vec::new();
        if search.delays > 1 {
            tried.push(format!("{} delays", search.delays));
        }
        if search.orders > 1 {
            let gapped = seasonal && search.structure == LagStructure::Gapped;
            let kind = if gapped { "gapped " } else { "" };
            tried.push(format!(
                "{} choices of {kind}orders",
                grouped(search.orders)
            ));
        }
        table.note(format!(
            "{}, compared on the {} rows from {}.",
            tried.join(" and "),
            search.n,
            search.from
        ));
        table
    }
}

/// `2`, or `1x2` for an order and a seasonal order.
pub(super) fn orders_in_words(order: usize, seasonal_order: usize, seasonal: bool) -> String {
    match seasonal {
        true => format!("{order}x{seasonal_order}"),
        false => order.to_string(),
    }
}
