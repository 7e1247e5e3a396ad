//! The fields of every block and their types, before any attribute is read.

use indexmap::IndexMap;

use super::attributes::{Attributes, Site};
use super::context::{AUTH, Context, Symbol};
use super::declarations::{Declared, Names, scalar};
use super::mixins;
use crate::diagnostic::Diagnostic;
use crate::ir::{Base, Composite, Field, Model, Scalar, Schema, Type};
use crate::syntax::ast::{self, TypeRef};

/// What other languages call the scalars.
const FOREIGN_NAMES: [(&str, &str); 9] = [
    ("bool", "Boolean"),
    ("double", "Float"),
    ("integer", "Int"),
    ("jsonb", "Json"),
    ("long", "BigInt"),
    ("number", "Int"),
    ("text", "String"),
    ("timestamp", "DateTime"),
    ("varchar", "String"),
];

/// A field whose type is known, with the attributes that no pass has taken yet.
pub struct Member<'a> {
    pub syntax: &'a ast::Field,
    pub written_type: &'a TypeRef,
    pub attributes: Attributes<'a>,
}

/// What is left to read of a block. `fields` runs in step with the block's fields in the IR.
pub struct Draft<'a> {
    pub name: &'a str,
    pub attributes: Attributes<'a>,
    pub fields: Vec<Member<'a>>,
    pub relations: Vec<Member<'a>>,
}

/// In step with the types and the models of the IR.
pub struct Drafts<'a> {
    pub auth: Option<Draft<'a>>,
    pub types: Vec<Draft<'a>>,
    pub models: Vec<Draft<'a>>,
}

impl Drafts<'_> {
    pub fn report_leftovers(self) {
        for draft in self.auth.into_iter().chain(self.types).chain(self.models) {
            draft.attributes.report_leftovers();
            for member in draft.fields.into_iter().chain(draft.relations) {
                member.attributes.report_leftovers();
            }
        }
    }
}

#[derive(Default)]
pub struct Shape<'a> {
    pub fields: IndexMap<String, Field>,
    pub members: Vec<Member<'a>>,
    pub relations: Vec<Member<'a>>,
}

pub fn read<'a>(cx: &'a Context<'a>, declared: &Declared<'a>, schema: &mut Schema) -> Drafts<'a> {
    let composite = |docs: &[String], block: &ast::Block, fields| Composite {
        name: block.name.text.clone(),
        rust_name: String::new(),
        docs: docs.to_vec(),
        fields,
        span: block.name.span,
    };
    let auth = declared.auth.map(|(docs, block)| {
        let (fields, draft) = draft(cx, AUTH, block, Site::Auth, Site::Claim);
        schema.auth = Some(composite(docs, block, fields));
        draft
    });
    let types = declared.types.iter().map(|(docs, block)| {
        let name = &block.name.text;
        let (fields, draft) = draft(cx, name, block, Site::Type, Site::TypeField);
        schema
            .types
            .insert(name.clone(), composite(docs, block, fields));
        draft
    });
    let models = declared.models.iter().map(|(docs, block)| {
        let name = &block.name.text;
        let (fields, draft) = draft(cx, name, block, Site::Model, Site::Column);
        let model = Model {
            name: name.clone(),
            docs: docs.to_vec(),
            fields,
            span: block.name.span,
            ..Model::default()
        };
        schema.models.insert(name.clone(), model);
        draft
    });
    Drafts {
        auth,
        types: types.collect(),
        models: models.collect(),
    }
}

fn draft<'a>(
    cx: &'a Context<'a>,
    name: &'a str,
    block: &'a ast::Block,
    site: Site,
    field_site: Site,
) -> (IndexMap<String, Field>, Draft<'a>) {
    let expanded = mixins::expand(cx, block);
    // A `@use` that does not start its line ends up among a field's attributes.
    let mut of_fields = expanded.fields.iter().flat_map(|field| &field.attributes);
    if expanded.damaged || of_fields.any(|attribute| attribute.name.text == "use") {
        cx.mark_damaged(name);
    }
    let attributes = Attributes::new(cx, site, expanded.attributes);
    if attributes.is_doubtful() {
        cx.mark_doubtful(name);
    }
    let shape = fields(cx, name, field_site, expanded.fields);
    let draft = Draft {
        name,
        attributes,
        fields: shape.members,
        relations: shape.relations,
    };
    (shape.fields, draft)
}

