//! Respells what LaTeX takes and KaTeX does not, where a macro cannot do it.

use std::sync::LazyLock;

use fancy_regex::{Captures, Regex};

/// Environments that KaTeX lacks, each with the nearest that it has.
const ENVIRONMENTS: [(&str, &str); 6] = [
    (r"\begin{multline}", r"\begin{equation}\begin{gathered}"),
    (r"\end{multline}", r"\end{gathered}\end{equation}"),
    (r"\begin{multline*}", r"\begin{gathered}"),
    (r"\end{multline*}", r"\end{gathered}"),
    (r"\begin{eqnarray*}", r"\begin{darray}{rcl}"),
    (r"\end{eqnarray*}", r"\end{darray}"),
];

/// Such as `\hat\mathbf{x}`, which needs braces around the accent's argument.
const ACCENTED_FONT: &str = concat!(
    r"(\\(?:(?:wide)?(?:hat|tilde|check)|bar|vec|d?dot|acute|grave|breve|(?:over|under)line)) *",
    r"(\\(?:math(?:bf|bb|cal|scr|frak|rm|it|sf|tt)|boldsymbol|bm)(?: *\{[^{}]*\}| *\\[a-zA-Z]+| +[a-zA-Z0-9]))",
);
/// Such as `\color[RGB]{255, 0, 0}`.
const COLOUR_MODEL: &str = r"(\\(?:text)?color) *\[(HTML|RGB|rgb)\] *\{([^{}]*)\}";

pub fn for_katex(tex: &str) -> String {
    static PATTERNS: LazyLock<Option<(Regex, Regex)>> =
        LazyLock::new(|| Regex::new(ACCENTED_FONT).ok().zip(Regex::new(COLOUR_MODEL).ok()));
    let tex = ENVIRONMENTS.into_iter().fold(tex.to_owned(), |tex, (written, known)| tex.replace(written, known));
    let Some((accented_font, colour_model)) = &*PATTERNS else { return tex };
    let in_hexadecimal = |found: &Captures<'_, str>| match hexadecimal(&found[2], &found[3]) {
        Some(colour) => format!("{}{{#{colour}}}", &found[1]),
        None => found[0].to_owned(),
    };
    colour_model.replace_all(&accented_font.replace_all(&tex, "$1{$2}"), in_hexadecimal).into_owned()
}

fn hexadecimal(model: &str, values: &str) -> Option<String> {
    let scale = match model {
        "RGB" => 1.0,
        "rgb" => 255.0,
        _ => return Some(values.into()),
    };
    let channel = |value: &str| Some(format!("{:02x}", (value.trim().parse::<f64>().ok()? * scale).round() as u8));
    values.split(',').map(channel).collect()
}
