//! Reads a template as two languages: its tags, and the text that is left when they are cut out.
//!
//! So any template language can lie in any other language, and a tag may stand anywhere, as it can when it runs.

use super::kinds::Role;
use super::scopes::{Runs, Stack};

/// `tags` are the runs of `text` in the template language, which gives the text around its tags no scope but its own.
pub(super) fn mix(tags: &Runs, text: &str, read_rest: impl FnOnce(&str) -> Option<Runs>) -> Runs {
    let is_rest = |stack: &Stack| stack.len() <= 1;
    let rest: String =
        tags.iter().filter(|(_, stack)| is_rest(stack)).filter_map(|(range, _)| text.get(range)).collect();
    let rest = read_rest(&rest).unwrap_or_else(|| Runs::plain(&rest));
    let (mut rest, mut mixed) = (rest.cursor(), Runs::with_room_for(text));
    for (range, stack) in tags.iter() {
        if !is_rest(stack) {
            mixed.push(range.len(), stack);
            continue;
        }
        rest.take(range.len(), |length, stack| {
            // The text is seldom valid with its tags cut out.
            let valid = stack.iter().take_while(|scope| scope.role != Role::Invalid).count();
            mixed.push(length, &stack[..valid]);
        });
    }
    mixed
}
