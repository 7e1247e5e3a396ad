//! The shapes of a model's rows, pages, groups and batches.

use super::components::{Components, Section};
use super::json::{Json, map};
use super::rules;
use super::scalars::{self, Place};
use super::values::{self, array, described, or_null, record};
use crate::emit::wire::{self, Member};
use crate::ir::{Action, Arity, Base, Field, Model, Relation, Scalar};

/// The runtime's default limit.
const LARGEST_BATCH: u64 = 1000;

impl<'a> Components<'a> {
    fn part(
        &mut self,
        model: &Model,
        name: &str,
        make: impl FnOnce(&mut Self) -> Json + 'a,
    ) -> Json {
        self.refer(Section::Schemas, format!("{}.{name}", model.name), make)
    }

    /// A whole row, as a write or a procedure returns it.
    pub fn row(&mut self, model: &'a Model) -> Json {
        self.refer(Section::Schemas, &model.name, move |components| {
            let members = wire::sent(model.fields.values());
            described(components.object(&members, Place::Reply), &model.docs)
        })
    }

    /// A row as a read returns it: `fields` can leave out any field, and `include` adds relations.
    pub fn view(&mut self, model: &'a Model) -> Json {
        self.part(model, "View", move |components| {
            let mut properties = Vec::new();
            for Member { field, .. } in wire::sent(model.fields.values()) {
                let schema = components.field(field, Place::Reply);
                properties.push((&field.name, described(schema, &field.docs)));
            }
            for relation in wire::relations(model) {
                properties.push((&relation.name, components.included(model, relation)));
            }
            let view = map! { "type": "object", "properties": Json::map(properties) };
            described(view, &model.docs)
        })
    }

    fn included(&mut self, model: &Model, relation: &Relation) -> Json {
        let row = self.view(&self.schema.models[&relation.target]);
        let schema = match relation.arity {
            Arity::Many => array(row),
            _ if wire::can_be_null(self.schema, model, relation) => or_null(row),
            _ => row,
        };
        let rules = rules::of_policies([("read", relation.read.as_ref())]);
        described(schema, &relation.docs).with_any(rules::KEY, rules)
    }

    pub fn page(&mut self, item: Json) -> Json {
        let count = || scalars::of(Scalar::Int, Place::Reply);
        let info = self.refer(Section::Schemas, "cratestack.PageInfo", move |_| {
            record([
                ("limit", count()),
                ("offset", count()),
                ("hasNextPage", map! { "type": "boolean" }),
                ("hasPreviousPage", map! { "type": "boolean" }),
            ])
        });
        record([
            ("items", array(item)),
            ("totalCount", count()),
            ("pageInfo", info),
        ])
    }

