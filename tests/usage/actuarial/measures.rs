use pathmill::{MeasuredValue, Measures, Model, RunOptions};

use super::{NORMALS, assert_near, measures};
use crate::support::{Folder, assert_close};

#[test]
fn measures_of_a_known_path_are_those_worked_by_hand() {
    let model = r#"
        frequency = "quarterly"
        variable = [
          { name = "fund", model = "formula", formula = "0", history = 100, pin = { values = [110, 99, 120, 144] } },
          { name = "rate", model = "formula", formula = "0.02 * step" },
        ]"#;
    let logs = [1.1, 0.9, 120.0 / 99.0, 1.2].map(f64::ln);
    let squares: f64 = logs.iter().map(|x| (x - 1.44_f64.ln() / 4.0).powi(2)).sum();
    let discounts = [1.01, 1.01 * 1.02_f64];
    let cases = [
        ("value(fund, 0)", 100.0),
        ("value(fund, 2)", 99.0),
        ("value(fund)", 144.0),
        ("sum(rate, 2..3)", 0.1),
        ("average(rate, 0.5y..1y)", 0.07),
        ("geometric_average(rate, 2)", (1.02 * 1.04_f64).sqrt() - 1.0),
        ("min(fund)", 99.0),
        ("max(fund, 3)", 120.0),
        ("sd(rate, 3)", 0.02),
        ("growth(fund, 1y)", 1.44),
        ("growth(fund, 2..3)", 120.0 / 110.0),
        ("annualised(fund, 2)", 0.99 * 0.99 - 1.0),
        ("volatility(fund)", (4.0 * squares / 3.0).sqrt()),
        ("min(log_growth(fund))", logs[1]),
        ("correlation(fund, rate, 2)", -1.0),
        (
            "significance(rate, 2)",
            (1.0 / discounts[0] + 1.0 / discounts[1]).sqrt(),
        ),
        (
            "wealth_significance(fund, 2)",
            (1.0 / 1.21 + 1.0 / 0.9801_f64).sqrt(),
        ),
        ("max(fund) > 144", 0.0),
        ("max(fund) >= 144", 1.0),
        ("min(fund) < 100", 1.0),
    ];
    let (model, run) = (Model::from_toml(model).unwrap(), RunOptions::new(3, 4, 1));
    let found = measures(&model, &run, &cases.map(|case| case.0), &[]);
    for (found, (text, expected)) in found.measures.iter().zip(cases) {
        assert!(
            (found.mean.value - expected).abs() < 1e-12,
            "{text}: {found:?}"
        );
    }
}

#[test]
fn statistics_of_normals_and_their_errors_match_closed_forms() {
    let (model, count) = (Model::from_toml(NORMALS).unwrap(), 200_000);
    let run = RunOptions::new(count, 1, 1);
    let found = measures(
        &model,
        &run,
        &["value(x)", "value(y)", "value(x) > 0"],
        &[0.95],
    );
    let (x, z, density) = (&found.measures[0], 1.644_853_627, 0.103_135_640);
    let cte = density / 0.05;
    // Manistre and Hancock's variance of a CTE, times N.
    let cte_variance = (1.0 + z * cte - cte * cte + 0.95 * (cte - z) * (cte - z)) / 0.05;
    let cases = [
        (x.mean, 0.0, 1.0),
        (x.sd, 1.0, 0.5),
        (x.quantiles[0], z, 0.0475 / (density * density)),
        (x.tails[2].cte, cte, cte_variance),
        (x.tails[1].cte, -cte, cte_variance),
        (found.correlations[0][1], 0.6, 0.64 * 0.64),
        (found.measures[2].mean, 0.5, 0.25),
    ];
    for (figure, expected, variance) in cases {
        assert_near(figure, expected);
        // The least exact is the quantile's, from a spacing of 380 values: 5% a standard error.
        assert_close(
            figure.se.unwrap() / (variance / count as f64).sqrt(),
            1.0,
            0.2,
        );
    }
}

#[test]
fn errors_under_antithetic_pairs_match_the_scatter_over_seeds() {
    let model = r#"variable = [{ name = "x", model = "formula", formula = "exp(0.3 * shock)" },
        { name = "y", model = "formula", formula = "shock(x) ^ 2" }]"#;
    let model = Model::from_toml(model).unwrap();
    let runs: Vec<Measures> = (0..300)
        .map(|seed| {
            let mut run = RunOptions::new(2_000, 1, seed);
            run.antithetic = Some(true);
            measures(&model, &run, &["value(x)", "value(y)"], &[0.4])
        })
        .collect();
    // Pairs shrink the error of x's mean to under a third, and raise all of y's by 41%.
    let figures: [fn(&Measures) -> MeasuredValue; 5] = [
        |it| it.measures[0].mean,
        |it| it.measures[0].quantiles[0],
        |it| it.measures[1].mean,
        |it| it.measures[1].tails[2].cte,
        |it| it.correlations[0][1],
    ];
    for figure in figures {
        let mean = |term: &dyn Fn(MeasuredValue) -> f64| {
            runs.iter().map(|run| term(figure(run))).sum::<f64>() / 300.0
        };
        let center = mean(&|it| it.value);
        let scatter = mean(&|it| (it.value - center).powi(2)).sqrt();
        assert_close(
            mean(&|it| it.se.unwrap()) / scatter,
            1.0,
            4.0 / 600_f64.sqrt(),
        );
    }
}

#[test]
fn the_command_prints_and_writes_the_same_bits_on_any_threads() {
    let folder = Folder::new();
    let command = "simulate @/configs/economy.toml --paths 700 --horizon 24 \
        --measure annualised(equity,1y,2y) --measure max(long_rate)>0.05";
    let text = folder.ok(&format!(
        "{command} --threads 1 --simd scalar --measure-summary a.csv"
    ));
    let json = folder.json(&format!("{command} --threads 3 --measure-summary b.csv"));
    assert_eq!(folder.read("a.csv"), folder.read("b.csv"));
    let cte = &json["measures"]["measures"][1]["tails"][3]["cte"];
    let line = format!(
        "\"annualised(equity, 2y)\",cte0.995,,{},{}",
        cte["value"], cte["se"]
    );
    assert!(folder.read("a.csv").contains(&line), "{line}");
    for heading in ["Path measures", "Tails", "Realised correlations"] {
        assert!(text.stdout.contains(heading));
    }
}

#[test]
fn bad_measures_are_refused_with_a_remedy() {
    let folder = Folder::new();
    for (flags, phrase) in [
        ("--measure prices", "not a measure"),
        ("--measure grwth(prices)", "did you mean `growth`"),
        ("--measure growth(price)", "did you mean `prices`"),
        ("--measure growth(prices,31y)", "end at step 360"),
        ("--measure growth(prices,9..3)", "earlier end first"),
        ("--measure growth(prices,0)", "too few steps"),
        ("--measure growth(prices,0.1y)", "whole number of steps"),
        ("--measure max(prices)>5%", "not a comparison"),
        ("--measure volatility(inflation)", "--values inflation=HOW"),
        ("--measure max(prices) --tails 99", "between 0 and 1"),
        ("--tails 0.9", "no measure"),
    ] {
        let command = format!("simulate @/configs/us-inflation.toml --paths 20 {flags}");
        folder.fails(&command, 2, &[phrase]);
    }
}
