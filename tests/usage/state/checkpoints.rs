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

/// In `s.csv`, which version 0.1.0 wrote, the ARIMA of the `fixed` cells is wrong, and no cell has
/// `relative_msfe`.
#[test]
fn cells_that_were_corrected_or_extended_since_run_again() {
    let folder = with_fixture("arima");
    let said = folder.ok(RESUME).stderr;
    assert!(said.contains("more cells again"), "{said}");
    assert!(said.contains("since pathmill 0.1.0"), "{said}");
    folder.ok("study s.toml -o fresh.csv");
    assert_eq!(folder.read("out.csv"), folder.read("fresh.csv"));
    assert_ne!(folder.read("out.csv"), folder.read("s.csv"));
}
