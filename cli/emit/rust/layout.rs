//! Lays out rendered Rust the same way on every machine, and so proves that it parses.

use syn::{ImplItem, Item, TraitItem};

use super::constant::Constant;
use crate::emit::MARKER;

/// Stands between items while prettyplease, which drops blank lines, prints them.
const GAP: &str = "__gap!();";

/// Stand for a static's value and for a macro call, which we print ourselves.
const VALUE: &str = "__value";
const CALL: &str = "__call!();";

/// The finished file. Rust that does not parse is our fault, and is left as it is for rustc to show.
pub fn file(rendered: &str) -> String {
    let header = format!("// {MARKER}. Change the schema, not this file.\n\n");
    let Ok(mut file) = syn::parse_file(rendered) else {
        return header + rendered;
    };
    space_items(&mut file.items, !file.attrs.is_empty());
    let mut constants = Vec::new();
    take_constants(&mut file.items, &mut constants);
    let (mut text, mut constants) = (header, constants.into_iter());
    for line in prettyplease::unparse(&file).lines() {
        match before_constant(line).and_then(|start| Some((start, constants.next()?))) {
            Some((start, constant)) => {
                text.push_str(start);
                constant.print(&mut text, 1);
                text.push(';');
            }
            None if line.trim() == GAP => {}
            None => text.push_str(line),
        }
        text.push('\n');
    }
    text
}

/// The start of a line that ends in a stand-in.
fn before_constant(line: &str) -> Option<&str> {
    let before_value = || line.strip_suffix(';')?.strip_suffix(VALUE);
    let start = line.strip_suffix(CALL).or_else(before_value)?;
    (!start.trim_start().starts_with("//")).then_some(start)
}

fn take_constants(items: &mut [Item], taken: &mut Vec<Constant>) {
    for item in items {
        match item {
            Item::Mod(module) => {
                if let Some((_, items)) = &mut module.content {
                    take_constants(items, taken);
                }
            }
            Item::Static(item) => {
                if let (Some(value), Ok(stand_in)) =
                    (Constant::of(&item.expr), syn::parse_str(VALUE))
                {
                    taken.push(value);
                    *item.expr = stand_in;
                }
            }
            Item::Macro(item) => {
                let stand_in = syn::parse_str::<syn::ItemMacro>(CALL);
                if let (Some(call), Ok(stand_in)) = (Constant::of_macro(&item.mac), stand_in) {
                    taken.push(call);
                    item.mac = stand_in.mac;
                }
            }
            _ => {}
        }
    }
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
