use super::{NORMALS, criteria, each};
use crate::support::{Folder, assert_close};

#[test]
fn every_layout_of_ours_gives_the_figures_of_its_model() {
    let folder = Folder::new();
    let checks = [
        ("growth(equity, 1y)", "q0.1"),
        ("average(long_rate, 3..20)", "cte0.9"),
    ];
    folder.write("c.toml", criteria(&checks));
    // Enough for the long text files to come in several pieces.
    let run = "@/configs/economy.toml --paths 1500 --horizon 24";
    let expected = each(
        &folder.json(&format!("check {run} --criteria c.toml"))["checks"],
        "value",
    );
    let wide = "s.equity.csv s.long_rate.csv";
    for (output, flags, read) in [
        ("s.parquet", "", "s.parquet"),
        (
            "s.arrow",
            "--layout wide",
            "s.equity.arrow s.long_rate.arrow",
        ),
        ("s.csv", "", "s.csv --values wealth"),
        (
            "s.csv",
            "--time-zero --dates --decimal-comma",
            "s.csv --values index",
        ),
        ("s.tsv", "--no-scenario --time-zero", "s.tsv --values index"),
        (
            "s.csv",
            "--label scenario=Lauf --label step=Monat",
            "s.csv --values wealth",
        ),
        (
            "s.csv",
            "--no-header",
            "s.csv --values wealth --alias equity=column3 --alias long_rate=column4",
        ),
        (
            "s.csv",
            "--layout wide --no-scenario",
            &format!("{wide} --values wealth"),
        ),
        (
            "s.csv",
            "--layout wide --no-header",
            &format!("{wide} --values wealth"),
        ),
        (
            "s.csv",
            "--layout wide --dates --time-zero",
            &format!("{wide} --values index"),
        ),
        (
            "s.csv",
            "--layout wide --no-header --no-scenario --time-zero",
            &format!("{wide} --values index"),
        ),
    ] {
        folder.ok(&format!(
            "simulate {run} --variables equity,long_rate -o {output} {flags}"
        ));
        let found = folder.json(&format!(
            "check {read} --criteria c.toml --frequency monthly"
        ));
        assert_eq!(each(&found["checks"], "value"), expected, "{flags}");
    }
}

/// Two scenarios in which 1 grows to 1.21 and to 0.72 in two years.
#[test]
fn other_generators_layouts_are_read() {
    let folder = Folder::new();
    let checks = [("growth(fund, 2y)", "max"), ("growth(fund, 2y)", "min")];
    folder.write("c.toml", criteria(&checks));
    for (text, flags) in [
        ("1.000000,1.1,1.1\n1.000000,0.9,0.8\n", "--values factor"),
        ("1,1.1,1.21\r\n1,0.9,0.72\r\n", "--values index"),
        ("1.1,1.21\n0.9,0.72\n", "--values wealth"),
        ("1.1,1.1\n0.9,0.8\n", "--values factor"),
        ("Set 2026,1,2\n1,1.1,1.1\n2,0.9,0.8\n", "--values factor"),
        (
            "Set 7\n\nScenario;t1;t2\n7;0,1;0,1\n3;-0,1;-0,2\n",
            "--values return",
        ),
        (
            "Scen,TIME,fund\n1,0,50\n1,1,55\n1,2,60.5\n2,0,50\n2,1,45\n2,2,36\n",
            "--values index",
        ),
        (
            "Run,Trial,Timestep,\"ESG.Z(Govt,10,3)\"\nA,1,0,\nA,1,1,0.1\nA,1,2,0.1\nA,2,0,\nA,2,1,-0.1\nA,2,2,-0.2\n",
            "--alias fund=ESG.Z(Govt,10,3) --values fund=return",
        ),
        (
            "year,n,fund\n2030,1,1.1\n2031,1,1.1\n2030,2,0.9\n2031,2,0.8\n",
            "--scenario-column n --values factor",
        ),
    ] {
        folder.write("fund.csv", text);
        let found = folder.json(&format!("check fund.csv c.toml --frequency annual {flags}"));
        let values = each(&found["checks"], "value");
        assert_close(values[0], 1.21, 1e-12);
        assert_close(values[1], 0.72, 1e-12);
    }
    folder.fails(
        "check fund.csv c.toml --scenario-column n",
        2,
        &["--frequency"],
    );
    folder.fails(
        "check fund.csv c.toml --scenario-column n --frequency 1",
        2,
        &["--values fund=HOW"],
    );
}

