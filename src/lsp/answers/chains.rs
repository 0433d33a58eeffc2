//! Reads `post.author.` from the bare text, where there is no tree to tell what it is: in a statement that does not parse,
//! and in the syntaxes other than Plet.

use plet_compiler::Syntax;

use crate::lsp::analysis::guesses::{Guess, Guesser};
use crate::lsp::analysis::outline::Outline;
use crate::lsp::documents::is_name_part;

/// The names that are joined by dots to the one that follows `before`.
pub fn names_before(before: &str) -> Vec<&str> {
    let start = before.trim_end_matches(|letter| is_name_part(letter) || letter == '.' || letter == '?').len();
    let mut names: Vec<&str> = before[start..].split('.').map(|name| name.trim_end_matches('?')).collect();
    names.pop();
    names
}

/// The same, less StaticTea's `s`: the page's variables are its keys.
pub fn chain(before: &str, syntax: Syntax) -> Vec<&str> {
    let mut names = names_before(before);
    let is_page = matches!(syntax, Syntax::Tea | Syntax::TeaCode) && names.first() == Some(&"s");
    names.split_off(usize::from(is_page))
}

/// What the last of the `names` gives, at `offset`.
pub fn follow<'a>(guesser: &Guesser<'a>, outline: &Outline<'_>, names: &[&str], offset: usize) -> Vec<Guess<'a>> {
    let Some((first, fields)) = names.split_first() else { return Vec::new() };
    // In WL and Diet, the tree has a name of its own for each declaration.
    let declared = outline.mentions.iter().rfind(|mention| {
        mention.role.defines_variable()
            && crate::lsp::preview::written(mention.name) == *first
            && mention.span.start <= offset
    });
    let unique = declared.filter(|mention| mention.name != *first);
    let (name, scope) = unique.map_or((*first, outline.scope_at(offset)), |mention| (mention.name, mention.scope));
    fields.iter().fold(guesser.variable(name, scope, offset), |object, field| guesser.field(&object, field))
}
