//! Names for the objects that the IR does not name.

use std::collections::HashSet;

use super::Catalog;
use crate::analysis::naming;

/// Names in use. Tables, indexes, sequences and types compete for the same ones.
#[derive(Default)]
pub struct Names(HashSet<String>);

impl Names {
    /// Takes every name in `catalog` but those of columns.
    pub fn reserve_all(&mut self, catalog: &Catalog) {
        self.extend(catalog.enums.iter().map(|ty| ty.name.as_str()));
        for table in &catalog.tables {
            self.extend([table.name.as_str()]);
            self.extend(table.constraints.iter().map(|part| part.name.as_str()));
            self.extend(table.columns.iter().filter_map(|column| column.sequence()));
        }
    }

    pub fn contains(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    /// `stem_suffix`, shortened to fit and numbered if it is taken.
    pub fn fresh(&mut self, stem: &str, suffix: &str) -> String {
        let mut ending = format!("_{suffix}");
        let mut attempts = 0;
        loop {
            let name = naming::fitted(stem, &ending);
            if self.0.insert(name.clone()) {
                return name;
            }
            attempts += 1;
            ending = format!("_{suffix}{attempts}");
        }
    }
}

impl<'a> Extend<&'a str> for Names {
    fn extend<T: IntoIterator<Item = &'a str>>(&mut self, names: T) {
        self.0.extend(names.into_iter().map(str::to_owned));
    }
}
