//! The source keeps to the layers of docs/architecture.md.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::project_file;

const FRONT_ENDS: [&str; 3] = ["cli", "python", "main"];

/// The modules in the order of the page's table, in which each may use those before it.
fn layers() -> Vec<String> {
    let page = fs::read_to_string(project_file("docs/architecture.md")).unwrap();
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with("| `src/`"));
    let rows = rows.skip(2).take_while(|line| line.starts_with('|'));
    let names = rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2));
    names.map(module_name).collect()
}

fn module_name(entry: &str) -> String {
    entry
        .trim_end_matches('/')
        .trim_end_matches(".rs")
        .to_owned()
}

fn rust_files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| rust_files(&entry.unwrap().path()))
            .collect(),
        Err(_) if path.extension().is_some_and(|ending| ending == "rs") => vec![path.to_owned()],
        Err(_) => Vec::new(),
    }
}

/// The module, the place and the text of each line of the library, without comments and tests.
fn library_lines() -> Vec<(String, String, String)> {
    let source = project_file("src");
    let mut lines = Vec::new();
    for file in rust_files(&source) {
        let name = file.strip_prefix(&source).unwrap();
        let module = module_name(name.iter().next().unwrap().to_str().unwrap());
        if FRONT_ENDS.contains(&module.as_str()) || module == "lib" || name.ends_with("tests.rs") {
            continue;
        }
        let text = fs::read_to_string(&file).unwrap();
        let numbered = (1..).zip(text.lines().take_while(|line| *line != "mod tests {"));
        for (number, line) in numbered.filter(|(_, line)| !line.trim_start().starts_with("//")) {
            let place = format!("src/{}:{number}", name.display());
            lines.push((module.clone(), place, line.to_owned()));
        }
    }
    assert!(lines.len() > 10_000, "the source was not found");
    lines
}

#[test]
fn imports_point_one_way() {
    let layers = layers();
    for (module, place, line) in library_lines() {
        let position = layers.iter().position(|layer| *layer == module);
        let allowed = &layers[..=position.unwrap_or_else(|| panic!("`{module}` has no layer"))];
        for path in line.split("crate::").skip(1) {
            let used = path
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .next()
                .unwrap();
            assert!(
                allowed.iter().any(|layer| layer == used),
                "{place}: `{module}` may not use `crate::{used}`"
            );
        }
    }
}

#[test]
fn only_io_and_the_front_ends_open_files() {
    let ways = [
        "fs::", "std::fs", "File::", "tempfile", "stdin()", "stdout()", "stderr()", "println!",
    ];
    for (module, place, line) in library_lines() {
        let way = ways.iter().find(|way| line.contains(*way));
        assert!(module == "io" || way.is_none(), "{place} has {way:?}");
    }
}

/// Its bits differ between systems. Reports only draw results, and may use it.
#[test]
fn results_use_no_platform_maths() {
    let methods =
        "ln exp exp2 exp_m1 ln_1p log log2 log10 powf sin cos tan tanh atan atan2 cbrt hypot";
    let ways: Vec<String> = methods
        .split(' ')
        .flat_map(|name| [format!(".{name}("), format!("f64::{name}")])
        .collect();
    for (module, place, line) in library_lines() {
        let way = ways.iter().find(|way| line.contains(*way));
        assert!(module == "report" || way.is_none(), "{place} has {way:?}");
    }
}

/// The files and folders of `fit/` import one another in no circle.
#[test]
fn fit_has_no_circle_of_imports() {
    let mut imports = BTreeMap::<String, BTreeSet<String>>::new();
    for (_, place, line) in library_lines() {
        let Some(file) = place
            .replace('\\', "/")
            .strip_prefix("src/fit/")
            .map(str::to_owned)
        else {
            continue;
        };
        let word = |text: &str| text.split(['/', '.', ':', ';']).next().unwrap().to_owned();
        let is_top = !file.contains('/') || file.contains("/mod.rs");
        let used = line.strip_prefix("use crate::fit::");
        let used = used.or(line.strip_prefix("use super::").filter(|_| is_top));
        let used = used
            .into_iter()
            .flat_map(|it| it.trim_matches(['{', '}', ';']).split(", "));
        imports
            .entry(word(&file))
            .or_default()
            .extend(used.map(word));
    }
    assert!(imports["registry"].contains("stur") && imports["stur"].contains("job"));
    let is_leaf = |imports: &BTreeMap<_, BTreeSet<_>>, name: &String| {
        imports[name].iter().all(|used| !imports.contains_key(used))
    };
    while let Some(leaf) = imports.keys().find(|name| is_leaf(&imports, name)).cloned() {
        imports.remove(&leaf);
    }
    assert!(imports.is_empty(), "{imports:?}");
}
