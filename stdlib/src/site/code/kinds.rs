//! The few kinds of token that compact markup tells apart, and the kind of a stack of scopes.

use super::scopes::Stack;

#[derive(Debug)]
pub(super) struct Kind {
    pub class: &'static str,
    /// A theme gives the kind the style that it gives to these scopes.
    pub sample: &'static str,
    /// Scopes that begin so are of this kind. The longest that fits decides.
    prefixes: &'static str,
}

impl PartialEq for Kind {
    fn eq(&self, other: &Kind) -> bool {
        std::ptr::eq(self, other)
    }
}

const fn kind(class: &'static str, sample: &'static str, prefixes: &'static str) -> Kind {
    Kind { class, sample, prefixes }
}

pub(super) static KINDS: [Kind; 25] = [
    kind("c", "comment.line", "comment punctuation.definition.comment markup.quote meta.diff.header"),
    kind(
        "k",
        "keyword.control",
        "keyword keyword.operator.word keyword.operator.new keyword.operator.module keyword.operator.expression",
    ),
    kind("d", "storage.type", "storage keyword.declaration"),
    kind("o", "keyword.operator", "keyword.operator"),
    kind("s", "string.quoted.double", "string markup.raw.inline keyword.other.template"),
    kind("e", "string.quoted.double constant.character.escape", "constant.character constant.other.placeholder"),
    kind("r", "string.regexp", "string.regexp"),
    kind("n", "constant.numeric", "constant.numeric keyword.other.unit"),
    kind("l", "constant.language", "constant support.constant entity.name.constant variable.other.constant"),
    kind("f", "entity.name.function", "entity.name.function entity.name.macro entity.name.label variable.function"),
    kind("b", "support.function", "support support.type.property-name variable.annotation"),
    kind("t", "entity.name.class", "entity support.type support.class"),
    kind(
        "v",
        "variable.language",
        "variable.language variable.other.php variable.other.blade variable.other.readwrite.instance \
        meta.group.expansion.parameter",
    ),
    kind("p", "variable.parameter", "variable.parameter"),
    kind("g", "entity.name.tag", "entity.name.tag meta.mapping.key.json meta.structure.dictionary.key.json"),
    kind("a", "entity.other.attribute-name", "entity.other.attribute-name"),
    kind(
        "m",
        "punctuation.section.embedded",
        "punctuation.section.embedded punctuation.section.interpolation keyword.other.substitution",
    ),
    kind("h", "markup.heading entity.name.section", "markup.heading entity.name.section meta.diff.range"),
    kind("w", "markup.bold", "markup.bold"),
    kind("i", "markup.italic", "markup.italic"),
    kind("u", "markup.underline.link", "markup.underline"),
    kind("j", "markup.inserted", "markup.inserted markup.changed"),
    kind("x", "markup.deleted", "markup.deleted"),
    kind("q", "comment.prompt", "comment.prompt"),
    kind("y", "markup.output", "markup.output"),
];

/// Code inside other text, which does not take that text's kind, and what one grammar alone would colour.
const PLAIN: &str = "source meta.interpolation meta.template.expression meta.embedded meta.group.expansion.command \
    keyword.operator.accessor constant.other.object.key string.unquoted.label";
/// Kinds that hold for all the strings inside them, as in a key of JSON.
const KEYS: &str = "meta.mapping.key.json meta.structure.dictionary.key.json";

/// What a scope means for the text inside it, unless an inner scope says otherwise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// Nothing: the quotes of a string are part of the string.
    Neutral,
    Plain,
    Token(&'static Kind),
    Key(&'static Kind),
    /// An error, in the grammar's view. Docs are full of fragments, so it is not shown.
    Invalid,
}

impl Role {
    pub fn of(scope: &str) -> Role {
        let fits =
            |prefix: &&str| scope.strip_prefix(prefix).is_some_and(|rest| matches!(rest.get(..1), None | Some(".")));
        let longest = |prefixes: &str| prefixes.split(' ').filter(fits).map(str::len).max();
        let best =
            KINDS.iter().filter_map(|kind| Some((longest(kind.prefixes)?, kind))).max_by_key(|(length, _)| *length);
        match best {
            _ if longest(PLAIN) > best.map(|(length, _)| length) => Role::Plain,
            Some((_, kind)) if longest(KEYS).is_some() => Role::Key(kind),
            Some((_, kind)) => Role::Token(kind),
            None if fits(&"invalid") => Role::Invalid,
            None => Role::Neutral,
        }
    }
}

/// `None` for names, punctuation and whatever else has the colour of plain text.
pub(super) fn kind_of(stack: &Stack) -> Option<&'static Kind> {
    let mut roles =
        stack.iter().rev().map(|scope| scope.role).filter(|role| !matches!(role, Role::Neutral | Role::Invalid));
    match (roles.next()?, roles.next()) {
        (Role::Token(_), Some(Role::Key(kind))) | (Role::Token(kind) | Role::Key(kind), _) => Some(kind),
        _ => None,
    }
}
