//! The page: sections of charts and tables within a budget of bytes, then what reproduces them.

use serde::Serialize;

use super::chart::{Chart, NARROW, WIDE};
use super::text::{clip, escape, sentence, slug};
use super::{Figure, Report};
use crate::error::{ErrorKind, Result};
use crate::model::Model;
use crate::random::STREAM_VERSION;
use crate::table::{Table, grouped};

// With the head, the contents and the command, these keep a page under 2,000,000 bytes.
/// Charts stop first, which leaves room for the tables after them.
const CHART_BYTES: usize = 1_550_000;
const BODY_BYTES: usize = 1_650_000;
const SOURCE_BYTES: usize = 200_000;
const MAX_SECTIONS: usize = 40;
const MAX_ROWS: usize = 300;
const MAX_COLUMNS: usize = 30;
/// Of a heading or a cell, and of a sentence or the command.
const SHORT_TEXT: usize = 160;
const LONG_TEXT: usize = 4_000;
/// A longer table starts folded.
const OPEN_ROWS: usize = 40;

/// A wider table is set in smaller type.
const DENSE_COLUMNS: usize = 9;
/// A longer cell may break into lines.
const UNBROKEN_TEXT: usize = 20;

const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

#[derive(Clone, Debug, Default)]
pub(super) struct Page {
    kind: &'static str,
    title: String,
    subtitle: String,
    body: String,
    sections: Vec<String>,
    /// How many charts, tables and sentences did not fit.
    left_out: usize,
    facts: Vec<(&'static str, String)>,
    sources: String,
    pub figures: Vec<Figure>,
    pub command: Option<String>,
}

fn short(text: &str) -> String {
    escape(&clip(text, SHORT_TEXT))
}

fn long(text: &str) -> String {
    escape(&clip(text, LONG_TEXT))
}

/// Sentences, with what they have in backticks set as code.
fn prose(text: &str) -> String {
    let text = long(text);
    if text.matches('`').count() % 2 == 1 {
        return text;
    }
    let tags = ["", "<code>", "</code>"];
    let parts = text.split('`').enumerate();
    parts
        .flat_map(|(at, part)| [tags[at.min(2 - at % 2)], part])
        .collect()
}

impl Page {
    pub(super) fn new(kind: &'static str, title: &str, subtitle: &str) -> Page {
        Page {
            kind,
            title: short(title),
            subtitle: long(subtitle),
            ..Page::default()
        }
    }

    fn add(&mut self, html: &str, budget: usize) -> bool {
        let fits = self.body.len() + html.len() <= budget;
        if fits {
            self.body.push_str(html);
        } else {
            self.left_out += 1;
        }
        fits
    }

    pub(super) fn section(&mut self, heading: &str) {
        let (heading, number) = (short(heading), self.sections.len() + 1);
        let html = format!("<h2 id=\"section-{number}\">{heading}</h2>\n");
        if self.add(&html, BODY_BYTES) {
            self.sections.push(heading);
        }
    }

    pub(super) fn text(&mut self, text: &str) {
        if !text.is_empty() {
            self.add(&format!("<p>{}</p>\n", prose(text)), BODY_BYTES);
        }
    }

    /// Says so if only some of `count` things are shown.
    pub(super) fn shown(&mut self, most: usize, count: usize, things: &str) {
        if count > most {
            self.text(&format!(
                "Only the first {most} of {} {things} are shown.",
                grouped(count)
            ));
        }
    }

    /// A part that the user did not ask for by name. If it is past a limit, the page says so.
    pub(super) fn optional<T>(&mut self, what: &str, part: Result<T>) -> Result<Option<T>> {
        match part {
            Err(error) if error.kind() == ErrorKind::Input => {
                self.text(&format!("{what} is left out: {}.", error.cause()));
                Ok(None)
            }
            part => part.map(Some),
        }
    }

