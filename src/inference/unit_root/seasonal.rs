//! `--intercept seasonal`: any unit-root test, of the series less its seasonal pattern.

use crate::error::Result;
use crate::estimate::threshold::EquationForm;
use crate::inference::intercepts::{Adjusted, mean_form};
use crate::inference::null::Null;
use crate::inference::options::TestOptions;
use crate::inference::result::TestResult;
use crate::inference::statistic::{
    AnyStatistic, Batch, Description, Failure, Outcomes, Part, Prepared, SampleShape, Worker,
};
use crate::series::Series;
use crate::table::Table;

/// The statistic that `prepare` gives, behind the adjustment if the options ask for it.
pub(super) fn adjusting(
    sample: &SampleShape<'_>,
    options: &TestOptions,
    prepare: fn(&SampleShape<'_>, &TestOptions) -> Result<Prepared>,
) -> Result<Prepared> {
    let form = mean_form(sample, options)?;
    if form.intercepts() == 1 {
        return prepare(sample, options);
    }
    let series = sample.observed.map(|series| adjusted(series, form));
    let observed = series.as_ref();
    let inner = prepare(
        &SampleShape {
            observed,
            ..*sample
        },
        options,
    )?;
    Ok(Box::new(Adjusting { inner, form }))
}

fn adjusted(series: &Series, form: EquationForm) -> Series {
    let values = Adjusted::default().of(series.values(), form).to_vec();
    Series::new(series.name(), series.frequency(), values)
}

struct Adjusting {
    inner: Prepared,
    form: EquationForm,
}

impl AnyStatistic for Adjusting {
    fn all_parts(&self) -> Vec<Part> {
        self.inner.all_parts()
    }

    fn worker(&self) -> Box<dyn Worker + '_> {
        Box::new(AdjustingWorker {
            inner: self.inner.worker(),
            form: self.form,
            adjusted: Adjusted::default(),
            column: Vec::new(),
            tile: Vec::new(),
        })
    }

    fn null_model(&self, series: &Series, part: usize) -> Result<Null> {
        self.inner.null_model(&adjusted(series, self.form), part)
    }

    fn null_group(&self, part: usize) -> usize {
        self.inner.null_group(part)
    }

    fn null_statistic(&self) -> Option<Prepared> {
        self.inner.null_statistic()
    }

    fn own_table(&self, result: &TestResult) -> Option<Table> {
        self.inner.own_table(result)
    }
}

struct AdjustingWorker<'a> {
    inner: Box<dyn Worker + 'a>,
    form: EquationForm,
    adjusted: Adjusted,
    column: Vec<f64>,
    tile: Vec<f64>,
}

impl Worker for AdjustingWorker<'_> {
    fn compute(&mut self, values: &[f64], parts: &mut [f64]) -> Result<(), Failure> {
        self.inner
            .compute(self.adjusted.of(values, self.form), parts)
    }

    fn compute_batch(&mut self, batch: Batch<'_>, outcomes: &mut Outcomes<'_>) {
        self.tile.clear();
        self.tile.extend_from_slice(batch.values);
        for lane in 0..batch.lanes {
            let values = self
                .adjusted
                .of(batch.column(lane, &mut self.column), self.form);
            let places = self.tile[lane..].iter_mut().step_by(batch.width);
            places
                .zip(values)
                .for_each(|(place, value)| *place = *value);
        }
        let values = &self.tile[..];
        self.inner
            .compute_batch(Batch { values, ..batch }, outcomes);
    }

    fn describe(&mut self, series: &Series) -> Result<Description> {
        let description = self.inner.describe(&adjusted(series, self.form))?;
        Ok(description.with_form(self.form.intercepts(), false))
    }
}
