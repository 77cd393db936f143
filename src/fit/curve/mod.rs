//! `fit curve`: each row of a history becomes three factors, and those get a model (Diebold and Li 2006).

mod options;
mod result;

pub use self::options::{CurveDynamics, CurveOptions};
pub use self::result::CurveFit;
use self::result::FactorFits;
use super::estimation::Coefficient;
use super::family::FitFamily;
use super::options::FitOptions;
use super::registry::fit_system;
use super::result::{Fit, fit};
use crate::engine::Runtime;
use crate::error::{Error, Result};
use crate::model::curve::{CurveFloor, CurveSpec, FADE, NelsonSiegel};
use crate::model::market::{MAX_YIELD, MarketCurve};
use crate::model::record::{FitRecord, Provenance};
use crate::model::spec::{CorrelationSpec, ModelSpec};
use crate::model::{Model, VolatilityModel};
use crate::numeric::least_squares::dot;
use crate::numeric::sample::variance;
use crate::series::Series;
use crate::state::curves::CurveHistory;
use crate::table::readable;

/// The decays that are tried put the hump of the curvature between about 1 and 18 years.
const DECAYS: std::ops::RangeInclusive<u32> = 10..=180;
/// In a history in per cent, a tenth of the rows have some yield above this.
const LEAST_PER_CENT: f64 = 0.25;

/// Fits three factors to each row of `yields`, a series for each tenor, and then their dynamics.
/// Under a VAR or a threshold VAR, `others` such as inflation are fitted together with them.
///
/// # Errors
/// The tenors or the units are unclear, a row cannot be stripped, or the dynamics cannot be fitted.
pub fn fit_curve(
    yields: &[Series],
    others: &[Series],
    curve: &CurveOptions,
    options: &FitOptions,
    runtime: &Runtime,
) -> Result<CurveFit> {
    let mut history = CurveHistory::new(yields, &curve.tenors, None)?;
    bring_to_decimals(&mut history, curve.percent)?;
    let (name, quote) = (
        options.name.as_deref().unwrap_or("curve"),
        curve.quote.unwrap_or_default(),
    );
    let span = Series::common_span(&[std::slice::from_ref(&history.calendar), others].concat())?
        .swap_remove(0);
    let end = history
        .calendar
        .cut_to(&span)
        .map_or(0, |it| it.values().len());
    let market = |row: usize| match history.market(row, quote)? {
        market if market.tenors().count() >= 3 => Ok(market),
        _ => Err(Error::input(format!(
            "the curve of {} has fewer than three tenors",
            history.calendar.label(row)
        ))
        .remedy("cut the sample with --from or --to")),
    };
    let markets: Vec<MarketCurve> = (end - span.values().len()..end)
        .map(market)
        .collect::<Result<_>>()?;
    let shape = shape(&markets, curve, runtime)?;
    let rows: Vec<[f64; 3]> = markets
        .iter()
        .map(|it| shape.factors(it, [0.0; 3]))
        .collect::<Result<_>>()?;
    let factor = |(at, part): (usize, &str)| {
        span.ending_alike(rows.iter().map(|row| row[at]).collect())
            .renamed(&format!("{name}_{part}"))
    };
    let factors: Vec<Series> = ["level", "slope", "curvature"]
        .into_iter()
        .enumerate()
        .map(factor)
        .collect();
    let dynamics = dynamics(
        &factors,
        others,
        curve.dynamics.unwrap_or_default(),
        options,
        runtime,
    )?;
    let (mut spec, coefficients, mut warnings) = parts_of(&dynamics);
    spec.variables[..3]
        .iter_mut()
        .for_each(|it| (it.percent, it.output) = (Some(true), Some(false)));
    let tenors = history
        .headers
        .iter()
        .cloned()
        .zip(history.tenors.iter().copied())
        .collect();
    spec.fit.get_or_insert_default().add(
        &spec.variables[0].name,
        Provenance {
            tenors,
            ..Provenance::default()
        },
    );
    spec.curves.push(CurveSpec {
        name: name.to_owned(),
        factors: spec.variables[..3]
            .iter()
            .map(|it| it.name.clone())
            .collect(),
        decay: Some(shape.decay),
        today: Some(history.today(end - 1, quote)),
        fade: curve.fade.or(Some(FADE)),
        floor: shape.floor,
        tenors: history.tenors.clone(),
        quote: Some(quote),
        has_outputs: false,
    });
    warnings.extend(unsteady_factor(&factors, &markets));
    let rmse = |tenor: &f64| {
        let quoted = markets
            .iter()
            .zip(&rows)
            .filter(|it| it.0.tenors().any(|it| it == *tenor));
        let gaps: Vec<f64> = quoted
            .map(|(market, &row)| gap(shape, market, row, *tenor))
            .collect();
        (dot(&gaps, &gaps) / gaps.len() as f64).sqrt()
    };
    let dates: Vec<String> = (0..rows.len()).map(|at| span.label(at)).collect();
    let mut notes: Vec<String> = history
        .notes
        .iter()
        .chain(&history.gaps(end - 1))
        .map(|note| format!("In the data, {note}."))
        .collect();
    let how = if curve.decay.is_some() {
        "as given"
    } else {
        "which fits the rows best"
    };
    notes.push(format!(
        "The decay is {} a year, {how}.",
        readable(shape.decay)
    ));
    if history.calendar.frequency() == yields[0].frequency() {
        notes.push("If the rows are averages over their periods, volatility comes out about a fifth too low.".to_owned());
    }
    Ok(CurveFit {
        family: FitFamily::Curve,
        title: format!(
            "Three factors of {name}, {} to {}, n = {}",
            dates[0],
            dates[dates.len() - 1],
            dates.len()
        ),
        n: dates.len(),
        decay: shape.decay,
        rmse: history.tenors.iter().map(rmse).collect(),
        tenors: history.tenors,
        dates,
        factors: factors.iter().map(|it| it.values().to_vec()).collect(),
        coefficients,
        dynamics,
        notes,
        warnings,
        model: Model::from_spec(spec)?,
    })
}

