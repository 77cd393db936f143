//! Forecasts that were made elsewhere.

use super::{noise, rows};
use crate::support::Folder;

const LYNX: &str = "backtest @/configs/data/lynx.csv --transform log10";

#[test]
fn our_own_forecasts_score_the_same_from_outside() {
    let folder = Folder::new();
    let ours = folder.json(&format!(
        "{LYNX} --method ar --horizons 1,3 --origins 9 --stride 2 --forecasts f.parquet"
    ));
    let both = folder.json(&format!("{LYNX} --method ar --outside f.parquet"));
    assert_eq!(both["methods"][1], "ar outside=f.parquet");
    for (horizon, key) in [0, 1]
        .into_iter()
        .flat_map(|at| ["msfe", "mase", "coverage", "forecast", "upper"].map(|key| (at, key)))
    {
        let of = |result: &serde_json::Value, method: usize| {
            result["series"][0]["horizons"][horizon]["methods"][method][key].clone()
        };
        assert_eq!([of(&both, 0), of(&both, 1)], [of(&ours, 0), of(&ours, 0)]);
    }
    let gaps = folder.ok(&format!(
        "{LYNX} --outside f.parquet --origins 5 --horizons 1"
    ));
    assert!(
        gaps.stderr.contains("fails at 2 origins")
            && gaps.stderr.contains("no forecast from there")
    );
    folder.fails(
        "backtest @/configs/data/lynx.csv --outside f.parquet",
        2,
        &["its outcome at 1918", "--level"],
    );
    folder.fails(
        &format!("{LYNX} --outside f.parquet -o f.parquet"),
        2,
        &["an input"],
    );
}

#[test]
fn the_layout_of_statsforecast_is_read_whatever_its_periods_count_from() {
    let folder = Folder::new();
    for first in [0, 1, 500] {
        let (mut data, mut made) = (
            "unique_id,ds,y\n".to_owned(),
            "unique_id,ds,cutoff,y,Naive,Naive-lo-90,Naive-hi-90\n".to_owned(),
        );
        for (name, y) in [("a", noise(30, 1)), ("b", noise(24, 2))] {
            data.extend(
                (first..)
                    .zip(&y)
                    .map(|(ds, y)| format!("{name},{ds},{y}\n")),
            );
            for (cutoff, step) in [y.len() - 7, y.len() - 4]
                .into_iter()
                .flat_map(|at| (1..=3).map(move |step| (at, step)))
            {
                made += &format!(
                    "{name},{},{},{},{},0,20\n",
                    first + cutoff + step,
                    first + cutoff,
                    y[cutoff + step] as f32,
                    y[cutoff]
                );
            }
        }
        let found = folder
            .write("d.csv", data)
            .write("cv.csv", made)
            .json("backtest d.csv --series-column unique_id --method random-walk --outside cv.csv");
        let [ours, theirs] = [0, 1].map(|method| &found["overall"][method]);
        assert!(theirs["method"] == "Naive" && theirs["n"] == 12 && theirs["coverage"] == 1.0);
        assert_eq!(ours["mase"], theirs["mase"]);
    }
}

#[test]
fn faults_of_a_file_are_named() {
    let folder = Folder::new();
    for (text, phrase) in [
        ("horizon,forecast\n1,2", "no column `origin`"),
        ("origin,forecast\n1930,2", "no column `horizon`"),
        ("origin,horizon,value\n1930,1,2", "no column `forecast`"),
        ("origin,horizon,forecast\n1930,0,2", "not a horizon"),
        (
            "origin,horizon,forecast\n1930,1,2\n1930,1,3",
            "two forecasts",
        ),
        (
            "origin,horizon,date,forecast\n1930,1,1930,2",
            "does not follow",
        ),
        ("origin,horizon,forecast\nsoon,1,2", "`soon`"),
        (
            "series,origin,horizon,forecast\na,1930,1,2\nb,1930,1,2",
            "no forecast of it",
        ),
        ("origin,horizon,forecast", "no forecasts"),
    ] {
        folder.write("f.csv", text).fails(
            &format!("{LYNX} --outside f.csv"),
            2,
            &["f.csv", phrase],
        );
    }
}

#[test]
fn the_worlds_of_a_study_go_out_and_their_forecasts_come_back() {
    let folder = Folder::new();
    folder.write("s.toml", "kind = 'forecast'\nreplications = 20\nn = [15, 25]\ntransform = ['diff']\nprocess = { model = 'ar', sigma = 1 }\n\
        grid = { 'ar.1' = [0.2, 0.9] }\ncontest = { method = ['random-walk'], origins = 3, stride = 2, horizons = [1, 2] }");
    folder.ok("study s.toml --worlds w.csv --origins o.csv");
    let (worlds, origins) = (rows(&folder.read("w.csv")), rows(&folder.read("o.csv")));
    assert_eq!((worlds.len(), origins.len()), (40 * (14 + 24), 80 * 3));
    let mut made = "series,origin,horizon,forecast\n".to_owned();
    for row in &origins {
        let last = worlds
            .iter()
            .find(|it| it["series"] == row["series"] && it["date"] == row["origin"])
            .unwrap();
        made.extend((1..=row["horizon"].parse().unwrap()).map(|step: usize| {
            format!(
                "{},{},{step},{}\n",
                row["series"], row["origin"], last["value"]
            )
        }));
    }
    let found = folder
        .write("naive.csv", &made)
        .json("study s.toml --outside naive.csv");
    let results = found["results"].as_array().unwrap().iter();
    let relative: Vec<_> = results
        .filter(|row| row["method"] == "naive" && row["measure"] == "relative_msfe")
        .collect();
    assert!(
        relative.len() == 8
            && relative
                .iter()
                .all(|row| row["value"] == 1.0 && row["failed"] == 0)
    );

    folder.ok("study s.toml --outside naive.csv --range 1-20 -o a.part");
    folder.write("naive.csv", made + "c9r9,5,1,0\n").fails(
        "study s.toml --outside naive.csv --merge a.part",
        2,
        &["another study"],
    );
    folder.fails(
        "study @/configs/studies/stur-table-1.3.toml --worlds w.csv",
        2,
        &["no worlds"],
    );
}

#[test]
fn forecasts_of_a_series_that_the_data_lack_draw_a_warning() {
    let folder = Folder::new();
    folder.ok("examples .");
    let rows = "series,origin,horizon,forecast\nlynx,1930,1,900\nlynx,1931,1,1500\n";
    let warned = |text: String| {
        folder.write("own.csv", text);
        let done = folder.ok("backtest data/lynx.csv --method random-walk --outside own.csv");
        done.stderr
            .contains("1 series that the data lack, such as `Lynx`")
    };
    assert!(warned(format!("{rows}Lynx,1932,1,2400\n")) && !warned(rows.to_owned()));
}
