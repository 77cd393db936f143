//! The bundled studies, at fewer replications, against the papers' tables.
//!
//! Where a correct program cannot match the print, the target is from a separate NumPy program.
//! A result may lie 4 combined standard errors from its target: over these 300 or so comparisons,
//! a correct program would fail on about one seed in fifty.

use pathmill::Study;
use serde_json::Value;

use super::{number, rows};
use crate::support::{assert_close, project_file};

const ERRORS: f64 = 4.0;

fn bundled(name: &str, replications: u64) -> Study {
    let study = Study::load(project_file(&format!("configs/studies/{name}.toml"))).unwrap();
    study.with_replications(replications).unwrap()
}

/// The rows of a table with the replications behind them.
struct Found(Vec<Value>, f64);

impl Found {
    fn new(name: &str, replications: u64) -> Found {
        Found(
            rows(&bundled(name, replications), "results"),
            replications as f64,
        )
    }

    /// Compares the rows in which `column` is `label` with rates, in thousandths, that rest on
    /// `replications`.
    #[track_caller]
    fn rates(&self, column: &str, label: &str, replications: f64, targets: &[u32]) -> &Found {
        let found: Vec<_> = self.0.iter().filter(|row| row[column] == label).collect();
        assert_eq!(found.len(), targets.len(), "{label}");
        for (row, &target) in found.into_iter().zip(targets) {
            let (ours, target) = (number(row, "value"), f64::from(target) / 1000.0);
            let pooled = (ours * self.1 + target * replications) / (self.1 + replications);
            let se = (pooled * (1.0 - pooled) * (1.0 / self.1 + 1.0 / replications)).sqrt();
            // Half a thousandth is the target's rounding.
            assert!(
                (ours - target).abs() <= ERRORS * se + 0.0005,
                "{row}: not {target}"
            );
        }
        self
    }

    #[track_caller]
    fn printed(&self, test: &str, targets: &[u32]) -> &Found {
        self.rates("test", test, 1_000.0, targets)
    }
}

#[test]
fn holl_table_1_1() {
    let printed = [
        [3.604, 4.866, 7.859],
        [3.680, 4.989, 7.955],
        [3.814, 5.109, 8.150],
        [3.854, 5.144, 8.218],
        [3.939, 5.243, 8.379],
        [4.043, 5.388, 8.605],
    ];
    let Found(found, count) = Found::new("stur-table-1.1", 10_000);
    assert_eq!(found.len(), 18);
    // One replication's worth of standard error, at 10%, 5% and 1%.
    let scales = [5.5, 8.2, 19.0].into_iter().cycle();
    for ((row, printed), scale) in found.iter().zip(printed.as_flattened()).zip(scales) {
        let se = scale * (1.0 / count + 1.0 / 100_000.0).sqrt();
        assert_close(number(row, "value"), *printed, ERRORS * se);
    }
}

#[test]
fn holl_tables_1_2_and_1_3() {
    Found::new("stur-table-1.2", 2_000)
        .printed("DF", &[951, 618, 306, 137, 46, 12, 11, 5, 8])
        .printed("ADF", &[46, 33, 51, 43, 49, 38, 53, 45, 39])
        .printed("LMT", &[0, 0, 3, 31, 60, 83, 148, 163, 168])
        .printed("ALMT", &[11, 62, 83, 93, 83, 75, 76, 75, 74])
        .printed("STUR", &[935, 570, 281, 108, 53, 45, 76, 80, 77]);
    Found::new("stur-table-1.3", 2_000)
        .printed("DF", &[1000, 1000, 911, 497, 183, 101])
        .printed("LMT", &[0, 2, 10, 46, 49, 61])
        .printed("STUR", &[1000, 1000, 782, 341, 131, 83]);
}

#[test]
fn holl_tables_1_4_and_1_6_as_printed() {
    let mut table = Found::new("stur-table-1.4", 2_000);
    table.0.retain(|row| row["n"] == 250 || row["test"] != "DF");
    table
        .printed("DF", &[42, 48, 42, 114, 967, 991])
        .printed("LMT", &[51, 60, 161, 331, 644, 928, 862])
        .printed("STUR", &[45, 55, 308, 692, 971, 1000, 1000]);
    Found::new("stur-table-1.6", 2_000)
        .printed("DF", &[54, 59, 63, 50, 64, 63, 96, 492])
        .printed("LMT", &[113, 114, 131, 159, 253, 395, 529, 849])
        .printed("STUR", &[218, 226, 267, 315, 512, 730, 904, 1000]);
}

#[test]
fn holl_tables_1_4_and_1_6_with_a_correlated_coefficient() {
    let mut table = Found::new("stur-table-1.4-correlated", 2_000);
    table.0.retain(|row| row["n"] == 250 || row["test"] != "DF");
    table
        .rates("test", "DF", 4e3, &[43, 47, 51, 53, 862, 981])
        .rates("test", "LMT", 4e3, &[58, 76, 303, 590, 881, 983, 990])
        .rates("test", "STUR", 4e3, &[46, 77, 409, 769, 985, 1000, 1000]);
    let mut table = Found::new("stur-table-1.6-correlated", 2_000);
    table
        .0
        .retain(|row| row["rho"] != -0.9 || row["test"] != "DF");
    table
        .rates("test", "DF", 4e3, &[53, 49, 44, 50, 41, 38, 48, 188])
        .rates(
            "test",
            "LMT",
            4e3,
            &[169, 111, 130, 193, 319, 602, 781, 832, 748],
        )
        .rates(
            "test",
            "STUR",
            4e3,
            &[600, 219, 242, 291, 414, 673, 875, 931, 969],
        );
}

