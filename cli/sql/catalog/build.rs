//! From the IR to its catalog.

use indexmap::IndexMap;

use super::{
    Catalog, Column, Constraint, Definition, EnumType, Fill, ForeignKey, Names, Origin, Side,
    Table, Variant, checks, documents, own_tables,
};
use crate::ir::{
    self, Base, DefaultValue, Field, JoinTable, Model, Native, OnDelete, Relation, Schema,
};
use crate::sql::{quote, row_filter, row_predicate, types};

impl Catalog {
    pub fn of(schema: &Schema) -> Self {
        let models = schema
            .models
            .values()
            .map(|model| model_table(schema, model));
        let joins = schema
            .join_tables
            .values()
            .map(|join| join_table(schema, join));
        let mut catalog = Self {
            enums: enum_types(schema),
            tables: models
                .chain(joins)
                .chain(own_tables::needed_by(schema))
                .collect(),
        };
        index_live_columns(&mut catalog);
        catalog
    }
}

fn index_live_columns(catalog: &mut Catalog) {
    let mut names = Names::default();
    names.reserve_all(catalog);
    for table in &mut catalog.tables {
        for column in &table.columns {
            if let Fill::Generated(_) = column.fill {
                let name = names.fresh(&format!("{}_{}", table.name, column.name), "idx");
                let definition = Definition::index(vec![column.name.clone()]);
                table.constraints.push(Constraint::new(&name, definition));
            }
        }
    }
}

fn enum_types(schema: &Schema) -> Vec<EnumType> {
    let mut found = IndexMap::new();
    for field in schema.models.values().flat_map(Model::stored_fields) {
        if let (Some(Native::Enum(name)), Base::Enum(origin)) = (field.native(), &field.ty.base) {
            found.entry(name).or_insert_with(|| EnumType {
                name: name.clone(),
                origin: Some(origin.clone()),
                variants: variants(schema, field),
                unmanaged: false,
            });
        }
    }
    found.into_values().collect()
}

fn variants(schema: &Schema, field: &Field) -> Vec<Variant> {
    let Base::Enum(name) = &field.ty.base else {
        return Vec::new();
    };
    let variants = schema.enums[name].variants.values();
    variants
        .map(|variant| Variant {
            name: variant.name.clone(),
            stored: variant.stored.clone(),
        })
        .collect()
}

fn model_table(schema: &Schema, model: &Model) -> Table {
    let mut table = Table {
        name: model.table.name.clone(),
        origin: Some(Origin {
            name: model.name.clone(),
            was: model.was.clone(),
        }),
        docs: model.docs.clone(),
        constraints: keys_and_indexes(schema, model),
        soft_delete: model.soft_delete.clone(),
        ..Table::default()
    };
    for field in model.stored_fields() {
        let column = field_column(schema, model, field);
        table.constraints.extend(checks::of_field(field, &column));
        table.columns.push(column);
    }
    for check in &model.checks {
        let test = row_predicate(schema, model, &check.rule.condition);
        let check = Constraint::new(&check.constraint, Definition::Check(test));
        table.constraints.push(check);
    }
    if let Some(name) = &model.soft_delete
        && table.column(name).is_none()
    {
        table.columns.push(Column::optional(name, "timestamptz"));
    }
    for (relation, key) in model.foreign_keys() {
        add_foreign_key(&mut table, schema, model, relation, key);
    }
    table
}

fn field_column(schema: &Schema, model: &Model, field: &Field) -> Column {
    let counted = field.default == Some(DefaultValue::Autoincrement);
    let fill = match counted {
        true => Fill::Identity {
            sequence: (field.column.as_ref().and_then(|one| one.sequence.clone()))
                .unwrap_or_default(),
            serial: false,
        },
        false => types::default_sql(schema, field).map_or(Fill::Nothing, Fill::Default),
    };
    Column {
        name: model.column(&field.name).to_owned(),
        origin: Some(Origin {
            name: field.name.clone(),
            was: field.was.clone(),
        }),
        docs: field.docs.clone(),
        ty: types::column_type(field),
        collation: None,
        nullable: field.ty.optional && !counted,
        fill,
        variants: variants(schema, field),
        document: documents::shape(schema, field),
        dependents: Vec::new(),
        unmanaged: false,
    }
}

