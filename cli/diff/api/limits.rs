//! Sizes, rates and the like.

use crate::diff::{Kind, Report};

use crate::ir::{Conventions, Rate, Schema};
use crate::markdown::{code, codes};

const CONVENTIONS: &str = "conventions";

pub fn of_conventions(before: &Conventions, after: &Conventions, report: &mut Report) {
    let sizes = |conventions: &Conventions| {
        [
            u64::from(conventions.default_limit),
            u64::from(conventions.max_limit),
            conventions.max_body,
        ]
    };
    let names = [
        ("default_limit", "rows"),
        ("max_limit", "rows"),
        ("max_body", "bytes"),
    ];
    for (((name, unit), was), is) in names
        .into_iter()
        .zip(sizes(before))
        .zip(sizes(after))
        .filter(|((_, was), is)| was != is)
    {
        report.add(
            Kind::breaking_if(is < was),
            CONVENTIONS,
            format!("{} was {was} {unit}, and is now {is}", code(name)),
        );
    }
    let removed: Vec<_> = before
        .cors_origins
        .iter()
        .filter(|origin| !after.cors_origins.contains(origin))
        .collect();
    if !removed.is_empty() {
        report.add(
            Kind::Breaking,
            CONVENTIONS,
            format!(
                "pages from {} can no longer call the API in a browser",
                codes(removed, "and")
            ),
        );
    }
    match (before.idempotency, after.idempotency) {
        (true, false) => report.add(
            Kind::Breaking,
            CONVENTIONS,
            "`Idempotency-Key` no longer keeps a retry from running twice",
        ),
        (false, true) => report.add(
            Kind::Other,
            CONVENTIONS,
            "`Idempotency-Key` now keeps a retry from running twice",
        ),
        _ => {}
    }
    of_rate(
        CONVENTIONS,
        "the API",
        [before.rate_limit, after.rate_limit],
        report,
    );
}

/// A model's or a procedure's, which takes the place of the one in `conventions`.
pub fn of_own_rate(
    [old, new]: [&Schema; 2],
    subject: &str,
    [before, after]: [Option<Rate>; 2],
    report: &mut Report,
) {
    if before.or(after).is_some() {
        let rates = [
            before.or(old.conventions.rate_limit),
            after.or(new.conventions.rate_limit),
        ];
        of_rate(subject, &code(subject), rates, report);
    }
}

fn of_rate(subject: &str, name: &str, [before, after]: [Option<Rate>; 2], report: &mut Report) {
    let Some(limit) = after else {
        if before.is_some() {
            report.add(
                Kind::Other,
                subject,
                format!("{name} has no rate limit any more"),
            );
        }
        return;
    };
    // Both the burst and the steady rate must be as generous as they were.
    let is_as_generous = |was: Rate| {
        limit.requests >= was.requests
            && u64::from(limit.requests) * u64::from(was.seconds)
                >= u64::from(was.requests) * u64::from(limit.seconds)
    };
    if before != after {
        let kind = Kind::breaking_if(!before.is_some_and(is_as_generous));
        let was = before.map_or("no limit".to_owned(), |it| it.to_string());
        report.add(
            kind,
            subject,
            format!("{name} now answers 429 past {limit} (it had {was})"),
        );
    }
}

pub fn of_caching(subject: &str, [before, after]: [&Option<String>; 2], report: &mut Report) {
    if before != after {
        let header = after
            .as_ref()
            .map_or("the usual `Cache-Control`".to_owned(), |header| {
                code(format!("Cache-Control: {header}"))
            });
        report.add(
            Kind::Other,
            subject,
            format!("replies from {} now have {header}", code(subject)),
        );
    }
}
