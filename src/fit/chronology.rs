//! The regime of each fitted row, as a table to export.

use super::Fit;
use crate::error::{Error, Result};
use crate::table::{Cell, Table};

impl Fit {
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
