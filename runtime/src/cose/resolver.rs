use super::Key;

/// Finds the key that a message names. A [`Key`], an array or `Vec` of them, and a closure are all
/// resolvers. It is asked for every message, so keys can come and go while a server runs.
pub trait KeyResolver: Send + Sync + 'static {
    /// The key whose `kid` is `id`. Anyone can make a server ask for any `id`.
    fn resolve(&self, id: &[u8]) -> Option<Key>;
}

impl<F: Fn(&[u8]) -> Option<Key> + Send + Sync + 'static> KeyResolver for F {
    fn resolve(&self, id: &[u8]) -> Option<Key> {
        self(id)
    }
}

impl KeyResolver for Key {
    fn resolve(&self, id: &[u8]) -> Option<Key> {
        (self.id() == id).then(|| self.clone())
    }
}

impl KeyResolver for Vec<Key> {
    fn resolve(&self, id: &[u8]) -> Option<Key> {
        self.iter().find_map(|key| key.resolve(id))
    }
}

impl<const N: usize> KeyResolver for [Key; N] {
    fn resolve(&self, id: &[u8]) -> Option<Key> {
        self.iter().find_map(|key| key.resolve(id))
    }
}
