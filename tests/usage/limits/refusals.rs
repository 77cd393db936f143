//! Just past each limit of docs/limits.md, a command exits 2 and names the limit.

use std::process::Command;

use super::{after_shell, with_fixtures};
use crate::support::Folder;

/// A command that is not refused ends after 20 seconds of processor time.
fn capped(folder: &Folder, arguments: &str) -> Command {
    match cfg!(unix) {
        true => after_shell(folder, "ulimit -c 0; ulimit -t 20", arguments),
        false => folder.command(arguments),
    }
}

/// Each row is a command, and after `=>` what its error says.
#[track_caller]
fn assert_refused(folder: &Folder, rows: &str) {
    let mut faults = Vec::new();
    for row in rows.trim().lines() {
        let (arguments, phrase) = row.split_once(" => ").unwrap();
        let output = capped(folder, arguments).output().unwrap();
        let (status, message) = (output.status, String::from_utf8_lossy(&output.stderr));
        if status.code() != Some(2) || !message.contains(phrase) {
            faults.push(format!("{:.200}\n{status}: {message:.600}", row.trim()));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Each row is the text of a file and what the error says, when `command` reads it.
#[track_caller]
fn assert_files_refused(command: &str, rows: &[(String, &str)]) {
    let folder = with_fixtures();
    let rows = rows.iter().enumerate().map(|(at, (text, phrase))| {
        folder.write(&format!("{at}.toml"), text);
        format!("{command} {at}.toml => {phrase}\n")
    });
    assert_refused(&folder, &rows.collect::<String>());
}

/// The items for 1 to `count`, with commas between.
fn list(count: usize, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect::<Vec<_>>().join(",")
}

fn counting(count: usize) -> String {
    list(count, |number| number.to_string())
}

fn variables(count: usize, keys: &str) -> String {
    let variable = |at| format!("{{ name = 'x{at}', {keys} }}");
    format!("frequency = 2\nvariable = [{}]", list(count, variable))
}

#[test]
fn models() {
    let ar = |count, keys: &str| variables(count, &format!("model = 'ar', sigma = 1, {keys}"));
    let formula = |text: String| variables(1, &format!("model = 'formula', formula = '{text}'"));
    let (thresholds, regimes) = (counting(100), list(101, |_| "{}".to_owned()));
    let setar = format!(
        "model = 'setar', sigma = 1, switch.delay = 1, thresholds = [{thresholds}], regime = [{regimes}]"
    );
    let copula = "correlation = { variables = ['x1', 'x2'], matrix = [[1, 0], [0, 1]], copula = 't', df = 1001 }";
    let product = format!("ar = [{0}], seasonal_ar = [{0}]", counting(317));
    assert_files_refused(
        "simulate",
        &[
            (ar(1_001, "ar = [1]"), "limit of 1000"),
            (ar(1, "ar = { 10001 = 1 }"), "limit of 10000"),
            (ar(1, "seasonal_ar = { 5001 = 1 }"), "limit of 10000"),
            (ar(26, "ar = { 10000 = 1 }"), "limit of 250000"),
            (ar(1, &product), "100000"),
            (ar(1, "shock = { law = 't', df = 1000001 }"), "1,000,000"),
            (format!("{copula}\n{}", ar(2, "ar = [1]")), "1,000"),
            (variables(1, &setar), "100 thresholds"),
            ("frequency = 1001".to_owned(), "1000"),
            (formula("1+".repeat(10_000) + "1"), "limit of 20000"),
            (formula("-".repeat(101) + "1"), "100 deep"),
            (formula("(".repeat(19_000)), "100 deep"),
            ("a = ".to_owned() + &"[".repeat(100_000), "recursion"),
        ],
    );
}

#[test]
fn curves() {
    let model = |count, tenors: &str, amounts: &str| {
        let keys = "factors = ['x1', 'x2', 'x3'], today = { tenors = [1], zero = [0.02] }";
        let curves = list(count, |at| {
            format!("{{ name = 'c{at}', {keys}, tenors = [{tenors}] }}")
        });
        let factors = variables(3, "model = 'ar', sigma = 0.01");
        format!("{factors}\ncurve = [{curves}]\ncash_flows.due = {{ amounts = [{amounts}] }}")
    };
    let many_tenors = list(201, |at| (at as f64 / 2.0).to_string());
    let rows = [
        (model(51, "1", "1"), "limit of 50"),
        (model(1, &many_tenors, "1"), "limit of 200"),
        (model(1, "151", "1"), "at most 150"),
        (model(1, "1", &counting(10_001)), "10000 amounts"),
    ];
    assert_files_refused("simulate", &rows);
}

#[test]
fn runs() {
    let folder = with_fixtures();
    folder.write("ten.toml", variables(10, "model = 'ar', sigma = 1"));
    let quantiles = list(202, |at| (at as f64 / 256.0).to_string());
    let spans = counting(2_001);
    let rows = format!(
        "
        simulate ten.toml --paths 1000000000001 => 1,000,000,000,000
        simulate ten.toml --paths 2 --first-path 1000000000000 => `paths` cannot be 2
        simulate ten.toml --horizon 100000001 => 100,000,000
        simulate ten.toml --burn-in 100000001 => 100,000,000
        simulate ten.toml --horizon 2000001 -o out.csv => 20,000,000
        simulate ten.toml --horizon 2000001 --measure max(x1) => 20,000,000
        simulate ten.toml --horizon 1000001 --summary out.csv => 10,000,000
        simulate ten.toml --quantiles {quantiles} => 201
        simulate ten.toml --threads 1025 => 1024
        simulate ten.toml --horizon 100001 --layout wide -o out.csv => limit of 100,000
        simulate ten.toml --horizon 50001 --layout wide -o out.csv => limit of 500,000
        simulate ten.toml --horizon 1 --paths 1048576 -o out.xlsx => 1,048,576
        simulate ten.toml --horizon 16384 --paths 1 --layout wide -o out.xlsx => 16,384
        simulate ten.toml --horizon 2000 --paths 10000 --layout wide -o out.xlsx => 20,000,000
        simulate ten.toml --decimals 16 -o out.csv => 15
        simulate ten.toml --horizon 2001 --measure max(x1,{spans}) => 2000
        simulate ten.toml --paths 40000001 --measure max(x1) => 40,000,000
        subset ten.toml --paths 20000 --size 10001 => 10,000
        subset ten.toml --paths 20000 --size 10000 --horizon 2501 -o out.csv => 250,000,000
        calibrate ten.toml --target x1=1,2 --horizon 2001 => limit of 2000
        forecast ten.toml --horizon 100001 => 100,000
        inspect ten.toml --paths 100001 => 100,000
        inspect ten.toml --steps 100001 => 100,000
        inspect ten.toml --horizon 1001 => 1,000
        inspect ten.toml --histories 2001 => 2,000
        inspect ten.toml --futures 1001 => 1,000
        inspect ten.toml --sizes 1,2,3,4,5,6,7 => up to 6
        inspect ten.toml --sizes 101 => -100 to 100"
    );
    assert_refused(&folder, &rows);
}

/// A series without a pattern that a model could fit exactly.
fn series(count: usize) -> String {
    let values = (1..=count).map(|at| format!("{}\n", at * at % 1_009));
    values.collect()
}

#[test]
fn fits_tests_and_contests() {
    let folder = with_fixtures();
    folder.write("many.csv", series(100_003));
    folder.write("huge.csv", series(50).replace('\n', "e61\n"));
    let methods = list(101, |at| format!("'random-walk label=m{at}'"));
    let contest = format!("method = [{methods}]\nseries = [{{ file = 'series.csv' }}]");
    folder.write("crowd.toml", contest);
    let two = "--method random-walk --method ar";
    let rows = format!(
        "
        fit ar series.csv --order 201 => 200
        fit ar series.csv --max-order 201 => 200
        fit ar series.csv --seasonal-order 11 => 10
        fit setar series.csv --delay 401 => 400
        fit setar series.csv --window 401 => 400
        fit setar series.csv --regimes 4 => 3
        fit setar many.csv --regimes 3 --order 40 => too
        fit ar series.csv --draws 100001 => 100,000
        fit ar series.csv --transform diff,diff,diff,diff,diff,diff,diff => 6
        fit ar huge.csv => 1e60
        fit arima series.csv --order 25,0,0 => 24
        fit arima series.csv --order 1,3,0 => at most 2
        fit arima series.csv --max-order 7 => 6
        fit star many.csv --order 30 --delay 1 => rows
        fit stur series.csv --chains 65 => 64
        fit stur series.csv --chains 2 --sweeps 2500001 => 2,500,000
        fit stur many.csv => 100,000
        test df series.csv --replications 10000001 => 10,000,000
        test adf many.csv --lags 201 => 200
        test star many.csv --order 60 --delay 1 => at most
        test threshold many.csv --order 5 --regimes 3 => too many
        backtest crowd.toml => 100
        backtest series.csv {two} --horizons 1001 => 1,000
        backtest series.csv {two} --origins 100001 => 100,000
        backtest many.csv {two} --origins 10001 --combine equal => 10,000
        backtest many.csv {two} --origins 60000 --horizons {} => 10,000,000
        backtest series.csv {two} --horizons 4 --paths 5000001 => 5,000,000",
        counting(100)
    );
    assert_refused(&folder, &rows);
}

#[test]
fn studies() {
    let study = |keys: &str| {
        let process = "process = { model = 'ar', sigma = 1 }";
        format!("kind = 'critical-values'\ntests = ['df', 'pp', 'lmt']\n{process}\n{keys}")
    };
    let grid = |keys: String| study(&format!("n = 20\ngrid = {{ {keys} }}"));
    let levels = list(1_001, |at| (at as f64 / 1024.0).to_string());
    assert_files_refused(
        "study",
        &[
            (study("n = 1_000_001"), "1,000,000"),
            (study("n = 20\nreplications = 100_000_001"), "100,000,000"),
            (study("n = 20\nreplications = 83_333_334"), "250,000,000"),
            (study(&format!("n = 20\nlevels = [{levels}]")), "1000"),
            (
                grid(format!("sigma = [{}]", counting(10_001))),
                "10,000 cells",
            ),
            (
                grid(list(14, |at| format!("k{at} = [1, 2]"))),
                "10,000 cells",
            ),
            (grid(list(51, |at| format!("k{at} = [1]"))), "limit of 50"),
            (
                grid(format!("'a{}' = [1]", ".a".repeat(100_000))),
                "unknown key",
            ),
        ],
    );
}

#[test]
fn files() {
    let folder = Folder::new();
    for (name, megabytes) in [("large.toml", 64), ("large.csv", 1_024)] {
        let file = std::fs::File::create(folder.path(name)).unwrap();
        file.set_len((megabytes << 20) + 1).unwrap();
    }
    folder.write("wide.csv", counting(100_001) + "\n");
    let rows = "
        simulate large.toml => 64 MB
        study large.toml => 64 MB
        backtest large.toml => 64 MB
        data large.csv => 1024 MB
        data wide.csv --delimiter comma => 100,000 columns";
    assert_refused(&folder, rows);
}
