//! Completion in code: fields, variables, built-ins and keywords.
//!
//! What follows the cursor is often broken by what is being typed. So the text is cut there, and ended with a name and all
//! that it takes to close the open brackets and blocks. That parses, and its tree tells what the name belongs to.

use foldhash::HashSet;
use gen_lsp_types::{CompletionItem, CompletionItemKind as ItemKind, CompletionList, TextEdit};
use plet_compiler::Syntax;
use plet_compiler::editor::{self, Mode};

use super::library::{TOPICS, Topic};
use super::{Asked, chains, content, markdown, paths, tea};
use crate::lsp::analysis::guesses::{Field, Guess, Guesser, describe};
use crate::lsp::analysis::outline::{FILE, Outline, Role};
use crate::lsp::documents::{is_name, is_name_part};
use crate::lsp::preview::{Owner, written};
use crate::lsp::workspace::Kind;

const KEYWORDS: &str =
    "and break case continue default do else end export false for if in nil not or return switch then true";
/// Stands for the name that is being typed.
const PLACEHOLDER: &str = "_cursor_";

pub fn completion(asked: &Asked<'_>) -> Option<CompletionList> {
    let syntax = match asked.kind {
        Kind::Code(syntax) => syntax,
        Kind::Content(_) => return content::completion(asked),
        Kind::Other => return None,
    };
    let (text, start) = (&*asked.document.text, asked.document.word_at(asked.offset).start);
    let before = &text[..start];
    let mut completed = text.to_owned();
    if syntax.is_plet() {
        let cursor = editor::cursor(before.as_bytes(), syntax);
        match cursor.mode {
            Mode::Prose => return None,
            Mode::String { start } => return paths::in_string(asked, &cursor, start),
            Mode::Code => completed = [before, PLACEHOLDER, &cursor.closers].concat(),
        }
    }
    // A quote or a bracket asks for completion only for the sake of paths, and a number needs none.
    let is_number = text[start..asked.offset].starts_with(|first: char| first.is_ascii_digit());
    if is_number || (start == asked.offset && before.ends_with(['\'', '"', '/', '#'])) {
        return None;
    }
    if matches!(syntax, Syntax::Tea | Syntax::TeaCode) && !tea::is_in_data(before) {
        return tea::completion(asked, start);
    }
    let tree = asked.tree(&completed, syntax);
    let outline = Outline::new(&tree, &completed);
    let (guesser, chain) = (asked.guesser(&outline), chains::chain(before, syntax));
    let object = outline.mention_at(start).filter(|_| syntax.is_plet()).and_then(|mention| match mention.role {
        Role::FieldRead(object) => Some(guesser.expression(object)),
        _ => None,
    });
    let object = object.or_else(|| (!chain.is_empty()).then(|| chains::follow(&guesser, &outline, &chain, start)));
    let mut items = match object {
        Some(object) => guesser
            .fields(&object, None)
            .iter()
            .filter_map(|(name, field)| field_item(asked, start, name, field))
            .collect(),
        None => names(asked, &outline, syntax, start),
    };
    let mut labels = HashSet::default();
    items.retain(|item| labels.insert(item.label.clone()));
    Some(in_order(items))
}

/// A list that the editor is to show as it is, and not sort by name.
pub fn in_order(mut items: Vec<CompletionItem>) -> CompletionList {
    items.iter_mut().enumerate().for_each(|(index, item)| item.sort_text = Some(format!("{index:05}")));
    CompletionList { items, ..CompletionList::default() }
}

pub fn item(label: &str, kind: ItemKind, detail: String) -> CompletionItem {
    let detail = Some(detail).filter(|detail| !detail.is_empty());
    CompletionItem { label: label.into(), kind: Some(kind), detail, ..CompletionItem::default() }
}

/// A warning that the field needs a `?`.
pub fn rarity(field: &Field<'_>) -> Option<String> {
    let Field { holders, members, .. } = *field;
    (holders > 0 && holders < members).then(|| format!("Only {holders} of {members} have it."))
}

/// `start` is where the name of the field is being typed.
fn field_item(asked: &Asked<'_>, start: usize, name: &str, field: &Field<'_>) -> Option<CompletionItem> {
    let mut item = item(name, ItemKind::Field, describe(&field.guesses));
    item.documentation = rarity(field).map(Into::into);
    if !is_name(name) {
        // A subscript takes the place of the dot. The short function `.name` has no such form.
        let ends_operand = |last| is_name_part(last) || ")]?".contains(last);
        let object = asked.document.text[..start].strip_suffix('.').filter(|object| object.ends_with(ends_operand))?;
        asked.syntax().filter(|syntax| syntax.is_plet())?;
        let range = asked.document.range(&(object.len()..asked.offset));
        item.text_edit = Some(TextEdit { range, new_text: format!("['{}']", paths::string_text(name, "'")) }.into());
        item.filter_text = Some(format!(".{name}"));
    }
    Some(item)
}