#[test]
fn broken_files_are_refused_and_never_misread() {
    let folder = Folder::new();
    folder.write("c.toml", criteria(&[("max(x)", "mean")]));
    for (text, phrase) in [
        ("", "no table"),
        ("scenario,step,x\n", "no scenarios"),
        (
            "scenario,step,x\n1,1,0.1\n1,2,0.1\n2,1,0.1\n",
            "scenario 2: its steps",
        ),
        (
            "scenario,step,x\n1,1,0.1\n1,2,0.1\n2,2,0.1\n2,1,0.1\n",
            "scenario 2: its steps",
        ),
        (
            "scenario,step,x\n1,1,0.1\n2,1,0.1\n1,2,0.1\n2,2,0.1\n",
            "sorted by scenario",
        ),
        (
            "scenario,step,x\n1,1,0.1\n1,2,0.1\n1,4,0.1\n",
            "2 is followed by 4",
        ),
        (
            "scenario,1,2\n1,0.1,0.2\n1,0.1,0.2\n",
            "scenario 1 comes twice",
        ),
        (
            "scenario,1,2\n1,0.1,0.2\n2,0.1,\n",
            "no value in scenario 2",
        ),
        ("scenario,1,2\n1,0.1,0.2\n2,0.1,oops\n", "row 3, column 3"),
        ("scenario,1,2\n1,0.1,oops\n", "column 3"),
        ("scenario,1,2\n1,0.1,0.2\n2,0.1,4%\n", "percentage"),
        ("scenario,1,2\n1,0.1,0.2\n2,0.1,0.2,0.3\n", "beyond"),
        ("scenario,0,1\n1,0.1,0.2\n2,0.3,0.2\n", "time zero"),
        ("scenario,weight,1\n1,0.5,0.2\n2,-0.5,0.2\n", "positive"),
        ("scenario,,2,3\n1,0.1,0.2,0.3\n", "does not head a step"),
        ("x,y\n0.1,0.2\n0.3,0.2\n", "--step-column"),
    ] {
        folder.write("x.csv", text);
        folder.fails("check x.csv c.toml", 2, &[phrase]);
    }
    folder.write("m.toml", NORMALS);
    folder.ok("simulate m.toml --paths 9 --horizon 3 --layout wide -o a.parquet");
    folder.ok("simulate m.toml --paths 9 --horizon 3 --layout wide -o b.parquet --seed 2");
    folder.fails(
        "check a.x.parquet b.y.parquet",
        2,
        &["different recorded runs"],
    );
    folder
        .write("x.csv", "0.1,0.2\n0.3,0.2\n")
        .write("y.csv", "0.1,0.2\n");
    folder.fails("check x.csv y.csv c.toml", 2, &["different scenarios"]);
}

#[test]
fn a_record_says_which_columns_are_keys() {
    let folder = Folder::new();
    let model = NORMALS.replace("\"y\"", "\"path\"");
    folder.write("m.toml", format!("start = 2030{model}"));
    folder.write("c.toml", criteria(&[("sum(path, 2..3)", "max")]));
    let run = "m.toml --paths 6 --horizon 3";
    let value = |source: &str| {
        let found = folder.json(&format!("check {source} --criteria c.toml"));
        each(&found["checks"], "value")
    };
    for (file, flags) in [
        ("s.parquet", "--no-scenario"),
        ("s.parquet", "--label scenario=Lauf --label step=Jahr"),
        ("s.xlsx", "--dates --label date=Jahr"),
        ("s.xlsx", "--no-header --time-zero"),
        (
            "s.xlsx",
            "--no-header --no-scenario --dates --variables path,x",
        ),
    ] {
        for command in ["simulate", "subset --size 6"] {
            folder.ok(&format!("{command} {run} -o {file} {flags}"));
            assert_eq!(value(file), value(run), "{command} {flags}");
        }
    }
}

#[test]
fn a_header_may_hold_commas_and_open_brackets() {
    let folder = Folder::new();
    let rows = "1,1,1,5,2\n1,2,3,6,1\n2,1,5,0,4\n2,2,9,2,3\n";
    let header = "scenario,step,\"US, large\",US,1) rate";
    folder.write("s.csv", format!("{header}\n{rows}"));
    let checks = [
        ("sum(US, large)", "mean"),
        ("sum(US, large, 1)", "mean"),
        ("sum(US, 1)", "mean"),
        ("correlation(1) rate, US, large)", "mean"),
    ];
    folder.write("c.toml", criteria(&checks));
    let found = each(
        &folder.json("check s.csv --criteria c.toml")["checks"],
        "value",
    );
    for (found, expected) in found.into_iter().zip([9.0, 3.0, 2.5, -1.0]) {
        assert_close(found, expected, 1e-12);
    }
    assert_eq!(folder.json("subset s.csv --size 2")["scenarios"], 2);
}

#[test]
fn weights_and_holes_are_not_passed_over() {
    let folder = Folder::new();
    folder
        .write("x.csv", "scenario,weight,1,2,3\n1,1,4,5,6\n2,3,,1,2\n")
        .write("w.csv", "scenario,weight\n1,3\n2,1\n")
        .write("c.toml", criteria(&[("min(log_growth(x), 2..3)", "mean")]));
    let check = "check x.csv --criteria c.toml --values wealth";
    folder.fails(check, 2, &["no value in scenario 2"]);
    let twice = format!("{check} --input-weights w.csv");
    folder.fails(&twice, 2, &["weights already"]);
}
