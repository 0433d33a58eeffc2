//! Stylesheets for highlighted code, from the bundled themes and two of our own.

use std::fmt::Write;

use syntect::highlighting::{Color, FontStyle, Highlighter, StyleModifier, Theme, ThemeItem, ThemeSettings};
use syntect::html::{ClassStyle, css_for_theme_with_class_style};
use syntect::parsing::ScopeStack;
use two_face::theme::{EmbeddedLazyThemeSet, EmbeddedThemeName};

use super::kinds::KINDS;
use super::markup::Markup;

#[derive(Clone, Copy)]
pub(super) enum ThemeName {
    Light,
    Dark,
    Bundled(EmbeddedThemeName),
}

/// A colour of our own light theme, and its like in the dark one.
type Colours = [u32; 2];

const BACKGROUND: Colours = [0xf7f7f5, 0x1b1e24];
const PLAIN: Colours = [0x22262c, 0xdde1e7];
const GREY: Colours = [0x575e68, 0xa3acb9];
const PURPLE: Colours = [0x8a2ba8, 0xd9a2f5];
const GREEN: Colours = [0x17692e, 0x9bd48c];
const ORANGE: Colours = [0x964200, 0xf2b277];
const BLUE: Colours = [0x1556b8, 0x8cbcff];
const TEAL: Colours = [0x06656e, 0x72d0d6];
const RED: Colours = [0xb0202e, 0xff9ca2];
const UPRIGHT: FontStyle = FontStyle::empty();

/// Each colour has a contrast of at least 4.5 to 1 with the background, also on a marked line.
const OWN_RULES: &[(&str, Colours, FontStyle)] = &[
    ("string source, meta.interpolation, meta.template.expression", PLAIN, UPRIGHT),
    ("comment, markup.quote, markup.output, meta.diff.header", GREY, UPRIGHT),
    ("keyword, storage, punctuation.section.embedded, punctuation.section.interpolation", PURPLE, UPRIGHT),
    ("string, markup.raw.inline, markup.inserted", GREEN, UPRIGHT),
    ("constant, support.constant, entity.other.attribute-name, variable.parameter", ORANGE, UPRIGHT),
    ("entity.name.function, variable.function, support, meta.diff.range", BLUE, UPRIGHT),
    ("entity.name, support.type, support.class, string.regexp, keyword.operator", TEAL, UPRIGHT),
    ("entity.name.tag, variable.language, markup.deleted, invalid", RED, UPRIGHT),
    ("markup.heading, entity.name.section", BLUE, FontStyle::BOLD),
    ("markup.underline", BLUE, FontStyle::UNDERLINE),
    ("markup.bold", PLAIN, FontStyle::BOLD),
    ("markup.italic", PLAIN, FontStyle::ITALIC),
];

/// Numbers and titles are drawn by CSS, so that they are not copied with the code.
const LINES: &str = ".hl-line[data-line]::before {
 content: attr(data-line);
 display: inline-block;
 min-width: 3ch;
 margin-right: 1.5ch;
 text-align: right;
 opacity: .5;
}
.hl-marked {
 display: block;
 width: fit-content;
 min-width: 100%;
 background-color: #80808029;
}
.hl-comment.hl-prompt, .hl-code .q {
 -webkit-user-select: none;
 user-select: none;
}
:where(pre[data-title])::before {
 content: attr(data-title);
 display: block;
 margin-bottom: .75em;
 font-weight: bold;
}
";

impl ThemeName {
    pub fn all() -> impl Iterator<Item = ThemeName> {
        let bundled = EmbeddedLazyThemeSet::theme_names().iter().copied().map(ThemeName::Bundled);
        [ThemeName::Light, ThemeName::Dark].into_iter().chain(bundled)
    }

    /// Case, spaces and punctuation do not count.
    pub fn find(name: &str) -> Option<ThemeName> {
        let plain = |name: &str| name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
        ThemeName::all().find(|theme| plain(theme.as_str()) == plain(name))
    }

