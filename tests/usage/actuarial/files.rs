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
