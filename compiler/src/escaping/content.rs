//! What the inside of an attribute or of a raw-text element is, and so how a value there is escaped.

use super::code::{Code, Mode};

/// Each has a native, which writes a value safely.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Context {
    Text,
    /// Text in XML, which cannot hold control characters.
    XmlText,
    Attribute,
    Comment,
    Cdata,
    /// Where the attributes of a tag stand.
    Tag,
    Url,
    Query,
    /// In an address, where a branch or a loop decides whether the query has begun.
    UrlOrQuery,
    Script,
    /// A script in XML or SVG, where `<` and `&` are still markup.
    ForeignScript,
    Handler,
    ScriptString,
    /// A comment or a regular expression.
    ScriptWord,
    Style,
    StyleAttribute,
    StyleString,
    StyleWord,
    /// A place where only the result of `raw` may stand.
    Raw,
}

impl Context {
    pub fn native(self) -> &'static str {
        match self {
            Context::Text => "escape.text",
            Context::XmlText => "escape.xml_text",
            Context::Attribute => "escape.attribute",
            Context::Comment => "escape.comment",
            Context::Cdata => "escape.cdata",
            Context::Tag => "escape.tag",
            Context::Url => "escape.url",
            Context::Query => "escape.query",
            Context::UrlOrQuery => "escape.url_or_query",
            Context::Script => "escape.script",
            Context::ForeignScript => "escape.foreign_script",
            Context::Handler => "escape.handler",
            Context::ScriptString => "escape.script_string",
            Context::ScriptWord => "escape.script_word",
            Context::Style => "escape.style",
            Context::StyleAttribute => "escape.style_attribute",
            Context::StyleString => "escape.style_string",
            Context::StyleWord => "escape.style_word",
            Context::Raw => "escape.raw",
        }
    }

    /// One that is safe for both, if there is any.
    pub fn common(self, other: Context) -> Option<Context> {
        use Context::{Attribute, Query, Url, UrlOrQuery};
        match (self, other) {
            _ if self == other => Some(self),
            (Url | Attribute, Url | Attribute) => Some(Url),
            (Url | Attribute | Query | UrlOrQuery, Url | Attribute | Query | UrlOrQuery) => Some(UrlOrQuery),
            _ => None,
        }
    }
}

/// A place where no escaping helps.
#[derive(Clone, Copy, PartialEq)]
pub struct Hazard {
    /// Follows "a value cannot be made safe".
    pub place: &'static str,
    pub mend: &'static str,
}

const SCRIPT_URL: Hazard =
    Hazard { place: "in a `javascript:` address", mend: "use an attribute such as `onclick`, or a `data-` attribute" };
const DOCUMENT: Hazard = Hazard { place: "in `srcdoc`", mend: "make the document first, and write `{raw(h(it))}`" };
const BACKSLASH: Hazard = Hazard { place: "after a backslash", mend: "make the backslash a part of the value" };
pub const COMPUTED_NAME: Hazard = Hazard {
    place: "in an attribute whose name is computed",
    mend: "write the name out, in an `if` for each choice, or start it with `data-`",
};

const LONGEST_KEPT: usize = 32;

/// Where code stands, which decides what else a value must be safe in.
#[derive(Clone, Copy, PartialEq)]
pub enum Holder {
    Element,
    ForeignElement,
    Attribute,
}

#[derive(Clone, PartialEq)]
pub enum Content {
    Plain,
    /// The inside of a `script` element that holds no script.
    Markup,
    Url {
        /// What the template has written so far, if it has written no value yet.
        start: Option<Vec<u8>>,
        /// Its scheme is settled, and harmless.
        is_settled: bool,
        is_in_query: bool,
    },
    Script(Code),
    Style(Code),
    /// The `type` of a `script`; `None` once a value is in it.
    Type(Option<Vec<u8>>),
    Unsafe(Hazard),
}

/// Whether an attribute, named in lower case, holds an address that a browser may go to.
pub fn is_url_attribute(name: &[u8]) -> bool {
    let local = name.rsplit(|&byte| byte == b':').next().unwrap_or(name);
    matches!(local, b"href" | b"src" | b"action" | b"formaction" | b"data" | b"poster" | b"cite" | b"background")
        || matches!(local, b"longdesc" | b"manifest" | b"codebase" | b"ping" | b"data-href" | b"data-src" | b"data-url")
}

