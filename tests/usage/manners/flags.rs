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
