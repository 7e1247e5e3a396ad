//! Lays out descriptors much as rustfmt would. prettyplease gives every `&[..]` argument lines of
//! its own, which doubles their depth, and wraps a macro's arguments like prose.

use syn::punctuated::Punctuated;
use syn::{Expr, Lit, Macro, Path, Token, UnOp};

const WIDTH: usize = 100;
const INDENT: usize = 4;

/// The runtime's macros whose arguments are expressions, and may end in a comma.
const MACROS: [&str; 3] = ["model", "record", "variants"];

pub enum Constant {
    Word(String),
    /// A call, an array or a tuple: all up to the opening bracket, the items, the closing bracket.
    Group(String, Vec<Constant>, char),
    /// A value, and the methods that are called on it.
    Chain(Box<Constant>, Vec<Constant>),
}

impl Constant {
    /// Nothing for an expression that has more than literals, paths, brackets and calls.
    pub fn of(expression: &Expr) -> Option<Self> {
        Some(match expression {
            Expr::Lit(literal) => Self::Word(match &literal.lit {
                Lit::Str(text) => text.token().to_string(),
                Lit::Int(number) => number.to_string(),
                Lit::Bool(truth) => truth.value.to_string(),
                _ => return None,
            }),
            Expr::Path(name) if name.qself.is_none() => Self::Word(path(&name.path)?),
            Expr::Reference(to) if to.mutability.is_none() => Self::of(&to.expr)?.after("&"),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
                Self::of(&unary.expr)?.after("-")
            }
            Expr::Assign(pair) => {
                Self::of(&pair.right)?.after(&format!("{} = ", Self::of(&pair.left)?.flat()))
            }
            Expr::Array(array) => Self::group("[".to_owned(), &array.elems, ']')?,
            Expr::Tuple(tuple) if tuple.elems.len() > 1 => {
                Self::group("(".to_owned(), &tuple.elems, ')')?
            }
            Expr::Call(call) => Self::group(Self::of(&call.func)?.flat() + "(", &call.args, ')')?,
            Expr::MethodCall(call) if call.turbofish.is_none() => {
                let (value, mut calls) = match Self::of(&call.receiver)? {
                    Self::Chain(value, calls) => (value, calls),
                    value => (Box::new(value), Vec::new()),
                };
                calls.push(Self::group(format!(".{}(", call.method), &call.args, ')')?);
                Self::Chain(value, calls)
            }
            _ => return None,
        })
    }

    pub fn of_macro(call: &Macro) -> Option<Self> {
        let name = &call.path.segments.last()?.ident;
        MACROS.iter().find(|known| name == known)?;
        let arguments = call.parse_body_with(Punctuated::parse_terminated).ok()?;
        Self::group(path(&call.path)? + "!(", &arguments, ')')
    }

    fn group(open: String, items: &Punctuated<Expr, Token![,]>, close: char) -> Option<Self> {
        let items = items.iter().map(Self::of).collect::<Option<_>>()?;
        Some(Self::Group(open, items, close))
    }

    fn after(self, prefix: &str) -> Self {
        match self {
            Self::Word(word) => Self::Word(format!("{prefix}{word}")),
            Self::Group(open, items, close) => Self::Group(format!("{prefix}{open}"), items, close),
            Self::Chain(value, calls) => Self::Chain(Box::new(value.after(prefix)), calls),
        }
    }

    fn flat(&self) -> String {
        let each = |items: &[Self]| items.iter().map(Self::flat).collect::<Vec<_>>();
        match self {
            Self::Word(word) => word.clone(),
            Self::Group(open, items, close) => format!("{open}{}{close}", each(items).join(", ")),
            Self::Chain(value, calls) => value.flat() + &each(calls).concat(),
        }
    }

    /// Continues the last line of `out`, leaving room for `reserved` more characters.
    pub fn print(&self, out: &mut String, reserved: usize) {
        let (indent, flat) = (indent(out), self.flat());
        if fits(out, flat.chars().count() + reserved) {
            return out.push_str(&flat);
        }
        match self {
            Self::Word(word) => out.push_str(word),
            Self::Chain(value, calls) => {
                let start = out.len();
                value.print(out, 0);
                let is_broken = out[start..].contains('\n');
                for call in calls {
                    new_line(out, if is_broken { indent } else { indent + INDENT });
                    call.print(out, reserved);
                }
            }
            Self::Group(open, items, close) => {
                let hugs = self.opening().is_some_and(|text| fits(out, text.len()));
                out.push_str(open);
                match items.split_last() {
                    Some((last, others)) if hugs => {
                        out.extend(others.iter().map(|item| item.flat() + ", "));
                        last.print(out, reserved + 1);
                    }
                    Some(_) => print_below(items, *close == ']', out),
                    None => {}
                }
                out.push(*close);
            }
        }
    }

    /// What can stay on the first line: all up to the bracket of a last array, or of an only call.
    fn opening(&self) -> Option<String> {
        let Self::Group(open, items, ')') = self else {
            return None;
        };
        let (last, others) = items.split_last()?;
        let rest = match last {
            Self::Group(open, _, ']') => open.clone(),
            Self::Group(open, ..) if others.is_empty() => last.opening().unwrap_or(open.clone()),
            _ => return None,
        };
        let others: String = others.iter().map(|item| item.flat() + ", ").collect();
        Some(format!("{open}{others}{rest}"))
    }
}

/// One item a line, except that an array of plain names fills its lines.
fn print_below(items: &[Constant], is_array: bool, out: &mut String) {
    let indent = indent(out);
    let is_name =
        |item: &Constant| matches!(item, Constant::Word(word) if !word.contains([':', '=']));
    let fills = is_array && items.iter().all(is_name);
    for (index, item) in items.iter().enumerate() {
        if fills && index > 0 && fits(out, item.flat().len() + " ,".len()) {
            out.push(' ');
        } else {
            new_line(out, indent + INDENT);
        }
        item.print(out, 1);
        out.push(',');
    }
    new_line(out, indent);
}

fn path(path: &Path) -> Option<String> {
    let names = path.segments.iter().map(|segment| {
        let is_plain = segment.arguments.is_none() && path.leading_colon.is_none();
        is_plain.then(|| segment.ident.to_string())
    });
    Some(names.collect::<Option<Vec<_>>>()?.join("::"))
}

fn last_line(out: &str) -> &str {
    out.rsplit('\n').next().unwrap_or_default()
}

fn indent(out: &str) -> usize {
    last_line(out).bytes().take_while(|c| *c == b' ').count()
}

fn fits(out: &str, more: usize) -> bool {
    last_line(out).chars().count() + more <= WIDTH
}

fn new_line(out: &mut String, indent: usize) {
    out.push('\n');
    out.extend(std::iter::repeat_n(' ', indent));
}
