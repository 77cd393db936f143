//! Text whose cells are parted by spaces, and may be lined up under their names.

use std::ops::Range;

use super::grid::Grid;
use super::number::is_number;
use crate::error::Result;
use crate::series::Stamp;

/// A word, with the places on its line that it covers.
type Word<'a> = (Range<usize>, &'a str);

/// How many lines may come before the data, and how many of the data show their alignment.
const MOST_TITLES: usize = 400;
const SAMPLE: usize = 24;
const MOST_LINED_UP: usize = 500;

pub(super) fn split(grid: &mut Grid, text: &str) -> Result<()> {
    let top: Vec<&str> = text.lines().take(MOST_TITLES).collect();
    let are_alike = |pair: &[&str]| {
        is_data(pair[0]) && is_data(pair[1]) && words(pair[0]).count() == words(pair[1]).count()
    };
    let first = top.windows(2).position(are_alike).unwrap_or(0);
    let sample = top[first..].iter().take_while(|line| is_data(line));
    let sample: Vec<Vec<Word>> = sample.take(SAMPLE).map(|line| placed(line)).collect();
    let (spans, mut model) = (spans(&sample), "");
    let mut lines = text.lines();
    for number in 1.. {
        let Some(line) = lines.next() else { break };
        if let Some(comment) = comment(line) {
            // A comment is a header if it has a word for each cell of the line below.
            let is_filled = |line: &&str| !self::comment(line).unwrap_or(line).trim().is_empty();
            let is_header = |below: &str| {
                self::comment(below).is_none()
                    && words(comment).count() == words(below).count()
                    && !words(comment).any(is_number)
            };
            if is_filled(&line) && lines.clone().find(is_filled).is_some_and(is_header) {
                words(comment).try_for_each(|word| grid.push(word.trim_end_matches(',')))?;
            } else {
                // Or if it stands right above the data, with a name lined up over each column.
                let blanked = format!(
                    "{:1$}{comment}",
                    "",
                    (line.len() - comment.len()).min(MOST_TITLES)
                );
                let names = (number == first)
                    .then(|| lined_up(&placed(&blanked), &spans))
                    .flatten();
                match names.filter(|(names, is_clear)| *is_clear && !names.contains(&String::new()))
                {
                    Some((names, _)) => names.iter().try_for_each(|name| grid.push(name))?,
                    None => continue,
                }
            }
        } else if let Some(names) = (number <= first)
            .then(|| names(line, &sample, &spans))
            .flatten()
        {
            names.iter().try_for_each(|name| grid.push(name))?;
        } else if line.contains("****") && line.contains(|c: char| c.is_ascii_digit()) {
            overflowed(line, model)
                .into_iter()
                .try_for_each(|cell| grid.push(cell))?;
        } else {
            words(line).try_for_each(|word| grid.push(word))?;
            model = if grid.open_width() > 0 { line } else { model };
        }
        grid.end_row(number)?;
    }
    Ok(())
}

/// The text of a line that opens with a comment sign.
fn comment(line: &str) -> Option<&str> {
    let text = line.trim_start();
    let is_sign = text.starts_with(['#', '%', '!', ';']) || text.starts_with("//");
    (is_sign && !text.starts_with("#N/A"))
        .then(|| text.trim_start_matches(['#', '%', '!', ';', '/']))
}

/// The words of a line. Quotes keep several together.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let pieces = line.split(move |letter| {
        quoted ^= letter == '"';
        !quoted && matches!(letter, ' ' | '\t')
    });
    pieces.filter(|piece| !piece.is_empty())
}

fn placed(line: &str) -> Vec<Word<'_>> {
    let (mut rest, mut place) = (line, 0);
    let word = |word| {
        let gap = rest.len() - rest.trim_start_matches([' ', '\t']).len();
        rest = &rest[gap + str::len(word)..];
        let start = place + gap;
        place = start + word.chars().count();
        (start..place, word)
    };
    words(line).map(word).collect()
}

fn is_data(line: &str) -> bool {
    let count = |(all, numbers), word| (all + 1, numbers + usize::from(is_number(word)));
    let (all, numbers) = words(line).fold((0, 0), count);
    comment(line).is_none() && numbers > 0 && numbers * 2 >= all
}

