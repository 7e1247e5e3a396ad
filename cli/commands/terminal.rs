//! Standard output for results, standard error for everything else.
//!
//! Commands print through here rather than with `println!`, which panics on a closed pipe.

use std::fmt::Display;
use std::io::{self, Write};

use anstream::{AutoStream, ColorChoice};
use clap::builder::styling::{AnsiColor, Style};
use cratestack_gen::password::mask_arguments;
use miette::{GraphicalReportHandler, GraphicalTheme, IntoDiagnostic, Report, WrapErr};

use super::{Failure, Outcome};

/// Writes a result exactly as it is. A reader that has gone away, as `head` does, is no failure.
pub fn print(text: &str) -> Outcome {
    let mut stdout = io::stdout().lock();
    let written = stdout.write_all(text.as_bytes());
    match written.and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => Ok(result
            .into_diagnostic()
            .wrap_err("cannot write to standard output")?),
    }
}

/// Writes a result as indented JSON.
pub fn print_json(value: &impl serde::Serialize) -> Outcome {
    print(&(serde_json::to_string_pretty(value).into_diagnostic()? + "\n"))
}

/// Writes a unified diff, in colour on a terminal.
pub fn print_diff(diff: &str) -> Outcome {
    match stdout_has_colour() {
        true => print(&diff.lines().map(coloured).collect::<String>()),
        false => print(diff),
    }
}

fn coloured(line: &str) -> String {
    let style = match line.chars().next() {
        Some('+') => AnsiColor::Green.on_default(),
        Some('-') => AnsiColor::Red.on_default(),
        Some('@') => AnsiColor::Cyan.on_default(),
        _ => Style::new(),
    };
    format!("{style}{line}{style:#}\n")
}

/// Writes a message on a line of its own, with any password masked.
pub fn say(message: impl Display) {
    let arguments = std::env::args_os().map(|argument| argument.to_string_lossy().into_owned());
    let message = mask_arguments(message.to_string().trim_end(), arguments);
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr(), "{message}");
}

pub fn error(report: &Report) {
    let theme = if stderr_has_colour() {
        GraphicalTheme::unicode()
    } else {
        GraphicalTheme::unicode_nocolor()
    };
    // Wrapping would split paths, and hide a URL's password from the mask.
    let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
    let mut text = String::new();
    match handler.render_report(&mut text, report.as_ref()) {
        Ok(()) => say(text),
        Err(_) => say(report),
    }
}

/// Prints what clap has to say: the help, the version, or a mistake in the arguments.
pub fn usage(error: &clap::Error) -> Outcome {
    let text = |colour| match colour {
        true => error.render().ansi().to_string(),
        false => error.render().to_string(),
    };
    if !error.use_stderr() {
        return print(&text(stdout_has_colour()));
    }
    say(text(stderr_has_colour()));
    Err(Failure::Usage)
}

pub fn stdout_has_colour() -> bool {
    AutoStream::choice(&io::stdout()) != ColorChoice::Never
}

pub fn stderr_has_colour() -> bool {
    AutoStream::choice(&io::stderr()) != ColorChoice::Never
}