fn bring_to_decimals(history: &mut CurveHistory, is_per_cent: bool) -> Result<()> {
    match (CurveHistory::largest(&history.rows), is_per_cent) {
        (size, false) if size > MAX_YIELD => Err(Error::input(format!(
            "the yields reach {size}, and look like per cent"
        ))
        .remedy("add --percent")),
        (_, true) if history.usual_size(0.9) < LEAST_PER_CENT => Err(Error::input(format!(
            "hardly a yield is above {LEAST_PER_CENT}, so they look like decimals"
        ))
        .remedy(
            "leave out --percent; if they are in per cent all the same, divide them by 100 first",
        )),
        (_, true) => {
            history.read_as_per_cent();
            Ok(())
        }
        (_, false) => Ok(()),
    }
}

fn gap(shape: NelsonSiegel, market: &MarketCurve, factors: [f64; 3], tenor: f64) -> f64 {
    market.zero(tenor) - shape.floored(shape.shadow(factors, tenor))
}

/// With the given decay, or else the one with the least squared gaps over all rows.
fn shape(
    markets: &[MarketCurve],
    options: &CurveOptions,
    runtime: &Runtime,
) -> Result<NelsonSiegel> {
    let floor = match options.floor[..] {
        [] => None,
        [below, fraction] => Some(CurveFloor { below, fraction }.checked()?),
        _ => {
            return Err(Error::input("--floor takes two numbers")
                .remedy("give a level and a fraction, as in 0.004,0.2"));
        }
    };
    if let Some(decay) = options.decay {
        return match decay > 0.0 && decay.is_finite() {
            true => Ok(NelsonSiegel { decay, floor }),
            false => Err(Error::input(format!("--decay cannot be {decay}"))
                .remedy("give a number above 0, such as 0.4")),
        };
    }
    let mut best = (
        f64::INFINITY,
        NelsonSiegel {
            decay: crate::model::curve::DECAY,
            floor,
        },
    );
    for shape in DECAYS.step_by(2).map(|hundredths| NelsonSiegel {
        decay: f64::from(hundredths) / 100.0,
        floor,
    }) {
        runtime.check_cancelled()?;
        let squares = |market: &MarketCurve| -> Option<f64> {
            let factors = shape.factors(market, [0.0; 3]).ok()?;
            Some(
                market
                    .tenors()
                    .map(|tenor| gap(shape, market, factors, tenor))
                    .map(|gap| gap * gap)
                    .sum(),
            )
        };
        // Three tenors fit at any decay, and then the usual one stands.
        let total = markets
            .iter()
            .filter(|it| it.tenors().count() > 3)
            .map(squares)
            .sum::<Option<f64>>();
        if let Some(total) = total.filter(|&total| 0.0 < total && total < best.0) {
            best = (total, shape);
        }
    }
    Ok(best.1)
}