/// The places that each column covers; none unless the lines are padded to line up.
fn spans(sample: &[Vec<Word>]) -> Vec<Range<usize>> {
    let width = sample.iter().map(Vec::len).min().unwrap_or(0);
    let places = |column: usize| sample.iter().map(move |line| line[column].0.clone());
    let is_lined_up = |&column: &usize| {
        let first = &sample[0][column].0;
        places(column).all(|own| own.start == first.start)
            || places(column).all(|own| own.end == first.end)
    };
    let is_padded = |line: &Vec<Word>| {
        line.windows(2)
            .any(|pair| pair[1].0.start > pair[0].0.end + 1)
    };
    let has_one_width = sample.iter().all(|line| line.len() == width);
    if sample.len() < 2
        || width > MOST_LINED_UP
        || !has_one_width
        || !sample.iter().any(is_padded)
        || (0..width).filter(is_lined_up).count() * 2 < width
    {
        return Vec::new();
    }
    let union = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
    (0..width)
        .filter_map(|column| places(column).reduce(union))
        .collect()
}

/// The cells of a line above the data, if its words are not one to each column.
fn names(line: &str, sample: &[Vec<Word>], spans: &[Range<usize>]) -> Option<Vec<String>> {
    let (words, below) = (placed(line), sample.first()?);
    let has_words = below.iter().any(|(_, word)| !is_number(word));
    if let Some((names, is_clear)) = lined_up(&words, spans).filter(|_| !line.contains('\t')) {
        // A name with a space can make up for a date with one, so that the counts agree by chance.
        return (words.len() != spans.len() || (is_clear && has_words)).then_some(names);
    }
    let owned =
        |words: &[Word]| -> Vec<String> { words.iter().map(|word| word.1.to_owned()).collect() };
    let extra = below.len().saturating_sub(words.len());
    if extra > 0 && words.len() > 1 && Stamp::parse(&owned(&below[..=extra]).join(" ")).is_whole() {
        // The first name is that of a date with spaces in it.
        return Some([vec![String::new(); extra], owned(&words)].concat());
    }
    // With nothing lined up and words to spare, no word can be trusted to be a column's name.
    let is_season = |(_, word): &Word| matches!(Stamp::parse(word), Stamp::Part { .. });
    let named = words
        .iter()
        .take_while(|(_, word)| !word.starts_with(['(', '[', '#']))
        .count();
    let has_spare = below.len() > 2 && sample.iter().all(|line| line.len() < named);
    (has_spare && !words.iter().any(is_season)).then(|| vec![line.trim().to_owned()])
}

/// The words above each column, where wider gaps part them into names, and whether they clearly
/// are such: each name is above a column, and some name of several words is above only one.
fn lined_up(words: &[Word], spans: &[Range<usize>]) -> Option<(Vec<String>, bool)> {
    let phrases: Vec<&[Word]> = words.chunk_by(|a, b| b.0.start == a.0.end + 1).collect();
    // Negative for places that lie apart.
    let overlap =
        |a: &Range<usize>, b: &Range<usize>| a.end.min(b.end) as i64 - a.start.max(b.start) as i64;
    let nearest =
        |place: &Range<usize>| (0..spans.len()).max_by_key(|&c| overlap(place, &spans[c]));
    let mut names = vec![String::new(); spans.len()];
    let (mut is_joined, mut all_overlap) = (false, true);
    for phrase in &phrases {
        let place = phrase[0].0.start..phrase[phrase.len() - 1].0.end;
        let covered = spans
            .iter()
            .filter(|span| overlap(&place, span) > 0)
            .count();
        is_joined |= covered == 1 && phrase.len() > 1;
        all_overlap &= covered > 0;
        for (own, word) in *phrase {
            let name = &mut names[nearest(if covered > 1 { own } else { &place })?];
            name.extend([if name.is_empty() { "" } else { " " }, word]);
        }
    }
    (phrases.len() > 1).then_some((names, is_joined && all_overlap))
}

/// The cells of a line in which asterisks fill fields of a fixed width and touch their neighbours.
/// `model` is an earlier line, whose words end where the fields do.
fn overflowed<'a>(line: &'a str, model: &str) -> Vec<&'a str> {
    let model: String = model.chars().take(line.len() + 1).collect();
    let ends: Vec<usize> = placed(&model).iter().map(|(place, _)| place.end).collect();
    let mut cells = Vec::new();
    for (place, mut word) in placed(line) {
        let mut start = place.start;
        while let Some(at) = word.find("****") {
            let (before, rest) = word.split_at(at);
            let (stars, after) = rest.split_at(rest.len() - rest.trim_start_matches('*').len());
            let first = start + before.chars().count();
            start = first + stars.len();
            let fields = ends.partition_point(|&end| end <= start)
                - ends.partition_point(|&end| end <= first);
            cells.extend(Some(before).filter(|text| !text.is_empty()));
            cells.extend(std::iter::repeat_n("****", fields.max(1)));
            word = after;
        }
        cells.extend(Some(word).filter(|text| !text.is_empty()));
    }
    cells
}
