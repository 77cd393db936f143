//! Tables for LaTeX, which need no package but booktabs and fit their pages.

use std::collections::HashSet;
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::markup::escaped;
use crate::table::{Cell, Table};

/// What a page of the standard classes holds, beside a caption and notes.
const ROWS_PER_PAGE: usize = 36;
/// In points: the text of the standard classes, and A4 paper less margins of an inch.
const TEXT_WIDTH: f64 = 345.0;
const PAPER_WIDTH: f64 = 455.0;
/// The points of a digit and of the gap between columns, at the normal size and at the small.
const NORMAL: (f64, f64) = (5.0, 12.0);
const SMALL: (f64, f64) = (4.25, 6.0);

/// Shows a character where the engine or the preamble provides for it, and otherwise its number.
const FALLBACK: &str = "\\providecommand{\\pathmillchar}[2]{\\ifdefined\\Umathcode#1\\else\
    \\ifcsname u8:\\detokenize{#1}\\endcsname#1\\else[U+#2]\\fi\\fi}\n";
/// pdfLaTeX knows these, but its default fonts lack them.
const NEED_T1: &str = "«»ÐÞðþĄąĐđĘęĮįŊŋŲųǪǫ˛‚„‹›";
/// Each character, and then its form in mathematics.
const SYMBOLS: &str = r"α\alpha β\beta γ\gamma δ\delta ε\varepsilon ζ\zeta η\eta θ\theta ι\iota
    κ\kappa λ\lambda μ\mu ν\nu ξ\xi οo π\pi ρ\rho ς\varsigma σ\sigma τ\tau υ\upsilon φ\varphi χ\chi
    ψ\psi ω\omega ϕ\phi ϑ\vartheta ϵ\epsilon ΑA ΒB Γ\Gamma Δ\Delta ΕE ΖZ ΗH Θ\Theta ΙI ΚK Λ\Lambda
    ΜM ΝN Ξ\Xi ΟO Π\Pi ΡP Σ\Sigma ΤT Υ\Upsilon Φ\Phi ΧX Ψ\Psi Ω\Omega −- ≤\leq ≥\geq ≠\neq
    ≈\approx ∞\infty ∆\Delta ∑\sum √\surd ∂\partial ∈\in ∼\sim ′' ⁰^0 ⁴^4 ⁵^5 ⁶^6 ⁷^7 ⁸^8 ⁹^9 ⁺^+ ⁻^-
    ₀_0 ₁_1 ₂_2 ₃_3 ₄_4 ₅_5 ₆_6 ₇_7 ₈_8 ₉_9 ₜ_t";

fn latex_text(text: &str) -> String {
    escaped(text, |character| match character {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => Some(format!("\\{character}")),
        // After a line break, these would be read as its options.
        '[' | '*' => Some(format!("{{{character}}}")),
        '\\' => Some("\\textbackslash{}".to_owned()),
        '~' => Some("\\textasciitilde{}".to_owned()),
        '^' => Some("\\textasciicircum{}".to_owned()),
        '<' => Some("\\textless{}".to_owned()),
        '>' => Some("\\textgreater{}".to_owned()),
        '|' => Some("\\textbar{}".to_owned()),
        _ if character.is_whitespace() => Some(" ".to_owned()),
        _ if NEED_T1.contains(character) => Some(format!(
            "{{\\ifdefined\\Umathcode\\else\\fontencoding{{T1}}\\selectfont\\fi {character}}}"
        )),
        '\0'..='\u{ff}' => None,
        _ => {
            let mut symbols = SYMBOLS.split_whitespace();
            Some(match symbols.find_map(|it| it.strip_prefix(character)) {
                Some(symbol) => format!("\\ensuremath{{{symbol}}}"),
                None => format!("\\pathmillchar{{{character}}}{{{:04X}}}", character as u32),
            })
        }
    })
}

fn cell_text(cell: &Cell) -> String {
    match cell {
        Cell::Text(text) => match text.strip_prefix('-') {
            // A number with its standard error is text, and still needs a true minus.
            Some(rest) if rest.starts_with(|first: char| first.is_ascii_digit()) => {
                format!("$-${}", latex_text(rest))
            }
            _ => latex_text(text),
        },
        number => number.to_string().replace('-', "$-$"),
    }
}

