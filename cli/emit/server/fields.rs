//! The descriptors of fields.

use indexmap::IndexMap;

use super::rules::Written;
use super::statics::{Chain, Statics};
use crate::emit::rust::text::{slice, string};
use crate::ir::{
    Base, DefaultValue, Field, Model, Native, Scalar, Type, Upkeep, Validation, Validator,
    Visibility,
};
use crate::sql::{quote, types};

impl Statics<'_> {
    /// `Composite::new(..)` for the fields of a `type`, of the `auth` block or of a procedure.
    pub fn composite(&mut self, owner: &str, fields: &IndexMap<String, Field>) -> String {
        let given: Vec<_> = fields
            .values()
            .filter(|field| !field.custom)
            .map(|field| self.member(owner, field).end())
            .collect();
        Chain::new(format!("Composite::new({})", slice(given)))
            .with_all("customs", self.customs(owner))
            .end()
    }

    /// A reference to those of the procedure or transition `name`, if it has any.
    pub fn parameters(&mut self, name: &str, fields: &IndexMap<String, Field>) -> Option<String> {
        (!fields.is_empty()).then(|| format!("&{}", self.composite(&format!("{name}()"), fields)))
    }

    pub fn customs(&mut self, owner: &str) -> Vec<String> {
        let resolvers = self
            .cx
            .resolvers
            .iter()
            .filter(|resolver| resolver.owner == owner);
        let custom = |resolver: &super::context::Resolver<'_>| {
            let field = self.member(owner, resolver.field).end();
            format!(
                "Custom::new({field}, {}::resolvers::{})",
                self.root, resolver.method
            )
        };
        resolvers.map(custom).collect()
    }

    /// A field that has no column.
    fn member(&mut self, owner: &str, field: &Field) -> Chain {
        let default = match &field.default {
            Some(DefaultValue::Literal(literal)) => Some(format!(
                "Fill::Json({})",
                string(&super::defaults::json(literal))
            )),
            _ => None,
        };
        self.field(&format!("{owner}_{}", field.name), field)
            .with("or", default)
    }

    /// A stored field. It `is_inserted` unless PostgreSQL is left to fill it.
    pub fn column(&mut self, model: &Model, field: &Field, is_inserted: bool) -> String {
        let (column, chain) = (model.column(&field.name), self.field(&field.name, field));
        let upkeep = field.upkeep.map(|upkeep| match upkeep {
            Upkeep::UpdatedAt => "Upkeep::UpdatedAt".to_owned(),
            Upkeep::Version => "Upkeep::Version".to_owned(),
            Upkeep::DeletedAt => "Upkeep::DeletedAt".to_owned(),
            Upkeep::State => "Upkeep::State".to_owned(),
        });
        let could_sort = !field.ty.list
            && !field.is_document()
            && !matches!(field.ty.scalar(), Some(Scalar::Json | Scalar::Bytes));
        chain
            .with("column", (column != field.name).then(|| string(column)))
            .with("native", field.native().and_then(native))
            .with("or", self.fill(model, field, is_inserted))
            .with("kept", upkeep)
            .flag(
                "immutable",
                field.is_creatable() && !model.is_updatable(field),
            )
            .flag("no_filter", field.is_sent() && !field.filterable)
            .flag("no_sort", field.is_sent() && could_sort && !field.sortable)
            .end()
    }

    /// `stem` starts the names of the statics that it needs.
    fn field(&mut self, stem: &str, field: &Field) -> Chain {
        let validators = field
            .validators
            .iter()
            .map(|validator| self.validator(stem, validator))
            .collect();
        let [read, update] =
            [("read", &field.read), ("update", &field.update)].map(|(action, policy)| {
                policy.as_ref().map(|policy| {
                    self.add_policy(
                        &format!("{stem}_{action}"),
                        policy,
                        Written::OnField(action),
                    )
                })
            });
        self.typed(&field.name, &field.ty)
            .flag("readonly", field.visibility == Visibility::ReadOnly)
            .flag("writeonly", field.visibility == Visibility::WriteOnly)
            .flag("server_only", field.visibility == Visibility::ServerOnly)
            .with_all("validators", validators)
            .with("read", read)
            .with("update", update)
    }

    pub fn typed(&self, name: &str, ty: &Type) -> Chain {
        let described = |name: &str| {
            format!(
                "&{}::types::schema::{}",
                self.root, self.cx.descriptors[name]
            )
        };
        let kind = match &ty.base {
            Base::Scalar(Scalar::Cuid) => "String".to_owned(),
            Base::Scalar(scalar) => scalar.name().to_owned(),
            Base::Enum(name) => format!("Enum({})", described(name)),
            Base::Composite(name) => format!("Type({})", described(name)),
            Base::Model(name) => format!("Row({})", self.table(name)),
            Base::Auth => "Json".to_owned(),
        };
        Chain::new(format!("Field::new({}, Kind::{kind})", string(name)))
            .flag("list", ty.list)
            .flag("optional", ty.optional)
    }

    fn fill(&self, model: &Model, field: &Field, is_inserted: bool) -> Option<String> {
        let sql = || types::typed_default(self.cx.schema, field).map(|sql| string(&sql));
        let fill = match &field.default {
            _ if !is_inserted => "Identity".to_owned(),
            Some(DefaultValue::Autoincrement) => {
                let (table, column) = (
                    quote::text(&quote::identifier(&model.table.name)),
                    quote::text(model.column(&field.name)),
                );
                format!(
                    "Sequence({})",
                    string(&format!(
                        "nextval(pg_get_serial_sequence({table}, {column}))"
                    ))
                )
            }
            Some(DefaultValue::UuidV7) => "UuidV7".to_owned(),
            Some(DefaultValue::Cuid) => "Cuid".to_owned(),
            Some(DefaultValue::Claim(path)) => {
                format!("Claim({})", string(&format!("auth.{}", path.join("."))))
            }
            Some(DefaultValue::Literal(_)) => format!("Constant({})", sql()?),
            None if field.upkeep == Some(Upkeep::Version) => format!("Constant({})", sql()?),
            _ => format!("Computed({})", sql()?),
        };
        Some(format!("Fill::{fill}"))
    }

    fn validator(&mut self, stem: &str, validator: &Validator) -> String {
        let bound = |bound: Option<String>| {
            bound.map_or_else(|| "None".to_owned(), |bound| format!("Some({bound})"))
        };
        let test = match &validator.test {
            Validation::Length { min, max } => {
                format!(
                    "length({}, {})",
                    bound(min.map(|min| min.to_string())),
                    bound(max.map(|max| max.to_string()))
                )
            }
            Validation::Range { min, max } => format!(
                "range({}, {})",
                bound(min.as_deref().map(string)),
                bound(max.as_deref().map(string))
            ),
            Validation::Regex { pattern, expanded } => {
                let value = match pattern == expanded {
                    true => format!("Pattern::new({})", string(pattern)),
                    false => format!(
                        "Pattern::expanded({}, {})",
                        string(pattern),
                        string(expanded)
                    ),
                };
                format!(
                    "regex({})",
                    self.add(&format!("{stem}_pattern"), String::new(), "Pattern", value)
                )
            }
            Validation::Email => "email()".to_owned(),
            Validation::Url => "url()".to_owned(),
        };
        Chain::new(format!("Validator::{test}"))
            .with("message", validator.message.as_deref().map(string))
            .end()
    }
}

/// Nothing for a type that the runtime need not tell from the usual one.
fn native(native: &Native) -> Option<String> {
    let variant = match native {
        Native::SmallInt => "SmallInt".to_owned(),
        Native::Integer => "Integer".to_owned(),
        Native::Real => "Real".to_owned(),
        Native::Decimal { precision, scale } => format!("Decimal({precision}, {scale})"),
        Native::VarChar(length) => format!("VarChar({})", (*length)?),
        Native::Char(length) => format!("Char({length})"),
        Native::Uuid => "Uuid".to_owned(),
        Native::Timestamp(digits) => format!("Timestamp({})", digits.unwrap_or(6)),
        Native::Timestamptz(digits) => format!("Timestamptz({digits})"),
        Native::Date => "Date".to_owned(),
        Native::Json => "Json".to_owned(),
        Native::Enum(name) => format!("Enum({})", string(name)),
    };
    Some(format!("Native::{variant}"))
}
