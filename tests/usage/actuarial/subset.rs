use super::{NORMALS, criteria, each};
use crate::support::{Folder, assert_close};

#[test]
fn significance_takes_the_middle_of_each_stratum() {
    let folder = Folder::new();
    // Level yields, so that a higher one has the lower significance.
    let percents = [5, 1, 9, 3, 7, 2, 8, 4, 6];
    let rows = percents
        .iter()
        .zip(101..)
        .map(|(p, number)| format!("{number},0.0{p},0.0{p}\n"));
    folder.write(
        "rate.csv",
        format!("scenario,1,2\n{}", rows.collect::<String>()),
    );
    let command = "subset rate.csv --frequency 1 --size 3 --method significance --by rate";
    folder.ok(&format!("{command} --layout wide -o s.csv"));
    let third = 1.0 / 3.0;
    let expected = format!(
        "scenario,weight,1,2\n101,{third},0.05,0.05\n106,{third},0.02,0.02\n107,{third},0.08,0.08\n"
    );
    assert_eq!(folder.read("s.csv"), expected);
}

#[test]
fn clusters_are_weighted_by_their_size() {
    let folder = Folder::new();
    let values = [0.1, 0.2, 0.3, 0.2, 0.2, 5.5, 5.7, 5.6, 9.1, 9.1];
    let rows = values
        .iter()
        .zip(1..)
        .map(|(x, number)| format!("{number},{x}\n"));
    folder.write("x.csv", format!("scenario,1\n{}", rows.collect::<String>()));
    let found = folder.json("subset x.csv --size 3");
    assert_eq!(each(&found["members"], "weight"), [0.5, 0.3, 0.2]);
    assert_close(each(&found["errors"], "full")[0], 3.6, 1e-12);
    assert_close(each(&found["errors"], "subset")[0], 3.6, 1e-12);
    folder.fails("subset x.csv --size 8", 2, &["only 7"]);
}

#[test]
fn clustering_beats_a_random_sample_in_means_spreads_and_tails() {
    let folder = Folder::new();
    folder.write("m.toml", NORMALS);
    let found = folder.json("subset m.toml --horizon 1 --size 200");
    // Random samples of 200 have these standard errors: mean, s.d., two quantiles and two CTEs.
    let random = [1.0, 0.707, 2.11, 2.11, 2.47, 2.47].map(|sd| sd / 200_f64.sqrt());
    for (error, se) in each(&found["errors"], "error")
        .iter()
        .zip(random.iter().cycle())
    {
        assert!(error.abs() < 0.5 * se, "{error} against {se}");
    }
}

#[test]
fn clustering_on_many_measures_keeps_their_tails() {
    let command = "subset @/configs/economy.toml --horizon 120 --by long_rate --by inflation \
        --by annualised(equity,5y,10y) --measure average(long_rate,1..30)";
    let errors = each(&Folder::new().json(command)["errors"], "error_in_sd");
    // A random sample of 200 misses a normal's 5% quantile by 0.15 s.d., and its CTE by 0.17.
    let typical = (errors.iter().map(|e| e * e).sum::<f64>() / errors.len() as f64).sqrt();
    assert!(typical < 0.05, "{errors:?}");
}

#[test]
fn a_written_subset_keeps_numbers_values_and_weights() {
    let folder = Folder::new();
    let run = "@/configs/economy.toml --paths 600 --horizon 24 --first-path 1001";
    let choice = "--size 50 --by long_rate --by growth(equity) --measure max(long_rate)";
    folder.write(
        "c.toml",
        criteria(&[("max(long_rate)", "mean"), ("max(long_rate)", "cte0.95")]),
    );
    folder.ok(&format!("simulate {run} -o all.parquet"));
    let found = folder.json(&format!("subset {run} {choice} -o a.csv --threads 1"));
    folder.ok(&format!(
        "subset all.parquet {choice} -o b.csv --threads 3 --weights w.csv"
    ));
    assert_eq!(folder.read("a.csv"), folder.read("b.csv"));
    assert_close(each(&found["members"], "weight").iter().sum(), 1.0, 1e-12);
    let reported = each(&found["errors"], "subset");
    let bare = "--variables long_rate --layout wide --no-header --no-scenario";
    for (output, flags, read) in [
        ("s.csv", "", ""),
        ("s.parquet", "", ""),
        ("s.xlsx", bare, ""),
        (
            "long_rate.csv",
            bare,
            "--input-weights long_rate-weights.csv",
        ),
    ] {
        folder.ok(&format!("subset all.parquet {choice} -o {output} {flags}"));
        let checked = folder.json(&format!("check {output} c.toml {read}"));
        assert_eq!(
            each(&checked["checks"], "value"),
            [reported[6], reported[11]],
            "{output}"
        );
        assert_eq!(checked["regeneration"].is_null(), output.ends_with(".csv"));
    }
    assert_eq!(folder.read("w.csv"), folder.read("long_rate-weights.csv"));
    folder.ok(&format!(
        "simulate {run} -o all.arrow --label equity=Shares"
    ));
    folder.ok("subset all.arrow --size 5 -o s.arrow");
    folder.ok("check s.arrow");
    let again = super::each(
        &folder.json("subset s.parquet --size 5")["members"],
        "weight",
    );
    crate::support::assert_close(again.iter().sum(), 1.0, 1e-12);
}

#[test]
fn bad_requests_are_refused_and_write_nothing() {
    let folder = Folder::new();
    for (flags, phrase) in [
        ("--size 0", "--size from 1"),
        ("--size 101", "too few"),
        ("--size 5 --method significance", "--by once"),
        (
            "--size 5 --method significance --by equity",
            "wealth_significance",
        ),
        ("--size 5 --by long_rat", "did you mean `long_rate`"),
        ("--size 5 --weights s.csv", "another output"),
    ] {
        let command = format!("subset @/configs/economy.toml --paths 100 -o s.csv {flags}");
        folder.fails(&command, 2, &[phrase]);
    }
    assert!(folder.files().is_empty());
}
