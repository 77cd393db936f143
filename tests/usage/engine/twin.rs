//! The kernel against a plain one-path interpreter of the model file, on random cascades.

use std::collections::HashMap;

use pathmill::{InstructionSet, Model, RunOptions, Runtime, Shocks, Simulation};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

const SEASONS: usize = 4;
const HISTORY: usize = 12;

type Meaning = fn(&Path, &str, &str) -> f64;

/// Formulas in `X`, the variable itself, and `U`, the one before it, each with its meaning.
const FORMULAS: [(&str, Meaning); 3] = [
    (
        "0.5 * X[-2] - -U^2 / (1 + U^2) + 0.1 * shock(U)[-3] + season / step",
        |p, x, u| {
            let square = p.get(u, 0).powi(2);
            0.5 * p.get(x, 2)
                + square / (1.0 + square)
                + 0.1 * p.shock(u, 3)
                + (p.season() + 1) as f64 / p.step as f64
        },
    ),
    (
        "if(U > X[-1], ln(1 + abs(U)), -sqrt(abs(shock))) + max(0.1, U, shock) * (U <= 0)",
        |p, x, u| {
            let (value, shock) = (p.get(u, 0), p.shock(x, 0));
            let first = if value > p.get(x, 1) {
                (1.0 + value.abs()).ln()
            } else {
                -shock.abs().sqrt()
            };
            first + if value <= 0.0 { shock.max(0.1) } else { 0.0 }
        },
    ),
    (
        "min(exp(U[-1] / 4), 2) ^ 0.5 ^ 2 - (2 + X[-1]^2)^-3 + (season != 2)",
        |p, x, u| {
            (p.get(u, 1) / 4.0).exp().min(2.0).powf(0.25) - (2.0 + p.get(x, 1).powi(2)).powi(-3)
                + f64::from(p.season() != 1)
        },
    ),
];

struct Maker(Xoshiro256PlusPlus);

impl Maker {
    fn pick(&mut self, count: usize) -> usize {
        self.0.random_range(0..count)
    }

    fn numbers(&mut self, count: usize, size: f64) -> Vec<f64> {
        (0..count)
            .map(|_| self.0.random_range(-size..size))
            .collect()
    }

    fn regime(&mut self, earlier: Option<&str>) -> Value {
        let lengths = [
            [1, SEASONS][self.pick(2)],
            self.pick(6),
            self.pick(2),
            self.pick(4) / 3 * 2,
        ];
        let mut regime = json!({
            "intercept": self.numbers(lengths[0], 0.5), "ar": self.numbers(lengths[1], 0.2),
            "seasonal_ar": self.numbers(lengths[2], 0.3), "ma": self.numbers(lengths[3], 0.6),
            "sigma": 0.2 * (1 + self.pick(3)) as f64,
        });
        if let Some(name) = earlier {
            regime["inputs"] = json!({ name: 0.3, format!("{name}[-2]"): -0.2 });
        }
        regime
    }

    fn switch(&mut self, earlier: Option<&str>, is_smooth: bool) -> Value {
        let mut switch = match (self.pick(4), earlier) {
            (0, _) => json!({ "time_first": -7, "time_scale": 20 }),
            (1, Some(name)) => json!({ "of": name, "delay": self.pick(3) }),
            _ => {
                json!({ "delay": 1 + self.pick(6), "window": 1 + self.pick(4), "difference": self.pick(2) == 0 })
            }
        };
        if is_smooth {
            switch["gamma"] = json!([0.5, 2.0][self.pick(2)]);
            switch["location"] = json!(0.1);
            switch["shape"] = json!(["logistic", "exponential"][self.pick(2)]);
        }
        switch
    }

    fn variable(&mut self, name: &str, earlier: Option<&str>) -> Value {
        let family = [
            "ar", "setar", "seasetar", "star", "seastar", "stur", "formula",
        ][self.pick(6 + usize::from(earlier.is_some()))];
        let mut keys = match family {
            "ar" => self.regime(earlier),
            "setar" | "seasetar" => {
                let thresholds = &[-0.213, 0.117, 0.431][..[1, 1, 2, 3][self.pick(4)]];
                let regimes: Vec<_> = (0..=thresholds.len())
                    .map(|_| self.regime(earlier))
                    .collect();
                json!({ "switch": self.switch(earlier, false), "thresholds": thresholds, "regime": regimes })
            }
            "star" | "seastar" => {
                json!({ "switch": self.switch(earlier, true), "regime": [self.regime(earlier), self.regime(earlier)] })
            }
            "stur" => {
                json!({ "mean": 0.8, "rho": 0.4, "sigma_eta": 0.1, "sigma": 0.3, "center": 0.7, "alpha": 0.05 })
            }
            _ => {
                json!({ "formula": FORMULAS[self.pick(3)].0.replace('X', name).replace('U', earlier.unwrap()) })
            }
        };
        if family == "seastar" {
            keys["seasonal_switch"] = self.switch(earlier, true);
        }
        if self.pick(4) == 0 {
            (keys["floor"], keys["cap"], keys["shift"]) = (json!(-0.4), json!(0.9), json!(0.05));
        }
        (keys["name"], keys["model"], keys["history"]) = (
            json!(name),
            json!(family),
            json!(self.numbers(HISTORY, 1.0)),
        );
        keys
    }