fn dynamics(
    factors: &[Series],
    others: &[Series],
    dynamics: CurveDynamics,
    given: &FitOptions,
    runtime: &Runtime,
) -> Result<FactorFits> {
    let mut options = FitOptions {
        name: None,
        ..given.clone()
    };
    if options.order.is_empty() && options.max_order.is_none() {
        options.order = vec![1];
    }
    let family = match dynamics {
        CurveDynamics::Var => FitFamily::Var,
        CurveDynamics::Tvar => FitFamily::Tvar,
        CurveDynamics::Ar if others.is_empty() => {
            let of_factor = |(at, series): (usize, &Series)| {
                // A slope or a curvature has no level for its volatility to follow.
                let volatility = options
                    .volatility
                    .filter(|it| at == 0 || *it != VolatilityModel::Level);
                fit(
                    FitFamily::Ar,
                    series,
                    &FitOptions {
                        volatility,
                        ..options.clone()
                    },
                    runtime,
                )
            };
            return factors
                .iter()
                .enumerate()
                .map(of_factor)
                .collect::<Result<_>>()
                .map(FactorFits::Apart);
        }
        CurveDynamics::Ar => {
            return Err(Error::input("further series need a joint model")
                .remedy("use --dynamics var or tvar, or fit them apart and `join` them"));
        }
    };
    Ok(FactorFits::Together(Box::new(fit_system(
        family,
        &[factors, others].concat(),
        &options,
        runtime,
    )?)))
}

/// The model of the factors, with its coefficients and warnings.
fn parts_of(dynamics: &FactorFits) -> (ModelSpec, Vec<Coefficient>, Vec<String>) {
    let fits = match dynamics {
        FactorFits::Together(fit) => {
            return (
                fit.model.spec().clone(),
                fit.coefficients.clone(),
                fit.warnings.clone(),
            );
        }
        FactorFits::Apart(fits) => fits,
    };
    let (mut record, mut variables) = (FitRecord::default(), Vec::new());
    let (mut coefficients, mut warnings) = (Vec::new(), Vec::new());
    for Fit {
        model,
        coefficients: own,
        warnings: doubts,
        ..
    } in fits
    {
        let variable = model.spec().variables[0].clone();
        record.add(&variable.name, model.spec().provenance(0));
        coefficients.extend(own.iter().map(|it| Coefficient {
            name: format!("{}.{}", variable.name, it.name),
            ..it.clone()
        }));
        warnings.extend(doubts.iter().map(|it| format!("`{}`: {it}", variable.name)));
        variables.push(variable);
    }
    let shared = fits.iter().map(|it| it.n).min().unwrap_or(0);
    let shocks = variables
        .iter()
        .flat_map(|it| &it.residuals)
        .map(|it| &it[it.len() - shared..]);
    let shocks: Vec<&[f64]> = shocks.collect();
    let row = |a: &&[f64]| {
        shocks
            .iter()
            .map(|b| dot(a, b) / (dot(a, a) * dot(b, b)).sqrt())
            .collect()
    };
    let correlation = Some(CorrelationSpec {
        variables: variables.iter().map(|it| it.name.clone()).collect(),
        matrix: shocks.iter().map(row).collect(),
        ..CorrelationSpec::default()
    });
    (
        ModelSpec {
            variables,
            correlation,
            fit: Some(record),
            ..fits[0].model.spec().clone()
        },
        coefficients,
        warnings,
    )
}

/// A warning if the factors move far more than the yields, as they do where the tenors lie close together.
fn unsteady_factor(factors: &[Series], markets: &[MarketCurve]) -> Option<String> {
    let middle = |market: &MarketCurve| {
        market.tenors().map(|it| market.zero(it)).sum::<f64>() / market.tenors().count() as f64
    };
    let usual = variance(&markets.iter().map(middle).collect::<Vec<_>>());
    let wild = factors
        .iter()
        .find(|it| variance(it.values()) > 25.0 * usual)?;
    Some(format!(
        "`{}` varies over five times as much as the yields, so the curve is unreliable outside their tenors; \
         add a short and a long tenor, or give a --decay near 0.4",
        wild.name()
    ))
}
