//! The unit-root tests, against peers, fixtures and printed tables.

use pathmill::{
    DataOptions, Frequency, Runtime, Series, TestOptions, TestResult, Transform, read_series, test,
};
use serde_json::{Value, json};

use crate::support::{Folder, assert_close, project_file};

pub const US: &str =
    "@/configs/data/us-unemployment.csv --from 1989-05 --to 2010-02 --transform demean";

pub fn shipped(name: &str) -> Series {
    let file = project_file(&format!("tests/data/{name}.csv"));
    read_series(file, &DataOptions::default()).unwrap().series
}

pub fn annual(values: impl IntoIterator<Item = f64>) -> Series {
    Series::new("x", Frequency::ANNUAL, values.into_iter().collect())
}

pub fn csv(values: impl IntoIterator<Item = f64>) -> String {
    let rows = (1700..)
        .zip(values)
        .map(|(year, value)| format!("{year},{value:?}\n"));
    rows.fold("year,x\n".to_owned(), |text, row| text + &row)
}

fn run(name: &str, series: &Series, options: Value) -> TestResult {
    let options: TestOptions = serde_json::from_value(options).unwrap();
    test(name, series, &options, &Runtime::default()).unwrap()
}

/// The first 250 sunspot numbers. With normal shocks, only a series' length decides critical values.
fn of_250() -> Series {
    annual(shipped("sunspot_hansen").values()[..250].iter().copied())
}

/// Holds simulated critical values to others from `replications`, within 3.5 combined errors.
#[track_caller]
fn assert_critical(result: &TestResult, expected: [f64; 3], replications: f64) {
    let ours = result.detail("replications").unwrap();
    assert_eq!(result.parts[0].critical_values.len(), 3);
    for (found, expected) in result.parts[0].critical_values.iter().zip(expected) {
        let error = found.se.unwrap() * (1.0 + ours / replications).sqrt();
        assert!(error < 0.03 * expected.abs(), "{found:?}");
        assert_close(found.value, expected, 3.5 * error);
    }
}

#[test]
fn adf_and_phillips_perron_agree_with_statsmodels_arch_and_urca() {
    let text = std::fs::read_to_string(project_file("tests/data/unit-root-peers.json")).unwrap();
    let cases: Vec<Value> = serde_json::from_str(&text).unwrap();
    assert_eq!(cases.len(), 28);
    for case in cases {
        let mut options = case["options"].clone();
        if case["p_value"].is_null() {
            options["replications"] = json!(0);
        }
        let series = shipped(case["series"].as_str().unwrap());
        let result = run(case["test"].as_str().unwrap(), &series, options);
        assert_eq!(result.n, case["n"]);
        for (at, part) in result.parts.iter().enumerate() {
            assert_close(
                part.statistic,
                case["statistics"][at].as_f64().unwrap(),
                1e-9,
            );
        }
        if let Some(expected) = case["p_value"].as_f64() {
            assert_close(
                result.p_value.unwrap(),
                expected,
                3.5 * result.p_value_se.unwrap(),
            );
        }
    }
}

#[test]
fn demeaned_series_give_the_fixtures() {
    let files = [
        "@/tests/data/lakehuron.csv --transform demean",
        "@/tests/data/nile.csv --transform log,demean",
        US,
    ];
    let fixtures = [
        (
            "df --trend none",
            [-2.952860276693617, -5.973007371771346, 1.7876582436929012],
        ),
        (
            "adf --trend none --lags 7",
            [-2.2795291957491366, -1.9953288046394886, -2.648733678554752],
        ),
        (
            "lmt",
            [
                0.01509041563610934,
                0.10729215493362552,
                0.23127106408266676,
            ],
        ),
        (
            "lmt --lags 5",
            [
                -0.023017793152326292,
                0.09117227708524177,
                -0.01573208453812657,
            ],
        ),
        (
            "stur",
            [8.43279646047597, 31.25746355144205, 4.388068060383617],
        ),
    ];
    for (test, statistics) in fixtures {
        for (file, expected) in files.iter().zip(statistics) {
            let result = Folder::new().json(&format!("test {test} {file} --replications 0"));
            assert_close(result["statistic"].as_f64().unwrap(), expected, 1e-9);
        }
    }
}

#[test]
fn critical_values_follow_the_length_and_the_demeaning() {
    let many = json!({ "replications": 40_000 });
    assert_critical(
        &run("stur", &of_250(), many.clone()),
        [3.814, 5.109, 8.150],
        1e5,
    );
    let demeaned = of_250().transformed(&[Transform::Demean]).unwrap();
    assert_critical(
        &run("stur", &demeaned, many.clone()),
        [7.12, 8.77, 12.37],
        5e4,
    );
    assert_critical(&run("lmt", &of_250(), many), [0.127, 0.175, 0.303], 4e4);
}