fn columns(model: &Model, fields: &[String]) -> Vec<String> {
    let names = fields.iter().map(|field| model.column(field).to_owned());
    names.collect()
}

fn is_live(marker: &str) -> String {
    format!("{} IS NULL", quote::identifier(marker))
}

fn keys_and_indexes(schema: &Schema, model: &Model) -> Vec<Constraint> {
    let primary = Constraint::new(
        &model.primary_key.constraint,
        Definition::PrimaryKey(columns(model, &model.primary_key.fields)),
    );
    let uniques = model.unique_keys.iter().map(|key| {
        let columns = columns(model, &key.fields);
        let definition = match &model.soft_delete {
            Some(marker) if key.live_rows_only => Definition::Index {
                columns,
                unique: true,
                predicate: Some(is_live(marker)),
            },
            _ => Definition::Unique(columns),
        };
        Constraint::new(&key.constraint, definition)
    });
    let indexes = model.indexes.iter().map(|index| {
        let rule = index.only_where.as_ref();
        let definition = Definition::Index {
            columns: columns(model, &index.fields),
            unique: false,
            predicate: rule.map(|rule| row_filter(schema, &rule.condition)),
        };
        Constraint::new(&index.name, definition)
    });
    std::iter::once(primary)
        .chain(uniques)
        .chain(indexes)
        .collect()
}

fn add_foreign_key(
    table: &mut Table,
    schema: &Schema,
    model: &Model,
    relation: &Relation,
    key: &ir::ForeignKey,
) {
    let mut own = columns(model, &relation.fields);
    if let (Some(live), Some(marker)) = (&key.live_column, &model.soft_delete) {
        let copied = quote::identifier(&own[0]);
        let ty = types::column_type(&model.fields[&relation.fields[0]]);
        if table.column(live).is_none() {
            table.columns.push(Column {
                nullable: true,
                fill: Fill::Generated(format!("CASE WHEN {} THEN {copied} END", is_live(marker))),
                ..Column::new(live, &ty)
            });
        }
        own[0] = live.clone();
    }
    let target = &schema.models[&relation.target];
    let definition = Definition::ForeignKey(ForeignKey {
        columns: own,
        table: target.table.name.clone(),
        references: columns(target, &relation.target_fields),
        on_delete: action(key.on_delete),
        on_update: (key.on_update.filter(|one| *one != OnDelete::NoAction)).map(action),
        options: String::new(),
    });
    let constraint = Constraint::new(&key.constraint, definition);
    table.constraints.push(constraint);
}

fn action(action: OnDelete) -> String {
    let words = match action {
        OnDelete::Cascade => "CASCADE",
        OnDelete::Restrict => "RESTRICT",
        OnDelete::SetNull => "SET NULL",
        OnDelete::NoAction => "NO ACTION",
    };
    words.to_owned()
}

fn join_table(schema: &Schema, join: &JoinTable) -> Table {
    let all = join.sides.iter().flat_map(|side| side.columns.clone());
    let mut table = Table {
        name: join.table.name.clone(),
        constraints: vec![
            Constraint::new(&join.primary_key, Definition::PrimaryKey(all.collect())),
            Constraint::new(
                &join.index,
                Definition::index(join.sides[1].columns.clone()),
            ),
        ],
        ..Table::default()
    };
    for (position, side) in join.sides.iter().enumerate() {
        let model = &schema.models[&side.model];
        let key = &model.primary_key.fields;
        for (name, field) in side.columns.iter().zip(key) {
            let field = &model.fields[field];
            table.columns.push(Column {
                variants: variants(schema, field),
                ..Column::new(name, &types::column_type(field))
            });
        }
        let relation = model.joined_by(&join.table.name, position);
        let end = Side {
            table: model.table.name.clone(),
            relation: relation.map(|relation| relation.name.clone()),
            columns: side.columns.clone(),
            references: columns(model, key),
        };
        let definition = Definition::ForeignKey(ForeignKey {
            columns: end.columns.clone(),
            table: end.table.clone(),
            references: end.references.clone(),
            on_delete: action(OnDelete::Cascade),
            on_update: None,
            options: String::new(),
        });
        let constraint = Constraint::new(&side.constraint, definition);
        table.constraints.push(constraint);
        table.sides.push(end);
    }
    table
}