    /// A map in which what is left out takes its default.
    pub fn with_defaults(&mut self, members: &[Member<'_>]) -> Json {
        let properties = members.iter().map(|Member { field, .. }| {
            let schema = self.field(field, Place::Request);
            let schema = schema.with_some("default", values::default(field));
            (&field.name, described(schema, &field.docs))
        });
        let properties = Json::map(properties);
        map! { "type": "object" }
            .with_any("required", values::required(members))
            .with_any("properties", properties)
            .with("additionalProperties", false)
    }

    /// Every create of a model shares its fields, and differs only in which are required.
    pub fn create(&mut self, model: &'a Model, parent: Option<&Relation>) -> Json {
        let fields = self.part(model, "Values", move |components| {
            let mut members = wire::created(model, None);
            members
                .iter_mut()
                .for_each(|member| member.required = false);
            let fields = components.with_defaults(&members);
            fields.with_any("x-cratestack-checks", rules::checks(model))
        });
        let required = values::required(&wire::created(model, parent));
        let create = map! { "allOf": [fields] }.with_any("required", required);
        match wire::adopted(parent) {
            [] => self.part(model, "Create", move |_| create),
            _ => create,
        }
    }

    pub fn patch(&mut self, model: &'a Model) -> Json {
        self.part(model, "Update", move |components| {
            let fields = components.object(&wire::patched(model), Place::Request);
            fields.with_any("x-cratestack-checks", rules::checks(model))
        })
    }

    pub fn replacement(&mut self, model: &'a Model) -> Json {
        self.input(format!("{}.Replace", model.name), wire::replaced(model))
    }

    /// Validators have no say here: a key that fails them just names no row.
    fn key(&mut self, model: &Model) -> Json {
        let parts: Vec<_> = wire::key(model)
            .map(|field| (&field.name, self.base(&field.ty.base, Place::Request)))
            .collect();
        if let [(_, only)] = &parts[..] {
            return only.clone();
        }
        let size = parts.len() as u64;
        let in_order = Json::list(parts.iter().map(|(_, schema)| schema.clone()));
        let by_name = map! {
            "type": "object",
            "required": Json::list(&model.primary_key.fields),
            "properties": Json::map(parts),
            "additionalProperties": false,
        };
        let list =
            map! { "type": "array", "prefixItems": in_order, "minItems": size, "maxItems": size };
        self.part(model, "Key", move |_| map! { "anyOf": [by_name, list] })
    }

    pub fn batch(&mut self, model: &'a Model) -> Json {
        self.part(model, "Batch", move |components| {
            let parts = [Action::Create, Action::Update, Action::Delete].map(|action| {
                let item = match action {
                    _ if !model.exposed.contains(&action) => None,
                    Action::Create => Some(components.create(model, None)),
                    Action::Update => {
                        let (id, data) = (components.key(model), components.patch(model));
                        let item = record([("id", id), ("data", data)]);
                        Some(item.with("additionalProperties", false))
                    }
                    _ => Some(components.key(model)),
                };
                let most = if item.is_some() { LARGEST_BATCH } else { 0 };
                let list = array(item.unwrap_or(map! {})).with("maxItems", most);
                (action.name(), list)
            });
            map! { "type": "object", "properties": Json::map(parts), "additionalProperties": false }
        })
    }

    pub fn batch_result(&mut self, model: &'a Model) -> Json {
        self.part(model, "BatchResult", move |components| {
            let rows = array(or_null(components.row(model)));
            record(["created", "updated", "deleted"].map(|name| (name, rows.clone())))
        })
    }

    pub fn group(&mut self, model: &'a Model) -> Json {
        self.part(model, "Group", move |components| {
            let group = components.section(wire::sortable(model), |field, schema| {
                let is_nullable = field.ty.optional || field.read.is_some();
                if is_nullable { or_null(schema) } else { schema }
            });
            let sum = components.section(wire::summable(model), |field, schema| {
                match field.ty.scalar() {
                    // A sum can outgrow 64 bits, and JSON spells an infinite float as null.
                    Some(Scalar::Int) => map! { "type": "integer" },
                    Some(Scalar::BigInt) => {
                        Json::by_codec(schema.with("format", "decimal"), map! { "type": "integer" })
                    }
                    Some(Scalar::Float) => or_null(schema),
                    _ => schema,
                }
            });
            let avg = components.section(wire::summable(model), |field, schema| {
                or_null(match field.ty.base {
                    Base::Scalar(Scalar::Decimal) => schema,
                    _ => scalars::of(Scalar::Float, Place::Reply),
                })
            });
            let extremes = components.part(model, "Extremes", move |components| {
                components.section(wire::rankable(model), |_, schema| or_null(schema))
            });
            let properties = map! {
                "group": group,
                "count": scalars::of(Scalar::Int, Place::Reply),
                "sum": sum,
                "avg": avg,
                "min": extremes.clone(),
                "max": extremes,
            };
            map! { "type": "object", "required": ["group"], "properties": properties }
        })
    }

    fn section(
        &mut self,
        fields: impl Iterator<Item = &'a Field>,
        adjust: impl Fn(&Field, Json) -> Json,
    ) -> Json {
        let properties = fields.map(|field| {
            let schema = self.base(&field.ty.base, Place::Reply);
            (&field.name, adjust(field, schema))
        });
        map! { "type": "object" }.with_any("properties", Json::map(properties))
    }
}
