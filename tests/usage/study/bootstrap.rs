//! Warp-speed studies, users' statistics as tests, `n` in a process, and exact limits.

use pathmill::{
    Frequency, Model, NullHypothesis, Period, Runtime, Seasons, Series, Study, TestOptions,
    TestResult, TestStatistic, TestTail, test, test_statistic,
};
use serde_json::{Value, json};

use super::{LAST, number, one_thread, rows, run, study};
use crate::support::{assert_close, project_file};
use crate::unit_roots::shipped;

const WALK: &str = "process = { model = 'ar', ar = [1], sigma = 1 }";

fn options(keys: Value) -> TestOptions {
    serde_json::from_value(keys).unwrap()
}

#[track_caller]
fn refused(study: &Study, phrase: &str) {
    let error = study.check(&Runtime::default()).unwrap_err().to_string();
    assert!(error.contains(phrase), "no `{phrase}` in:\n{error}");
}

/// Dickey and Fuller's t ratio with a constant, and the mean of the values in season 1.
struct Two;

impl TestStatistic for Two {
    fn parts(&self) -> Vec<(String, TestTail)> {
        vec![
            ("tau".into(), TestTail::Lower),
            ("winter".into(), TestTail::Upper),
        ]
    }

    fn evaluate(&self, series: &[f64], seasons: Seasons, parts: &mut [f64]) -> Result<(), String> {
        let rows = (series.len() - 1) as f64;
        let pairs = || series.windows(2).map(|pair| [pair[0], pair[1] - pair[0]]);
        let means = [0, 1].map(|at| pairs().map(|pair| pair[at]).sum::<f64>() / rows);
        let sum = |a: usize, b: usize| {
            pairs()
                .map(|it| (it[a] - means[a]) * (it[b] - means[b]))
                .sum::<f64>()
        };
        parts[0] = sum(0, 1) / ((sum(0, 0) * sum(1, 1) - sum(0, 1).powi(2)) / (rows - 2.0)).sqrt();
        let winters: Vec<_> = (0..series.len())
            .filter(|&at| seasons.of(at) == 1)
            .map(|at| series[at])
            .collect();
        parts[1] = winters.iter().sum::<f64>() / winters.len() as f64;
        Ok(())
    }
}

fn two(series: &Series, null: NullHypothesis<'_>, keys: Value) -> pathmill::Result<TestResult> {
    test_statistic(
        "two",
        &Two,
        series,
        null,
        &options(keys),
        &Runtime::default(),
    )
}

#[test]
fn ones_own_statistic_has_the_p_value_of_the_built_in_one() {
    let series = shipped("lakehuron");
    let own = two(
        &series,
        NullHypothesis::RandomWalk,
        json!({"bootstrap": "normal"}),
    )
    .unwrap();
    let known = test("df", &series, &TestOptions::default(), &Runtime::default()).unwrap();
    assert_close(own.statistic, known.statistic, 1e-9);
    let se = own.p_value_se.unwrap().hypot(known.p_value_se.unwrap());
    assert_close(own.p_value.unwrap(), known.p_value.unwrap(), 3.5 * se);
    // The mean of a walk from the lake's first level is normal, with a known variance.
    let spread = own.parts[1].critical_values[1].value - series.values()[0];
    let steps: Vec<f64> = series
        .values()
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .collect();
    let (n, drift) = (98.0, steps.iter().sum::<f64>() / 97.0);
    let variance = steps.iter().map(|step| (step - drift).powi(2)).sum::<f64>() / 97.0;
    let expected = 1.644854 * (variance * (n - 1.0) * (2.0 * n - 1.0) / (6.0 * n)).sqrt();
    assert_close(
        spread,
        expected,
        3.5 * own.parts[1].critical_values[1].se.unwrap(),
    );
    let alone = test_statistic(
        "two",
        &Two,
        &series,
        NullHypothesis::RandomWalk,
        &options(json!({"bootstrap": "normal"})),
        &one_thread(),
    );
    assert_eq!(own, alone.unwrap());
}