#[test]
fn the_limit_law_gives_the_printed_row_and_follows_the_kurtosis() {
    let normal = run("stur", &of_250(), json!({ "skewness": 0, "kurtosis": 3 }));
    assert_critical(&normal, [4.043, 5.388, 8.605], 1e5);
    let fat = run("stur", &of_250(), json!({ "skewness": 0, "kurtosis": 6 }));
    assert_critical(&fat, [6.11, 8.71, 15.4], 1e5);
    let demeaned = of_250().transformed(&[Transform::Demean]).unwrap();
    let tabulated = run("stur", &demeaned, json!({ "replications": 0 }));
    let tabulated = [0, 1, 2].map(|at| tabulated.parts[0].critical_values[at].value);
    assert_critical(
        &run("stur", &demeaned, json!({ "skewness": 0, "kurtosis": 3 })),
        tabulated,
        1e6,
    );
}

#[test]
fn resampled_fat_tails_raise_the_critical_value() {
    let mut level = 0.0;
    let cubed = |t: i32| {
        level += f64::from(t * t).sin().powi(31);
        level
    };
    let series = annual((1..=250).map(cubed));
    let [normal, iid] =
        ["normal", "iid"].map(|law| run("stur", &series, json!({ "bootstrap": law })));
    assert!(normal.warnings[0].contains("--bootstrap wild"));
    let [normal, iid] = [normal, iid].map(|result| result.parts[0].critical_values[1].clone());
    assert!(
        iid.value > normal.value + 5.0 * iid.se.unwrap(),
        "{iid:?} and {normal:?}"
    );
}

#[test]
fn results_do_not_depend_on_units() {
    let lake = shipped("lakehuron");
    for name in ["df", "adf", "pp", "lmt", "stur"] {
        let options = json!({ "replications": 199, "bootstrap": "iid" });
        let own = run(name, &lake, options.clone());
        for unit in [10.0, 1e3, 1e-200, 1e200] {
            let scaled = run(
                name,
                &annual(lake.values().iter().map(|x| x * unit)),
                options.clone(),
            );
            assert_close(scaled.statistic, own.statistic, 1e-9);
            assert_eq!(scaled.p_value, own.p_value, "{name} times {unit}");
        }
    }
}

#[test]
fn results_do_not_depend_on_the_machine() {
    let command = format!("test unit-root {US} --replications 299 --bootstrap wild");
    let folder = Folder::new();
    assert_eq!(
        folder.json(&command),
        folder.json(&format!("{command} --threads 1 --simd scalar"))
    );
    assert_ne!(
        folder.json(&command)["results"][0]["p_value"],
        folder.json(&format!("{command} --seed 2"))["results"][0]["p_value"]
    );
}

#[test]
fn several_tests_and_columns_make_one_table() {
    let (folder, lake, nile) = (Folder::new(), shipped("lakehuron"), shipped("nile"));
    let row = |t: usize| format!("{},{},{}\n", 1900 + t, lake.values()[t], nile.values()[t]);
    folder.write(
        "two.csv",
        (0..98)
            .map(row)
            .fold("year,lake,nile\n".to_owned(), |text, row| text + &row),
    );
    let all = folder.json("test df,lmt two.csv --all-columns --trend linear --lags 2");
    assert_eq!(
        all["results"][0],
        folder.json("test df two.csv --column lake --trend linear")
    );
    assert_eq!(
        all["results"][3],
        folder.json("test lmt two.csv --column nile --lags 2")
    );
    let printed = folder
        .ok("test unit-root two.csv --columns nile,lake --replications 99")
        .stdout;
    assert_eq!(
        printed
            .lines()
            .filter(|line| line.starts_with("  lake"))
            .count(),
        5
    );
}

#[test]
fn later_tests_and_lag_criteria_agree_with_arch_urca_and_statsmodels() {
    let text =
        std::fs::read_to_string(project_file("tests/data/further-unit-root-peers.json")).unwrap();
    let cases: Vec<Value> = serde_json::from_str(&text).unwrap();
    assert_eq!(cases.len(), 91);
    for case in cases {
        let mut options = case["options"].clone();
        options["replications"] = json!(0);
        let frequency = match case["seasons"].as_u64() {
            Some(12) => Frequency::MONTHLY,
            _ => Frequency::QUARTERLY,
        };
        let values = shipped(case["series"].as_str().unwrap()).values().to_vec();
        let result = run(
            case["test"].as_str().unwrap(),
            &Series::new("x", frequency, values),
            options,
        );
        assert_eq!(
            (result.n as u64, result.detail("lags")),
            (case["n"].as_u64().unwrap(), case["lags"].as_f64()),
            "{case}"
        );
        let expected = case["statistics"].as_array().unwrap();
        assert_eq!(result.parts.len(), expected.len());
        for (part, expected) in result.parts.iter().zip(expected) {
            assert_close(part.statistic, expected.as_f64().unwrap(), 1e-8);
        }
        if let Some(p_value) = case["symmetry_p_value"].as_f64() {
            assert_close(result.detail("symmetry_p_value").unwrap(), p_value, 1e-9);
        }
    }
}

