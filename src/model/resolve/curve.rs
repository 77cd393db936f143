//! Checks each `[[curve]]`, writes its tenors out as variables, and resolves what formulas read from it.

use std::sync::Arc;

use super::At;
use super::scope::{Domain, Scope};
use crate::error::{Error, Key, Result, suggest};
use crate::model::curve::{
    CashFlows, Curve, CurveFloor, CurveRead, CurveSpec, DECAY, FADE, NelsonSiegel, Quantity,
};
use crate::model::formula::CurveFunction;
use crate::model::market::{MAX_TENOR, Quote, check_tenor, check_tenors, tenor_name};
use crate::model::spec::{Family, ModelSpec, VariableSpec};
use crate::model::structure::{Coefficient, Item, Variable};
use crate::model::values::{Knots, Numbers, Schedule};

const MAX_CURVES: usize = 50;
const MAX_PAYMENTS: usize = 10_000;

/// Puts each curve's outputs after its last factor, and today's factors in their history.
pub(super) fn write_out(spec: &mut ModelSpec) -> Result<Vec<Arc<Curve>>> {
    if spec.curves.len() > MAX_CURVES {
        let cause = format!(
            "the model has {} curves, over the limit of {MAX_CURVES}",
            spec.curves.len()
        );
        return Err(Error::input(cause).remedy("split it into several models"));
    }
    for (name, flows) in &spec.cash_flows {
        check_flows(flows).at(name.as_str()).at("cash_flows")?;
    }
    let mut curves = std::mem::take(&mut spec.curves);
    for (at, curve) in curves.iter_mut().enumerate() {
        add_outputs(spec, curve).at(at).at("curve")?;
    }
    let resolved = curves.iter().enumerate().map(|(at, curve)| {
        let is_shared = |other: &CurveSpec| {
            other.today.is_some() && other.factors.iter().any(|it| curve.factors.contains(it))
        };
        let found = match curves[..at]
            .iter()
            .find(|it| curve.today.is_some() && is_shared(it))
        {
            Some(other) => Err(Error::input(format!(
                "`{}` has a factor whose time zero `{}` has set",
                curve.name, other.name
            ))
            .remedy("give each curve with a `today` factors of its own")),
            None => resolve(spec, curve),
        };
        found.map(Arc::new).at(at).at("curve")
    });
    let resolved = resolved.collect();
    spec.curves = curves;
    resolved
}

fn check_flows(flows: &CashFlows) -> Result<()> {
    let count = flows.amounts.len();
    if !(1..=MAX_PAYMENTS).contains(&count)
        || flows.times.as_ref().is_some_and(|it| it.len() != count)
    {
        return Err(Error::input(
            "the `amounts` are too few or too many, or do not match the `times`",
        )
        .remedy(format!(
            "give 1 to {MAX_PAYMENTS} amounts, and a time for each or none"
        )));
    }
    Domain::ANY
        .check_each("amounts", &flows.amounts)
        .at("amounts")?;
    match flows.payments(1.0).find(|it| check_tenor(it.0).is_err()) {
        Some((time, ..)) => Err(Error::input(format!(
            "a payment cannot fall {time} years after time zero"
        ))
        .remedy(format!(
            "give `times` in years, above 0 and at most {MAX_TENOR}"
        ))),
        None => Ok(()),
    }
}

fn factors(spec: &ModelSpec, curve: &CurveSpec) -> Result<[usize; 3]> {
    let position = |name: &String| {
        let found = spec
            .variables
            .iter()
            .position(|it| it.name == *name && !it.is_tenor);
        found.ok_or_else(|| {
            Error::input(format!("there is no variable `{name}`"))
                .remedy(suggest(name, spec.names()))
        })
    };
    let found: Result<Vec<usize>> = curve.factors.iter().map(position).collect();
    match found.at("factors")?[..] {
        [level, slope, curvature] if level != slope && slope != curvature && curvature != level => {
            Ok([level, slope, curvature])
        }
        _ => Err(Error::input("a curve has three factors")
            .remedy("name three variables: its level, slope and curvature")
            .at("factors")),
    }
}