fn variable_item(name: &str, guesses: &[Guess<'_>]) -> CompletionItem {
    let detail = describe(guesses);
    item(name, if detail == "function" { ItemKind::Function } else { ItemKind::Variable }, detail)
}

pub fn topic_item(topic: &Topic) -> CompletionItem {
    let kind = if topic.signature.is_some() { ItemKind::Function } else { ItemKind::Constant };
    let documentation = Some(markdown(topic.description.clone()).into());
    CompletionItem { documentation, ..item(topic.name, kind, topic.signature.clone().unwrap_or_default()) }
}

/// The nearest first. `outline` reaches only as far as `offset`.
fn names(asked: &Asked<'_>, outline: &Outline<'_>, syntax: Syntax, offset: usize) -> Vec<CompletionItem> {
    let (path, text) = (&*asked.document.path, &*asked.document.text);
    let mut items = own_variables(&asked.guesser(outline), outline, outline.scope_at(offset), offset);
    // A function may use what the file assigns further down.
    let whole = asked.tree(text, syntax);
    let whole = Outline::new(&whole, text);
    items.extend(own_variables(&asked.guesser(&whole), &whole, FILE, offset));
    items.extend(imported(asked, &whole));

    let knowledge = asked.workspace.knowledge(path);
    let seen = knowledge.files.get(path).into_iter().flat_map(|file| &file.variables);
    let given = seen.filter_map(|(name, shapes)| {
        Some((name, shapes.get(&Owner::File).or(shapes.values().next().filter(|_| !syntax.is_plet()))?))
    });
    let is_unseen_template = !syntax.is_script() && !knowledge.files.contains_key(path);
    let common = knowledge.common_names.iter().filter(|_| is_unseen_template);
    let common = common.filter_map(|name| Some((name, *knowledge.namesakes(name).first()?)));
    let is_plain =
        |name: &str| is_name(name) && super::library::topic(name).is_none_or(|topic| topic.signature.is_some());
    items.extend(
        given
            .chain(common)
            .filter(|(name, _)| is_plain(name))
            .map(|(name, shape)| variable_item(name, &[Guess::Seen(shape)])),
    );

    // The keys of StaticTea's `s` are only the page's variables.
    if !matches!(syntax, Syntax::Tea | Syntax::TeaCode) {
        items.extend(TOPICS.iter().map(topic_item));
    }
    if syntax.is_plet() && text[..offset].trim_end().ends_with('|') {
        items.retain(|item| item.kind == Some(ItemKind::Function));
    } else if syntax.is_plet() {
        items.extend(KEYWORDS.split(' ').map(|keyword| item(keyword, ItemKind::Keyword, String::new())));
    }
    items
}

fn own_variables(guesser: &Guesser<'_>, outline: &Outline<'_>, scope: usize, offset: usize) -> Vec<CompletionItem> {
    let (mut items, mut listed) = (Vec::new(), HashSet::default());
    for scope in outline.outwards(scope) {
        let own = outline.mentions.iter().filter(|mention| mention.scope == scope && mention.role.defines_variable());
        for mention in own
            .filter(|mention| !mention.span.is_empty() && mention.span.start != offset && listed.insert(mention.name))
        {
            let name = written(mention.name);
            items.push(match mention.role.parameters() {
                Some(parameters) => function_item(name, &parameters),
                None => variable_item(name, &guesser.variable(mention.name, scope, offset)),
            });
        }
    }
    items
}

fn function_item(name: &str, parameters: &[String]) -> CompletionItem {
    item(name, ItemKind::Function, format!("{name}({})", parameters.join(", ")))
}

/// The exports of the scripts that the file names. A preview knows them too, but only once the import has been saved.
fn imported(asked: &Asked<'_>, outline: &Outline<'_>) -> Vec<CompletionItem> {
    let scripts: HashSet<&str> =
        outline.strings.iter().map(|(_, path)| *path).filter(|path| path.ends_with(".plet")).collect();
    let mut items = Vec::new();
    for script in scripts.into_iter().filter_map(|path| paths::find(asked, path)) {
        let tree = crate::lsp::analysis::tree(asked.workspace, &script, &script.text, Syntax::Script);
        let theirs = Outline::new(&tree, &script.text);
        let guesser = Guesser::new(&theirs, asked.workspace.knowledge(&script.path), &script.path);
        for export in theirs.mentions.iter().filter(|mention| matches!(mention.role, Role::Exported(_))) {
            let parameters =
                theirs.definitions(export.name, FILE, 0).iter().find_map(|mention| mention.role.parameters());
            items.push(match parameters {
                Some(parameters) => function_item(export.name, &parameters),
                None => variable_item(export.name, &guesser.variable(export.name, FILE, 0)),
            });
        }
    }
    items.sort_by(|a, b| a.label.cmp(&b.label));
    items
}
