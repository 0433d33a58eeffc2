//! Finds the shortcodes in the text of a content file, as four other generators spell them.
//!
//! | Spelling | A call | With a body | Escaped |
//! |---|---|---|---|
//! | Hugo | `{{< x a="b" >}}`, `{{% x %}}` | `…{{< /x >}}` | `{{</* x */>}}` |
//! | Zola | `{{ x(a="b") }}` | `{% x() %}…{% end %}` | `{{/* x() */}}`, `{%/* end */%}` |
//! | Liquid | `{% x a="b" %}` | `…{% endx %}` | `{% raw %}…{% endraw %}` |
//! | mdBook | `{{#x a}}` | | `\{{#x a}}` |

use std::ops::Range;

use foldhash::HashMap;

use super::arguments::{Arguments, Cursor};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Spelling {
    /// `{{< >}}`
    HugoHtml,
    /// `{{% %}}`
    HugoMarkdown,
    Zola,
    Liquid,
    MdBook,
}

/// Whose spellings count. To one generator, the tags of the others are text.
#[derive(Clone, Copy, PartialEq)]
pub enum Accepted {
    All,
    Hugo,
    Zola,
}

pub struct Call<'a> {
    pub spelling: Spelling,
    pub name: &'a str,
    pub arguments: Arguments,
    /// The index of the tag that ends its body, if it has one.
    pub closer: Option<usize>,
}

pub enum Meaning<'a> {
    Call(Call<'a>),
    /// The end of a body. One that no call claims is a fault.
    Closer {
        is_claimed: bool,
    },
    /// An escape or a comment, with the text that it stands for.
    Text(String),
    Fault(&'static str),
}

pub struct Tag<'a> {
    pub span: Range<usize>,
    pub meaning: Meaning<'a>,
}

/// What a closer must match: Hugo's and Liquid's name their call, and Zola's does not.
type Opening<'a> = (Spelling, &'a str);

enum Found<'a> {
    Alone(Meaning<'a>),
    Opens(Opening<'a>, Call<'a>),
    Closes(Opening<'a>),
}

/// The tags in `text`, in order, with each call that has a body paired to its end.
pub fn tags(text: &str, accepted: Accepted) -> Vec<Tag<'_>> {
    let mut tags: Vec<Tag<'_>> = Vec::new();
    // The calls that may still get a body, and how many of each kind there are.
    let (mut open, mut counts): (Vec<(Opening<'_>, usize)>, HashMap<Opening<'_>, usize>) = Default::default();
    let mut done = 0;
    for start in memchr::memchr_iter(b'{', text.as_bytes()) {
        let is_hugo = ["{{<", "{{%"].iter().any(|opening| text[start..].starts_with(opening));
        if start < done || accepted == if is_hugo { Accepted::Zola } else { Accepted::Hugo } {
            continue;
        }
        let Some((span, found)) = tag_at(text, start, done) else { continue };
        if accepted == Accepted::Zola && !is_zola(&text[start..], &found) {
            continue;
        }
        done = span.end;
        let meaning = match found {
            Found::Alone(meaning) => meaning,
            Found::Opens(opening, call) => {
                open.push((opening, tags.len()));
                *counts.entry(opening).or_default() += 1;
                Meaning::Call(call)
            }
            Found::Closes(wanted) => {
                let (is_claimed, own) = (counts.get(&wanted).is_some_and(|&count| count > 0), tags.len());
                while let Some((opening, index)) = open.pop_if(|_| is_claimed) {
                    counts.entry(opening).and_modify(|count| *count -= 1);
                    if let (true, Meaning::Call(call)) = (opening == wanted, &mut tags[index].meaning) {
                        call.closer = Some(own);
                        break;
                    }
                }
                Meaning::Closer { is_claimed }
            }
        };
        tags.push(Tag { span, meaning });
    }
    tags
}

/// `rest` is the text from the tag on.
fn is_zola(rest: &str, found: &Found<'_>) -> bool {
    match found {
        Found::Alone(Meaning::Call(call)) | Found::Opens(_, call) => call.spelling == Spelling::Zola,
        Found::Closes((spelling, _)) => *spelling == Spelling::Zola,
        Found::Alone(_) => rest[2..].starts_with("/*"),
    }
}

/// The tag that starts at this brace, if one does. It may take in text before the brace, back to `floor`.
fn tag_at(text: &str, start: usize, floor: usize) -> Option<(Range<usize>, Found<'_>)> {
    let (mut cursor, mut first) = (Cursor::new(&text[start..]), start);
    let found = if let Some(escaped) = escape(&mut cursor) {
        Found::Alone(Meaning::Text(escaped))
    } else if cursor.eat("{{<") {
        hugo(&mut cursor, Spelling::HugoHtml, ">}}")
    } else if cursor.eat("{{%") {
        hugo(&mut cursor, Spelling::HugoMarkdown, "%}}")
    } else if cursor.eat("{{") {
        if cursor.eat("-") {
            first = floor + text[floor..start].trim_end().len();
        }
        let call = if cursor.eat_spaced("#") { md_book(&mut cursor)? } else { zola(&mut cursor, "}}")? };
        if call.spelling == Spelling::MdBook && text[floor..start].ends_with('\\') {
            first -= 1;
            Found::Alone(Meaning::Text(text[start..text.len() - cursor.rest().len()].into()))
        } else {
            Found::Alone(Meaning::Call(call))
        }
    } else if cursor.eat("{%") {
        if cursor.eat("-") {
            first = floor + text[floor..start].trim_end().len();
        }
        percent(&mut cursor)?
    } else {
        return None;
    };
    Some((first..text.len() - cursor.rest().len(), found))
}

/// Hugo's and Zola's escapes, which put a comment just inside the delimiters.
fn escape(cursor: &mut Cursor<'_>) -> Option<String> {
    let pairs = [("{{<", ">}}"), ("{{%", "%}}"), ("{{", "}}"), ("{%", "%}")];
    pairs.into_iter().find_map(|(open, close)| {
        let inside = cursor.rest().strip_prefix(open)?.strip_prefix("/*")?;
        // One that is never closed ends where the next starts, so that each part of a text is searched once.
        let limit = inside.match_indices(open).map(|(at, _)| at).find(|at| inside[at + open.len()..].starts_with("/*"));
        let (inner, _) = inside[..limit.unwrap_or(inside.len())].split_once(&format!("*/{close}"))?;
        cursor.skip(open.len() + inner.len() + close.len() + 4);
        Some([open, inner, close].concat())
    })
}

fn hugo<'a>(cursor: &mut Cursor<'a>, spelling: Spelling, end: &str) -> Found<'a> {
    let (mut ahead, closed) = (cursor.clone(), format!("/{end}"));
    let is_closer = ahead.eat_spaced("/");
    let parsed = ahead.name().and_then(|name| Some((name, ahead.arguments(spelling, &[&closed, end])?)));
    let Some((name, (arguments, ending))) = parsed else {
        return Found::Alone(Meaning::Fault("this shortcode has no name or no end"));
    };
    *cursor = ahead;
    // Hugo lets either kind of delimiter end a body.
    let (opening, call) = ((Spelling::HugoHtml, name), Call { spelling, name, arguments, closer: None });
    match (is_closer, ending == end) {
        (true, _) => Found::Closes(opening),
        (false, true) => Found::Opens(opening, call),
        (false, false) => Found::Alone(Meaning::Call(call)),
    }
}