/// The width of some columns in points, given their lengths in characters.
fn width(lengths: &[usize], (digit, gap): (f64, f64)) -> f64 {
    lengths.iter().map(|&it| it as f64 * digit + gap).sum()
}

/// Sets of columns that fit the paper. Each begins with those that tell the rows apart.
fn panels(table: &Table, lengths: &[usize]) -> Vec<Vec<usize>> {
    let tell_apart = |count: usize| {
        let mut seen = HashSet::new();
        let key = |row: &[Cell]| Vec::from_iter(row.iter().take(count).map(Cell::to_string));
        table.rows.iter().all(|row| seen.insert(key(row)))
    };
    let leave_room = |count: usize| width(&lengths[..count], SMALL) < PAPER_WIDTH / 2.0;
    let keys = (1..lengths.len()).find(|&count| tell_apart(count) || !leave_room(count + 1));
    let keys = keys.unwrap_or(lengths.len());
    let (mut panels, mut panel) = (Vec::new(), Vec::from_iter(0..keys));
    for column in keys..lengths.len() {
        let wider = Vec::from_iter(panel.iter().chain([&column]).map(|&at| lengths[at]));
        if panel.len() > keys && width(&wider, SMALL) > PAPER_WIDTH {
            panels.push(std::mem::replace(&mut panel, Vec::from_iter(0..keys)));
        }
        panel.push(column);
    }
    panels.push(panel);
    panels
}

fn tabular(table: &Table, alignment: &[char], columns: &[usize], rows: Range<usize>) -> String {
    let line = |cell: &dyn Fn(usize) -> String| {
        Vec::from_iter(columns.iter().map(|&at| cell(at))).join(" & ") + " \\\\\n"
    };
    let alignment: String = columns.iter().map(|&at| alignment[at]).collect();
    let mut text = format!("\\begin{{tabular}}{{{alignment}}}\n\\toprule\n");
    text += &line(&|at| latex_text(&table.columns[at]));
    text += "\\midrule\n";
    for row in &table.rows[rows] {
        text += &line(&|at| row.get(at).map(cell_text).unwrap_or_default());
    }
    text + "\\bottomrule\n\\end{tabular}"
}

/// A `table` environment, or one a page where the rows or the columns are too many.
pub(crate) fn latex(table: &Table) -> String {
    let columns = || table.columns.iter().enumerate();
    let length = |(at, name): (usize, &String)| {
        let cells = table.rows.iter().filter_map(|row| row.get(at));
        let lengths = cells.map(|cell| cell.to_string().width());
        lengths.fold(name.width(), usize::max)
    };
    let lengths: Vec<usize> = columns().map(length).collect();
    let alignment = columns().map(|(at, _)| if table.is_text(at) { 'l' } else { 'r' });
    let alignment: Vec<char> = alignment.collect();
    let (panels, rows) = (panels(table, &lengths), table.rows.len());
    let pages = rows.div_ceil(ROWS_PER_PAGE).max(1);
    let (parts, mut text) = (panels.len() * pages, String::new());
    for part in 0..parts {
        text += "\\begin{table}\n\\centering\n";
        match (latex_text(&table.title), part) {
            (title, _) if title.is_empty() => {}
            (title, 0) => text += &format!("\\caption{{{title}}}\n"),
            (title, _) => text += &format!("{title} (continued)\\par\\medskip\n"),
        }
        let first = part % pages * ROWS_PER_PAGE;
        let rows = first..rows.min(first + ROWS_PER_PAGE);
        let body = tabular(table, &alignment, &panels[part / pages], rows);
        if width(&lengths, NORMAL) <= TEXT_WIDTH {
            text += &format!("{body}\n");
        } else {
            // The box lets it reach into both margins.
            text += "\\makebox[\\linewidth]{\\footnotesize\\setlength{\\tabcolsep}{3pt}%\n";
            text += &format!("{body}}}\n");
        }
        for note in table.notes.iter().filter(|_| part + 1 == parts) {
            text += &format!("\\par{{\\footnotesize {}}}\n", latex_text(note));
        }
        text += "\\end{table}\n";
        // LaTeX can keep only some dozens of floats waiting.
        if part % 8 == 7 {
            text += "\\clearpage\n";
        }
    }
    if text.contains("\\pathmillchar") {
        text.insert_str(0, FALLBACK);
    }
    text
}
