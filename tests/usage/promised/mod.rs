//! Whatever was released is still there: the listings beside this file only ever grow.
//!
//! In a listing, a line that begins with `$` is a command, and the words below it are promised.

mod rust;

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::Folder;

/// Each command of a listing, with its words.
fn sections(listing: &str) -> impl Iterator<Item = (&str, Vec<&str>)> {
    listing.split("\n$ ").skip(1).map(|section| {
        let (command, words) = section.split_once('\n').unwrap_or((section, ""));
        (command, words.split_whitespace().collect())
    })
}

#[track_caller]
fn assert_kept(command: &str, promised: &[&str], found: &BTreeSet<String>) {
    let lost: Vec<_> = promised
        .iter()
        .filter(|word| !found.contains(**word))
        .collect();
    assert!(lost.is_empty(), "`{command}` has lost {lost:?}");
}

/// The word that begins each entry of a help page, each `--flag`, and each `--flag=value`.
fn words_of_help(help: &str) -> BTreeSet<String> {
    let mut entries: Vec<String> = Vec::new();
    for line in help.lines().filter(|line| line.starts_with("  ")) {
        match entries.last_mut().filter(|_| line.starts_with("       ")) {
            Some(entry) => *entry += &format!(" {}", line.trim()),
            None => entries.push(line.trim().to_owned()),
        }
    }
    let mut words = BTreeSet::new();
    for entry in entries {
        let mut heads = entry.split([' ', ',', '[']).filter(|word| !word.is_empty());
        let mut name = heads.next().unwrap_or_default();
        if name.len() == 2 && name.starts_with('-') {
            words.insert(name.to_owned());
            name = heads.next().unwrap_or_default();
        }
        words.insert(name.to_owned());
        if let Some((_, values)) = entry.split_once("[possible values: ") {
            let values = values.split(']').next().unwrap_or_default().split(", ");
            words.extend(values.map(|value| format!("{name}={value}")));
        }
    }
    words
}

#[test]
fn commands_keep_their_flags_and_values() {
    let folder = Folder::new();
    for (command, promised) in sections(include_str!("commands.txt")) {
        assert_kept(
            command,
            &promised,
            &words_of_help(&folder.ok(command).stdout),
        );
    }
}

/// Each key as `parent/key`. Of a schema, the keys and words that it allows.
fn add_keys(value: &Value, parent: &str, is_schema: bool, keys: &mut BTreeSet<String>) {
    match value {
        Value::Array(items) => items
            .iter()
            .for_each(|item| add_keys(item, parent, is_schema, keys)),
        Value::Object(entries) => {
            for (key, item) in entries {
                if !is_schema {
                    keys.insert(format!("{parent}/{key}").trim_start_matches('/').to_owned());
                } else if parent == "properties" {
                    keys.insert(key.clone());
                }
                add_keys(item, key, is_schema, keys);
            }
        }
        Value::String(word) if is_schema && ["enum", "const"].contains(&parent) => {
            keys.insert(format!("={word}"));
        }
        _ => {}
    }
}

#[test]
fn results_and_files_keep_their_keys_and_columns() {
    let folder = Folder::new();
    folder.ok("examples .");
    for (command, promised) in sections(include_str!("outputs.txt")) {
        if let Some(file) = command.strip_prefix("head ") {
            let text = folder.read(file);
            let columns: Vec<_> = text.lines().next().unwrap().split(',').collect();
            assert!(columns.starts_with(&promised), "{file} has {columns:?}");
            continue;
        }
        let json = serde_json::from_str(&folder.ok(command).stdout).unwrap();
        let mut keys = BTreeSet::new();
        add_keys(&json, "", command.starts_with("schema"), &mut keys);
        assert_kept(command, &promised, &keys);
    }
}
