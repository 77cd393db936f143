//! Runs the manual: each page's `sh` blocks, in order, in a fresh copy of the examples.
//! Its `output` blocks must be what those print.
#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Folder, project_file};

fn pages() -> Vec<PathBuf> {
    let listed =
        ["", "docs", "docs/methods"].map(|folder| std::fs::read_dir(project_file(folder)).unwrap());
    let files = listed
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path());
    files
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .collect()
}

fn blocks<'a>(text: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = text.split("```").skip(1).step_by(2);
    fenced
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}

/// Runs a script in a fresh copy of the examples, with this build as `pathmill`. Returns all that it prints.
fn run(page: &Path, script: &str) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_pathmill")).parent().unwrap();
    let search_path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let folder = Folder::new();
    folder.ok("examples .");
    let output = Command::new("sh")
        .args(["-exc", script])
        .env("PATH", search_path)
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{}:\n{errors}", page.display());
    format!("{}{errors}", String::from_utf8_lossy(&output.stdout))
}

#[test]
fn every_command_in_the_manual_runs() {
    let mut commands = 0;
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let script = blocks(&text, "sh").concat();
        // A line of shown output is the start of a printed one, but for its spacing.
        let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
        let printed: Vec<String> = run(&page, &script).lines().map(words).collect();
        for shown in blocks(&text, "output").concat().lines().map(words) {
            let start = shown.trim_end_matches("...").trim_end();
            assert!(
                printed.iter().any(|line| line.starts_with(start)),
                "{} shows `{shown}`",
                page.display()
            );
        }
        commands += script.matches("pathmill ").count();
    }
    assert!(commands > 20);
}

#[test]
fn a_task_of_the_slurm_array_writes_its_own_paths() {
    let page = project_file("docs/clusters.md");
    let text = std::fs::read_to_string(&page).unwrap();
    let task = blocks(&text, "bash")[0].replace("paths=1000000", "paths=50");
    let script = format!(
        "SLURM_CPUS_PER_TASK=2 SLURM_ARRAY_TASK_ID=7\n{task}
        pathmill simulate us-inflation.toml --first-path 351 --paths 50 -o same.parquet
        cmp same.parquet scenarios/part-007.parquet"
    );
    run(&page, &script);
}

#[test]
fn every_link_in_the_manual_leads_to_a_file() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(
                page.parent().unwrap().join(target).exists(),
                "{}: {target}",
                page.display()
            );
        }
    }
}

#[test]
fn the_model_of_the_reference_page_is_valid() {
    let model =
        pathmill::Model::from_toml(blocks(include_str!("../../docs/model-file.md"), "toml")[0]);
    assert_eq!(model.unwrap().variables(), ["inflation", "prices"]);
}
