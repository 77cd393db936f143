//! Mistakes in forecasts and contests.

use crate::support::Folder;

const WALK: &str = "[[variable]]\nname = 'y'\nmodel = 'ar'\nar = [1]\nsigma = 1\n";

#[test]
fn forecasts_name_the_cause() {
    let folder = Folder::new();
    folder
        .write("m.toml", WALK)
        .write("wild.toml", WALK.replace("[1]", "[50]"));
    for (arguments, status, phrase) in [
        ("m.toml --method bootstrap", 2, "no residuals"),
        ("m.toml --alpha stationary", 2, "only to a `stur`"),
        ("m.toml --horizon 0", 2, "`horizon` cannot be 0"),
        ("m.toml --horizon 100001", 2, "100,000"),
        ("m.toml --quantiles 95 --method exact", 2, "no quantile 95"),
        ("m.toml --transform log", 2, "no data"),
        ("m.toml -o m.toml", 2, "an input"),
        (
            "@/configs/us-inflation.toml --method exact",
            2,
            "no closed form for `inflation`, `prices`",
        ),
        ("wild.toml --horizon 360 -o f.csv", 1, "diverged"),
        (
            "wild.toml --horizon 360 --method exact -o f.csv",
            1,
            "overflows at step",
        ),
    ] {
        folder.fails(&format!("forecast {arguments}"), status, &[phrase]);
    }
    assert_eq!(folder.files(), ["m.toml", "wild.toml"]);
}

#[test]
fn flags_of_a_backtest_name_the_cause() {
    let folder = Folder::new();
    folder.write("m.toml", format!("{WALK}transform = ['log']"));
    for (arguments, phrase) in [
        ("", "no method"),
        ("--method setr", "did you mean `setar`?"),
        ("--method ar --method ar", "used twice"),
        ("--method ar --benchmark rw", "no method has the label `rw`"),
        ("--method ar --combine equal", "two or more"),
        ("--method ar --origins 114", "do not fit in the 114 values"),
        (
            "--method ar --origins 3 --horizons 1,5",
            "no outcome is known 5 steps after",
        ),
        ("--method ar --first-origin 1700", "runs from 1821 to 1934"),
        ("--method ar --window 200", "`window` cannot be 200"),
        (
            "--method ar --estimation fixed --refit 2",
            "`refit` applies only",
        ),
        ("--method ar --training 5", "with a combination"),
        ("--method ar --level", "needs a transform"),
        ("--method ar --interval 90", "between 0 and 1"),
        ("--method ar --paths 1000000000", "20,000,000"),
        ("--method seasonal-naive", "no seasons"),
        ("--method m.toml --transform diff", "does not begin with"),
        ("--method m.toml --forecasts m.toml", "an input"),
        ("--method absent.toml", "absent.toml"),
    ] {
        folder.fails(
            &format!("backtest @/configs/data/lynx.csv {arguments}"),
            2,
            &[phrase],
        );
    }
    folder.fails("backtest m.toml", 2, &["a model file, not a contest"]);
}

#[test]
fn a_contest_file_shows_the_line() {
    let folder = Folder::new();
    folder.write("y.csv", "1\n3\n2\n5\n4\n7\n5\n8\n6\n9\n");
    let series = "[[series]]\nfile = 'y.csv'\n";
    for (text, phrases) in [
        (
            format!("horizon = 2\n{series}"),
            ["line 1", "did you mean `horizons`?"],
        ),
        (format!("format = 2\n{series}"), ["line 1", "upgrade"]),
        (
            format!("method = ['ar']\nbenchmark = 'x'\n{series}"),
            ["line 2", "no method has the label"],
        ),
        (
            format!("method = ['ar']\n{series}form = 1960"),
            ["line 4", "did you mean `from`?"],
        ),
        (
            format!("{series}[[method]]\nmodel = 'ar'\n[[method]]\nmodel = 'ar'\nordre = 2"),
            ["line 7", "did you mean `order`?"],
        ),
        (
            format!("{series}[[method]]\nmodel = 'ar'\ndelay = 2"),
            ["line 5", "does not apply to `ar`"],
        ),
        (
            format!("{series}[[method]]\nmodel = 'ar'\nhorizon = 2"),
            ["line 5", "`horizon` does not apply"],
        ),
        (
            format!("{series}[[method]]\nmodel = 'random-walk'\norder = 2"),
            ["line 5", "`order` does not apply"],
        ),
        (
            format!("combine = ['equal intercept']\n{series}"),
            ["line 1", "no key `intercept`"],
        ),
        ("method = ['ar']".to_owned(), ["no series", "[[series]]"]),
    ] {
        folder
            .write("c.toml", text)
            .fails("backtest c.toml", 2, &phrases);
    }
}
