//! Checkpoints of version 0.1.0, which every later version resumes.

use crate::support::{Folder, project_file};

fn with_fixture(name: &str) -> Folder {
    let folder = Folder::new();
    for ending in ["toml", "checkpoint", "csv"] {
        let file = project_file(&format!(
            "tests/fixtures/format-1-checkpoint/{name}.{ending}"
        ));
        folder.write(&format!("s.{ending}"), std::fs::read(file).unwrap());
    }
    folder
}

const RESUME: &str = "study s.toml --checkpoint s.checkpoint -o out.csv";

#[test]
fn an_old_checkpoint_gives_the_old_result() {
    let folder = with_fixture("study");
    let said = folder.ok(RESUME).stderr;
    assert!(
        said.contains("finished cells: 7") && !said.contains("again"),
        "{said}"
    );
    let (found, expected) = (folder.read("out.csv"), folder.read("s.csv"));
    assert_eq!(found.lines().count(), expected.lines().count());
    // Later versions may add columns.
    assert!(
        found
            .lines()
            .zip(expected.lines())
            .all(|(new, old)| new.starts_with(old))
    );
    assert!(!folder.path("s.checkpoint").exists());
}

/// Version 0.1.0 wrote each `s.csv`. In `arima` the `fixed` cells are wrong, and no cell has
/// `relative_msfe`. Of the four finished cells of `mixed`, the second and the fourth are of orders
/// whose search has been corrected. In `sigma` the coverage rests on too small a standard error.
#[test]
fn only_cells_that_were_corrected_or_extended_since_run_again() {
    for (name, kept, again) in [
        ("arima", 0, "more cells"),
        ("mixed", 2, "2 more cells"),
        ("sigma", 0, "1 more cell"),
    ] {
        let folder = with_fixture(name);
        let said = folder.ok(RESUME).stderr;
        assert!(said.contains(&format!("finished cells: {kept}.")), "{said}");
        assert!(said.contains(&format!("{again} again")), "{said}");
        assert!(said.contains("since pathmill 0.1.0"), "{said}");
        folder.ok("study s.toml -o fresh.csv");
        assert_eq!(folder.read("out.csv"), folder.read("fresh.csv"));
        assert_ne!(folder.read("out.csv"), folder.read("s.csv"));
        assert!(!folder.path("s.checkpoint").exists());
    }
}
