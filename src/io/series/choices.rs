//! Lists of choices, each written as the flag that picks it.

use crate::table::grouped;

const MOST_LISTED: usize = 20;

/// A flag and its value, quoted if a shell would need that.
pub(super) fn flag(name: &str, value: &str) -> String {
    let value = value.replace(char::is_control, " ");
    let is_plain = |letter: char| letter.is_alphanumeric() || "_-.,=/:+%".contains(letter);
    if value.chars().all(is_plain) {
        format!("{name} {value}")
    } else if value.contains(['"', '$', '`', '\\', '!']) {
        format!("{name} '{}'", value.replace('\'', r"'\''"))
    } else {
        format!("{name} \"{value}\"")
    }
}

pub(super) fn choose_one(mut choices: impl Iterator<Item = String>) -> String {
    let mut text = "choose one:".to_owned();
    for choice in choices.by_ref().take(MOST_LISTED) {
        text.extend(["\n  ", &choice]);
    }
    match choices.count() {
        0 => text,
        rest => format!("{text}\n  and {} more", grouped(rest)),
    }
}
