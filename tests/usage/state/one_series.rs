//! Starting a model from the end of a series.

use pathmill::{
    DataOptions, Frequency, Model, Period, RunOptions, Runtime, Series, Simulation, Transform,
    read_series,
};

use crate::support::{Folder, assert_close, project_file};

fn quarterly(start: &str, values: &[f64]) -> Series {
    Series::dated(
        "y",
        Period::parse(start, Frequency::QUARTERLY).unwrap(),
        values.to_vec(),
    )
}

fn keys(model: &Model) -> toml::Table {
    model.to_toml().parse().unwrap()
}

fn cpi(to: &str) -> Series {
    let mut options = DataOptions::default();
    options.to = Some(to.into());
    read_series(project_file("configs/data/us-cpi.csv"), &options)
        .unwrap()
        .series
}

const INFLATION: &str = r#"
frequency = "monthly"
[[variable]]
name = "inflation"
model = "ar"
intercept = 0.001
ar = [0.5, 0.1]
sigma = 0.003
[[variable]]
name = "prices"
model = "formula"
history = 100
formula = "prices[-1]*exp(inflation)"
"#;

#[test]
fn the_first_step_follows_the_data_in_its_season() {
    let text = "frequency = 4\n[[variable]]\nname = 'x'\nmodel = 'ar'\nintercept = [1, 2, 3, 4]\nar = [0.5, 0.25]\nsigma = 0";
    let series = quarterly("1999-Q4", &[7.0, 4.0, 2.0]);
    let model = Model::from_toml(text)
        .unwrap()
        .continued(&series)
        .unwrap()
        .model;
    assert_eq!(model.start().unwrap().to_string(), "2000-Q3");
    let simulation =
        Simulation::new(&model, &RunOptions::new(1, 2, 1), &Runtime::default()).unwrap();
    assert_eq!(
        simulation.paths().unwrap().path("x", 0).unwrap(),
        [5.0, 7.0]
    );
}

#[test]
fn prices_do_not_start_a_model_of_inflation() {
    let model = Model::from_toml(INFLATION).unwrap();
    let error = model.continued(&cpi("2024")).unwrap_err().to_string();
    assert!(error.contains("--transform log-diff"), "{error}");

    let rates = cpi("2024").transformed(&[Transform::LogDiff]).unwrap();
    let variables = keys(&model.continued(&rates).unwrap().model)["variable"].clone();
    let last = |index: usize| {
        variables[index]["history"]
            .as_array()
            .unwrap()
            .last()
            .unwrap()
            .as_float()
            .unwrap()
    };
    assert_close(last(0), (315.605f64 / 315.493).ln(), 1e-14);
    assert_eq!(last(1), 315.605);
}

#[test]
fn only_a_hole_within_the_models_reach_is_refused() {
    let model = Model::from_toml(
        "frequency = 4\n[[variable]]\nname = 'x'\nmodel = 'ar'\nar = [0.5, 0.2]\nsigma = 1",
    )
    .unwrap();
    assert!(
        model
            .continued(&quarterly("2000-Q1", &[1.0, f64::NAN, 1.0, 2.0]))
            .is_ok()
    );
    let refusal = |series: Series| model.continued(&series).unwrap_err().to_string();
    assert!(refusal(quarterly("2000-Q1", &[1.0, 1.0, f64::NAN, 2.0])).contains("2000-Q3"));
    assert!(refusal(quarterly("2000-Q1", &[1.0])).contains("looks back 2"));
    assert!(refusal(cpi("2024")).contains("the model is quarterly, but the data are monthly"));
}

#[test]
fn a_trend_moves_with_the_dates() {
    for (first, moved) in [("time_first = 107,", 112.0), ("", 6.0)] {
        let text = format!(
            "frequency = 4\nstart = '2000-Q1'\n[[variable]]\nname = 'x'\nmodel = 'star'\nsigma = 1\n\
            switch = {{ {first} time_scale = 106, gamma = 5, location = 0.5 }}\n\
            regime = [{{ ar = [0.5] }}, {{ ar = [0.2] }}]"
        );
        let model = Model::from_toml(&text).unwrap();
        let model = model
            .continued(&quarterly("2000-Q4", &[1.0, 2.0]))
            .unwrap()
            .model;
        assert_eq!(
            keys(&model)["variable"][0]["switch"]["time_first"].as_float(),
            Some(moved)
        );
    }
}