fn md_book<'a>(cursor: &mut Cursor<'a>) -> Option<Call<'a>> {
    let (name, (arguments, _)) = (cursor.name()?, cursor.arguments(Spelling::MdBook, &["}}"])?);
    Some(Call { spelling: Spelling::MdBook, name, arguments, closer: None })
}

/// `None` for anything else between these delimiters, such as another language's `{{ user.name }}`.
fn zola<'a>(cursor: &mut Cursor<'a>, end: &str) -> Option<Call<'a>> {
    let name = cursor.name().filter(|name| !name.contains(['.', '/']) && cursor.eat("("))?;
    let (arguments, _) = cursor.arguments(Spelling::Zola, &[")"])?;
    let trims = cursor.eat_spaced("-");
    let is_call = arguments.positional.is_empty() && cursor.eat_spaced(end);
    trims.then(|| cursor.skip_space());
    is_call.then_some(Call { spelling: Spelling::Zola, name, arguments, closer: None })
}

/// What follows `{%`.
fn percent<'a>(cursor: &mut Cursor<'a>) -> Option<Found<'a>> {
    let mut ahead = cursor.clone();
    if let Some(call) = zola(&mut ahead, "%}") {
        *cursor = ahead;
        return Some(Found::Opens((Spelling::Zola, ""), call));
    }
    let (name, arguments) = liquid(cursor)?;
    Some(match (name, name.strip_prefix("end")) {
        ("raw" | "comment", _) => Found::Alone(match liquid_block(cursor, name) {
            Some(inside) => Meaning::Text(if name == "raw" { inside.into() } else { String::new() }),
            None => Meaning::Fault("this block is never closed"),
        }),
        (_, Some("")) => Found::Closes((Spelling::Zola, "")),
        (_, Some(opener)) if arguments.is_empty() => Found::Closes((Spelling::Liquid, opener)),
        _ => Found::Opens((Spelling::Liquid, name), Call { spelling: Spelling::Liquid, name, arguments, closer: None }),
    })
}

fn liquid<'a>(cursor: &mut Cursor<'a>) -> Option<(&'a str, Arguments)> {
    let (name, (arguments, ending)) = (cursor.name()?, cursor.arguments(Spelling::Liquid, &["-%}", "%}"])?);
    if ending == "-%}" {
        cursor.skip_space();
    }
    Some((name, arguments))
}

/// The text up to the tag that ends `name`, with nothing in it read as a tag.
fn liquid_block<'a>(cursor: &mut Cursor<'a>, name: &str) -> Option<&'a str> {
    let text = cursor.rest();
    text.match_indices("{%").find_map(|(at, _)| {
        let mut ahead = Cursor::new(&text[at + 2..]);
        let trims = ahead.eat("-");
        ahead.clone().name()?.strip_prefix("end").filter(|ended| *ended == name)?;
        liquid(&mut ahead)?;
        *cursor = ahead;
        Some(if trims { text[..at].trim_end() } else { &text[..at] })
    })
}
