//! Reads Prisma's and ZenStack's syntax from our own tokens, which are a near enough fit.
//!
//! Both languages keep growing, so unknown blocks are stepped over and an argument that does not
//! parse is only marked. Anything else that is amiss is an error: skipping it might lose a rule.

use super::tree::{Arguments, Attribute, Block, Expr, Member};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use crate::syntax::ast;
use crate::syntax::lexer::{self, Comment};
use crate::syntax::token::{self, Kind, Token};

/// An `import` is a block whose name is its path.
pub fn file(id: FileId, text: &str) -> Result<Vec<Block>, Box<Diagnostic>> {
    let lexed = lexer::lex(id, text, &mut Vec::new());
    let end = Span {
        file: id,
        start: text.len(),
        end: text.len(),
    };
    let mut parser = Parser {
        text,
        tokens: &lexed.tokens,
        comments: &lexed.comments,
        end,
    };
    let mut blocks = Vec::new();
    while !parser.tokens.is_empty() {
        blocks.push(parser.block().ok_or_else(|| parser.unexpected())?);
        while parser.eat(";") {}
    }
    Ok(blocks)
}

struct Parser<'a> {
    text: &'a str,
    /// Those that have not been read yet.
    tokens: &'a [Token<'a>],
    comments: &'a [Comment<'a>],
    end: Span,
}

impl<'a> Parser<'a> {
    fn unexpected(&self) -> Box<Diagnostic> {
        let (span, found) = self
            .tokens
            .first()
            .map_or((self.end, "the end of the file".to_owned()), |token| {
                (token.span, token.describe())
            });
        let error = Diagnostic::error(
            "unexpected-token",
            span,
            format!("{found} does not fit here in a Prisma or ZenStack schema"),
        );
        Box::new(error.help("check the file with its own tool first"))
    }