    /// Text that keeps its lines.
    pub(super) fn code(&mut self, text: &str) {
        self.add(&format!("<pre>{}</pre>\n", escape(text)), CHART_BYTES);
    }

    /// A finding that the reader must not miss.
    pub(super) fn verdict(&mut self, is_good: bool, text: &str) {
        let class = if is_good { "good" } else { "warning" };
        let html = format!("<p class=\"{class}\">{}</p>\n", prose(text));
        self.add(&html, BODY_BYTES);
    }

    pub(super) fn warnings(&mut self, warnings: &[String]) {
        for warning in warnings {
            self.verdict(false, &sentence(warning));
        }
    }

    pub(super) fn table(&mut self, table: &Table) {
        if !table.rows.is_empty() {
            self.add(&table_html(table, OPEN_ROWS), BODY_BYTES);
        }
    }

    /// A table that is the point of the page, and so is never folded.
    pub(super) fn open_table(&mut self, table: &Table) {
        self.add(&table_html(table, usize::MAX), BODY_BYTES);
    }

    /// A table of few columns, which can stand beside a chart.
    pub(super) fn small_table(&mut self, table: &Table) {
        if !table.rows.is_empty() {
            let html = format!(
                "<div class=\"small\">{}</div>",
                table_html(table, OPEN_ROWS)
            );
            self.add(&html, BODY_BYTES);
        }
    }

    pub(super) fn tables(&mut self, tables: &[Table]) {
        tables.iter().for_each(|table| self.table(table));
    }

    /// Adds a chart, unless it has nothing to show.
    pub(super) fn chart(&mut self, chart: Chart) {
        let Some(frame) = chart.frame() else {
            return;
        };
        let name = self.unique(slug(&chart.name));
        let svg = frame.svg(if chart.is_wide { WIDE } else { NARROW });
        // Scaled down to a narrow window, the text of a wide chart would be too small to read.
        let (class, twin) = match chart.is_wide {
            true => (" class=\"wide\"", frame.svg(NARROW)),
            false => ("", String::new()),
        };
        let html = format!(
            "<figure{class} id=\"{name}\">{svg}{twin}<figcaption>{}</figcaption>\
             <script type=\"application/json\">{}</script></figure>\n",
            long(&chart.caption),
            frame.readings().replace('<', "\\u003c"),
        );
        if self.add(&html, CHART_BYTES) {
            let title = chart.title.clone();
            self.figures.push(Figure { name, title, svg });
        }
    }

    fn unique(&self, stem: String) -> String {
        let is_taken = |name: &str| self.figures.iter().any(|figure| figure.name == name);
        let mut name = stem.clone();
        for number in 2.. {
            if !is_taken(&name) {
                break;
            }
            name = format!("{stem}-{number}");
        }
        name
    }

    /// A line of the closing section.
    pub(super) fn fact(&mut self, name: &'static str, value: impl ToString) {
        self.facts.push((name, long(&value.to_string())));
    }

    pub(super) fn model(&mut self, model: &Model) {
        self.source("Model file", &model.to_toml());
    }

    /// Options in the form of their file.
    pub(super) fn settings(&mut self, name: &str, settings: &impl Serialize) {
        // TOML has no room for the largest seeds.
        let text = toml::to_string(settings).or_else(|_| serde_json::to_string_pretty(settings));
        self.source(name, &text.unwrap_or_default());
    }

    /// The text of an input, for the closing section.
    fn source(&mut self, name: &str, text: &str) {
        let room = SOURCE_BYTES.saturating_sub(self.sources.len());
        let mut shown = escape(text);
        let mut name = short(name);
        if shown.len() > room {
            // An escaped letter takes at most six bytes.
            shown = escape(&clip(text, room / 6));
            name += &format!(": only the start of its {} bytes", grouped(text.len()));
        }
        if room > 0 {
            self.sources +=
                &format!("<details><summary>{name}</summary><pre>{shown}</pre></details>\n");
        }
    }

