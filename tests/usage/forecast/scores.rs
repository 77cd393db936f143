//! Scaled errors, the overall table and the model confidence set.

use pathmill::{
    BacktestOptions, Frequency, Loss, Period, Runtime, Series, backtest, diebold_mariano,
    model_confidence_set,
};
use serde_json::json;

use super::{contest, log_lynx, noise};
use crate::support::{Folder, assert_close};

#[test]
fn mase_and_smape_are_those_of_the_m4_competition() {
    let start = Period::parse("2000-Q1", Frequency::QUARTERLY).unwrap();
    let series = [
        Series::dated("a", start, vec![1.0, 2.0, 4.0, 3.0, 2.0, 5.0, 6.0, 1.0]),
        Series::new("b", Frequency::ANNUAL, vec![0.0, 3.0, 4.0, 4.0, 12.0]),
        Series::new("flat", Frequency::ANNUAL, vec![0.0; 5]),
    ];
    let options: BacktestOptions =
        serde_json::from_value(json!({ "method": ["random-walk"], "holdout": 2 })).unwrap();
    let result = backtest(&series, &options, &Runtime::default()).unwrap();
    // The changes on a year before average 2 in both. The errors are 1 and 4, then 0 and 8.
    let mase = |one: usize, horizon: usize| result.series[one].horizons[horizon].methods[0].mase;
    assert_eq!(
        [mase(0, 0), mase(0, 1), mase(1, 1), mase(2, 0)],
        [Some(0.5), Some(2.0), Some(4.0), None]
    );
    assert_eq!(
        (result.overall[0].mase, result.overall[0].n),
        (Some((1.25 + 2.0) / 2.0), 6)
    );
    assert_close(
        result.overall[0].smape,
        (200.0 / 11.0 + 800.0 / 6.0 + 1600.0 / 16.0) / 6.0,
        1e-12,
    );
    assert!(result.to_string().contains("The MASE leaves out 1 series"));
}

#[test]
fn a_stride_takes_every_kth_origin_and_lessens_the_overlap() {
    let run = |stride: usize| {
        contest(
            &log_lynx(),
            json!({ "method": ["random-walk", "ar order=2"], "combine": ["inverse-msfe"], "first_origin": 1870, "horizons": 4, "stride": stride }),
        )
    };
    let (all, some) = (run(1), run(3));
    let (all, some) = (&all.series[0].horizons[0], &some.series[0].horizons[0]);
    assert_eq!(
        some.methods[1].forecast,
        Vec::from_iter(all.methods[1].forecast.iter().copied().step_by(3))
    );
    let errors = |method: usize| {
        Vec::from_iter(
            some.actual
                .iter()
                .zip(&some.methods[method].forecast)
                .map(|(y, f)| y - f),
        )
    };
    assert_eq!(
        some.methods[1].diebold_mariano,
        diebold_mariano(&errors(1), &errors(0), 2, Loss::Squared, false).ok()
    );
    // The sixth origin is the first to know four errors.
    let equal = |at: usize| (some.methods[0].forecast[at] + some.methods[1].forecast[at]) / 2.0;
    assert!(some.methods[2].forecast[4] == equal(4) && some.methods[2].forecast[5] != equal(5));
}

#[test]
fn the_confidence_set_keeps_equal_methods_at_its_level_and_drops_a_worse_one() {
    const TRIALS: u64 = 300;
    let mut kept = 0.0;
    for trial in 0..TRIALS {
        // Every tenth value of the AR(1) is as good as independent of the others.
        let mut losses = [0, 1, 2, 3]
            .map(|method| Vec::from_iter(noise(2000, 4 * trial + method).into_iter().step_by(10)));
        losses[3].iter_mut().for_each(|loss| *loss += 1.0);
        let p_values =
            model_confidence_set(&losses.each_ref().map(Vec::as_slice), 1, 400, trial).unwrap();
        assert!(p_values[3] < 0.01 && p_values.contains(&1.0));
        kept += f64::from(p_values[..3].iter().all(|&p_value| p_value > 0.1));
    }
    assert_close(
        kept / TRIALS as f64,
        0.9,
        3.5 * (0.09 / TRIALS as f64).sqrt(),
    );
}

#[test]
fn a_backtest_marks_the_methods_that_cannot_be_told_from_the_best() {
    let series = Series::new("y", Frequency::ANNUAL, noise(700, 1));
    let methods = [
        "random-walk",
        "ar order=1",
        "ar order=1 transform=demean label=twin",
    ];
    let marks = |origins: usize| {
        Vec::from_iter(
            contest(&series, json!({ "method": methods, "origins": origins }))
                .overall
                .iter()
                .map(|it| it.in_mcs),
        )
    };
    assert_eq!(marks(600), [Some(false), Some(true), Some(true)]);
    assert_eq!(marks(19), [None; 3]);
}

