//! Relations, with the actions and join tables that Prisma leaves unsaid.

use super::keys::usual_name;
use super::tree::{Block, Expr, Member, aliases};
use super::writer::Writer;
use crate::analysis::naming::LONGEST_IDENTIFIER;
use crate::draft::string;

fn relation_name(field: &Member) -> Option<&str> {
    field
        .attribute("relation")?
        .arguments
        .get(0, "name")?
        .text()
}

impl Writer<'_> {
    /// The `@relation` attribute of `field`, if it needs one.
    pub fn relation(&mut self, model: &Block, field: &Member, target: &Block) -> String {
        let argument = |name| {
            field
                .attribute("relation")
                .and_then(|attribute| attribute.arguments.named(name))
        };
        let listed = |name, block| -> Option<Vec<&Member>> {
            argument(name)?
                .items()
                .iter()
                .map(|item| Block::member(block, item.name()?))
                .collect()
        };
        let mut arguments: Vec<_> = relation_name(field).map(string).into_iter().collect();
        if let Some((own, referenced)) = listed("fields", model).zip(listed("references", target)) {
            arguments.push(format!(
                "fields: {}, references: {}",
                aliases(&own),
                aliases(&referenced)
            ));
            let can_be_null = own.iter().all(|field| field.optional);
            for (name, usual, ours) in [
                (
                    "onDelete",
                    if can_be_null { "SetNull" } else { "Restrict" },
                    "Restrict",
                ),
                ("onUpdate", "Cascade", "NoAction"),
            ] {
                match argument(name).and_then(Expr::name).unwrap_or(usual) {
                    action if action == ours => {}
                    action @ ("SetDefault" | "SetNull")
                        if action == "SetDefault" || !can_be_null =>
                    {
                        self.note(format!(
                            "`{name}: {action}` of {}.{} is left out",
                            model.name, field.name
                        ));
                    }
                    action => arguments.push(format!("{name}: {action}")),
                }
            }
            let usual = usual_name(model, &own, "fkey");
            let name = argument("map")
                .and_then(Expr::text)
                .or((usual.len() == LONGEST_IDENTIFIER).then_some(&usual));
            arguments.extend(name.map(|name| format!("map: {}", string(name))));
        }
        arguments.extend(join_table(model, field, target));
        if arguments.is_empty() {
            String::new()
        } else {
            format!(" @relation({})", arguments.join(", "))
        }
    }
}

/// Said on the side that sorts first, whose key Prisma keeps in the column `A`.
fn join_table(model: &Block, field: &Member, target: &Block) -> Option<String> {
    let is_opposite = |other: &&Member| {
        other.ty == model.name
            && relation_name(other) == relation_name(field)
            && !std::ptr::eq(*other, field)
    };
    let opposite = target
        .members
        .iter()
        .find(is_opposite)
        .filter(|opposite| opposite.list && field.list)?;
    let table = format!(
        "_{}",
        relation_name(field)
            .map_or_else(|| format!("{}To{}", model.name, target.name), str::to_owned)
    );
    let table = string(&table[..table.floor_char_boundary(LONGEST_IDENTIFIER)]);
    ((&model.name, &field.name) < (&target.name, &opposite.name))
        .then(|| format!("table: {table}, columns: [\"A\", \"B\"]"))
}
