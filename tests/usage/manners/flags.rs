use super::NOISE;
use crate::support::Folder;

#[test]
fn whole_numbers_may_be_grouped_or_in_powers_of_ten() {
    let folder = Folder::new();
    folder.write("m.toml", NOISE);
    let command = |paths: &str| format!("simulate m.toml --horizon 1 --paths={paths}");
    for paths in ["2000", "2_000", "2,000", "2e3", "2e+03"] {
        assert_eq!(folder.json(&command(paths))["paths"], 2000);
    }
    for paths in ["2,5", "0,500", "2.000", "1e-3", "-2", "30y", ""] {
        folder.fails(&command(paths), 2, &["--paths", "one whole number"]);
    }
    folder.fails(&command("1e20"), 2, &["too large"]);
}

#[test]
fn a_model_is_not_written_over_what_looks_like_data() {
    let folder = Folder::new();
    folder.write("y.csv", "1\n");
    let command = "fit ar @/configs/data/lynx.csv -o y.csv";
    folder.fails(command, 2, &["writes a model", ".toml"]);
    assert_eq!(folder.read("y.csv"), "1\n");
}

#[test]
fn every_command_ends_by_naming_what_it_wrote() {
    let folder = Folder::new();
    for (command, files) in [
        (
            "fit setar @/configs/data/lynx.csv --order 1 -o m.toml --chronology c.csv",
            "m.toml c.csv",
        ),
        (
            "simulate m.toml --paths 30 --horizon 3 -o s.arrow --report s.html --charts svg",
            "s.arrow s.html svg",
        ),
        ("forecast m.toml --paths 30 -o f.csv", "f.csv"),
        ("check s.arrow -o k.csv", "k.csv"),
        ("subset s.arrow --size 3 -o u.csv", "u.csv"),
        (
            "study @/configs/studies/stur-table-2.5.toml --replications 2 -o r.csv",
            "r.csv",
        ),
    ] {
        let told = folder.ok(command).stderr;
        let lines: String = files.split(' ').map(|it| format!("wrote {it}\n")).collect();
        assert!(told.ends_with(&lines), "{told}");
        assert_eq!(told.matches("wrote").count(), lines.lines().count());
    }
}

#[test]
fn one_set_of_flags_serves_every_forecast_method() {
    let folder = Folder::new();
    folder.write("m.toml", NOISE);
    for method in ["skeleton", "exact"] {
        let command = format!("forecast m.toml --method {method}");
        let given = folder.ok(&format!("{command} --paths 5 --seed 2"));
        assert_eq!(given.stdout, folder.ok(&command).stdout);
        assert!(given.stderr.contains("--paths and --seed do nothing"));
    }
}

#[test]
fn a_unit_root_test_without_lags_takes_zero_of_them() {
    let folder = Folder::new();
    for test in ["df", "stur"] {
        let command = format!("test {test} @/configs/data/lynx.csv --replications 19");
        assert_eq!(
            folder.json(&format!("{command} --lags 0")),
            folder.json(&command)
        );
    }
}

#[test]
fn a_seasonal_difference_needs_to_know_the_seasons() {
    let folder = Folder::new();
    folder
        .write("y.csv", "y\n1.5\n2\n4\n8\n16\n")
        .write("weeks.csv", "2020-01-06,1\n2020-01-13,2\n2020-01-20,4\n");
    let command = |rest: &str| format!("data {rest} --transform seasonal-diff");
    folder.fails(&command("y.csv"), 2, &["needs seasons", "--frequency"]);
    folder.fails(&command("weeks.csv"), 2, &["needs seasons"]);
    let last_row = |rest: &str| Some(folder.ok(&command(rest)).stdout.lines().last()?.to_owned());
    assert_eq!(last_row("y.csv --frequency 4").unwrap(), "5,14.5");
    assert_eq!(last_row("y.csv --start 2001").unwrap(), "2005,8");
    folder.write(
        "s.toml",
        "kind = 'power'\nn = 50\ntests = ['df']\ntransform = ['seasonal-diff']\n\
         process = { model = 'ar', sigma = 1 }",
    );
    folder.fails("study s.toml", 2, &["needs seasons", "`frequency`"]);
}

#[test]
fn each_family_shows_only_its_own_flags() {
    let help = |family: &str| Folder::new().ok(&format!("fit {family} --help")).stdout;
    let (stur, curve) = (help("stur"), help("curve"));
    assert!(
        stur.contains("--prior-rho")
            && !stur.contains("--max-delay")
            && !stur.contains("--percent")
    );
    assert!(
        curve.contains("--percent")
            && curve.contains("--max-delay")
            && !curve.contains("--prior-rho")
    );
}