#[test]
fn a_given_null_runs_in_the_seasons_of_the_data() {
    // 25 winters with a mean of 10.4, in a series that starts in the third quarter.
    let values = (0..100)
        .map(|at| if at % 4 == 2 { 10.4 } else { f64::from(at % 7) })
        .collect();
    let series = Series::dated(
        "x",
        Period::parse("2000-Q3", Frequency::QUARTERLY).unwrap(),
        values,
    );
    for calendar in ["", "start = '1990-Q2'", "start_season = 4"] {
        let model = Model::from_toml(&format!("frequency = 'quarterly'\n{calendar}\nvariable = [{{ name = 'y', model = 'ar', intercept = [10, 0, 0, 0], sigma = 1 }}]")).unwrap();
        let result = two(
            &series,
            NullHypothesis::Model(&model),
            json!({"part": "winter"}),
        )
        .unwrap();
        assert_close(result.statistic, 10.4, 1e-12);
        // That is two standard deviations of such a mean.
        assert_close(
            result.p_value.unwrap(),
            0.02275,
            3.5 * (0.02275_f64 / 9_999.0).sqrt(),
        );
        let error = two(
            &series,
            NullHypothesis::Model(&model),
            json!({"bootstrap": "wild"}),
        )
        .unwrap_err();
        assert!(error.to_string().contains("simulated as it is"));
    }
}

#[test]
fn a_test_of_ones_own_refuses_what_cannot_work() {
    let (lake, flat) = (
        shipped("lakehuron"),
        Series::new("x", Frequency::ANNUAL, vec![1.0; 50]),
    );
    let tiny = Series::new(
        "x",
        Frequency::ANNUAL,
        lake.values().iter().map(|it| it * 1e-200).collect(),
    );
    for (series, keys, phrase) in [
        (&lake, json!({"lags": 2}), "`lags` does not apply"),
        (&lake, json!({"part": "tao"}), "did you mean `tau`"),
        (&lake, json!({"replications": 0}), "19 or more"),
        (&lake, json!({"order": 45}), "too short"),
        (&flat, json!({}), "not finite"),
        (&tiny, json!({"part": "winter"}), "other units"),
        (&flat, json!({"part": "winter"}), "constant"),
    ] {
        let error = two(series, NullHypothesis::Autoregression, keys)
            .unwrap_err()
            .to_string();
        assert!(error.contains(phrase), "{error}");
    }
}

#[test]
fn a_study_has_a_row_for_each_part() {
    let text = format!(
        "kind = 'critical-values'\nn = 60\nreplications = 700\ntransform = ['demean']\ntests = ['df']\n{WALK}"
    );
    let found = rows(&study(&text).with_statistic("two", Two), "results");
    assert_eq!(
        Vec::from_iter(found.iter().map(|row| &row["test"])),
        ["df", "two tau", "two winter"]
    );
    assert_close(number(&found[1], "value"), number(&found[0], "value"), 1e-9);
    assert_close(number(&found[2], "value"), 0.0, 1e-12);
    // A statistic keeps a name that it could have before a test took it.
    let named = study(&text).with_statistic("kpss", LAST);
    assert_eq!(rows(&named, "results")[1]["test"], "kpss");
    refused(&study(&text).with_statistic("adf", LAST), "give it another");
}

/// The kind `size` simulates a whole p-value on each series. The two agree where the bootstrap's law
/// is much the same for every series.
#[test]
fn warp_speed_agrees_with_a_double_simulation() {
    let cell = "n = 50\nprocess = { model = 'ar', sigma = 1 }\ngrid.ar = [1, 0.8]";
    let [warp, double] = [("power", 6_000, ""), ("size", 1_500, ", replications = 199")].map(|(kind, count, more)| {
        let tests = format!("{{ name = 'df', bootstrap = 'iid', label = 'a'{more} }}, {{ name = 'df', bootstrap = 'wild'{more} }}");
        let mut found = rows(&study(&format!("kind = '{kind}'\nreplications = {count}\ntests = [{tests}]\n{cell}")), "results");
        found.retain(|row| kind == "power" || row["measure"] == "rejected");
        found
    });
    assert_eq!((warp.len(), double.len()), (4, 4));
    for (warp, double) in warp.iter().zip(&double) {
        let se = number(warp, "se").hypot(number(double, "se"));
        assert_close(number(warp, "value"), number(double, "value"), 3.5 * se);
    }
}

/// Here ten shocks decide the bootstrap's law, and a double simulation rejects 6%. The target is the
/// warp-speed rate of a separate NumPy program, from 100,000 replications.
#[test]
fn warp_speed_pools_the_draws_even_where_their_laws_differ() {
    let text = "kind = 'power'\nn = 50\nreplications = 6000\ntests = [{ name = 'df', bootstrap = 'wild' }]\nprocess = { model = 'ar', ar = [0.8], sigma = 1, schedule.sigma = { steps = [10, 11], values = [5, 1] } }";
    let row = &rows(&study(text), "results")[0];
    assert_close(
        number(row, "value"),
        0.026,
        3.5 * number(row, "se") * 1.06_f64.sqrt(),
    );
}