    fn peek(&self, ahead: usize) -> &'a str {
        self.tokens.get(ahead).map_or("", |token| token.text)
    }

    fn take_if(&mut self, wanted: impl FnOnce(&Token<'_>) -> bool) -> Option<&'a Token<'a>> {
        let (first, rest) = self
            .tokens
            .split_first()
            .filter(|(first, _)| wanted(first))?;
        self.tokens = rest;
        Some(first)
    }

    fn take(&mut self, kind: Kind) -> Option<&'a str> {
        self.take_if(|token| token.kind == kind)
            .map(|token| token.text)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.take_if(|token| token.text == text).is_some()
    }

    fn on_same_line(&self) -> bool {
        self.tokens.first().is_some_and(|token| !token.starts_line)
    }

    /// The line comments before the next token, or only those that trail a line.
    fn comments(&mut self, only_trailing: bool) -> Vec<String> {
        let next = self
            .tokens
            .first()
            .map_or(usize::MAX, |token| token.span.start);
        let count = self
            .comments
            .iter()
            .take_while(|comment| comment.span.start < next && (comment.trails || !only_trailing))
            .count();
        let (taken, rest) = self.comments.split_at(count);
        self.comments = rest;
        taken
            .iter()
            .filter(|comment| comment.text.starts_with("//"))
            .map(|comment| comment.text.to_owned())
            .collect()
    }

    fn block(&mut self) -> Option<Block> {
        let (comments, is_abstract) = (self.comments(false), self.eat("abstract"));
        let mut block = Block {
            comments,
            is_abstract,
            keyword: self.take(Kind::Name)?.to_owned(),
            ..Block::default()
        };
        if block.keyword == "import" {
            block.name = unquoted(self.take(Kind::String)?);
            return Some(block);
        }
        if !matches!(
            &*block.keyword,
            "model" | "enum" | "type" | "view" | "datasource"
        ) {
            block.name = self
                .peek(usize::from(self.peek(0) == "procedure"))
                .to_owned();
            while self.on_same_line() || self.peek(0) == "{" {
                self.skip()?;
            }
            return Some(block);
        }
        let name = self.take_if(|token| token.kind == Kind::Name)?;
        (block.name, block.span) = (name.text.to_owned(), name.span);
        while self.eat("extends")
            || self.eat("with")
            || self.eat(",")
            || self.tokens.first()?.kind == Kind::Name
        {
            block.bases.push(self.take(Kind::Name)?.to_owned());
        }
        self.take(Kind::OpenBrace)?;
        while !self.eat("}") {
            self.entry(&mut block)?;
        }
        self.comments(true);
        Some(block)
    }

    fn entry(&mut self, block: &mut Block) -> Option<()> {
        let comments = self.comments(false);
        if self.peek(0).starts_with("@@") {
            block.attributes.push(self.attribute()?);
        } else if self.peek(1) == "=" {
            let key = self.take(Kind::Name)?.to_owned();
            self.eat("=");
            block.settings.push((key, self.or(0)?));
        } else {
            let mut member = Member {
                comments,
                name: self.take(Kind::Name)?.to_owned(),
                ..Member::default()
            };
            if block.keyword != "enum" {
                self.member_type(&mut member)?;
            }
            while self.peek(0).starts_with('@') && !self.peek(0).starts_with("@@") {
                member.attributes.push(self.attribute()?);
            }
            member.comments.extend(self.comments(true));
            block.members.push(member);
        }
        self.comments(self.peek(0) != "}");
        Some(())
    }

    fn member_type(&mut self, member: &mut Member) -> Option<()> {
        member.ty = self.take(Kind::Name)?.to_owned();
        if self.peek(0) == "(" {
            self.skip()?;
        }
        member.list = self.eat("[") && self.eat("]");
        member.optional = self.eat("?");
        Some(())
    }

    /// Steps over one token or, if it opens a bracket, over all up to its close.
    fn skip(&mut self) -> Option<&'a [Token<'a>]> {
        let mut depth = 0_isize;
        let closes = |token: &Token<'_>| {
            depth += isize::from(token.kind.opens()) - isize::from(token.kind.closes());
            depth <= 0
        };
        let (skipped, rest) = self
            .tokens
            .split_at(self.tokens.iter().position(closes)? + 1);
        self.tokens = rest;
        Some(skipped)
    }

    fn attribute(&mut self) -> Option<Attribute> {
        let start = self.take_if(|token| token.kind == Kind::Attribute)?;
        let brackets = if self.peek(0) == "(" {
            self.skip()?
        } else {
            &[]
        };
        let written = &self.text[start.span.start..brackets.last().unwrap_or(start).span.end];
        let mut inside = Self {
            tokens: brackets.get(1..).unwrap_or_default(),
            ..*self
        };
        Some(Attribute {
            name: start.text.trim_start_matches('@').to_owned(),
            arguments: if brackets.is_empty() {
                Arguments::default()
            } else {
                inside.arguments(")", 0)?
            },
            source: written.split_whitespace().collect::<Vec<_>>().join(" "),
        })
    }

    fn arguments(&mut self, close: &str, depth: usize) -> Option<Arguments> {
        let mut arguments = Vec::new();
        while !self.eat(close) {
            let name = (self.peek(1) == ":")
                .then(|| self.take(Kind::Name))
                .flatten()
                .map(str::to_owned);
            self.eat(":");
            let (start, is_over) = (self.tokens, |parser: &Self| {
                parser.peek(0) == "," || parser.peek(0) == close
            });
            let value = self.or(depth).filter(|_| is_over(self));
            if value.is_none() {
                self.tokens = start;
                while !is_over(self) {
                    self.skip()?;
                }
            }
            arguments.push((name, value.unwrap_or(Expr::Unreadable)));
            self.eat(",");
        }
        Some(Arguments(arguments))
    }

    fn or(&mut self, depth: usize) -> Option<Expr> {
        self.chain("||", Expr::Or, |parser| {
            parser.chain("&&", Expr::And, |parser| parser.comparison(depth))
        })
    }

    fn chain(
        &mut self,
        sign: &str,
        join: fn(Vec<Expr>) -> Expr,
        mut part: impl FnMut(&mut Self) -> Option<Expr>,
    ) -> Option<Expr> {
        let mut parts = vec![part(self)?];
        while self.eat(sign) {
            parts.push(part(self)?);
        }
        Some(if parts.len() == 1 {
            parts.remove(0)
        } else {
            join(parts)
        })
    }

    fn comparison(&mut self, depth: usize) -> Option<Expr> {
        let left = self.operand(depth)?;
        match self.take_if(|token| ["==", "!=", "<", "<=", ">", ">=", "in"].contains(&token.text)) {
            Some(sign) => Some(Expr::Compare(
                Box::new(left),
                sign.text.to_owned(),
                Box::new(self.operand(depth)?),
            )),
            None => Some(left),
        }
    }

    fn operand(&mut self, depth: usize) -> Option<Expr> {
        let token = self.take_if(|_| depth < ast::Expr::MAX_DEPTH)?;
        let mut expr = match token.kind {
            Kind::Bang => return Some(Expr::Not(Box::new(self.operand(depth + 1)?))),
            Kind::Minus => Expr::Number(format!("-{}", self.take(Kind::Number)?)),
            Kind::Number => Expr::Number(token.text.to_owned()),
            Kind::String => Expr::Text(unquoted(token.text)),
            Kind::OpenSquare => Expr::List(
                self.arguments("]", depth + 1)?
                    .0
                    .into_iter()
                    .map(|(_, item)| item)
                    .collect(),
            ),
            Kind::OpenParen => self.or(depth + 1).filter(|_| self.eat(")"))?,
            Kind::Name if self.eat("(") => {
                Expr::Call(token.text.to_owned(), self.arguments(")", depth + 1)?)
            }
            Kind::Name => Expr::Name(token.text.to_owned()),
            _ => return None,
        };
        for depth in depth + 1..ast::Expr::MAX_DEPTH {
            let word = match (self.peek(0), self.peek(1)) {
                (".", _) => {
                    self.eat(".");
                    expr = Expr::Member(Box::new(expr), self.take(Kind::Name)?.to_owned());
                    continue;
                }
                ("?", "[") => "some",
                ("!", "[") => "every",
                ("^", "[") => "none",
                _ => break,
            };
            self.tokens = &self.tokens[2..];
            expr = Expr::Quantified(
                Box::new(expr),
                word,
                Box::new(self.or(depth).filter(|_| self.eat("]"))?),
            );
        }
        Some(expr)
    }
}

/// Prisma's escapes are JSON's.
fn unquoted(literal: &str) -> String {
    serde_json::from_str(literal).unwrap_or_else(|_| token::unquote(literal))
}