fn add_outputs(spec: &mut ModelSpec, curve: &mut CurveSpec) -> Result<()> {
    if std::mem::replace(&mut curve.has_outputs, true) {
        return Ok(());
    }
    let after = 1 + factors(spec, curve)?.into_iter().fold(0, usize::max);
    let function = match curve.quote.unwrap_or_default() {
        Quote::Par => "par",
        Quote::Zero => "zero",
    };
    for (at, tenor) in check_tenors(&curve.tenors)
        .at("tenors")?
        .into_iter()
        .enumerate()
    {
        let name = format!("{}_{}", curve.name, tenor_name(tenor));
        if spec.names().any(|taken| *taken == name) {
            return Err(
                Error::input(format!("the name `{name}` of a tenor is used twice"))
                    .remedy("rename the other, or leave that tenor out")
                    .at("tenors"),
            );
        }
        let output = VariableSpec {
            name,
            model: Family::Formula,
            formula: Some(format!("{function}({}, {tenor:?})", curve.name)),
            percent: Some(true),
            is_tenor: true,
            ..VariableSpec::default()
        };
        spec.variables.insert(after + at, output);
    }
    Ok(())
}

fn resolve(spec: &mut ModelSpec, curve: &CurveSpec) -> Result<Curve> {
    let factors = factors(spec, curve)?;
    let shape = NelsonSiegel {
        decay: Domain::POSITIVE
            .check("decay", curve.decay.unwrap_or(DECAY))
            .at("decay")?,
        floor: curve
            .floor
            .map(CurveFloor::checked)
            .transpose()
            .at("floor")?,
    };
    let mut today = None;
    if let Some(given) = &curve.today {
        let last = |at: usize| {
            spec.variables[at]
                .history
                .as_ref()
                .map_or(0.0, |it| it.before(1))
        };
        let market = given.market().at("today")?;
        let values = shape.factors(&market, factors.map(last)).at("today")?;
        for (at, value) in factors.into_iter().zip(values) {
            end_at(&mut spec.variables[at].history, value);
        }
        today = Some((market, values));
    }
    Ok(Curve {
        name: curve.name.clone(),
        factors,
        shape,
        fade: Domain::SCALE
            .check("fade", curve.fade.unwrap_or(FADE))
            .at("fade")?,
        today,
        shares: Default::default(),
        step_length: 1.0 / spec.frequency.steps_in_year(),
    })
}

/// Moves a whole history so that it ends at `value`. Moving only its end would add momentum.
fn end_at(history: &mut Option<Numbers>, value: f64) {
    match history {
        Some(Numbers::Many(values)) if !values.is_empty() => {
            let last = values.len() - 1;
            let change = value - values[last];
            values.iter_mut().for_each(|it| *it += change);
            values[last] = value;
        }
        _ => *history = Some(Numbers::One(value)),
    }
}

/// The file does not hold the outputs, so an error's position must not count them.
pub(super) fn placed(error: Error, spec: &ModelSpec) -> Error {
    let mut keys = error.keys().to_vec();
    if let [Key::Name(table), Key::Index(index), ..] = &mut keys[..]
        && table == "variable"
    {
        *index = spec
            .variables
            .iter()
            .take(*index)
            .filter(|it| !it.is_tenor)
            .count();
    }
    error.moved_to(keys)
}

fn cash_flows<'a>(scope: &Scope<'a>, name: &str) -> Result<&'a CashFlows> {
    let known = &scope.model.cash_flows;
    known.get(name).ok_or_else(|| {
        let remedy = match known.is_empty() {
            true => format!("add a [cash_flows] table with `{name} = {{ amounts = [100, 100] }}`"),
            false => suggest(name, known.keys()),
        };
        Error::input(format!("there are no cash flows `{name}`")).remedy(remedy)
    })
}

/// The amount that falls due in each step.
pub(super) fn due(scope: &Scope<'_>, name: &str) -> Result<Item> {
    // Nothing is due at step 0, or in the burn-in before it.
    let mut amounts = vec![0.0];
    for (_, step, amount) in
        cash_flows(scope, name)?.payments(1.0 / scope.model.frequency.steps_in_year())
    {
        // The 0 after the last payment holds from then on.
        amounts.resize(amounts.len().max(step as usize + 2), 0.0);
        amounts[step as usize] += amount;
    }
    let knots = Knots {
        steps: (0..amounts.len() as u32).collect(),
        values: amounts,
    };
    Ok(Item::Number(Coefficient::Moving(Schedule::Knots(knots))))
}