    pub(super) fn finish(self) -> Report {
        Report { page: self }
    }

    pub(super) fn html(&self) -> String {
        let Page {
            kind,
            title,
            subtitle,
            body,
            ..
        } = self;
        let links: String = (1..=MAX_SECTIONS)
            .zip(&self.sections)
            .map(|(number, heading)| format!("<a href=\"#section-{number}\">{heading}</a>"))
            .collect();
        let omission = match self.left_out {
            0 => String::new(),
            count => format!(
                "<p class=\"warning\">To keep this page under 2 MB, {} of its charts, tables and \
                 notes are left out. The command's other outputs hold every figure.</p>\n",
                grouped(count)
            ),
        };
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <link rel=\"icon\" href=\"data:,\">\n<title>{title}</title>\n<style>\n{}</style>\n\
             </head>\n<body>\n<header><p class=\"kind\">{kind}</p><h1>{title}</h1>\
             <p class=\"subtitle\">{subtitle}</p>\n\
             <nav>{links}<a href=\"#reproduce\">Reproduce</a></nav></header>\n\
             <main>\n{omission}{body}</main>\n{}<script>\n{}</script>\n</body>\n</html>\n",
            include_str!("page.css"),
            self.footer(),
            include_str!("page.js"),
        )
    }

    fn footer(&self) -> String {
        let command = (self.command.as_deref())
            .map(|command| ("Command", format!("<code>{}</code>", long(command))));
        let version = env!("CARGO_PKG_VERSION");
        let versions = format!("pathmill {version}, stream version {STREAM_VERSION}");
        let facts: String = (command.iter())
            .chain(&self.facts)
            .chain([&("Versions", versions)])
            .map(|(name, value)| format!("<dt>{name}</dt><dd>{value}</dd>"))
            .collect();
        format!(
            "<footer><h2 id=\"reproduce\">Reproduce</h2><dl>{facts}</dl>\n{}</footer>\n",
            self.sources
        )
    }
}

fn table_html(table: &Table, open_rows: usize) -> String {
    let (rows, columns) = (table.rows.len(), table.columns.len());
    let classes: Vec<_> = (0..columns.min(MAX_COLUMNS))
        .map(|column| match table.is_text(column) {
            true => " class=\"text\"",
            false => "",
        })
        .collect();
    let line = |tag: &str, cells: &mut dyn Iterator<Item = String>| {
        let cells = cells.zip(&classes);
        let cells = cells.map(|(cell, class)| match cell.len() > UNBROKEN_TEXT {
            true => format!("<{tag}{class}><span>{}</span></{tag}>", short(&cell)),
            false => format!("<{tag}{class}>{}</{tag}>", short(&cell)),
        });
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    let head = line("th", &mut table.columns.iter().cloned());
    let body: String = (table.rows.iter().take(MAX_ROWS))
        .map(|row| line("td", &mut row.iter().map(ToString::to_string)))
        .collect();
    let mut notes = table.notes.join(" ");
    for (count, most, what) in [(rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns")] {
        if count > most {
            notes += &format!(
                " Only the first {most} of {} {what} are shown.",
                grouped(count)
            );
        }
    }
    let density = if columns > DENSE_COLUMNS {
        " class=\"dense\""
    } else {
        ""
    };
    let grid = format!(
        "<div class=\"scroll\"><table{density}><thead>{head}</thead><tbody>{body}</tbody></table></div>\
         <p class=\"note\">{}</p>",
        prose(notes.trim())
    );
    let title = short(&table.title);
    if rows > open_rows {
        let rows = grouped(rows);
        format!("<details><summary>{title} ({rows} rows)</summary>{grid}</details>\n")
    } else if title.is_empty() {
        format!("<div class=\"table\">{grid}</div>\n")
    } else {
        format!("<div class=\"table\"><h3>{title}</h3>{grid}</div>\n")
    }
}
