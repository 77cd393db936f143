use super::NOISE;
use crate::support::Folder;

const MEAN: &str = "[[check]]\nmeasure = 'average(x)'\nat_most = 9\n";

#[test]
fn every_kind_of_workbook_gives_its_dates_and_every_digit() {
    for kind in ["xls", "xlsb", "ods"] {
        let read = Folder::new().ok(&format!("data @/tests/data/prices.{kind}"));
        let expected = "date,value\n2020-01,1.25\n2020-02,-0.5\n2020-03,1034.75\n2020-04,3\n";
        assert_eq!(read.stdout, expected, "{kind}");
    }
}

#[test]
fn a_label_that_was_kept_from_running_as_a_formula_reads_back_as_it_was() {
    let folder = Folder::new();
    folder.write("m.toml", format!("{NOISE}label = '=1+1'\n"));
    folder.ok("simulate m.toml --paths 1 --horizon 3 -o first.csv");
    let first = folder.read("first.csv");
    assert!(first.starts_with("scenario,step,'=1+1\n"));
    folder.ok("simulate m.toml --seed 2 --shocks first.csv -o again.csv");
    assert_eq!(folder.read("again.csv"), first);
    let last = first.rsplit(',').next().unwrap();
    assert!(
        folder
            .ok("data first.csv --column =1+1")
            .stdout
            .ends_with(last)
    );
    folder.write("c.toml", MEAN.replace("(x)", "(=1+1)"));
    folder.ok("check first.csv --criteria c.toml");
}

#[test]
fn headers_match_in_any_case_and_remarks_are_passed_over() {
    let folder = Folder::new();
    folder.write("m.toml", NOISE).write("c.toml", MEAN);
    folder.write("s.csv", "Scenario,Step,X,Note\n1,1,0.5,calm\n1,2,2.5,up\n");
    folder.ok("simulate m.toml --shocks s.csv -o out.csv");
    assert_eq!(
        folder.read("out.csv"),
        "scenario,step,x\n1,1,0.5\n1,2,2.5\n"
    );
    let checked = folder.json("check s.csv --criteria c.toml");
    assert_eq!(checked["checks"][0]["value"], 1.5);
    folder.write("s.csv", "scenario,step,x\n1,1,calm\n");
    folder.fails("simulate m.toml --shocks s.csv", 2, &["`calm`"]);
}

#[test]
fn scenarios_may_lie_to_the_right_of_empty_columns() {
    let folder = Folder::new();
    folder.write("c.toml", MEAN);
    for text in [
        ",,1,0.5,1.5\n,,2,2.5,3.5\n",
        ",,1,2\n,0,0.5,1.5\n,1,2.5,3.5\n",
        ",,scenario,step,x\n,,1,1,0.5\n,,1,2,1.5\n,,2,1,2.5\n,,2,2,3.5\n",
    ] {
        let checked = folder
            .write("x.csv", text)
            .json("check x.csv --criteria c.toml");
        assert_eq!(checked["checks"][0]["value"], 2.0, "{text}");
    }
}

#[test]
fn scenario_files_that_would_be_misread_are_refused() {
    let folder = Folder::new();
    folder.write("c.toml", MEAN);
    for (text, cause) in [
        (
            "Month,Trial 1,Trial 2\n1,0.5,0.6\n2,0.7,0.8\n",
            "a column per scenario",
        ),
        ("0.5,0.6.1,0.7\n0.8,0.9,0.4\n", "`0.6.1` in the first row"),
        ("Month,1,2\n1,0.5,0.6\n2,0.7,0.8\n", "a column per scenario"),
        (
            "scenario,step,x\n-,-,-\n1,1,0.5\n1,2,0.7\n",
            "row 1 has no `scenario`",
        ),
    ] {
        folder.write("x.csv", text);
        folder.fails("check x.csv --criteria c.toml", 2, &[cause]);
    }
}

#[test]
fn series_that_share_a_header_are_all_told_apart_by_their_files() {
    let folder = Folder::new();
    for (file, header) in [("a", "rate"), ("b", "wage"), ("c", "rate"), ("d", "rate")] {
        folder.write(
            &format!("{file}.csv"),
            format!("{header}\n3\n1\n4\n1\n5\n9\n2\n6\n"),
        );
    }
    let found = folder.json("backtest a.csv b.csv c.csv d.csv --method random-walk --origins 2");
    let names = [0, 1, 2, 3].map(|at| found["series"][at]["name"].as_str().unwrap());
    assert_eq!(names, ["a rate", "wage", "c rate", "d rate"]);
}
