//! Pairs old things with new ones.

use std::collections::HashMap;
use std::hash::Hash;

use crate::sql::catalog::Origin;

/// From old names to new ones.
pub type Renaming = HashMap<String, String>;

/// Pairs things off in rounds. Each round sees only what the earlier ones left.
pub struct Pairing<'a, T> {
    old: Vec<&'a T>,
    new: Vec<&'a T>,
    /// For each new thing, the position of its old one.
    partners: Vec<Option<usize>>,
    taken: Vec<bool>,
}

impl<'a, T> Pairing<'a, T> {
    pub fn new(old: impl IntoIterator<Item = &'a T>, new: impl IntoIterator<Item = &'a T>) -> Self {
        let (old, new): (Vec<_>, Vec<_>) = (old.into_iter().collect(), new.into_iter().collect());
        Self {
            partners: vec![None; new.len()],
            taken: vec![false; old.len()],
            old,
            new,
        }
    }

    pub fn by<K: Hash + Eq>(&mut self, key: impl Fn(&'a T) -> Option<K>) {
        self.by_keys(&key, &key);
    }

    /// Among things with the same key, the first goes with the first.
    pub fn by_keys<K: Hash + Eq>(
        &mut self,
        old_key: impl Fn(&'a T) -> Option<K>,
        new_key: impl Fn(&'a T) -> Option<K>,
    ) {
        let mut free: HashMap<K, Vec<usize>> = HashMap::new();
        for (position, old) in self.old.iter().enumerate().rev() {
            if let Some(key) = old_key(old).filter(|_| !self.taken[position]) {
                free.entry(key).or_default().push(position);
            }
        }
        for (partner, new) in self.partners.iter_mut().zip(&self.new) {
            if partner.is_none()
                && let Some(position) = new_key(new).and_then(|key| free.get_mut(&key)?.pop())
            {
                *partner = Some(position);
                self.taken[position] = true;
            }
        }
    }

    /// By `was`, then by the name in the schema, then by the name in the database. `describe`
    /// gives the last of these, the origin, and whether the thing is unmanaged.
    pub fn by_identity(
        &mut self,
        describe: impl Fn(&'a T) -> (&'a String, Option<&'a Origin>, bool),
    ) {
        let name = |one| Some(describe(one).0);
        let origin = |one| describe(one).1;
        let schema_name = |one| origin(one).map(|origin| &origin.name);
        let earlier: HashMap<_, _> = (self.old.iter())
            .filter_map(|one| Some((schema_name(one)?, &origin(one)?.was)))
            .collect();
        // A `was` that is on record has done its work.
        let fresh_was = |one| {
            let Origin { name, was } = origin(one)?;
            was.as_ref().filter(|_| earlier.get(name) != Some(&was))
        };
        self.by_keys(schema_name, fresh_was);
        self.by_keys(|old| name(old).filter(|_| describe(old).2), name);
        self.by(schema_name);
        self.by(name);
        self.by_keys(name, fresh_was);
    }

    /// In the order of the new ones.
    pub fn pairs(&self) -> impl Iterator<Item = (&'a T, &'a T)> {
        let partners = self.partners.iter().zip(&self.new);
        partners.filter_map(|(partner, new)| Some((self.old[(*partner)?], *new)))
    }

    pub fn old_left(&self) -> impl Iterator<Item = &'a T> {
        let all = self.old.iter().zip(&self.taken);
        all.filter_map(|(old, taken)| (!taken).then_some(*old))
    }

    pub fn new_left(&self) -> impl Iterator<Item = &'a T> {
        let all = self.new.iter().zip(&self.partners);
        all.filter_map(|(new, partner)| partner.is_none().then_some(*new))
    }

    pub fn renaming(&self, name: impl Fn(&T) -> &String) -> Renaming {
        let names = |(old, new)| (name(old).clone(), name(new).clone());
        self.pairs().map(names).collect()
    }
}