#[test]
fn holl_table_2_5() {
    let Found(found, count) = Found::new("stur-table-2.5", 2_000);
    let of = |measure: &'static str| found.iter().filter(move |row| row["measure"] == measure);
    let printed = [(0.99477, 0.01955), (0.02113, 0.00570), (0.06979, 0.01117)];
    assert_eq!(of("mean").count(), 3);
    for ((mean, spread), (printed, sd)) in of("mean").zip(of("sd")).zip(printed) {
        let se = sd * (1.0 / count + 1.0 / 1_000.0).sqrt();
        assert_close(number(mean, "value"), printed, ERRORS * se);
        let se = number(spread, "se") * (1.0 + count / 1_000.0).sqrt();
        if spread["parameter"] == "var_eps" {
            // Series that soon leave their center say little of var_eps, so its estimates have a
            // kurtosis of 28 and a loose spread. This is that of a NumPy grid search on these paths.
            assert_close(number(spread, "value"), 0.0126142, 1e-6);
        } else {
            assert!(se < 0.1 * sd);
        }
        assert_close(number(spread, "value"), sd, ERRORS * se);
    }
}

#[test]
fn holl_table_3_3() {
    Found::new("stur-table-3.3", 2_000)
        .printed("DF", &[51, 28, 1, 132])
        .printed("ADF", &[45, 38, 0, 251])
        .printed("LMT", &[50, 80, 79, 821])
        .printed("STUR", &[46, 44, 955, 996]);
}

#[test]
fn seasetar_table_5() {
    let wald = [
        [12, 27, 54, 950, 975, 990],
        [9, 26, 48, 948, 974, 990],
        [9, 25, 51, 952, 976, 991],
    ];
    let lm = [
        [10, 26, 55, 952, 976, 990],
        [8, 25, 48, 950, 975, 990],
        [9, 25, 51, 953, 976, 992],
    ];
    Found::new("seasetar-table-5", 10_000)
        .rates("test", "C1", 1e4, wald.as_flattened())
        .rates("test", "C1*", 1e4, lm.as_flattened());
}

#[test]
fn seasetar_figure_4() {
    Found::new("seasetar-figure-4", 10_000).rates("test", "C1", 1e4, &[622, 767, 762, 662]);
    let curves = rows(&bundled("seasetar-figure-4", 10_000), "curves");
    let curve = |test: &'static str| curves.iter().filter(move |row| row["test"] == test);
    // The two statistics rise together, so they have one curve, but for interpolation.
    for (wald, lm) in curve("C1").zip(curve("C1*")) {
        assert_close(number(wald, "value"), number(lm, "value"), 1e-3);
    }
    let targets = [
        [0.374, 0.611, 0.729, 0.838],
        [0.553, 0.759, 0.842, 0.910],
        [0.535, 0.752, 0.840, 0.913],
        [0.419, 0.650, 0.768, 0.868],
    ];
    let listed = |row: &&Value| [0.01, 0.05, 0.1, 0.2].contains(&number(row, "size"));
    assert_eq!(curve("C1").filter(listed).count(), 16);
    for (row, target) in curve("C1").filter(listed).zip(targets.as_flattened()) {
        let se = number(row, "se") * 2.0_f64.sqrt();
        assert!(se < 0.035);
        assert_close(number(row, "value"), *target, ERRORS * se);
    }
}

#[test]
fn seasetar_table_6() {
    Found::new("seasetar-table-6", 1_000)
        .rates(
            "outcome",
            "correct",
            1e4,
            &[920, 946, 794, 949, 531, 896, 930, 946],
        )
        .rates(
            "outcome",
            "passes C1",
            1e4,
            &[890, 918, 760, 909, 515, 867, 896, 909],
        )
        .rates(
            "outcome",
            "passes C2",
            1e4,
            &[839, 870, 711, 861, 466, 813, 830, 855],
        )
        .rates(
            "outcome",
            "passes C",
            1e4,
            &[870, 900, 752, 901, 494, 843, 878, 895],
        );
}

#[test]
fn seastar_size() {
    Found::new("seastar-size", 1_000)
        .rates("test", "Fs time", 2e3, &[103, 52])
        .rates("test", "Fc time", 2e3, &[42, 43])
        .rates("test", "Fs series", 2e3, &[9, 14])
        .rates("test", "Fc series", 2e3, &[14, 21]);
}

/// The prints have simulation errors too. They are taken to rest on 20,000 replications, as ours
/// here do, and may be rounded by half their last digit.
#[test]
fn published_critical_values_of_unit_root_tests() {
    for (name, test, n, rounding, printed) in [
        ("kss", "demeaned", 1000, 5e-3, [-3.48, -2.93, -2.66]),
        ("kpss", "level", 2000, 5e-4, [0.739, 0.463, 0.347]),
        ("dfgls", "trend", 100, 5e-3, [-3.58, -3.03, -2.74]),
        ("enders-granger", "momentum", 100, 5e-3, [7.10, 5.04, 4.11]),
        ("hegy", "F34", 100, 5e-3, [8.74, 6.57, 5.56]),
    ] {
        let Found(mut found, _) = Found::new(name, 20_000);
        found.retain(|row| row["test"] == test && row["n"] == n);
        assert_eq!(found.len(), 3);
        for (row, printed) in found.iter().zip(printed) {
            let se = number(row, "se") * 2.0_f64.sqrt();
            assert!(se < 0.03 * f64::abs(printed), "{row}");
            assert_close(number(row, "value"), printed, ERRORS * se + rounding);
        }
    }
}

#[test]
fn holl_table_1_5() {
    Found::new("stur-table-1.5", 2_000)
        .rates("test", "DF", 1e4, &[142, 147, 152, 240, 972, 996])
        .rates("test", "LMT", 1e4, &[46, 53, 114, 584, 912, 877]);
}
