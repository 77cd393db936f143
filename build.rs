//! Lists the files under `configs/`, which `pathmill examples` carries inside the binary.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            collect(&path, files)?;
        } else if path
            .extension()
            .is_some_and(|end| ["toml", "csv", "md", "txt"].iter().any(|it| end == *it))
        {
            files.push(path);
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=configs");
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("configs");
    let mut files = Vec::new();
    collect(&root, &mut files)?;
    files.sort();
    let mut entries = String::new();
    for path in &files {
        let name = path.strip_prefix(&root)?;
        entries += &format!("({name:?}, include_str!({path:?})),\n");
    }
    fs::write(
        Path::new(&env::var("OUT_DIR")?).join("examples.rs"),
        format!("&[{entries}]"),
    )?;
    Ok(())
}