pub fn keep_lower_case(kept: &mut Vec<u8>, byte: u8) {
    kept.extend((kept.len() < LONGEST_KEPT).then(|| byte.to_ascii_lowercase()));
}

impl Content {
    pub fn of_attribute(tag: &[u8], name: &[u8]) -> Content {
        match (tag, name) {
            (b"script", b"type") => Content::Type(Some(Vec::new())),
            (_, b"style") => Content::Style(Code::default()),
            (_, b"srcdoc") => Content::Unsafe(DOCUMENT),
            (_, b"once" | b"one" | b"ongoing" | b"online" | b"only" | b"onsite") => Content::Plain,
            (_, [b'o', b'n', _, ..]) => Content::Script(Code::default()),
            // An animation in SVG can set an `href`.
            _ if is_url_attribute(name)
                || matches!((tag, name), (b"set" | b"animate", b"to" | b"from" | b"values")) =>
            {
                Content::Url { start: Some(Vec::new()), is_settled: false, is_in_query: false }
            }
            _ => Content::Plain,
        }
    }

    /// Whether this is the `type` of a `script` element that holds neither JavaScript nor JSON.
    pub fn is_type_of_markup(&self) -> bool {
        let has = |kind: &[u8], word: &&str| memchr::memmem::find(kind, word.as_bytes()).is_some();
        // Consent managers hold scripts back as `text/plain`.
        let words = [
            "script",
            "json",
            "module",
            "importmap",
            "speculationrules",
            "babel",
            "jsx",
            "partytown",
            "plain",
            "config",
        ];
        matches!(self, Content::Type(Some(kind)) if !kind.is_empty() && !words.iter().any(|word| has(kind, word)))
    }

    pub fn take(&mut self, byte: u8) {
        match self {
            Content::Script(code) => code.take_script(byte),
            Content::Style(code) => code.take_style(byte),
            Content::Type(Some(kind)) if byte > b' ' => keep_lower_case(kind, byte),
            Content::Url { start, is_settled, is_in_query } => {
                *is_in_query |= matches!(byte, b'?' | b'#');
                match (start.as_mut(), byte) {
                    (None, _) | (_, ..=b' ') => {}
                    (Some(scheme), b':') if scheme == b"javascript" || scheme == b"vbscript" => {
                        *self = Content::Unsafe(SCRIPT_URL);
                    }
                    (Some(scheme), b':') if scheme == b"data" => *start = None,
                    (_, b':' | b'/' | b'?' | b'#') => (*start, *is_settled) = (None, true),
                    (Some(scheme), _) => keep_lower_case(scheme, byte),
                }
            }
            _ => {}
        }
    }

    pub fn context(&self, holder: Holder) -> Result<Context, Hazard> {
        Ok(match self {
            Content::Unsafe(hazard) => return Err(*hazard),
            Content::Script(code) | Content::Style(code) if code.is_after_backslash => return Err(BACKSLASH),
            Content::Markup => Context::Text,
            Content::Url { is_in_query: true, .. } => Context::Query,
            Content::Url { is_settled: false, .. } => Context::Url,
            Content::Plain | Content::Type(_) | Content::Url { .. } => Context::Attribute,
            Content::Script(code) => match (code.mode_of_value(true), holder) {
                (Mode::Code, Holder::Element) => Context::Script,
                (Mode::Code, Holder::ForeignElement) => Context::ForeignScript,
                (Mode::Code, Holder::Attribute) => Context::Handler,
                (Mode::String(_), _) => Context::ScriptString,
                _ => Context::ScriptWord,
            },
            Content::Style(code) => match (code.mode_of_value(false), holder) {
                (Mode::Code, Holder::Element) => Context::Style,
                (Mode::Code, _) => Context::StyleAttribute,
                (Mode::String(_), _) => Context::StyleString,
                _ => Context::StyleWord,
            },
        })
    }

    pub fn take_value(&mut self) {
        match self {
            Content::Script(code) => code.take_value(true),
            Content::Style(code) => code.take_value(false),
            Content::Url { start: kept, .. } | Content::Type(kept) => *kept = None,
            _ => {}
        }
    }
}
