//! The tables that only some fits can export.

use super::registry::Detail;
use super::result::Fit;
use super::stur::Posterior;
use crate::error::{Error, Result};
use crate::table::{Cell, Table};

impl Fit {
    fn sampled(&self) -> Option<&Posterior> {
        match &self.detail {
            Some(Detail::Stur(posterior)) => Some(posterior),
            _ => None,
        }
    }

    /// For a Bayesian fit, the coefficient at each date: its posterior mean, three quantiles and
    /// the probability that it is above 1.
    pub fn coefficient_path(&self) -> Option<Table> {
        self.sampled().map(Posterior::whole_path)
    }

    /// For a Bayesian fit, every draw after the warm-up.
    pub fn posterior(&self) -> Option<Table> {
        self.sampled().map(Posterior::draws_table)
    }

    /// The `date` and `regime` of each fitted row, and with two regimes the `weight` of the second.
    /// A full SEASTAR adds `seasonal_regime` and `seasonal_weight`. A row belongs to the regime
    /// with the most weight, and at equal weights to the higher.
    ///
    /// # Errors
    /// The model has no regimes.
    pub fn chronology(&self) -> Result<Table> {
        let mut table = Table::new(&self.title, ["date"]);
        table.rows = self
            .dates
            .iter()
            .map(|date| vec![Cell::from(date.as_str())])
            .collect();
        for (key, prefix) in [("regime", ""), ("seasonal", "seasonal_")] {
            let numbered = (1..).map_while(|regime| self.weights.get(&format!("{key}.{regime}")));
            let weights: Vec<&Vec<f64>> = numbered.collect();
            if weights.len() < 2 {
                continue;
            }
            table.columns.push(format!("{prefix}regime"));
            table
                .columns
                .extend((weights.len() == 2).then(|| format!("{prefix}weight")));
            for (row, cells) in table.rows.iter_mut().enumerate() {
                let heaviest =
                    (0..weights.len()).max_by(|&a, &b| weights[a][row].total_cmp(&weights[b][row]));
                cells.push(heaviest.map(|regime| regime + 1).into());
                cells.extend((weights.len() == 2).then(|| Cell::from(weights[1][row])));
            }
        }
        if table.columns.len() == 1 {
            return Err(
                Error::input("this model has no regimes, and so no chronology").remedy(
                    "leave out --chronology, or fit a threshold or smooth transition model",
                ),
            );
        }
        Ok(table)
    }
}