/// Takes the last whole expression off `items`, and works it out.
fn take_number(items: &mut Vec<Item>) -> Option<f64> {
    match items.pop()? {
        Item::Number(Coefficient::Fixed(number)) => Some(number),
        Item::Call(function) => {
            let mut arguments: Vec<f64> = (0..function.arity())
                .map(|_| take_number(items))
                .collect::<Option<_>>()?;
            arguments.reverse();
            Some(function.of(&arguments))
        }
        _ => None,
    }
}

/// What a call reads. Its tenor is the last expression of `items`.
pub(super) fn read(
    scope: &mut Scope<'_>,
    function: CurveFunction<'_>,
    name: &str,
    lag: usize,
    items: &mut Vec<Item>,
) -> Result<Item> {
    let curve = scope
        .curves
        .iter()
        .find(|it| it.name == name)
        .ok_or_else(|| {
            let remedy = match scope.curves {
                [] => "add a [[curve]] of that name".to_owned(),
                known => suggest(name, known.iter().map(|it| &it.name)),
            };
            Error::input(format!("there is no curve `{name}`")).remedy(remedy)
        })?;
    let mut tenor = || {
        check_tenor(take_number(items).ok_or_else(|| {
            Error::input("a tenor must be the same at every step and on every path")
                .remedy("write it with numbers and fixed parameters; `present_value` values payments that draw nearer")
        })?)
    };
    let quantity = match function {
        CurveFunction::Zero => Quantity::Zero(tenor()?),
        CurveFunction::Discount => Quantity::Discount(tenor()?),
        CurveFunction::Par => Quantity::Par(tenor()?),
        CurveFunction::BondGrowth => Quantity::BondGrowth(tenor()?),
        CurveFunction::Annuity => match tenor()? {
            years if years.fract() == 0.0 => Quantity::Annuity(years as usize),
            years => {
                let cause = format!("an annuity cannot pay for {years} years");
                return Err(Error::input(cause).remedy("give whole years, or use `present_value`"));
            }
        },
        CurveFunction::PresentValue(flows) => {
            Quantity::PresentValue(Arc::new(cash_flows(scope, flows)?.clone()))
        }
    };
    let read = CurveRead {
        curve: curve.clone(),
        quantity,
        lag,
    };
    for factor in read.curve.factors {
        scope
            .read(factor, lag)
            .map_err(|error| error.context(format_args!("the curve `{name}`")))?;
        scope.read(factor, read.reach())?;
    }
    Ok(Item::Curve(read))
}

/// Works out the past of each formula that reads a curve and has no `history`, where its inputs give it.
pub(super) fn derive_histories(spec: &ModelSpec, variables: &mut [Variable]) {
    for index in (0..variables.len()).filter(|&at| spec.variables[at].history.is_none()) {
        if !variables[index].reads_curve() {
            continue;
        }
        let past = |at: usize, step: i64| match (&variables[at].history, (1 - step) as usize) {
            _ if spec.variables[at].history.is_none() && !variables[at].has_derived_history => {
                f64::NAN
            }
            // The earliest value holds before a list begins.
            (history, lag) => history.before(lag.min(history.as_slice().len())),
        };
        let value = |step: i64| {
            let mut stack = Vec::new();
            for item in variables[index].items() {
                let value = match item {
                    Item::Number(Coefficient::Fixed(number)) => *number,
                    Item::Value(at) => past(at.variable, step - at.lag as i64),
                    Item::Curve(read) => {
                        read.value(step, &|step| read.curve.factors.map(|at| past(at, step)))
                    }
                    Item::Call(function) => {
                        function.of(&stack.split_off(stack.len() - function.arity()))
                    }
                    Item::Number(_) | Item::Shock(_) | Item::Step | Item::Season => f64::NAN,
                };
                stack.push(value);
            }
            stack[0]
        };
        let values: Vec<f64> = (1 - variables[index].longest_lag.max(1) as i64..=0)
            .map(value)
            .collect();
        if values.iter().all(|value| value.is_finite()) {
            (
                variables[index].history,
                variables[index].has_derived_history,
            ) = (Numbers::Many(values), true);
        }
    }
}
