//! Gives the variables and parameters of a model new names, wherever they stand.

use std::collections::HashMap;

use indexmap::IndexMap;

use crate::model::spec::{Family, ModelSpec};

pub(super) fn rename(spec: &mut ModelSpec, names: &HashMap<String, String>) {
    let in_text = |text: &str| replaced(text, names);
    let in_place = |text: &mut String| *text = in_text(text);
    rekey(&mut spec.parameters, in_text);
    let correlated = spec.correlation.iter_mut();
    correlated
        .flat_map(|it| &mut it.variables)
        .for_each(in_place);
    for variable in &mut spec.variables {
        let switches = [&mut variable.switch, &mut variable.seasonal_switch];
        let switches = switches.into_iter().flatten().flat_map(|it| &mut it.of);
        let texts = [&mut variable.formula, &mut variable.target_by];
        texts
            .into_iter()
            .flatten()
            .chain(switches)
            .for_each(in_place);
        in_place(&mut variable.name);
        let regimes = variable.regimes.iter_mut().flat_map(|it| &mut it.inputs);
        for inputs in regimes.chain(&mut variable.inputs) {
            rekey(inputs, in_text);
        }
        // A formula's coefficients are parameters; others hold a name only after `inputs.`.
        let in_key = |key: &str| match key.split_once("inputs.") {
            _ if variable.model == Family::Formula => in_text(key),
            Some((before, input)) => format!("{before}inputs.{}", in_text(input)),
            None => key.to_owned(),
        };
        rekey(&mut variable.schedule, in_key);
        rekey(&mut variable.draws, in_key);
    }
}

fn rekey<T>(table: &mut IndexMap<String, T>, new_key: impl Fn(&str) -> String) {
    let entries = std::mem::take(table).into_iter();
    table.extend(entries.map(|(key, value)| (new_key(&key), value)));
}

/// Replaces whole words, other than the names of functions and the exponents of numbers.
fn replaced(mut text: &str, names: &HashMap<String, String>) -> String {
    let in_word = |letter: char| letter.is_alphanumeric() || "_.".contains(letter);
    let mut result = String::new();
    while let Some(start) = text.find(in_word) {
        result += &text[..start];
        let length = text[start..].find(|letter| !in_word(letter));
        let word;
        (word, text) = text[start..].split_at(length.unwrap_or(text.len() - start));
        let new = names
            .get(word)
            .filter(|_| !text.trim_start().starts_with('('));
        result += new.map_or(word, String::as_str);
    }
    result + text
}
