//! StaticTea's own names: its built-ins and dictionaries.

use std::sync::LazyLock;

use gen_lsp_types::{CompletionItemKind as ItemKind, CompletionList};
use plet_compiler::Syntax;
use plet_compiler::editor::begun_tea_statement;
use plet_stdlib::syntaxes::tea::{Overload, builtin_overloads};

use super::completion::{in_order, item, topic_item};
use super::library::Topic;
use super::{Asked, chains, fenced};

const DICTIONARIES: [(&str, &str); 7] = [
    ("s", "the page's data"),
    ("l", "local variables"),
    ("g", "global variables"),
    ("o", "variables from code files"),
    ("t", "the command's settings"),
    ("f", "built-in functions"),
    ("u", "your own functions"),
];

static TOPICS: LazyLock<Vec<Topic>> = LazyLock::new(|| {
    let topic = |group: &[Overload]| {
        let others = group[1..].iter().map(|other| format!("\n\n{}\n\n{}", fenced(&other.signature, ""), other.doc));
        let description = group[0].doc.to_owned() + &others.collect::<String>();
        Topic { name: group[0].name, signature: Some(group[0].signature.clone()), description }
    };
    builtin_overloads().chunk_by(|a, b| a.name == b.name).map(topic).collect()
});

/// Whether the name that follows `before` is a key of `s`, at any depth.
pub fn is_in_data(before: &str) -> bool {
    chains::names_before(before).first() == Some(&"s")
}

/// The built-ins, if one may stand at `start`: in a statement, outside its strings and comments.
fn builtins_at(asked: &Asked<'_>, start: usize) -> Option<&'static [Topic]> {
    let document = asked.document;
    let line = document.text.get(document.line_span(document.line_at(start)).start..start)?;
    let statement = match asked.syntax()? {
        Syntax::TeaCode => line,
        Syntax::Tea => str::from_utf8(begun_tea_statement(line.as_bytes())?).ok()?,
        _ => return None,
    };
    let unescaped = statement.replace("\\\\", "").replace("\\\"", "");
    let parts: Vec<&str> = unescaped.split('"').collect();
    let is_code = parts.len() % 2 == 1 && parts.iter().step_by(2).all(|code| !code.contains('#'));
    (is_code && matches!(chains::names_before(line)[..], [] | ["f"])).then(|| TOPICS.as_slice())
}

/// For the name that begins at `start`.
pub fn completion(asked: &Asked<'_>, start: usize) -> Option<CompletionList> {
    let builtins = builtins_at(asked, start)?.iter().map(topic_item);
    let dictionaries = DICTIONARIES.iter().filter(|_| !asked.document.text[..start].ends_with('.'));
    let dictionaries = dictionaries.map(|&(name, holds)| item(name, ItemKind::Variable, holds.into()));
    Some(in_order(dictionaries.chain(builtins).collect()))
}

/// The built-in that is called by the `name` at `start`.
pub fn called(asked: &Asked<'_>, name: &str, start: usize) -> Option<&'static Topic> {
    let is_called = asked.document.text[start + name.len()..].starts_with('(');
    builtins_at(asked, start)?.iter().find(|topic| is_called && topic.name == name)
}
