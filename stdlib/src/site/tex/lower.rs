//! Rewrites KaTeX's MathML as MathML Core, which is all that Chromium and Safari show.
//!
//! What Core lacks becomes a `style` attribute and not a class, so a formula is also right in a feed.

use super::commands::SMALL_CAPITALS;
use super::element::Element;
use super::{alphabets, tables};

/// The invisible operator that KaTeX puts after the name of a function.
const APPLY: &str = "\u{2061}";
const THIN_SPACE: f64 = 0.1667;

pub fn formula(mut math: Element) -> Element {
    if math.get("display") == "block" {
        break_lines(&mut math);
    }
    let mut math = lower(math);
    if let Some(row) = math.children.pop_if(|only| is_plain_row(only)) {
        math.children.extend(row.children);
    }
    math
}

fn is_plain_row(element: &Element) -> bool {
    element.tag == "mrow" && element.attributes.is_empty()
}

/// Makes the lines of a formula with `\\` the rows of a table.
fn break_lines(math: &mut Element) {
    let is_break = |element: &Element| element.get("linebreak") == "newline";
    let Some(row) = math.children.pop_if(|row| row.children.iter().any(is_break)) else { return };
    let mut lines = vec![Vec::new()];
    for element in row.children {
        match lines.last_mut() {
            Some(line) if !is_break(&element) => line.push(element),
            _ => lines.push(Vec::new()),
        }
    }
    lines.pop_if(|last| last.is_empty());
    let rows = lines.into_iter().map(|line| {
        let line = Element::new("mstyle", line).with("displaystyle", "true");
        Element::new("mtr", vec![Element::new("mtd", vec![line])])
    });
    math.children.push(Element::new("mtable", rows.collect()).with("rowspacing", "0.25em"));
}

fn lower(mut element: Element) -> Element {
    match element.tag.as_str() {
        "mrow" | "mstyle" | "mo" | "mi" => space_functions(&mut element.children),
        "menclose" => enclosure(&mut element),
        "mover" | "munder" => accent(&mut element),
        _ => {}
    }
    element.children = element.children.into_iter().map(lower).collect();
    match element.tag.as_str() {
        "mtext" if element.children.first().is_some_and(|child| child.tag == "a") => {}
        "mi" | "mo" | "mn" | "mtext" if !element.children.is_empty() => unnest(&mut element),
        "mi" | "mo" | "mn" | "mtext" => {
            sign(&mut element);
            variant(&mut element);
        }
        "mtable" => tables::lay_out(&mut element),
        "mpadded" => padding(&mut element),
        "mspace" if element.get("width").starts_with('-') => {
            let width = element.take("width");
            element.add_style(&format!("margin-left:{width}"));
        }
        "mspace" if element.get("mathbackground") == "black" => element.set("mathbackground", "currentColor"),
        "mstyle" if element.get("mathcolor") == SMALL_CAPITALS => {
            element.take("mathcolor");
            element.add_style("font-variant-caps:small-caps");
        }
        _ => {}
    }
    if is_plain_row(&element) && element.children.len() == 1 {
        return element.children.remove(0);
    }
    element
}

/// Puts a thin space on each side of a name such as `\sin`, except where an operator or a bracket is.
fn space_functions(row: &mut Vec<Element>) {
    let is_apply = |element: &Element| element.tag == "mo" && element.text == APPLY;
    // A name with scripts or limits is a row of its own, which must stay tight.
    fn take_apply(element: &mut Element) -> bool {
        match &mut element.children[..] {
            [_, last] if element.tag == "mrow" && last.text == APPLY => element.children.pop().is_some(),
            [base, _, ..] if ["msub", "msup", "munder", "mover"].iter().any(|tag| element.tag.starts_with(tag)) => {
                take_apply(base)
            }
            _ => false,
        }
    }
    let mut elements = std::mem::take(row).into_iter().peekable();
    while let Some(mut element) = elements.next() {
        let is_function = elements.next_if(is_apply).is_some() || take_apply(&mut element);
        let is_operand = |other: &Element| !matches!(other.tag.as_str(), "mo" | "mspace");
        if is_function && row.last().is_some_and(|last| is_operand(last) || last.text == ")") {
            row.push(Element::space(THIN_SPACE));
        }
        row.extend((!is_apply(&element)).then_some(element));
        if is_function && elements.peek().is_some_and(is_operand) {
            row.push(Element::space(THIN_SPACE));
        }
    }
}

/// Fonts stretch only the combining forms of accents, and no line at all.
fn accent(element: &mut Element) {
    let is_accent = element.get("accent") == "true" || element.get("accentunder") == "true";
    let Some(mark) = element.children.last_mut().filter(|mark| is_accent && mark.tag == "mo") else { return };
    match (mark.text.as_str(), mark.get("stretchy") == "true") {
        ("‾", true) => {
            let side = if element.tag == "mover" { "top" } else { "bottom" };
            element.children.pop();
            *element = Element::new("mrow", std::mem::take(&mut element.children));
            element.add_style(&format!("border-{side}:0.05em solid;padding-{side}:0.1em"));
        }
        ("^", true) => mark.text = "\u{302}".into(),
        ("~", true) => mark.text = "\u{303}".into(),
        ("ˇ", true) => mark.text = "\u{30c}".into(),
        (_, true) => {}
        // The combining arrow has no width, and would stand to the left of its letter.
        ("\u{20d7}", false) => *mark = Element::token("mo", "→").with("stretchy", "false").with("mathsize", "60%"),
        (_, false) => mark.set("stretchy", "false"),
    }
}

