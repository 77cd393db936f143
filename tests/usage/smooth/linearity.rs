//! The tests of linearity against R and an independent implementation.

use super::*;
use crate::support::{Folder, assert_close};

#[test]
fn lm3_and_its_sequence_agree_with_r() {
    let expected = [
        (
            "LM3",
            3.796_428_362_676_131_5,
            [6, 103],
            0.001_858_152_111_982_188_6,
        ),
        (
            "H04",
            1.776_087_523_731_090_2,
            [2, 103],
            0.174_444_637_647_501_15,
        ),
        (
            "H03",
            0.951_857_809_323_303_1,
            [2, 105],
            0.389_328_499_124_556_3,
        ),
        (
            "H02",
            8.528_976_477_192_275,
            [2, 107],
            0.000_365_691_977_409_627_54,
        ),
        (
            "LM3.d2",
            4.921_626_919_088_601,
            [6, 103],
            0.000_183_165_301_264_115_38,
        ),
        (
            "H04.d2",
            1.386_076_714_770_512_9,
            [2, 103],
            0.254_678_766_468_168_8,
        ),
        (
            "H03.d2",
            0.866_266_142_911_017,
            [2, 105],
            0.423_502_030_470_113_03,
        ),
        (
            "H02.d2",
            12.445_981_715_418_247,
            [2, 107],
            1.381_501_191_865_525e-5,
        ),
    ];
    let folder = Folder::new();
    let result = folder.json(&format!("test star {LYNX} --order 2"));
    for (name, statistic, df, p_value) in expected {
        let part = item(&result["parts"], "name", name);
        assert_relative(&part["statistic"], statistic, 1e-9);
        assert_relative(&part["p_value"], p_value, 1e-8);
        assert_eq!(part["df"], serde_json::json!(df));
    }
    let one = folder.json(&format!("test star {LYNX} --order 2 --delay 2"));
    assert_relative(&one["statistic"], expected[4].1, 1e-9);
    assert_eq!(
        (&one["n"], &one["shape"]),
        (&112.into(), &"logistic".into())
    );
}

pub(super) fn assert_table_1(result: &Value, table: &Value) {
    for (theirs, ours) in [("t", ""), ("z", ".series")] {
        for (delay, suffix) in [(1, ""), (2, ".d2"), (3, ".d3"), (4, ".d4")] {
            for name in ["joint", "Fs", "Fc"] {
                let part = item(&result["parts"], "name", &format!("{name}{ours}{suffix}"));
                let expected = &table[format!("w={theirs},d={delay}")][name];
                assert_relative(&part["statistic"], number(&expected["stat"]), 1e-8);
                assert_relative(&part["p_value"], number(&expected["p"]), 1e-7);
                assert_eq!(part["df"], expected["df"]);
            }
        }
    }
}

#[test]
fn the_seasonal_table_agrees_with_the_reference() {
    let result = Folder::new().json(&format!("test seastar {PRODUCTION} --order 5"));
    assert_table_1(&result, &reference()["table1"]);
}

#[test]
fn switches_outside_the_lags_keep_the_size_of_the_test() {
    let model = "[[variable]]\nname = 'y'\nmodel = 'ar'\nintercept = 1000\nhistory = 1250\nar = [0.2]\nsigma = 1";
    let (all, runtime) = (simulated(model, 1000, 400), Runtime::default());
    for options in ["order = 1\ndelay = 3", "order = 1\nswitch = 'time'"] {
        let options = toml::from_str(options).unwrap();
        let test = |series| pathmill::test("star", series, &options, &runtime).unwrap();
        assert_eq!(test(&all[0]).parts[0].df[0], 6);
        let rejected = all
            .iter()
            .filter(|series| test(series).p_value.unwrap() < 0.05);
        // Three standard errors of a rate of 5% over 1,000 series.
        assert_close(rejected.count() as f64 / 1000.0, 0.05, 0.021);
    }
}

#[test]
fn simulation_corrects_the_seasonal_test_in_both_directions() {
    let command = format!("test seastar {PRODUCTION} --order 5 --delay 2 --replications 1999");
    let result = Folder::new().json(&command);
    let p_values = |name| {
        let part = item(&result["parts"], "name", name);
        (
            number(&part["p_value"]),
            number(&part["asymptotic_p_value"]),
        )
    };
    let (on_time, shared) = (p_values("Fs"), p_values("Fs.series"));
    assert!(on_time.0 > on_time.1 && on_time.0 < 0.05, "{on_time:?}");
    assert!(shared.0 < shared.1, "{shared:?}");
}

/// The statistics are those of statsmodels' F tests in regression (9).
#[test]
fn the_seasons_may_have_a_delay_of_their_own() {
    let command = format!("test seastar {PRODUCTION} --order 5 --delay 1 --seasonal-delay 3");
    let result = Folder::new().json(&command);
    for (name, expected) in [
        ("joint", 0.939_400_045_06),
        ("Fs", 0.762_466_304_74),
        ("Fc", 0.533_785_781_40),
    ] {
        assert_close(
            number(&item(&result["parts"], "name", name)["statistic"]),
            expected,
            1e-9,
        );
    }
    Folder::new().fails(
        &format!("{command} --seasonal-switch time"),
        2,
        &["have no --seasonal-delay"],
    );
}
