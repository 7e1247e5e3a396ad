//! A `@regex` in the dialect of JSON Schema, which is JavaScript's.

use regex_syntax::ast::{
    self, AssertionKind, Ast, ClassPerl, ClassPerlKind, ClassSetBinaryOp, ClassSetItem, GroupKind,
    HexLiteralKind, Literal, LiteralKind, Span, SpecialLiteralKind,
};

/// What `\s` is to the server. To JavaScript it is also Unicode's spaces.
const SPACES: &str = r"\t\n\v\f\r ";

/// Nothing if the pattern has flags or classes on which the readers of a document would disagree.
pub fn portable(pattern: &str) -> Option<String> {
    let tree = ast::parse::Parser::new().parse(pattern).ok()?;
    let (mut text, mut copied) = (String::new(), 0);
    for (span, replacement) in ast::visit(&tree, Edits::default()).ok()? {
        text.extend([&pattern[copied..span.start.offset], &replacement]);
        copied = span.end.offset;
    }
    Some(text + &pattern[copied..])
}

/// In the order of the text.
#[derive(Default)]
struct Edits(Vec<(Span, String)>);

struct NotPortable;

impl Edits {
    fn literal(&mut self, literal: &Literal, in_brackets: bool) -> Result<(), NotPortable> {
        let is_syntax = r"^$\.*+?()[]{}|".contains(literal.c) || in_brackets && literal.c == '-';
        match &literal.kind {
            LiteralKind::Verbatim if matches!(literal.c, ']' | '{' | '}') => {
                self.0.push((literal.span, format!("\\{}", literal.c)));
            }
            LiteralKind::Meta | LiteralKind::Superfluous if !is_syntax => {
                self.0.push((literal.span, literal.c.to_string()));
            }
            LiteralKind::Special(SpecialLiteralKind::Bell)
            | LiteralKind::Octal
            | LiteralKind::HexBrace(_)
            | LiteralKind::HexFixed(HexLiteralKind::UnicodeLong) => return Err(NotPortable),
            _ => {}
        }
        Ok(())
    }
}

fn is_space(class: &ClassPerl) -> bool {
    class.kind == ClassPerlKind::Space
}

impl ast::Visitor for Edits {
    type Output = Vec<(Span, String)>;
    type Err = NotPortable;

    fn finish(self) -> Result<Self::Output, NotPortable> {
        Ok(self.0)
    }

    fn visit_pre(&mut self, tree: &Ast) -> Result<(), NotPortable> {
        let replacement = match tree {
            Ast::Literal(literal) => return self.literal(literal, false),
            Ast::Dot(_) => r"[^\n]".to_owned(),
            Ast::ClassPerl(class) if is_space(class) => {
                format!("[{}{SPACES}]", if class.negated { "^" } else { "" })
            }
            Ast::Assertion(assertion) => match assertion.kind {
                AssertionKind::StartLine | AssertionKind::StartText => "^".to_owned(),
                AssertionKind::EndLine | AssertionKind::EndText => "$".to_owned(),
                AssertionKind::WordBoundary | AssertionKind::NotWordBoundary => return Ok(()),
                _ => return Err(NotPortable),
            },
            Ast::Group(group) => match &group.kind {
                GroupKind::CaptureIndex(_) => return Ok(()),
                GroupKind::NonCapturing(flags) if flags.items.is_empty() => return Ok(()),
                _ => return Err(NotPortable),
            },
            Ast::Repetition(repetition)
                if matches!(*repetition.ast, Ast::Repetition(_) | Ast::Assertion(_)) =>
            {
                return Err(NotPortable);
            }
            Ast::Flags(_) | Ast::ClassUnicode(_) => return Err(NotPortable),
            _ => return Ok(()),
        };
        self.0.push((*tree.span(), replacement));
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), NotPortable> {
        match item {
            ClassSetItem::Literal(literal) => self.literal(literal, true),
            ClassSetItem::Range(range) => {
                self.literal(&range.start, true)?;
                self.literal(&range.end, true)
            }
            ClassSetItem::Perl(class) if is_space(class) && !class.negated => {
                // The space comes first, so that it starts no range with a `-` behind it.
                self.0.push((class.span, r" \t-\r".to_owned()));
                Ok(())
            }
            ClassSetItem::Perl(class) if !is_space(class) => Ok(()),
            ClassSetItem::Empty(_) | ClassSetItem::Union(_) => Ok(()),
            _ => Err(NotPortable),
        }
    }

    fn visit_class_set_binary_op_pre(&mut self, _: &ClassSetBinaryOp) -> Result<(), NotPortable> {
        Err(NotPortable)
    }
}