    fn model(&mut self) -> Value {
        let names = &["a", "b", "c", "d"][..1 + self.pick(4)];
        let variables: Vec<_> = (0..names.len())
            .map(|at| self.variable(names[at], at.checked_sub(1).map(|at| names[at])))
            .collect();
        json!({ "frequency": "quarterly", "start_season": 1 + self.pick(SEASONS), "variable": variables })
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn list(value: &Value) -> Vec<f64> {
    value
        .as_array()
        .map_or(Vec::new(), |items| items.iter().map(number).collect())
}

/// One path so far. Every series starts `HISTORY` steps before step 1.
struct Path {
    series: HashMap<String, Vec<f64>>,
    first_season: usize,
    step: usize,
}

impl Path {
    fn get(&self, name: &str, lag: usize) -> f64 {
        self.series[name][HISTORY + self.step - 1 - lag]
    }

    fn shock(&self, name: &str, lag: usize) -> f64 {
        self.get(&format!("shock {name}"), lag)
    }

    fn push(&mut self, name: String, value: f64) {
        self.series
            .entry(name)
            .or_insert(vec![0.0; HISTORY])
            .push(value);
    }

    fn season(&self) -> usize {
        (self.first_season + self.step - 1) % SEASONS
    }

    fn switch(&self, own: &str, switch: &Value) -> f64 {
        let Some(delay) = switch["delay"].as_u64() else {
            return (number(&switch["time_first"]) + self.step as f64 - 1.0)
                / number(&switch["time_scale"]);
        };
        let name = switch["of"].as_str().unwrap_or(own);
        let lags = delay as usize..(delay + switch["window"].as_u64().unwrap_or(1)) as usize;
        lags.map(|lag| {
            self.get(name, lag)
                - if switch["difference"] == true {
                    self.get(name, lag + 1)
                } else {
                    0.0
                }
        })
        .sum()
    }

    fn smooth_weights(&self, own: &str, switch: &Value) -> Vec<f64> {
        let (gamma, distance) = (
            number(&switch["gamma"]),
            self.switch(own, switch) - number(&switch["location"]),
        );
        let weight = match switch["shape"].as_str() {
            Some("logistic") => 1.0 / (1.0 + (-gamma * distance).exp()),
            _ => 1.0 - (-gamma * distance * distance).exp(),
        };
        vec![1.0 - weight, weight]
    }

    /// A regime's equation, without its intercept and its shock.
    fn lagged_part(&self, own: &str, regime: &Value) -> f64 {
        let weighted = |key: &str, value: &dyn Fn(usize) -> f64| {
            list(&regime[key])
                .iter()
                .zip(1..)
                .map(|(c, lag)| c * value(lag))
                .sum::<f64>()
        };
        let ar = |back: usize| weighted("ar", &|lag| self.get(own, back + lag));
        let seasonal = weighted("seasonal_ar", &|year| {
            self.get(own, year * SEASONS) - ar(year * SEASONS)
        });
        let ma = weighted("ma", &|lag| {
            if lag < self.step {
                self.get(&format!("innovation {own}"), lag)
            } else {
                0.0
            }
        });
        let inputs = regime["inputs"].as_object().into_iter().flatten();
        let inputs = inputs
            .map(|(key, c)| number(c) * self.get(&key[..1], if key.len() > 1 { 2 } else { 0 }));
        ar(0) + seasonal + ma + inputs.sum::<f64>()
    }

    fn regimes(&mut self, own: &str, keys: &Value) -> f64 {
        let regimes = keys["regime"]
            .as_array()
            .map_or(std::slice::from_ref(keys), Vec::as_slice);
        let weights = match keys["model"].as_str().unwrap() {
            "ar" => vec![1.0],
            "star" | "seastar" => self.smooth_weights(own, &keys["switch"]),
            _ => {
                let chosen = list(&keys["thresholds"])
                    .partition_point(|&threshold| threshold < self.switch(own, &keys["switch"]));
                (0..regimes.len())
                    .map(|regime| f64::from(regime == chosen))
                    .collect()
            }
        };
        let seasonal = keys
            .get("seasonal_switch")
            .map_or(weights.clone(), |switch| self.smooth_weights(own, switch));
        let blend = |weights: &[f64], part: &dyn Fn(&Value) -> f64| {
            regimes
                .iter()
                .zip(weights)
                .map(|(regime, w)| w * part(regime))
                .sum::<f64>()
        };
        let intercept = blend(&seasonal, &|regime| {
            list(&regime["intercept"])
                .into_iter()
                .cycle()
                .nth(self.season())
                .unwrap()
        });
        let innovation = blend(&weights, &|regime| number(&regime["sigma"])) * self.shock(own, 0);
        let value =
            intercept + blend(&weights, &|regime| self.lagged_part(own, regime)) + innovation;
        self.push(format!("innovation {own}"), innovation);
        value
    }

    fn stur(&mut self, own: &str, keys: &Value) -> f64 {
        let [mean, rho, sigma_eta, sigma, center, first] =
            ["mean", "rho", "sigma_eta", "sigma", "center", "alpha"].map(|key| number(&keys[key]));
        let m = mean.ln() - 0.5 * sigma_eta * sigma_eta / (1.0 - rho * rho);
        let last = if self.step == 1 {
            first
        } else {
            self.get(&format!("alpha {own}"), 1)
        };
        let alpha = m + rho * (last - m) + sigma_eta * self.shock(&format!("{own}.eta"), 0);
        self.push(format!("alpha {own}"), alpha);
        center + alpha.exp() * (self.get(own, 1) - center) + sigma * self.shock(own, 0)
    }

    fn advance(&mut self, variables: &[Value]) {
        self.step += 1;
        let mut earlier = "";
        for keys in variables {
            let own = keys["name"].as_str().unwrap();
            let mut value = match keys["model"].as_str().unwrap() {
                "stur" => self.stur(own, keys),
                "formula" => {
                    let found = FORMULAS.iter().find(|(text, _)| {
                        keys["formula"] == text.replace('X', own).replace('U', earlier)
                    });
                    found.unwrap().1(self, own, earlier)
                }
                _ => self.regimes(own, keys),
            };
            if keys.get("floor").is_some() {
                value = (value + number(&keys["shift"]))
                    .clamp(number(&keys["floor"]), number(&keys["cap"]));
            }
            self.push(own.to_owned(), value);
            earlier = own;
        }
    }
}

fn compare(seed: u64, count: usize, horizon: usize) {
    let mut maker = Maker(Xoshiro256PlusPlus::seed_from_u64(seed));
    let file = maker.model();
    let model: Model = serde_json::from_value(file.clone()).unwrap();
    assert_eq!(Model::from_toml(&model.to_toml()).unwrap(), model);
    let variables = file["variable"].as_array().unwrap();
    let mut columns = Vec::new();
    for (name, keys) in model.variables().into_iter().zip(variables) {
        columns.push((name.to_owned(), maker.numbers(count * horizon, 2.0)));
        columns.extend(
            (keys["model"] == "stur")
                .then(|| (format!("{name}.eta"), maker.numbers(count * horizon, 2.0))),
        );
    }
    let mut given = RunOptions::default();
    given.shocks = Some(Shocks::new(horizon, columns.clone()).unwrap());
    let run = |options: &RunOptions, set| {
        Simulation::new(&model, options, &Runtime::default().with_simd(set).unwrap())
            .unwrap()
            .paths()
            .unwrap()
    };
    for options in [&given, &RunOptions::new(count as u64, horizon, seed)] {
        let scalar = run(options, InstructionSet::Scalar);
        assert!(
            InstructionSet::available()
                .into_iter()
                .all(|set| run(options, set) == scalar)
        );
    }
    let simulated = run(&given, InstructionSet::Auto);
    for index in 0..count {
        let histories = variables.iter().map(|keys| {
            (
                keys["name"].as_str().unwrap().to_owned(),
                list(&keys["history"]),
            )
        });
        let mut path = Path {
            series: histories.collect(),
            first_season: number(&file["start_season"]) as usize - 1,
            step: 0,
        };
        for (name, shocks) in &columns {
            shocks[index * horizon..][..horizon]
                .iter()
                .for_each(|&shock| path.push(format!("shock {name}"), shock));
        }
        for step in 0..horizon {
            path.advance(variables);
            for name in model.variables() {
                let (fast, plain) = (
                    simulated.path(name, index).unwrap()[step],
                    path.get(name, 0),
                );
                assert!(
                    (fast - plain).abs() < 1e-10,
                    "{name} at step {step}: {fast}, not {plain}\n{}",
                    model.to_toml()
                );
            }
        }
    }
}

#[test]
fn the_kernel_equals_the_plain_interpreter_on_every_instruction_set() {
    let config = Config {
        cases: 150,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(
        &(0..u64::MAX, 1..80usize, 1..45usize),
        |(seed, count, horizon)| {
            compare(seed, count, horizon);
            Ok(())
        },
    );
    outcome.unwrap();
}
