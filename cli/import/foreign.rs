//! The foreign schema as a whole, with inheritance written out and every name made usable.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::tree::{Block, Expr, Member};
use crate::diagnostic::Diagnostic;
use crate::ir::Scalar;

pub struct Foreign {
    /// Models, enums and types, by their names in the source.
    pub blocks: IndexMap<String, Block>,
    /// Models whose rules cannot be known, with the reason. Nothing is allowed on them.
    pub closed: IndexMap<String, String>,
    pub url_variable: String,
    pub notes: Vec<String>,
}

impl Foreign {
    pub fn new(declared: Vec<Block>) -> Result<Self, Box<Diagnostic>> {
        let (blocks, closed, notes) = Default::default();
        let mut foreign = Self {
            blocks,
            closed,
            url_variable: "DATABASE_URL".to_owned(),
            notes,
        };
        for block in declared {
            match &*block.keyword {
                "model" | "enum" | "type" => foreign.declare(block)?,
                "datasource" => foreign.read_datasource(&block),
                "import" => {}
                keyword => foreign
                    .notes
                    .push(format!("the {keyword} `{}` is left out", block.name)),
            }
        }
        foreign.inherit();
        foreign.leave_out_unreachable();
        foreign.rename();
        Ok(foreign)
    }

    pub fn of_kind(&self, keyword: &str, name: &str) -> Option<&Block> {
        self.blocks
            .get(name)
            .filter(|block| block.keyword == keyword)
    }

    /// The block whose fields `auth()` has.
    pub fn caller(&self) -> Option<&Block> {
        self.blocks
            .values()
            .find(|block| block.attribute("auth").is_some())
            .or_else(|| self.blocks.get("User"))
    }

    /// To go on with either of two declarations could lose a field or a denial.
    fn declare(&mut self, block: Block) -> Result<(), Box<Diagnostic>> {
        let span = block.span;
        let Some(first) = self.blocks.insert(block.name.clone(), block) else {
            return Ok(());
        };
        let message = format!("`{}` is declared twice", first.name);
        let error = Diagnostic::error("duplicate-name", span, message)
            .related(first.span, "first declared here")
            .help("import a file or a folder that holds one schema, and no copy of it");
        Err(Box::new(error))
    }

    fn read_datasource(&mut self, block: &Block) {
        const OTHER_PROVIDER: &str = "the provider is not PostgreSQL, so the new schema describes \
                                      tables that have yet to be made";
        for (key, value) in &block.settings {
            match (key.as_str(), value) {
                ("provider", Expr::Text(name)) if name.starts_with("postgres") => {}
                ("provider", _) => self.notes.push(OTHER_PROVIDER.to_owned()),
                ("url", Expr::Call(_, arguments))
                    if let Some(name) = arguments.get(0, "").and_then(Expr::text) =>
                {
                    name.clone_into(&mut self.url_variable);
                }
                // Its value may hold a password.
                _ => self
                    .notes
                    .push(format!("the datasource's `{key}` is left out")),
            }
        }
    }

    fn inherit(&mut self) {
        let mut flat = self.blocks.clone();
        for block in flat.values_mut() {
            let (mut waiting, mut seen) =
                (block.bases.clone(), HashSet::from([block.name.clone()]));
            if block.attribute("delegate").is_some() {
                self.closed.insert(
                    block.name.clone(),
                    "its rows are spread over several tables by `@@delegate`".to_owned(),
                );
            }
            while let Some(name) = waiting.pop() {
                let Some(base) = self.blocks.get(&name) else {
                    self.closed.insert(
                        block.name.clone(),
                        format!("it inherits from `{name}`, which was not found"),
                    );
                    continue;
                };
                if !seen.insert(name) {
                    continue;
                }
                // The table of a delegate's child shares only the key with its parent's.
                let has_table = base.keyword == "model" && !base.is_abstract;
                if has_table {
                    self.closed.insert(
                        block.name.clone(),
                        format!("some of its fields are in the table of `{}`", base.name),
                    );
                }
                let is_inherited = |member: &&Member| {
                    block.member(&member.name).is_none()
                        && (!has_table || member.attribute("id").is_some())
                };
                let members: Vec<_> = base.members.iter().filter(is_inherited).cloned().collect();
                block.members.splice(0..0, members);
                block.attributes.extend(
                    base.attributes
                        .iter()
                        .filter(|attribute| !has_table && attribute.name != "map")
                        .cloned(),
                );
                waiting.extend(base.bases.iter().cloned());
            }
        }
        self.blocks = flat;
    }

    fn leave_out_unreachable(&mut self) {
        let namespace = |block: &Block| {
            Some(
                block
                    .attribute("schema")?
                    .arguments
                    .get(0, "name")?
                    .text()?
                    .to_owned(),
            )
        };
        let namespaces: Vec<_> = self.blocks.values().filter_map(namespace).collect();
        let home = namespaces
            .iter()
            .find(|name| *name == "public")
            .or(namespaces.first())
            .cloned();
        if let Some(home) = home.as_ref().filter(|name| *name != "public") {
            self.notes.push(format!(
                "the tables are in `{home}`, which must come first on the connection's search_path"
            ));
        }
        let used: HashSet<_> = self
            .blocks
            .values()
            .flat_map(|block| &block.members)
            .map(|member| member.ty.clone())
            .collect();
        self.blocks.retain(|name, block| {
            let reason = match namespace(block) {
                _ if block.is_abstract => return false,
                _ if block.keyword == "type" => {
                    return used.contains(name) || block.attribute("auth").is_some();
                }
                _ if block.attribute("ignore").is_some() => "it is marked `@@ignore`".to_owned(),
                Some(other) if Some(&other) != home.as_ref() => {
                    format!("it is in the database schema `{other}`")
                }
                _ => return true,
            };
            self.notes.push(format!("`{name}` is left out: {reason}"));
            false
        });
    }

    fn rename(&mut self) {
        let mut types: HashSet<_> = Scalar::ALL
            .iter()
            .map(|scalar| scalar.name())
            .chain(["Page"])
            .map(str::to_lowercase)
            .collect();
        for block in self.blocks.values_mut() {
            block.alias = claim(&mut types, &block.name, "", &mut self.notes);
            let mut members = HashSet::new();
            for member in &mut block.members {
                member.alias = claim(
                    &mut members,
                    &member.name,
                    &format!("{}.", block.name),
                    &mut self.notes,
                );
            }
        }
    }
}

/// A name like `wanted` that stays apart from the others in any case style.
fn claim(
    taken: &mut HashSet<String>,
    wanted: &str,
    owner: &str,
    notes: &mut Vec<String>,
) -> String {
    let starts_well = wanted
        .trim_start_matches('_')
        .starts_with(|c: char| c.is_ascii_alphabetic());
    let stem = if starts_well {
        wanted.to_owned()
    } else {
        format!("x{wanted}")
    };
    let mut names =
        std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem}{number}")));
    let name = names
        .find(|name| taken.insert(name.replace('_', "").to_lowercase()))
        .unwrap_or_default();
    if name != wanted {
        notes.push(format!(
            "`{owner}{wanted}` is called `{name}`, as its own name cannot be used"
        ));
    }
    name
}
