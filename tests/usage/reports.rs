//! `--report` and `--charts`: what the pages hold. tests/browser checks how they behave.

use pathmill::{Model, RunOptions, Runtime, Simulation};
use serde_json::Value;

use crate::support::{Folder, assert_close, project_file};

const WALK: &str = "frequency = \"monthly\"\nstart = \"2020-01\"\n\
    [[variable]]\nname = \"y\"\nmodel = \"ar\"\nar = [1]\nsigma = 1\nhistory = [7, 10]\n";

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let rest = text
        .split_once(start)
        .unwrap_or_else(|| panic!("no `{start}`"))
        .1;
    rest.split_once(end).unwrap().0
}

/// What a chart shows under the pointer at a heading, series by series.
fn reading(page: &str, figure: &str, heading: &str) -> Vec<String> {
    let figure = between(page, &format!(" id=\"{figure}\">"), "</figure>");
    let data: Value = serde_json::from_str(between(figure, "json\">", "</script>")).unwrap();
    let stop = data["stops"]
        .as_array()
        .unwrap()
        .iter()
        .find(|stop| stop[2] == heading);
    serde_json::from_value(stop.unwrap_or_else(|| panic!("no `{heading}`"))[3].clone()).unwrap()
}

#[test]
fn the_fan_of_a_random_walk_continues_its_history_with_normal_quantiles() {
    let folder = Folder::new();
    folder.write("m.toml", WALK);
    folder.ok("simulate m.toml --paths 40000 --horizon 100 --seed 5 --report r.html");
    let page = folder.read("r.html");
    assert_eq!(reading(&page, "y-fan", "2019-11")[0], "7.000");
    let last = reading(&page, "y-fan", "2028-04");
    let (low, high) = last[3].split_once(" to ").unwrap();
    // The 5% point has the s.e. sd sqrt(p (1 - p) / n) / phi(1.645).
    let error = 10.0 * (0.05 * 0.95 / 4e4_f64).sqrt() / 0.1031;
    assert_close(low.parse().unwrap(), 10.0 - 16.449, 4.0 * error);
    assert_close(high.parse().unwrap(), 10.0 + 16.449, 4.0 * error);
    for text in [">2024</text>", "Tails", "Realised correlations"] {
        assert!(page.contains(text), "{text}");
    }
    let footer = between(&page, "<footer>", "</footer>");
    let command = "pathmill simulate m.toml --paths 40000 --horizon 100 --seed 5 --report r.html";
    for text in [command, "seed 5", env!("CARGO_PKG_VERSION"), "history = [7"] {
        assert!(footer.contains(text), "{text}");
    }
}

#[test]
fn a_fit_is_drawn_on_the_dates_of_its_data() {
    let folder = Folder::new();
    folder.ok("fit setar @/configs/data/lynx.csv --order 2 --delay 2 --report r.html");
    // Elton and Nicholson's counts for the first fitted year and the last.
    assert_eq!(reading(&folder.read("r.html"), "series", "1823"), ["585.0"]);
    assert_eq!(
        reading(&folder.read("r.html"), "series", "1934"),
        ["3396.0"]
    );
}

#[test]
fn observed_and_simulated_seasons_line_up() {
    let folder = Folder::new();
    // From the second quarter to the third, with the quarter's number and a wobble as the value.
    let row = |t: usize| {
        format!(
            "{}-Q{},{}\n",
            1980 + t / 4,
            t % 4 + 1,
            (t % 4 + 1) as f64 + 0.01 * (t * t % 7) as f64
        )
    };
    folder.write(
        "d.csv",
        format!("date,y\n{}", (1..103).map(row).collect::<String>()),
    );
    folder.ok("fit ar d.csv --order 0 --intercept seasonal --report r.html");
    for quarter in 1..=4 {
        let values = reading(
            &folder.read("r.html"),
            "seasonality",
            &format!("Q{quarter}"),
        );
        for value in &values[..2] {
            assert_close(value.parse().unwrap(), f64::from(quarter) + 0.02, 0.02);
        }
    }
}

