//! Where the TeX that plet takes differs from KaTeX's: it has more commands and cross-references, and no markup.

use std::sync::{Arc, LazyLock};

use katex::macro_expander::MacroMap;
use katex::macros::{MacroContextInterface, MacroDefinition, MacroExpansionResult};
use katex::symbols::{Atom, Font, Group, Mode, NonAtom};
use katex::{KatexContext, ParseError};

/// These commands leave a coloured element in the MathML for `numbering` and `lower` to find, by these unreal colours.
pub const TAG: &str = "plettag";
pub const LABEL: &str = "pletlabel";
pub const REFERENCE: &str = "pletref";
pub const BRACKETED_REFERENCE: &str = "pleteqref";
pub const SMALL_CAPITALS: &str = "pletsmallcaps";

pub const MARKUP: [&str; 7] =
    ["\\href", "\\url", "\\includegraphics", "\\htmlClass", "\\htmlData", "\\htmlId", "\\htmlStyle"];

/// Each word is a character and then the name of its command.
const SYMBOLS: [(Group, &str); 5] = [
    (
        Group::Atom(Atom::Rel),
        "⊫VDash ⤙Yleft ⤚Yright ≘arceq ⩦botdoteq ∹dashcolon ∺dotsminusdots ≝eqdef ∻kernelcontraction ↯lightning \
         ≞measeq ≢nequiv ≹ngtrless ≵ngtrsim ≸nlessgt ≴nlesssim ⊄nsubset ⊅nsupset ≟questeq ≛stareq ≚veeeq ≙wedgeq",
    ),
    (
        Group::Atom(Atom::Bin),
        "⨾fcmp ⨑awint ⨐cirfnint ⨏fint ⨌iiiint ⨎intBar ⨍intbar ∱intclockwise ∳ointctrclockwise ⨋sumint \
         ∲varointclockwise",
    ),
    (Group::Atom(Atom::Open), "⟪lAngle ⦉llangle ⦇llparenthesis"),
    (Group::Atom(Atom::Close), "⟫rAngle ⦊rrangle ⦈rrparenthesis"),
    (Group::NonAtom(NonAtom::TextOrd), "☊ascnode ₹rupee ¥textyen ŁL łl"),
];

const MACROS: [(&str, &str); 29] = [
    ("bigcupdot", r"\mathop{⨃}\limits"),
    ("bigdoublevee", r"\mathop{⨈}\limits"),
    ("bigdoublewedge", r"\mathop{⨇}\limits"),
    ("bigsqcap", r"\mathop{⨅}\limits"),
    ("bigtimes", r"\mathop{⨉}\limits"),
    ("idotsint", r"\int\cdots\int"),
    ("colondash", r"\mathrel{∶−}"),
    ("Colondash", r"\mathrel{∶∶−}"),
    ("Dashcolon", r"\mathrel{−∶∶}"),
    ("Simcolon", r"\mathrel{∼∶∶}"),
    ("cramped", "{#1}"),
    ("displaylimits", r"\limits"),
    ("mbox", r"\text"),
    ("mspace", r"\mskip{#1}"),
    ("overparen", r"\overgroup"),
    ("underparen", r"\undergroup"),
    ("prescript", "{}^{#1}_{#2}{#3}"),
    ("sideset", r"\mathop{{}#1{#3}#2}\limits"),
    ("slashed", r"{\not{#1}}"),
    ("vertoverlay", r"\mathrlap{\,|}{#1}"),
    ("symbf", r"\boldsymbol"),
    ("textsc", r"\textcolor{pletsmallcaps}{\text{#1}}"),
    ("tag", r"\@ifstar\plet@tag\plet@bracketedtag"),
    ("plet@tag", r"\nonumber\textcolor{plettag}{\text{#1}}"),
    ("plet@bracketedtag", r"\plet@tag{({#1})}"),
    // KaTeX has names of its own, such as `\R`, that authors define as they would in LaTeX.
    ("newcommand", r"\def#1{}\renewcommand{#1}"),
    ("DeclareMathOperator", r"\@ifstar\plet@limitsoperator\plet@operator"),
    ("plet@operator", r"\def#1{\operatorname{#2}}"),
    ("plet@limitsoperator", r"\def#1{\operatorname*{#2}}"),
];

pub static CONTEXT: LazyLock<KatexContext> = LazyLock::new(|| {
    let mut context = KatexContext::default();
    context.functions.retain(|name, _| !MARKUP.contains(&name.as_str()));
    // LaTeX lets `x^\sqrt2` and `x_\max` pass without braces.
    for function in context.functions.values_mut().filter(|function| !function.infix) {
        Arc::make_mut(function).allowed_in_argument = true;
    }
    for (group, words) in SYMBOLS {
        for mut word in words.split(' ').map(str::chars) {
            let (character, name) = (word.next(), format!("\\{}", word.as_str()));
            context.symbols.define_symbol(Mode::Math, Font::Main, group, character, &name, false);
            if group == Group::NonAtom(NonAtom::TextOrd) {
                context.symbols.define_symbol(Mode::Text, Font::Main, group, character, &name, false);
            }
        }
    }
    context
});

pub fn macros() -> MacroMap {
    let naming = |colour| MacroDefinition::Function(Arc::new(move |context| name_in(colour, context)));
    let references = [("label", naming(LABEL)), ("ref", naming(REFERENCE)), ("eqref", naming(BRACKETED_REFERENCE))];
    let plain = MACROS.into_iter().map(|(name, text)| (name, MacroDefinition::StaticStr(text)));
    plain.chain(references).map(|(name, definition)| (format!("\\{name}"), definition)).collect()
}

/// Takes a label's name, which is not TeX, and gives it on as text in which each character is its number and a comma.
fn name_in(colour: &str, context: &mut dyn MacroContextInterface<'_>) -> Result<MacroExpansionResult, ParseError> {
    let tokens = context.consume_arg(None)?.tokens;
    let name = tokens.iter().rev().flat_map(|token| token.text().chars());
    let numbers: String = name.map(|character| format!("{},", u32::from(character))).collect();
    Ok(MacroExpansionResult::String(format!(r"\textcolor{{{colour}}}{{\text{{{numbers}}}}}")))
}

/// The name that [`name_in`] has made `text` of.
pub fn name_of(text: &str) -> String {
    text.split(',').filter_map(|number| char::from_u32(number.parse().ok()?)).collect()
}
