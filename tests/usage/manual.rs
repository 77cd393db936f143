//! Runs the manual: each page's `sh` blocks, in order, in a fresh copy of the examples.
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

#[test]
fn every_command_in_the_manual_runs() {
    let binaries = Path::new(env!("CARGO_BIN_EXE_pathmill")).parent().unwrap();
    let search_path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut commands = 0;
    for page in pages() {
        let script = blocks(&std::fs::read_to_string(&page).unwrap(), "sh").concat();
        let folder = Folder::new();
        folder.ok("examples .");
        let mut shell = Command::new("sh");
        let output = shell
            .args(["-exc", &script])
            .env("PATH", &search_path)
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}:\n{}",
            page.display(),
            String::from_utf8_lossy(&output.stderr)
        );
        commands += script.matches("pathmill ").count();
    }
    assert!(commands > 20);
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
