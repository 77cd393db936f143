//! An output harms no file that the shell's `>` would spare.
#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, chown, symlink};
use std::process::Command;

use super::{after_shell, with_fixtures};
use crate::support::Folder;

const FIT: &str = "fit ar series.csv --order 1 -o";

/// A folder, and the model that `FIT` writes.
fn with_model() -> (Folder, String) {
    let folder = with_fixtures();
    folder.ok(&format!("{FIT} plain.toml"));
    let model = folder.read("plain.toml");
    (folder, model)
}

#[test]
fn an_open_descriptor_is_written_from_where_it_stands() {
    let (folder, model) = with_model();
    let printed = folder.ok(&format!("{FIT} /dev/null")).stdout;
    symlink("/dev/stdout", folder.path("link.toml")).unwrap();
    for (redirection, target, expected) in [
        (">>log", "/dev/stdout", format!("earlier\n{model}{printed}")),
        (">>log", "link.toml", format!("earlier\n{model}{printed}")),
        (">log", "/dev/stdout", format!("{model}{printed}")),
        ("7>>log", "/dev/fd/7", format!("earlier\n{model}")),
    ] {
        folder.write("log", "earlier\n");
        let (script, arguments) = (format!("exec {redirection}"), format!("{FIT} {target}"));
        let output = after_shell(&folder, &script, &arguments).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        assert_eq!(folder.read("log"), expected, "{target} {redirection}");
    }
    let piped = folder.ok(&format!("{FIT} /dev/stdout")).stdout;
    assert_eq!(piped, model + &printed);
    folder.fails(&format!("{FIT} /dev/fd/99"), 2, &["open it in the shell"]);
}

#[test]
fn a_named_pipe_gets_the_file_and_stays() {
    let folder = with_fixtures();
    let pipe = folder.path("pipe.csv");
    assert!(
        Command::new("mkfifo")
            .arg(&pipe)
            .status()
            .unwrap()
            .success()
    );
    let reader = std::thread::spawn(move || fs::read_to_string(pipe).unwrap());
    folder.ok("simulate economy.toml --paths 900 -o pipe.csv");
    folder.ok("simulate economy.toml --paths 900 -o file.csv");
    assert_eq!(reader.join().unwrap(), folder.read("file.csv"));
    let kind = fs::metadata(folder.path("pipe.csv")).unwrap().file_type();
    assert!(kind.is_fifo());
    let study = "study power.toml --checkpoint pipe.csv -o out.csv";
    folder.fails(study, 2, &["not a regular file"]);
}

#[test]
fn links_are_written_through() {
    let (folder, model) = with_model();
    fs::create_dir(folder.path("inner")).unwrap();
    symlink("inner/second", folder.path("first")).unwrap();
    symlink("../end", folder.path("inner/second")).unwrap();
    for _dangling_then_not in 0..2 {
        folder.ok(&format!("{FIT} first"));
        assert!(folder.path("first").is_symlink() && folder.path("inner/second").is_symlink());
        assert_eq!(folder.read("end"), model);
        folder.write("end", "earlier");
    }
    symlink("circle", folder.path("circle")).unwrap();
    folder.fails(&format!("{FIT} circle"), 2, &["in a circle"]);
    symlink("missing/end", folder.path("astray")).unwrap();
    folder.fails(&format!("{FIT} astray"), 2, &["no folder"]);
    folder.fails(&format!("{FIT} end/"), 2, &["named as a folder"]);
}

#[test]
fn hard_links_stay_one_file() {
    let (folder, model) = with_model();
    folder.write("one", "");
    fs::hard_link(folder.path("one"), folder.path("other")).unwrap();
    let names = folder.files();
    for earlier in ["short".to_owned(), "long".repeat(10_000)] {
        folder.write("one", earlier).ok(&format!("{FIT} one"));
        assert_eq!(
            (folder.read("other"), folder.files()),
            (model.clone(), names.clone())
        );
    }
    fs::hard_link(folder.path("series.csv"), folder.path("data")).unwrap();
    folder.fails(&format!("{FIT} data"), 2, &["also an input"]);
}

#[test]
fn a_file_keeps_its_mode_and_owner_and_a_read_only_one_is_refused() {
    let (folder, model) = with_model();
    let path = folder.write("out", "earlier").path("out");
    // Only the superuser can give a file away.
    let _ = chown(&path, Some(1234), Some(1234));
    let traits = || fs::metadata(&path).map(|it| (it.mode(), it.uid(), it.gid()));
    fs::set_permissions(&path, Permissions::from_mode(0o444)).unwrap();
    folder.fails(&format!("{FIT} out"), 2, &["read-only"]);
    assert_eq!(folder.read("out"), "earlier");
    fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
    let before = traits().unwrap();
    folder.ok(&format!("{FIT} out"));
    assert_eq!((traits().unwrap(), folder.read("out")), (before, model));
}
