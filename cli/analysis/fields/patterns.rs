//! The patterns of `@regex`, which run on `regex-lite`.

use std::fmt::Write;

use regex_syntax::ast::{self, Ast, ClassSetItem};
use regex_syntax::hir::{Class, HirKind};

use crate::analysis::context::Context;
use crate::analysis::values;
use crate::diagnostic::Diagnostic;
use crate::ir::Validation;
use crate::syntax::ast::Expr;

/// In bytes, with its classes written out. `\p{L}` takes about 11,000.
const LONGEST: usize = 200_000;

pub fn read(cx: &Context, value: &Expr) -> Option<Validation> {
    let pattern = values::string(cx, value)?;
    let compiled = expand(pattern).and_then(|expanded| match regex_lite::Regex::new(&expanded) {
        Ok(_) => Ok(expanded),
        Err(error) => Err(error.to_string()),
    });
    match compiled {
        Ok(expanded) => Some(Validation::Regex {
            pattern: pattern.to_owned(),
            expanded,
        }),
        Err(reason) => {
            let message = format!("this regex is not valid: {reason}");
            let help = "put `\\` before a sign that stands for itself; \
                look-around and backreferences are not available";
            cx.fail(Diagnostic::error("invalid-regex", value.span, message).help(help))
        }
    }
}

/// Writes out every `\p{..}` as ranges of characters.
fn expand(pattern: &str) -> Result<String, String> {
    let tree = ast::parse::Parser::new().parse(pattern);
    let tree = tree.map_err(|error| error.kind().to_string())?;
    let Ok(classes) = ast::visit(&tree, UnicodeClasses::default());
    let mut expanded = String::new();
    let mut copied = 0;
    for (span, in_brackets) in classes {
        let ranges = ranges(&pattern[span.start.offset..span.end.offset])?;
        expanded += &pattern[copied..span.start.offset];
        expanded += &if in_brackets {
            ranges
        } else {
            format!("[{ranges}]")
        };
        copied = span.end.offset;
        if expanded.len() > LONGEST {
            return Err("it has too many Unicode classes".to_owned());
        }
    }
    Ok(expanded + &pattern[copied..])
}

fn ranges(class: &str) -> Result<String, String> {
    let unknown = || format!("there is no Unicode class `{class}`");
    let ranges: Vec<_> = match regex_syntax::parse(class)
        .map_err(|_| unknown())?
        .into_kind()
    {
        HirKind::Class(Class::Unicode(set)) => {
            set.iter().map(|it| (it.start(), it.end())).collect()
        }
        // A class of one character.
        HirKind::Literal(text) => String::from_utf8_lossy(&text.0)
            .chars()
            .map(|c| (c, c))
            .collect(),
        _ => return Err(unknown()),
    };
    // Always a range, so that a `-` after the class cannot join its last character to another.
    Ok(ranges.iter().fold(String::new(), |mut text, (start, end)| {
        let _ = write!(
            text,
            "\\x{{{:X}}}-\\x{{{:X}}}",
            u32::from(*start),
            u32::from(*end)
        );
        text
    }))
}

/// Where each is, and whether that is inside square brackets.
#[derive(Default)]
struct UnicodeClasses(Vec<(ast::Span, bool)>);

impl ast::Visitor for UnicodeClasses {
    type Output = Vec<(ast::Span, bool)>;
    type Err = std::convert::Infallible;

    fn finish(self) -> Result<Self::Output, Self::Err> {
        Ok(self.0)
    }

    fn visit_pre(&mut self, tree: &Ast) -> Result<(), Self::Err> {
        if let Ast::ClassUnicode(class) = tree {
            self.0.push((class.span, false));
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Self::Err> {
        if let ClassSetItem::Unicode(class) = item {
            self.0.push((class.span, true));
        }
        Ok(())
    }
}
