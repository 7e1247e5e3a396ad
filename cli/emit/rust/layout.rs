//! Lays out rendered Rust the same way on every machine, and so proves that it parses.

use syn::{ImplItem, Item, TraitItem};

use crate::emit::MARKER;

/// Stands between items while prettyplease, which drops blank lines, prints them.
const GAP: &str = "__gap!();";

/// The finished file. Rust that does not parse is our fault, and is left as it is for rustc to show.
pub fn file(rendered: &str) -> String {
    let header = format!("// {MARKER}. Change the schema, not this file.\n\n");
    let Ok(mut file) = syn::parse_file(rendered) else {
        return header + rendered;
    };
    space_items(&mut file.items, !file.attrs.is_empty());
    let printed = prettyplease::unparse(&file);
    printed.lines().fold(header, |text, line| {
        text + if line.trim() == GAP { "" } else { line } + "\n"
    })
}

fn space_items(items: &mut Vec<Item>, after_attributes: bool) {
    for item in items.iter_mut() {
        match item {
            Item::Mod(module) => module
                .content
                .iter_mut()
                .for_each(|(_, items)| space_items(items, false)),
            Item::Impl(block) => space::<ImplItem>(&mut block.items, false, |_, _| false),
            Item::Trait(block) => space::<TraitItem>(&mut block.items, false, |_, _| false),
            _ => {}
        }
    }
    space(items, after_attributes, |first, second| {
        match (first, second) {
            (Item::Use(first), Item::Use(second)) => {
                std::mem::discriminant(&first.vis) == std::mem::discriminant(&second.vis)
            }
            (Item::Mod(first), Item::Mod(second)) => {
                first.content.is_none() && second.content.is_none()
            }
            (Item::Macro(_), Item::Macro(second)) => second.attrs.is_empty(),
            _ => false,
        }
    });
}

fn space<T: syn::parse::Parse>(
    items: &mut Vec<T>,
    at_start: bool,
    belong_together: fn(&T, &T) -> bool,
) {
    for item in std::mem::take(items) {
        if items
            .last()
            .map_or(at_start, |last| !belong_together(last, &item))
        {
            items.extend(syn::parse_str(GAP).ok());
        }
        items.push(item);
    }
}
