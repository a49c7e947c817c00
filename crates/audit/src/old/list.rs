//! URLs one a line, as in a snapshot, or in one column of a table.

use waypost_compiler::diagnostic::{Span, quoted};
use waypost_compiler::files::Text;
use waypost_compiler::{Code, Diagnostic};
use waypost_core::url::Url;

use super::Old;
use crate::{is_host, request_url};

/// Headings of a column of URLs, the surest first. Without one, the fullest column is taken.
const HEADINGS: [&str; 9] = [
    "old url",
    "top pages",
    "url",
    "address",
    "page",
    "landing page",
    "page path",
    "path",
    "source",
];
/// How many rows are looked at to tell the layout.
const SAMPLE: usize = 50;

struct Row {
    cells: Vec<String>,
    span: Span,
}

pub(super) fn read(text: &Text, base: &Url, old: &mut Old) {
    let rows = match delimiter(text) {
        Some(delimiter) => table(text, delimiter),
        None => lines(&text.file.text)
            .map(|(line, span)| Row { cells: vec![unquoted(line).to_owned()], span })
            .collect(),
    };
    let column = column(&rows);
    let cells = rows.iter().filter_map(|row| {
        Some((row.cells.get(column).filter(|cell| !cell.is_empty())?, &row.span))
    });
    // What stands above the first URL is a title or a heading.
    for (cell, span) in cells.skip_while(|(cell, _)| !is_url(cell)) {
        match request_url(cell, base)
            .filter(|_| is_url(cell) || cell.contains(['/', '.']) && !cell.contains(' '))
        {
            Some(url) => old.add(url),
            None => {
                let (message, help) = (
                    format!("{} is no URL, and was passed over", quoted(cell)),
                    "start a path with `/`, and a URL with `https://`",
                );
                old.problems.push(Diagnostic::warning(
                    Code::BadValue,
                    text.file.at(span.clone()),
                    message,
                    help,
                ));
            }
        }
    }
    if old.urls.is_empty() && !rows.is_empty() {
        old.refuse(text, "holds no URL", "give one path or URL a line, a CSV with a column of them, a sitemap, or a built site's folder");
    }
}

fn is_url(cell: &str) -> bool {
    let start = cell.split('/').next().unwrap_or_default();
    cell.starts_with('/')
        || ["http:", "https:"].iter().any(|scheme| start.eq_ignore_ascii_case(scheme))
        || start != cell && is_host(start)
}

fn unquoted(line: &str) -> &str {
    line.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(line).trim()
}

/// Those that are neither blank nor comments, trimmed.
fn lines(text: &str) -> impl Iterator<Item = (&str, Span)> {
    let mut start = 0;
    let all = text.split(['\n', '\r']).map(move |line| {
        let span = start..start + line.len();
        start = span.end + 1;
        (line.trim(), span)
    });
    all.filter(|(line, _)| !line.is_empty() && !line.starts_with('#'))
}

/// URLs can hold commas and semicolons, so a list is a table only by its name or its heading.
fn delimiter(text: &Text) -> Option<u8> {
    let sample: Vec<&str> = lines(&text.file.text).map(|(line, _)| line).take(SAMPLE).collect();
    let is_named_so = text.file.name.to_ascii_lowercase().contains(".csv");
    let divides = |&delimiter: &u8| {
        let has_it = |line: &str| line.contains(char::from(delimiter));
        let is_headed =
            sample.iter().take_while(|line| !is_url(unquoted(line))).any(|line| has_it(line));
        let count = sample.iter().filter(|line| has_it(line)).count();
        if (is_named_so || is_headed || delimiter == b'\t') && count * 2 > sample.len() {
            count
        } else {
            0
        }
    };
    // Of equals the last wins: a table with semicolons has commas in its numbers.
    [b',', b'|', b';', b'\t']
        .into_iter()
        .max_by_key(divides)
        .filter(|delimiter| divides(delimiter) > 0)
}

fn table(text: &Text, delimiter: u8) -> Vec<Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).comment(Some(b'#'));
    let row = |record: csv::StringRecord| {
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let rest = text.file.text.get(start..).unwrap_or_default();
        let line = text.file.line_of(start + rest.len() - rest.trim_start().len());
        Row {
            cells: record.iter().map(|cell| unquoted(cell.trim()).to_owned()).collect(),
            span: text.file.line_span(line),
        }
    };
    // With rows of any length, and text that is already UTF-8, no record can fail.
    builder.from_reader(text.file.text.as_bytes()).into_records().flatten().map(row).collect()
}

fn column(rows: &[Row]) -> usize {
    let sample = &rows[..rows.len().min(SAMPLE)];
    let fullness = |column: usize| {
        sample.iter().filter(|row| row.cells.get(column).is_some_and(|cell| is_url(cell))).count()
    };
    let headed = HEADINGS.iter().find_map(|heading| {
        let column = sample.iter().find_map(|row| {
            row.cells.iter().position(|cell| cell.replace('_', " ").eq_ignore_ascii_case(heading))
        });
        column.filter(|&column| fullness(column) > 0)
    });
    let width = sample.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    headed.or((0..width).rev().max_by_key(|&column| fullness(column))).unwrap_or(0)
}