#[test]
fn a_fitted_model_keeps_its_transforms_and_its_mean() {
    let folder = Folder::new();
    folder.ok("fit ar @/configs/data/us-cpi.csv --from 1990 --to 2019 --transform log-diff,demean --order 2 -o m.toml");
    let fitted = Model::load(folder.path("m.toml")).unwrap();
    // The sample from 1913 has another mean, which must not take the place of the fit's.
    let same = keys(&fitted.continued(&cpi("2019")).unwrap().model);
    let last = |keys: &toml::Table, index: usize| {
        let history = keys["variable"][index]["history"].as_array().unwrap();
        history.last().unwrap().as_float().unwrap()
    };
    assert_close(last(&same, 0), last(&keys(&fitted), 0), 1e-15);
    assert_eq!(
        last(&keys(&fitted.continued(&cpi("2024")).unwrap().model), 1),
        315.605
    );
    let logs = cpi("2024").transformed(&[Transform::Log]).unwrap();
    assert!(
        fitted
            .continued(&logs)
            .unwrap_err()
            .cause()
            .contains("log-diff,demean")
    );
}

#[test]
fn simulate_starts_from_a_file_and_never_overwrites_it() {
    let folder = Folder::new();
    let model = "[[variable]]\nname = 'x'\nmodel = 'ar'\nar = [0.5]\nsigma = 0\n";
    folder
        .write("m.toml", model)
        .write("y.csv", "year;y\n2001;8,0\n2000;3,5\n");
    let run = "simulate m.toml --paths 1 --horizon 2";
    folder.ok(&format!("{run} --data y.csv -o out.csv"));
    let written = folder.read("out.csv");
    let values = written
        .lines()
        .filter_map(|line| line.rsplit(',').next()?.parse().ok());
    assert_eq!(values.collect::<Vec<f64>>(), [4.0, 2.0]);
    folder.fails(&format!("{run} --data y.csv -o y.csv"), 2, &["y.csv"]);
    folder.fails(&format!("{run} --transform log"), 2, &["--data FILE"]);
}

#[test]
fn a_model_file_survives_a_windows_editor() {
    let folder = Folder::new();
    let text = format!("\u{feff}{}", INFLATION.replace('\n', "\r\n"));
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &utf16, &utf16[2..]] {
        let model = Model::load(folder.write("m.toml", bytes).path("m.toml")).unwrap();
        assert_eq!(model, Model::from_toml(INFLATION).unwrap());
    }
}

#[test]
fn the_demean_that_gave_a_stur_its_center_is_not_applied_again() {
    let folder = Folder::new();
    let data = "@/configs/data/us-unemployment.csv --to 2010-02";
    for (transform, last) in [("demean", 9.8), ("log,demean", 9.8_f64.ln())] {
        let flags = format!("{data} --transform {transform}");
        folder.ok(&format!("fit stur {flags} --method qml -o m.toml"));
        let fitted: toml::Table = folder.read("m.toml").parse().unwrap();
        let key = |name: &str| fitted["variable"][0][name].as_float().unwrap();
        let forecast = folder.json(&format!(
            "forecast m.toml --data {flags} --method exact --horizon 1"
        ));
        assert_close(
            forecast["variables"][0]["mean"][0].as_f64().unwrap(),
            key("center") + key("mean") * (last - key("center")),
            1e-12,
        );
    }
}

#[test]
fn data_go_to_the_variable_whose_level_they_are() {
    let folder = Folder::new();
    let jobs = "@/configs/data/us-unemployment.csv";
    let fit = "--from 1990 --to 2019 --order 1 --transform";
    folder.ok(&format!(
        "fit ar @/configs/data/us-cpi.csv {fit} log-diff -o a.toml"
    ));
    folder.ok(&format!("fit ar {jobs} {fit} diff -o b.toml"));
    folder.ok("join a.toml b.toml -o both.toml");
    let means = |model: &str, at: usize| {
        let command = format!("forecast {model} --data {jobs} --to 2010-02 --method skeleton");
        folder.json(&command)["variables"][at]["mean"].clone()
    };
    assert!(means("b.toml", 1).is_array());
    assert_eq!(means("both.toml", 3), means("b.toml", 1));
    assert_eq!(means("both.toml", 2), means("b.toml", 0));
}

#[test]
fn a_fitted_level_without_lags_has_a_value_at_time_zero() {
    let folder = Folder::new();
    folder.ok("fit ar @/configs/data/lynx.csv --transform log --order 2 -o m.toml");
    folder.ok("simulate m.toml --paths 1 --horizon 1 --variables lynx --time-zero -o out.csv");
    let written = folder.read("out.csv");
    let first = written.lines().nth(1).unwrap().split(',');
    let first: Vec<f64> = first.map(|cell| cell.parse().unwrap()).collect();
    assert_eq!(first, [1.0, 0.0, 3396.0]);
}
