//! Converts the formulas of one tree to MathML, through katex-rs. It reads nothing but its argument.

use bincode::{Decode, Encode};
use katex::dom_tree::HtmlDomNode;
use katex::macros::MacroDefinition;
use katex::types::ParseErrorKind;
use katex::{OutputFormat, ParseError, Settings};

use super::element::Element;
use super::find::{opener_of, tex_of};
use super::numbering::Numbering;
use super::{commands, lower, spellings};
use crate::html::tree::Tree;
use crate::site::guard::check_brackets;

/// The parser recurses at each command, and takes time in proportion to the square of the depth.
const LONGEST_FORMULA: usize = 32 << 10;

/// They go together, since a definition holds for the formulas after it and equations are numbered through all.
#[derive(Debug, Encode, Decode)]
pub struct Batch {
    pub macros: Vec<(String, String)>,
    pub formulas: Vec<String>,
}

#[derive(Debug, Encode, Decode)]
pub struct Fault {
    /// Its index in the batch.
    pub formula: usize,
    pub message: String,
}

/// A `math` element for each formula that can be read.
pub fn convert(batch: &Batch) -> Vec<Result<Tree, Fault>> {
    let mut macros = commands::macros();
    macros.extend(batch.macros.iter().map(|(name, text)| (name.clone(), MacroDefinition::String(text.clone()))));
    let mut settings = Settings::builder().output(OutputFormat::Mathml).global_group(true).macros(macros).build();
    let (mut numbering, mut elements) = (Numbering::default(), Vec::new());
    for (index, formula) in batch.formulas.iter().enumerate() {
        let mut math = parse(formula, &mut settings).map_err(|message| Fault { formula: index, message });
        math.iter_mut().for_each(|math| numbering.number(math));
        elements.push(math);
    }
    // Only now are the labels known that are defined after their use.
    let finish = |mut math: Element| {
        numbering.resolve(&mut math);
        let mut tree = Tree::default();
        lower::formula(math).write(&mut tree);
        tree
    };
    elements.into_iter().map(|math| math.map(&finish)).collect()
}

fn parse(formula: &str, settings: &mut Settings) -> Result<Element, String> {
    check_brackets(formula)?;
    if formula.len() > LONGEST_FORMULA {
        return Err(format!("the formula is nested too deeply, or longer than {LONGEST_FORMULA} bytes"));
    }
    let (tex, is_displayed) = (spellings::for_katex(tex_of(formula)), opener_of(formula) == "$$");
    // It stops a macro that calls itself. Many plain commands are macros too, so a long formula needs more.
    settings.max_expand = 1000 + 2 * tex.len();
    settings.display_mode = is_displayed;
    let mut outcome = katex::render_to_dom_tree(&commands::CONTEXT, &tex, settings);
    if outcome.as_ref().is_err_and(|error| matches!(*error.kind, ParseErrorKind::DisplayModeOnly { .. })) {
        settings.display_mode = true;
        outcome = katex::render_to_dom_tree(&commands::CONTEXT, &tex, settings);
    }
    settings.macros.get_mut().remove("\\arraystretch");
    let span = outcome.map_err(|error| describe(&error))?;
    let Some(HtmlDomNode::MathML(math)) = span.children.first() else { return Err("it has no MathML".into()) };
    // Inside are `semantics`, and in that the formula and then its source.
    let body = Element::of(math).children.into_iter().flat_map(|semantics| semantics.children).take(1);
    let math = Element::new("math", body.collect());
    Ok(if is_displayed { math.with("display", "block") } else { math })
}

fn describe(error: &ParseError) -> String {
    match &*error.kind {
        ParseErrorKind::UndefinedControlSequence { name } if commands::MARKUP.contains(&name.as_str()) => {
            format!("{name} would put markup into the page, which a formula may not")
        }
        ParseErrorKind::UndefinedControlSequence { name } => format!("unknown command {name}"),
        other => other.to_string(),
    }
}