#[test]
fn weeks_have_a_season_of_52_and_keep_their_dates() {
    let start = Period::parse("2021-01-10", Frequency::Weekly).unwrap();
    let values = noise(120, 1);
    let result = contest(
        &Series::dated("y", start, values.clone()),
        json!({ "method": ["seasonal-naive"], "origins": 2 }),
    );
    let round = &result.series[0].horizons[0];
    assert_eq!(
        (&round.methods[0].forecast[..], round.dates[1].as_str()),
        (&values[66..68], "2023-04-23")
    );
}

#[test]
fn the_relative_msfe_is_a_ratio_of_means() {
    let folder = Folder::new();
    let process = "model = 'ar'\nar = [0.8]\nsigma = 1.0\n";
    folder.write("true.toml", format!("[[variable]]\nname = 'y'\n{process}"));
    folder.write("s.toml", format!("kind = 'forecast'\nreplications = 4000\nn = 20\nburn_in = 60\n[process]\n{process}[contest]\nholdout = 12\nhorizons = 12\nmethod = ['random-walk', 'true.toml']"));
    let found = folder.json("study s.toml --report r.html");
    let row = |measure: &str| {
        found["results"]
            .as_array()
            .unwrap()
            .iter()
            .find(|row| row["method"] == "true" && row["measure"] == measure)
            .unwrap()
    };
    let (value, se) = (
        row("relative_msfe")["value"].as_f64().unwrap(),
        row("relative_msfe")["se"].as_f64().unwrap(),
    );
    // For normal errors where the best is uncorrelated with the rest, the variance is 4 r^2 (1 - r) / n.
    let ratio = (1.0 + 0.8f64.powi(12)) / 2.0;
    assert_close(value, ratio, 4.0 * se);
    assert_close(
        se / (4.0 * ratio * ratio * (1.0 - ratio) / 4000.0).sqrt(),
        1.0,
        0.15,
    );
    assert!(row("msfe_ratio")["value"].as_f64().unwrap() > 10.0);
    assert!(
        folder.read("r.html").contains("relative_msfe")
            && !folder.read("r.html").contains("msfe_ratio")
    );
}

#[test]
fn a_fit_that_cannot_be_the_process_has_no_truth() {
    let folder = Folder::new();
    let ar = "model = 'ar', intercept = 1, ar = [0.5, 0.3], sigma = 1";
    let setar = "model = 'setar', switch = { delay = 1 }, thresholds = [0], regime = [{ ar = [0.7] }, { ar = [-0.3] }], sigma = 1";
    for (process, fit, has_truth) in [
        (ar, "family = 'ar', order = 2", true),
        (ar, "family = 'ar', order = 3", true),
        (ar, "family = 'ar'", true),
        (ar, "family = 'arima', order = [2, 0, 0]", true),
        (ar, "family = 'ar', order = 1", false),
        (ar, "family = 'ar', max_order = 1", false),
        (ar, "family = 'ar', order = 2, intercept = 'none'", false),
        (
            "model = 'ar', ma = [0.5], sigma = 1",
            "family = 'ar'",
            false,
        ),
        (setar, "family = 'setar', order = 1, delay = 1", true),
        (setar, "family = 'setar', order = 1, delay = 2", false),
        (
            setar,
            "family = 'setar', order = 1, delay = 1, regimes = 3",
            false,
        ),
        (
            setar,
            "family = 'setar', order = 1, delay = 1, threshold = 0.5",
            false,
        ),
        (
            setar,
            "family = 'setar', order = 1, delay = 1, momentum = true",
            false,
        ),
    ] {
        folder.write("s.toml", format!("kind = 'estimator'\nreplications = 3\nn = 200\nprocess = {{ {process} }}\nfit = {{ {fit} }}"));
        assert_eq!(
            folder.json("study s.toml")["results"]
                .as_array()
                .unwrap()
                .iter()
                .any(|row| row["measure"] == "truth"),
            has_truth,
            "{fit}"
        );
    }
}

#[test]
fn mistakes_in_the_new_options_name_the_cause() {
    let folder = Folder::new();
    for (flags, phrase) in [
        ("--holdout 5 --origins 3", "`origins` applies only"),
        ("--holdout 5 --horizons 6", "no outcome 6 steps"),
        ("--holdout 0", "cannot be 0"),
        ("--holdout 113", "shorter `holdout`"),
        ("--stride 0", "cannot be 0"),
        ("--confidence 90", "between 0 and 1"),
        ("--switch-column x", "that have regimes"),
        ("--method var", "the contest has 1"),
    ] {
        folder.fails(
            &format!("backtest @/configs/data/lynx.csv --method ar {flags}"),
            2,
            &[phrase],
        );
    }
}
