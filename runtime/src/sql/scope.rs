use crate::Value;
use crate::schema::Kind;

/// The values that a rule can name: the claims, and perhaps arguments, a result and list items.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    name: &'static str,
    root: Found<'a>,
    outer: Option<&'a Scope<'a>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Found<'a> {
    pub kind: Kind,
    pub list: bool,
    pub value: &'a Value,
}

impl<'a> Scope<'a> {
    pub fn of_claims(kind: Kind, claims: &'a Value) -> Self {
        Self {
            name: "auth",
            root: Found {
                kind,
                list: false,
                value: claims,
            },
            outer: None,
        }
    }

    pub fn with(&'a self, name: &'static str, kind: Kind, list: bool, value: &'a Value) -> Self {
        Self {
            name,
            root: Found { kind, list, value },
            outer: Some(self),
        }
    }

    /// The value at a path such as `auth.tenant.id`, null if one on the way is. Nothing is found
    /// if the path starts at a name that is not in scope.
    pub fn find(&self, path: &str) -> Option<Found<'a>> {
        let mut names = path.split(['.']);
        if names.next() != Some(self.name) {
            return self.outer?.find(path);
        }
        names.try_fold(self.root, |found, name| {
            let field = found
                .kind
                .members()?
                .0
                .iter()
                .find(|field| field.name == name)?;
            Some(Found {
                kind: field.kind,
                list: field.list,
                value: found.value.get(name).unwrap_or(&Value::Null),
            })
        })
    }
}
