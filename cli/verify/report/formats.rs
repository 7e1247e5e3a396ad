//! A report as text and as JUnit XML.

use askama::Template;

use super::{Check, Outcome, Report, RouteReport};

impl Check {
    fn name(&self) -> String {
        heck::ToKebabCase::to_kebab_case(format!("{self:?}").as_str())
    }
}

impl RouteReport {
    fn name(&self) -> String {
        format!("{} {}", self.method, self.path)
    }

    /// As in `12×200 3×404`, or why there are none.
    fn detail(&self) -> String {
        let each = self
            .statuses
            .iter()
            .map(|(status, times)| format!("{times}×{status}"));
        (self.reason.clone()).unwrap_or_else(|| each.collect::<Vec<_>>().join(" "))
    }
}

#[derive(Template)]
#[template(path = "verify/report.txt", escape = "none")]
struct Text<'a> {
    report: &'a Report,
    width: usize,
    has_colour: bool,
}

impl Text<'_> {
    fn label(&self, route: &RouteReport) -> String {
        use anstream::adapter::strip_str;
        let coloured = match route.outcome {
            Outcome::Passed => "\x1b[32mok     \x1b[0m",
            Outcome::Failed => "\x1b[31mFAILED \x1b[0m",
            Outcome::Skipped => "\x1b[33mskipped\x1b[0m",
        };
        if self.has_colour {
            coloured.to_owned()
        } else {
            strip_str(coloured).to_string()
        }
    }

    fn padded(&self, route: &RouteReport) -> String {
        format!(
            "{:6} {:width$}",
            route.method,
            route.path,
            width = self.width
        )
    }
}

#[derive(Template)]
#[template(path = "verify/junit.xml")]
struct Junit<'a> {
    report: &'a Report,
}

impl Report {
    pub fn text(&self, has_colour: bool) -> String {
        let widths = self.routes.iter().map(|route| route.path.chars().count());
        let text = Text {
            report: self,
            width: widths.filter(|width| *width <= 60).max().unwrap_or(0),
            has_colour,
        };
        format!("{text}\n")
    }

    pub fn junit(&self) -> String {
        format!("{}\n", Junit { report: self })
    }
}