/// `usual` is the site of a field that is neither a relation nor `@custom`.
pub fn fields<'a>(
    cx: &'a Context<'a>,
    owner: &str,
    usual: Site,
    fields: impl IntoIterator<Item = &'a ast::Field>,
) -> Shape<'a> {
    let mut shape = Shape::default();
    let mut names = Names::of_members();
    for syntax in fields {
        let name = &syntax.name;
        let is_new = names.declare(cx, name);
        let ty = syntax.ty.as_ref().and_then(|ty| resolve(cx, ty));
        let site = site(syntax, ty.as_ref(), usual);
        let attributes = Attributes::new(cx, site, &syntax.attributes);
        if attributes.is_doubtful() {
            cx.mark_doubtful(owner);
        }
        let (Some(ty), Some(written_type), true) = (ty, &syntax.ty, is_new) else {
            if syntax.ty.is_none() || attributes.has("id") || attributes.has("unique") {
                cx.mark_doubtful(owner);
            }
            cx.mark_broken(owner, &name.text);
            attributes.abandon();
            continue;
        };
        let member = Member {
            syntax,
            written_type,
            attributes,
        };
        if site == Site::Relation {
            shape.relations.push(member);
        } else {
            let field = Field {
                docs: syntax.docs.clone(),
                custom: site == Site::Custom,
                ..Field::new(&name.text, ty, name.span)
            };
            shape.fields.insert(name.text.clone(), field);
            shape.members.push(member);
        }
    }
    shape
}

fn site(field: &ast::Field, ty: Option<&Type>, usual: Site) -> Site {
    let has = |name| field.attributes.iter().any(|it| it.name.text == name);
    let is_relation = ty.map_or(has("relation"), |ty| matches!(ty.base, Base::Model(_)));
    match usual {
        Site::Column | Site::TypeField if has("custom") => Site::Custom,
        Site::Column if is_relation => Site::Relation,
        _ => usual,
    }
}

pub fn resolve(cx: &Context, written: &TypeRef) -> Option<Type> {
    let name = &written.name.text;
    let symbol = cx.symbols.get(name.as_str());
    if name == "Page" && (written.argument.is_some() || symbol.is_none()) {
        let message = "`Page<T>` can only be a procedure's whole return type";
        let help = "use a list here, or return `Page<T>` with no `?` or `[]`";
        return cx.fail(Diagnostic::error("misplaced-page", written.span, message).help(help));
    }
    cx.record_symbol(name, written.name.span);
    let base = match (scalar(name), symbol) {
        (Some(scalar), _) => Base::Scalar(scalar),
        (_, Some(Symbol::Enum)) => Base::Enum(name.clone()),
        (_, Some(Symbol::Type)) => Base::Composite(name.clone()),
        (_, Some(Symbol::Model)) => Base::Model(name.clone()),
        (_, Some(Symbol::Broken)) => return None,
        (_, Some(Symbol::Mixin(mixin))) => {
            let message = format!("`{name}` is a mixin, not a type");
            return cx.fail(
                Diagnostic::error("unknown-type", written.name.span, message)
                    .related(mixin.name.span, "declared here")
                    .help(format!(
                        "bring in its fields with `@use({name})`, or make it a `type`"
                    )),
            );
        }
        (_, None) => return unknown_type(cx, written),
    };
    if written.argument.is_some() {
        let message = format!("`{name}` takes no type argument");
        let help = "only `Page<T>` takes one; a list is written `T[]`";
        return cx
            .fail(Diagnostic::error("surplus-type-argument", written.span, message).help(help));
    }
    Some(Type {
        base,
        list: written.list,
        optional: written.optional,
    })
}

fn unknown_type<T>(cx: &Context, written: &TypeRef) -> Option<T> {
    let name = &written.name;
    let message = format!("there is no type `{}`", name.text);
    let error = Diagnostic::error("unknown-type", name.span, message);
    if written.argument.is_some() {
        return cx.fail(error.help("a list is written `T[]`, and an optional value `T?`"));
    }
    let foreign = FOREIGN_NAMES
        .iter()
        .find(|(it, _)| it.eq_ignore_ascii_case(&name.text));
    if let Some((_, ours)) = foreign {
        return cx.fail(
            error
                .help(format!("did you mean `{ours}`?"))
                .fix(name.span, *ours),
        );
    }
    let scalars = Scalar::ALL.map(Scalar::name);
    let help = format!(
        "declare it as a model, `type` or enum, or use {}",
        scalars.join(", ")
    );
    let candidates = scalars.into_iter().chain(cx.symbols.keys().copied());
    cx.fail_unknown(error.help(help), &name.text, candidates)
}