    pub fn as_str(self) -> &'static str {
        match self {
            ThemeName::Light => "Plet Light",
            ThemeName::Dark => "Plet Dark",
            ThemeName::Bundled(name) => name.as_name(),
        }
    }

    pub fn css(self, markup: Markup) -> Result<String, syntect::Error> {
        let theme = match self {
            ThemeName::Bundled(name) => two_face::theme::extra().get(name).clone(),
            _ => self.own_theme(),
        };
        let mut css = match markup {
            Markup::Nested => css_for_theme_with_class_style(&theme, ClassStyle::SpacedPrefixed { prefix: "hl-" })?,
            Markup::Compact => compact_css(&theme),
        };
        css += LINES;
        if !matches!(self, ThemeName::Bundled(_)) {
            _ = writeln!(css, ".hl-line[data-line]::before {{ opacity: 1; color: {}; }}", hex(self.pick(GREY)));
        }
        Ok(css)
    }

    fn pick(self, colours: Colours) -> Color {
        let [_, r, g, b] = colours[usize::from(matches!(self, ThemeName::Dark))].to_be_bytes();
        Color { r, g, b, a: u8::MAX }
    }

    fn own_theme(self) -> Theme {
        let item = |&(selectors, colours, font): &(&str, Colours, FontStyle)| {
            let style =
                StyleModifier { foreground: Some(self.pick(colours)), background: None, font_style: Some(font) };
            Some(ThemeItem { scope: selectors.parse().ok()?, style })
        };
        let (foreground, background) = (Some(self.pick(PLAIN)), Some(self.pick(BACKGROUND)));
        Theme {
            name: Some(self.as_str().into()),
            author: None,
            settings: ThemeSettings { foreground, background, ..ThemeSettings::default() },
            scopes: OWN_RULES.iter().filter_map(item).collect(),
        }
    }
}

fn hex(colour: Color) -> String {
    format!("#{:02x}{:02x}{:02x}", colour.r, colour.g, colour.b)
}

/// Every kind gets every property, so that a later theme wholly overrides an earlier one.
fn compact_css(theme: &Theme) -> String {
    let highlighter = Highlighter::new(theme);
    let plain = highlighter.get_default();
    let mut css =
        format!(".hl-code {{ color: {}; background-color: {}; }}\n", hex(plain.foreground), hex(plain.background));
    let mut rules: Vec<(Vec<String>, String)> = Vec::new();
    for kind in &KINDS {
        let stack: ScopeStack = format!("source {}", kind.sample).parse().unwrap_or_default();
        let style = highlighter.style_for_stack(stack.as_slice());
        let font = |flag, on, off| if style.font_style.contains(flag) { on } else { off };
        let declarations = format!(
            "color: {}; background: {}; font-weight: {}; font-style: {}; text-decoration: {};",
            hex(style.foreground),
            if style.background == plain.background { "none".into() } else { hex(style.background) },
            font(FontStyle::BOLD, "bold", "inherit"),
            font(FontStyle::ITALIC, "italic", "inherit"),
            font(FontStyle::UNDERLINE, "underline", "none"),
        );
        let selector = format!(".hl-code .{}", kind.class);
        match rules.iter_mut().find(|(_, known)| *known == declarations) {
            Some((selectors, _)) => selectors.push(selector),
            None => rules.push((vec![selector], declarations)),
        }
    }
    for (selectors, declarations) in rules {
        _ = writeln!(css, "{} {{ {declarations} }}", selectors.join(", "));
    }
    css
}

#[cfg(test)]
mod tests {
    use super::*;

    fn channels(hex: &str) -> [f64; 3] {
        [0, 2, 4].map(|at| f64::from(u8::from_str_radix(&hex[at..at + 2], 16).unwrap()) / 255.0)
    }

    /// As WCAG defines it.
    fn contrast(a: [f64; 3], b: [f64; 3]) -> f64 {
        let luminance = |colour: [f64; 3]| {
            let [r, g, b] = colour.map(|c| if c <= 0.04045 { c / 12.92 } else { ((c + 0.055) / 1.055).powf(2.4) });
            0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05
        };
        (luminance(a) / luminance(b)).max(luminance(b) / luminance(a))
    }

    #[test]
    fn our_themes_have_enough_contrast() {
        for theme in [ThemeName::Light, ThemeName::Dark] {
            for markup in [Markup::Nested, Markup::Compact] {
                let css = theme.css(markup).unwrap();
                let backgrounds: Vec<&str> = css.split("background-color: #").skip(1).collect();
                let [page, mark] = backgrounds[..] else { panic!("{backgrounds:?}") };
                let (page, cover, mark) = (channels(page), channels(&mark[2..])[2], channels(mark));
                let marked = [0, 1, 2].map(|index| mark[index] * cover + page[index] * (1.0 - cover));
                let colours: Vec<&str> = css.split(" color: #").skip(1).map(|rest| &rest[..6]).collect();
                assert!(colours.len() > 8);
                for colour in colours {
                    let least = contrast(channels(colour), page).min(contrast(channels(colour), marked));
                    assert!(least >= 4.5, "{colour} in {}: {least}", theme.as_str());
                }
            }
        }
    }
}
