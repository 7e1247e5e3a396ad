//! Diagnostics for people, each with its source.

use std::collections::HashMap;
use std::fmt::{Debug, Display};
use std::ops::Range;

use ariadne::{Cache, Color, Config, Fmt, Label, Report, ReportKind, Source};

use super::{Diagnostic, Severity};
use crate::source::{FileId, Sources, Span};

/// So many diagnostics are drawn with their source. The rest get a line each.
const MAX_DRAWN: usize = 100;
/// A drawing of a line with more bytes than this would fill the screen.
const MAX_LINE: usize = 500;
/// Messages quote the schema, and are cut after this many characters.
const MAX_MESSAGE: usize = 500;
/// How many bytes are shown on either side of a place on a line that is too long.
const CONTEXT: usize = 40;

pub fn render(diagnostics: &[Diagnostic], sources: &Sources, color: bool) -> String {
    let mut files = Files {
        sources,
        prepared: HashMap::new(),
    };
    let mut text = String::new();
    for (index, diagnostic) in diagnostics.iter().enumerate() {
        let heading = heading(diagnostic, color);
        if index >= MAX_DRAWN {
            text += &format!("{}: {heading}\n", place(sources, diagnostic.span));
        } else if fits(sources, diagnostic.span) {
            text += &format!("{heading}\n{}\n", draw(diagnostic, &mut files, color));
        } else {
            text += &format!("{heading}\n{}\n", excerpt(diagnostic, sources));
        }
    }
    text
}

fn color_of(severity: Severity) -> Color {
    match severity {
        Severity::Error => Color::Red,
        Severity::Warning => Color::Yellow,
    }
}

fn heading(diagnostic: &Diagnostic, color: bool) -> String {
    let title = format!("{}[{}]:", diagnostic.severity.as_str(), diagnostic.code);
    let title = title.fg(color.then(|| color_of(diagnostic.severity)));
    format!("{title} {}", printable(&diagnostic.message))
}

fn draw(diagnostic: &Diagnostic, files: &mut Files, color: bool) -> String {
    let sources = files.sources;
    let blamed = diagnostic.span;
    let mut report = Report::build(ReportKind::Error, files.characters(blamed))
        .with_config(Config::new().with_color(color));

    let here = diagnostic.here.as_deref().unwrap_or("here");
    let mut labels = vec![(blamed, here, color_of(diagnostic.severity))];
    for related in &diagnostic.related {
        if fits(sources, related.span) {
            labels.push((related.span, &related.text, Color::Cyan));
        } else {
            report.add_note(format!(
                "{}: {}",
                place(sources, related.span),
                printable(&related.text)
            ));
        }
    }
    // ariadne starts a new section wherever a label is above the one before.
    labels.sort_by_key(|(span, ..)| (span.file != blamed.file, *span));
    for (span, text, tint) in labels {
        let label = Label::new(files.characters(span)).with_message(printable(text));
        report.add_label(label.with_color(tint));
    }
    if let Some(help) = &diagnostic.help {
        report.set_help(help.lines().map(printable).collect::<Vec<_>>().join("\n"));
    }

    let mut drawing = Vec::new();
    report
        .finish()
        .write(files, &mut drawing)
        .expect("writing to memory succeeds");
    // The first line is ariadne's own heading.
    let drawing = String::from_utf8_lossy(&drawing);
    drawing
        .lines()
        .skip(1)
        .flat_map(|line| [line.trim_end(), "\n"])
        .collect()
}

/// What stands in for the drawing of a line that is too long.
fn excerpt(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let span = diagnostic.span;
    let (line, file) = (sources.line(span), &sources.file(span.file).text);
    let start = file
        .floor_char_boundary(span.start.saturating_sub(CONTEXT))
        .max(line.start);
    let end = file.floor_char_boundary(span.start + CONTEXT).min(line.end);
    let mut text = format!(
        "  at {}: …{}…\n",
        place(sources, span),
        printable(&file[start..end])
    );
    for related in &diagnostic.related {
        text += &format!(
            "  at {}: {}\n",
            place(sources, related.span),
            printable(&related.text)
        );
    }
    if let Some(help) = &diagnostic.help {
        text += &format!("  Help: {}\n", printable(help));
    }
    text
}

fn fits(sources: &Sources, span: Span) -> bool {
    let line = sources.line(span);
    line.end - line.start <= MAX_LINE
}

fn place(sources: &Sources, span: Span) -> String {
    let position = sources.position(span);
    let name = printable(&sources.file(span.file).name);
    format!("{name}:{}:{}", position.line, position.column)
}

fn printable(text: &str) -> String {
    let mut chars = text
        .chars()
        .map(|c| if c == '\n' { ' ' } else { harmless(c) });
    let mut text: String = chars.by_ref().take(MAX_MESSAGE).collect();
    text.extend(chars.next().map(|_| '…'));
    text
}

/// Replaces what would steer a terminal, be invisible, or count as a line end for ariadne alone.
fn harmless(c: char) -> char {
    match c {
        '\n' | '\t' => c,
        '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        '\u{ad}' | '\u{200b}' | '\u{2060}' => char::REPLACEMENT_CHARACTER,
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

/// The files in ariadne's form, each prepared when it is first needed.
struct Files<'a> {
    sources: &'a Sources,
    prepared: HashMap<FileId, Source>,
}

impl Files<'_> {
    fn source(&mut self, id: FileId) -> &Source {
        self.prepared.entry(id).or_insert_with(|| {
            // The space gives the end of the file a place to point at.
            let text = self
                .sources
                .file(id)
                .text
                .chars()
                .map(harmless)
                .chain([' ']);
            Source::from(text.collect::<String>())
        })
    }

    /// The characters of `span` on its first line, and at least one.
    fn characters(&mut self, span: Span) -> (FileId, Range<usize>) {
        let end = span.end.min(self.sources.line(span).end);
        let first = self.sources.position(span);
        let last = self.sources.position(Span { start: end, ..span });
        let line = self.source(span.file).line(first.line - 1);
        let start = line.map_or(0, |line| line.offset()) + first.column - 1;
        (
            span.file,
            start..start + last.column.saturating_sub(first.column).max(1),
        )
    }
}

impl Cache<FileId> for Files<'_> {
    type Storage = String;

    fn fetch(&mut self, id: &FileId) -> Result<&Source, impl Debug> {
        Ok::<_, ()>(self.source(*id))
    }

    fn display<'a>(&self, id: &'a FileId) -> Option<impl Display + 'a> {
        Some(printable(&self.sources.file(*id).name))
    }
}