#[test]
fn simulated_p_values_have_the_published_critical_values() {
    let hundred = |frequency| Series::new("x", frequency, of_250().values()[..100].to_vec());
    let result = run(
        "enders-granger",
        &hundred(Frequency::ANNUAL),
        json!({"lags": 0, "momentum": true}),
    );
    assert_critical(&result, [4.11, 5.04, 7.10], 100_000.0);
    let mut result = run("hegy", &hundred(Frequency::QUARTERLY), json!({"lags": 0}));
    result.parts.retain(|part| part.name == "F34");
    assert_critical(&result, [5.56, 6.57, 8.74], 24_000.0);
    let result = run("kpss", &shipped("sunspot_hansen"), json!({"lags": 0}));
    assert_critical(&result, [0.347, 0.463, 0.739], 50_000.0);
}

#[test]
fn a_warning_keeps_a_test_that_can_allow_for_what_it_found() {
    let folder = Folder::new();
    for (test, remedy) in [
        ("dfgls --lags 0", "`dfgls` with --lags schwert"),
        ("kpss", "`kpss` with --order"),
    ] {
        let result = folder.json(&format!(
            "test {test} @/configs/data/us-unemployment.csv --to 2019-12"
        ));
        assert!(result["warnings"].to_string().contains(remedy), "{result}");
    }
}

#[test]
fn degenerate_series_are_refused_with_the_cause() {
    let folder = Folder::new();
    let times = || (0..100).map(f64::from);
    folder
        .write("line.csv", csv(times()))
        .write("shifted.csv", csv(times().map(|t| t + 1e-8)))
        .write(
            "trembling.csv",
            csv(times().map(|t| t + 1e-8 * (t * t).sin())),
        )
        .write("high.csv", csv(times().map(|t| 1e12 + 0.1 * t)))
        .write("constant.csv", csv(times().map(|_| 4.2)))
        .write("seven.csv", csv([1.0, 3.0, 2.0, 5.0, 4.0, 4.5, 7.0]))
        .write("saw.csv", csv(times().map(|t| t % 2.0)));
    for command in [
        "test df",
        "test adf",
        "test pp",
        "test lmt",
        "test stur",
        "test kpss",
        "test dfgls",
        "test kss",
        "test enders-granger",
        "fit stur",
        "fit arima --order 0,1,1",
    ] {
        for file in ["line", "shifted", "trembling", "high"] {
            folder.fails(&format!("{command} {file}.csv"), 2, &["straight line"]);
        }
        folder.fails(&format!("{command} constant.csv"), 2, &["constant"]);
        folder.fails(
            &format!("{command} seven.csv"),
            2,
            &["too short", "at least"],
        );
    }
    for test in ["adf", "kss --lags 1", "enders-granger"] {
        folder.fails(&format!("test {test} saw.csv"), 2, &["exactly"]);
    }
    let seasonal = |shape: fn(f64) -> f64| {
        let series = Series::new("x", Frequency::QUARTERLY, times().map(shape).collect());
        test(
            "hegy",
            &series,
            &TestOptions::default(),
            &Runtime::default(),
        )
        .unwrap_err()
        .to_string()
    };
    assert!(seasonal(|t| 0.1 * t).contains("straight line"));
    assert!(seasonal(|t| 0.1 * t + t % 4.0).contains("exactly"));
}

#[test]
fn options_that_cannot_work_are_refused() {
    for (arguments, phrase) in [
        ("stur --trend none", "--trend does not apply to `stur`"),
        ("df --lags 2", "--lags does not apply"),
        ("df --skewness nan", "--skewness does not apply"),
        ("adf --lags 60", "at least 128 values"),
        ("adf --lags 18446744073709551615", "at most 200"),
        ("adf --lags 2 --max-lags 4", "does nothing"),
        ("pp --lags aic", "schwert"),
        ("kpss --lags bic", "schwert"),
        ("kpss --trend none", "always takes out a mean"),
        ("dfgls --trend none", "always takes out a mean"),
        ("lmt --lags maic", "aic or bic"),
        ("hegy", "4 or 12 seasons"),
        ("kss --momentum", "does not apply"),
        ("enders-granger --trend none", "never leaves one"),
        ("pp --lags 99", "at least 101 values"),
        ("pp --part z-ta", "did you mean `z-tau`"),
        ("adf --replications 5", "19 to 10,000,000"),
        ("adf --replications 0 --seed 3", "do nothing"),
        ("stur --skewness 2 --kurtosis 3", "no shocks have"),
        ("stur --limit --bootstrap iid", "own shocks"),
        ("sturr", "did you mean `stur`"),
    ] {
        Folder::new().fails(
            &format!("test {arguments} @/tests/data/nile.csv"),
            2,
            &[phrase],
        );
    }
}