#[test]
fn only_the_wild_bootstrap_holds_its_size_under_a_break_in_variance() {
    let bundled = Study::load(project_file("configs/studies/wild-bootstrap.toml")).unwrap();
    let found = rows(&bundled.with_replications(2_000).unwrap(), "results");
    assert_eq!(found.len(), 6);
    for row in found.iter().filter(|row| row["n"] == 250) {
        let excess = (number(row, "value") - 0.05) / number(row, "se");
        assert_eq!(excess.abs() < 3.5, row["test"] == "wild", "{row}");
    }
}

#[test]
fn a_bootstrap_of_ones_own_statistic_holds_its_size_and_merges() {
    let text = format!(
        "kind = 'power'\nn = 40\nreplications = 2000\n{WALK}\ntests = [{{ name = 'two', null = 'random-walk', bootstrap = 'wild' }}, {{ name = 'kss', lags = 0, bootstrap = 'iid' }}]"
    );
    let own = study(&text).with_statistic("two", Two);
    for row in rows(&own, "results") {
        assert_close(number(&row, "value"), 0.05, 3.5 * number(&row, "se"));
    }
    let parts = [1..=777, 778..=2000].map(|range| own.run_part(range, &one_thread()).unwrap());
    assert_eq!(own.merge(&parts, &one_thread()).unwrap(), run(&own));
    refused(
        &study(&text.replace("null = 'random-walk', ", "")).with_statistic("two", Two),
        "add the `null`",
    );
    refused(
        &study(&text.replace("'power'", "'critical-values'")).with_statistic("two", Two),
        "of kind \"power\"",
    );
}

fn last_values(keys: &str) -> Study {
    study(&format!(
        "kind = 'critical-values'\nreplications = 3\nn = [10, 25]\n{keys}"
    ))
    .with_statistic("last", LAST)
}

#[test]
fn a_process_may_depend_on_n() {
    for (keys, expected) in [
        (
            "process = { model = 'ar', history = 1, sigma = 0, parameters.c = 2 }\ngrid.ar = ['1 - c / n']",
            [0.8_f64.powi(10), 0.92_f64.powi(25)],
        ),
        (
            "process = { model = 'formula', formula = 'y[-1] + (step > n / 2)' }",
            [5.0, 13.0],
        ),
        (
            "process = { model = 'ar', ar = [1], sigma = 0, schedule.intercept = { steps = ['n / 2', 'n / 2 + 1'], values = [0, 1] } }",
            [5.0, 13.0],
        ),
        (
            "process = { model = 'formula', formula = 'a', parameters.a = 'sqrt(n - 9)' }",
            [1.0, 4.0],
        ),
        (
            "process = { model = 'formula', formula = 'n', parameters.n = 7 }",
            [7.0, 7.0],
        ),
        (
            "process = { name = 'n', model = 'formula', formula = 'n[-1] + 2' }",
            [20.0, 50.0],
        ),
    ] {
        let found = rows(&last_values(keys), "results");
        assert_eq!(found.len(), 2);
        for (row, expected) in found.iter().zip(expected) {
            assert_close(number(row, "value"), expected, 1e-12);
        }
    }
    for (text, phrase) in [
        ("1 - k / n", "`k` is neither"),
        ("1 / (n - 25)", "at n = 25"),
        ("n * shock", "depend on a path"),
        ("n +", "ends too soon"),
    ] {
        refused(
            &last_values(&format!(
                "process = {{ model = 'ar', sigma = 1, ar = ['{text}'] }}"
            )),
            phrase,
        );
    }
}

#[test]
fn rates_of_0_and_1_have_exact_limits() {
    let text = format!(
        "kind = 'power'\nn = 30\nreplications = 200\n{WALK}\ntests = [{{ name = 'df', critical = -99 }}, {{ name = 'df', critical = 99, label = 'all' }}]"
    );
    let (found, end) = (rows(&study(&text), "results"), 0.025_f64.powf(1.0 / 200.0));
    for (row, expected) in found.iter().zip([[0.0, 1.0 - end], [end, 1.0]]) {
        assert_close(number(row, "lower"), expected[0], 1e-9);
        assert_close(number(row, "upper"), expected[1], 1e-9);
    }
    let printed = run(&study(&text)).to_string();
    assert!(
        printed.contains("0 (<0.019)") && printed.contains("1 (>0.981)"),
        "{printed}"
    );
}
