//! Hover and signature help: what a name is.

use gen_lsp_types::{
    ActiveParameter, Hover, ParameterInformation, ParameterInformationLabel, SignatureHelp, SignatureInformation,
};
use plet_compiler::Syntax;
use plet_compiler::editor::{self, Mode};

use super::{Asked, chains, completion, fenced, library, markdown, tea};
use crate::lsp::analysis::guesses::describe;
use crate::lsp::analysis::outline::Outline;
use crate::lsp::analysis::ties::{Ties, Use};
use crate::lsp::documents::is_name;

/// A function or a setting.
struct Explanation {
    heading: String,
    /// In Markdown.
    text: String,
}

impl Explanation {
    fn of(topic: &library::Topic) -> Explanation {
        let heading = topic.signature.clone().unwrap_or_else(|| topic.name.into());
        Explanation { heading, text: topic.description.clone() }
    }
}

/// The site's own function of this name, or else the built-in. `start` is where the name is written.
fn explain(asked: &Asked<'_>, name: &str, start: usize) -> (Option<Explanation>, String) {
    let ties = Ties::of(asked.workspace, asked.document, name);
    let definitions = ties.at(start).map_or_else(|| ties.in_reach(), |own| ties.definitions(own));
    let comment = definitions.first().map(|definition| definition.comment()).unwrap_or_default();
    let own = |definition: &&Use| {
        let heading = format!("{name}({})", definition.parameters.as_ref()?.join(", "));
        Some(Explanation { heading, text: plain(&definition.comment()) })
    };
    // A key that some page is given is less likely to be meant than a built-in of that name.
    let is_shadowed = definitions.iter().any(|definition| definition.document.path == asked.document.path);
    let topic = library::topic(name).filter(|topic| topic.signature.is_none() || !is_shadowed);
    (definitions.iter().find_map(own).or(topic.map(Explanation::of)), plain(&comment))
}

/// An author's comment as Markdown. Code in backticks works, but it can hold no link, picture or HTML.
fn plain(comment: &str) -> String {
    let escaped = |(index, part): (usize, &str)| match index % 2 {
        0 => part.replace('\\', "\\\\").replace('<', "\\<").replace('[', "\\["),
        _ => part.to_owned(),
    };
    let parts: Vec<&str> = comment.split('`').collect();
    let is_regular = parts.len() % 2 == 1 && !comment.contains("``") && !comment.contains("\n\n");
    if is_regular {
        parts.into_iter().enumerate().map(escaped).collect::<Vec<_>>().join("`")
    } else {
        fenced(comment, "")
    }
}

pub fn hover(asked: &Asked<'_>) -> Option<Hover> {
    let (syntax, text, word) = (asked.syntax()?, &*asked.document.text, asked.document.word_at(asked.offset));
    let (before, name) = (&text[..word.start], &text[word.clone()]);
    if !is_name(name) || (syntax.is_plet() && editor::cursor(before.as_bytes(), syntax).mode != Mode::Code) {
        return None;
    }
    let tree = asked.tree(text, syntax);
    let outline = Outline::new(&tree, text);
    let (guesser, chain) = (asked.guesser(&outline), chains::chain(before, syntax));
    let mention = outline.mention_at(word.start).filter(|mention| mention.span == word);
    let object = mention.and_then(|mention| mention.role.object()).map(|object| guesser.expression(object));
    let object = object.or_else(|| (!chain.is_empty()).then(|| chains::follow(&guesser, &outline, &chain, word.start)));
    let typed = |description: String| Some(format!("{name}: {description}")).filter(|_| !description.is_empty());

    let Explanation { heading, text } = if let Some(builtin) = tea::called(asked, name, word.start) {
        Explanation::of(builtin)
    } else if let Some(object) = object {
        let field = guesser.fields(&object, Some(name)).swap_remove(name)?;
        Explanation { heading: typed(describe(&field.guesses))?, text: completion::rarity(&field).unwrap_or_default() }
    } else {
        // Elsewhere than in Plet, a word that the tree lacks is most likely text.
        let is_tea_variable = matches!(syntax, Syntax::Tea | Syntax::TeaCode) && before.ends_with("s.");
        if mention.is_none() && !syntax.is_plet() && !is_tea_variable {
            return None;
        }
        let value = typed(describe(&chains::follow(&guesser, &outline, &[name], word.start)));
        let is_called = text[word.end..].starts_with('(') || before.trim_end().ends_with('|');
        let is_given =
            asked.workspace.knowledge(&asked.document.path).variable(&asked.document.path, name).next().is_some();
        match (explain(asked, name, word.start), value) {
            ((Some(setting), _), Some(value)) if setting.heading == name => Explanation { heading: value, ..setting },
            ((Some(function), _), value)
                if is_called || !is_given || value.as_ref().is_none_or(|value| value.ends_with("function")) =>
            {
                function
            }
            ((_, comment), value) => Explanation { heading: value?, text: comment },
        }
    };
    let contents = markdown(format!("{}\n\n{text}", fenced(&heading, "plet")).trim_end().into()).into();
    Some(Hover { contents, range: Some(asked.document.range(&word)) })
}

pub fn signature(asked: &Asked<'_>) -> Option<SignatureHelp> {
    let (syntax, text) = (asked.syntax().filter(|syntax| syntax.is_plet())?, &*asked.document.text);
    let call = editor::cursor(&text.as_bytes()[..asked.offset], syntax).call?;
    let (start, name) = (call.callee.start as usize, text.get(call.callee.start as usize..call.callee.end as usize)?);
    let Explanation { heading, text } = explain(asked, name, start).0.filter(|_| !text[..start].ends_with('.'))?;
    let list = heading.split_once('(')?.1.rsplit_once(')')?.0;
    let names: Vec<&str> = list.split(", ").filter(|name| !name.is_empty()).collect();
    let has_rest = names.last().is_some_and(|last| last.starts_with("..."));
    let active = if has_rest { call.argument.min(names.len() - 1) } else { call.argument };
    let parameter = |name: &&str| ParameterInformation {
        label: ParameterInformationLabel::String((*name).into()),
        documentation: None,
    };
    let parameters = Some(names.iter().map(parameter).collect());
    let documentation = Some(text).filter(|text| !text.is_empty()).map(|text| markdown(text).into());
    Some(SignatureHelp {
        signatures: vec![SignatureInformation { label: heading, documentation, parameters, active_parameter: None }],
        active_signature: Some(0),
        active_parameter: Some(ActiveParameter::Int(active as u32)),
    })
}