#[test]
fn pages_stay_under_two_megabytes_and_say_what_is_left_out() {
    let folder = Folder::new();
    let variable = |index: usize| {
        let (label, residuals) = ("&".repeat(500), vec!["0.123456789"; 500].join(", "));
        format!(
            "[[variable]]\nname = \"v{index}\"\nlabel = \"{label}{index}\"\nmodel = \"ar\"\nsigma = 1\nresiduals = [{residuals}]\n"
        )
    };
    folder.write("wide.toml", (0..100).map(variable).collect::<String>());
    folder.write("long.toml", WALK);
    let values = (0..60_000u64).map(|t| format!("{}\n", t * t % 1009));
    folder.write("long.csv", format!("y\n{}", values.collect::<String>()));
    for (command, admissions) in [
        (
            "simulate wide.toml --paths 100 --horizon 480",
            &["Of 100 variables", "under 2 MB", "only the start"][..],
        ),
        (
            "simulate long.toml --paths 40 --horizon 300000",
            &["of the 300,000 steps"],
        ),
        (
            "fit setar long.csv --order 1 --delay 1",
            &["commonest regime", "The last 5,000"],
        ),
    ] {
        folder.ok(&format!("{command} --report r.html"));
        let page = folder.read("r.html");
        assert!(page.len() < 2_000_000, "{command}: {} bytes", page.len());
        for admission in admissions {
            assert!(page.contains(admission), "{command}: no `{admission}`");
        }
    }
}

#[test]
fn extreme_values_leave_no_broken_numbers() {
    for (keys, paths, horizon) in [
        ("sigma = 0", 50, 5),
        ("sigma = 1", 1, 1),
        ("sigma = 1e-305", 50, 5),
        ("sigma = 1e-9\nintercept = 1e6", 50, 5),
        ("sigma = 1e290", 50, 5),
        ("sigma = 1\nar = [30]", 50, 400),
        ("sigma = 1\nar = [3]\nhistory = 1e9", 50, 600),
    ] {
        let model = Model::from_toml(&format!(
            "[[variable]]\nname = \"y\"\nmodel = \"ar\"\n{keys}"
        ));
        let mut options = RunOptions::new(paths, horizon, 1);
        options.keep_diverged = true;
        let simulation = Simulation::new(&model.unwrap(), &options, &Runtime::default()).unwrap();
        let report = simulation.report(None).unwrap();
        assert_eq!(report.figures()[0].name, "y-fan", "{keys}");
        for figure in report.figures() {
            assert!(
                !figure.svg.contains("NaN") && !figure.svg.contains("inf"),
                "{keys}"
            );
            assert!(
                figure.svg.matches("text-anchor=\"end\"").count() >= 2,
                "{keys}: no ticks"
            );
        }
    }
}

#[test]
fn bad_targets_are_refused_and_a_failed_run_writes_nothing() {
    let folder = Folder::new();
    folder
        .write("m.html", WALK)
        .write("bad.toml", WALK.replace("[1]", "[1e200]"));
    for (flags, phrase) in [
        ("--report r.pdf", ".html"),
        ("--report none/r.html", "no folder"),
        ("--report m.html", "also an input"),
        ("--charts m.html", "needs a folder"),
        ("--charts s.csv", "another output"),
        ("--charts none/charts", "no folder"),
    ] {
        folder.fails(
            &format!("simulate m.html --summary s.csv {flags}"),
            2,
            &[phrase],
        );
    }
    folder.fails(
        "simulate bad.toml --report r.html --charts charts",
        1,
        &["diverged"],
    );
    assert_eq!(folder.files(), ["bad.toml", "m.html"]);
}

#[test]
fn the_picture_in_the_docs_is_what_the_product_draws() {
    let folder = Folder::new();
    folder.ok(
        "simulate @/configs/us-inflation.toml --data @/configs/data/us-cpi.csv --charts charts",
    );
    let kept = std::fs::read_to_string(project_file("docs/images/us-inflation.svg")).unwrap();
    let drawn = folder.read("charts/prices-fan.svg");
    assert!(
        kept.lines().eq(drawn.lines()),
        "redraw it as docs/reports.md says"
    );
}