/// Mends the bars, which a browser would size or space otherwise than TeX does.
fn sign(token: &mut Element) {
    let is_fence = token.get("fence") == "true";
    let is_delimiter = token.tag == "mi" || is_fence || !token.get("stretchy").is_empty();
    // KaTeX writes bars as the relations "divides" and "is parallel to".
    if is_delimiter && matches!(token.text.as_str(), "∣" | "∥") {
        token.text = if token.text == "∣" { "|" } else { "‖" }.into();
        if token.tag == "mo" && token.get("lspace").is_empty() {
            token.set("lspace", "0em");
            token.set("rspace", "0em");
        }
    }
    if is_fence && token.get("stretchy").is_empty() && matches!(token.text.as_str(), "|" | "‖" | "/") {
        token.set("stretchy", "true");
        token.set("symmetric", "true");
    }
}

/// A token may hold only text. In HTML, an element inside one is not even MathML.
fn unnest(token: &mut Element) {
    fn is_upright_text(element: &Element) -> bool {
        let is_italic = element.tag == "mi"
            && element.get("mathvariant").is_empty()
            && element.text.chars().any(char::is_alphabetic);
        matches!(element.tag.as_str(), "mrow" | "mi" | "mo" | "mn" | "mtext")
            && !is_italic
            && element.get("style").is_empty()
            && element.children.iter().all(is_upright_text)
    }
    if token.tag == "mo" && token.children.iter().all(is_upright_text) {
        token.text = token.all_text();
        return token.children.clear();
    }
    // An operator with something over it is spaced as that operator is.
    let base = token.children.first().and_then(|script| script.children.first());
    let is_spaced = token.tag == "mo" && token.get("lspace") != "0em" && base.is_none_or(|base| base.tag != "mo");
    let text = (!token.text.is_empty()).then(|| Element::token(&token.tag, &token.text));
    *token = Element::new("mrow", text.into_iter().chain(std::mem::take(&mut token.children)).collect());
    if is_spaced {
        token.add_style("margin:0 0.2222em");
    }
}

fn variant(token: &mut Element) {
    let variant = token.take("mathvariant");
    if variant == "normal" {
        let mut characters = token.text.chars();
        let would_be_italic = characters.next().is_some_and(|only| alphabets::styled(only, "italic").is_some());
        if token.tag == "mi" && would_be_italic && characters.next().is_none() {
            token.set("mathvariant", "normal");
        }
    } else if token.tag != "mtext" && token.text.chars().all(|letter| alphabets::styled(letter, &variant).is_some()) {
        token.text = token.text.chars().filter_map(|letter| alphabets::styled(letter, &variant)).collect();
    } else {
        let styles = [
            ("bold", "font-weight:bold"),
            ("italic", "font-style:italic"),
            ("sans-serif", "font-family:sans-serif"),
            ("monospace", "font-family:monospace"),
        ];
        for (part, style) in styles {
            if variant.contains(part) && (part != "italic" || token.tag == "mtext") {
                token.add_style(style);
            }
        }
    }
}

/// Core has no lengths that are relative to the content, such as `+6pt` and `-1width`.
fn padding(element: &mut Element) {
    if element.get("width").starts_with('+') {
        let [_, side, height, _] = ["width", "lspace", "height", "voffset"].map(|name| element.take(name));
        element.add_style(&format!("padding:{} {side}", if height.is_empty() { "0" } else { &side }));
    } else if let Some(Ok(share)) = element.get("lspace").strip_suffix("width").map(str::parse::<f64>) {
        element.take("lspace");
        let shift = format!("transform:translateX({}%)", share * 100.0);
        element.children = vec![Element::new("mrow", std::mem::take(&mut element.children)).with("style", &shift)];
    }
    if element.get("width") == "0" {
        element.set("width", "0px");
    }
}

fn enclosure(element: &mut Element) {
    element.tag = "mrow".into();
    let (notation, mut strikes) = (element.take("notation"), Vec::new());
    for part in notation.split_whitespace() {
        match part {
            "box" => element.add_style("border:0.05em solid;padding:0.25em"),
            "actuarial" => element.add_style("border-top:0.05em solid;border-right:0.05em solid;padding:0.1em"),
            "phasorangle" => {
                element.add_style("border-bottom:0.05em solid");
                element.children.insert(0, Element::token("mtext", "∕"));
            }
            // These frame a table, and KaTeX names them as if it were transposed.
            "top" => element.add_style("border-left:0.05em solid"),
            "bottom" => element.add_style("border-right:0.05em solid"),
            "left" => element.add_style("border-top:0.05em solid"),
            "right" => element.add_style("border-bottom:0.05em solid"),
            "updiagonalstrike" => strikes.push("top left"),
            "downdiagonalstrike" => strikes.push("top right"),
            "horizontalstrike" => strikes.push("top"),
            _ => {}
        }
    }
    const LINE: &str = "transparent calc(50% - 0.04em),currentColor 0 calc(50% + 0.04em),transparent 0";
    let lines: Vec<String> = strikes.iter().map(|side| format!("linear-gradient(to {side},{LINE})")).collect();
    if !lines.is_empty() {
        element.add_style(&format!("background:{}", lines.join(",")));
    }
    element.children.iter_mut().filter(|child| child.tag == "mtable").for_each(|table| table.set("frame", "solid"));
}
