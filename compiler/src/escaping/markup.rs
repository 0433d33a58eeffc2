//! Follows a template's text as a browser's tokeniser would, to know where in the markup a value lands.

use super::code::{Code, Mode};
use super::content::{COMPUTED_NAME, Content, Context, Hazard, Holder, keep_lower_case};

const UNQUOTED: Hazard =
    Hazard { place: "in an attribute without quotes", mend: "put quotes around it, as in `title=\"{title}\"`" };
const TAG_NAME: Hazard = Hazard {
    place: "as the name of a tag",
    mend: "write `&lt;` for a less-than sign, or `<{raw(name)}` if you trust the name",
};

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Html,
    Xml,
}

#[derive(Clone, Default, PartialEq)]
struct Tag {
    name: Vec<u8>,
    is_end: bool,
    is_after_slash: bool,
    /// It is a `script` with the `type` of something else.
    holds_markup: bool,
}

#[derive(Clone, PartialEq)]
enum Part {
    Name,
    Between,
    /// After a value, which may have ended in the name of an attribute.
    Computed,
    Attribute(Vec<u8>),
    AfterAttribute(Vec<u8>),
    BeforeValue(Content),
    Value(Option<u8>, Content),
}

#[derive(Clone, PartialEq)]
enum Place {
    Text,
    /// What has followed a `<`, while that may still start a tag, a comment or CDATA.
    Opening(Vec<u8>),
    /// A doctype or a processing instruction.
    Declaration,
    /// With the number of hyphens, or of brackets, that it ends in so far.
    Comment(u8),
    Cdata(u8),
    Tag(Tag, Part),
    /// Inside an element that only its own end tag ends, with how much of that has been seen.
    Element {
        end: Vec<u8>,
        seen: usize,
        content: Content,
    },
}

#[derive(Clone, PartialEq)]
pub struct State {
    language: Language,
    is_in_svg: bool,
    place: Place,
}

impl State {
    pub fn new(language: Language) -> State {
        State { language, is_in_svg: false, place: Place::Text }
    }

    /// What is still open, if this is not plain text.
    pub fn unfinished(&self) -> Option<String> {
        Some(match &self.place {
            Place::Text => return None,
            Place::Opening(_) | Place::Declaration => "a tag".into(),
            Place::Comment(_) => "a comment".into(),
            Place::Cdata(_) => "CDATA".into(),
            Place::Tag(tag, Part::Value(Some(_), _)) => format!("an attribute of <{}>", tag.name.escape_ascii()),
            Place::Tag(tag, _) => format!("the tag <{}", tag.name.escape_ascii()),
            Place::Element { end, .. } => format!("an element that lacks its {}>", end.escape_ascii()),
        })
    }

    pub fn take_text(&mut self, mut text: &[u8]) {
        const QUOTES: [(&str, u8); 5] =
            [("&quot;", b'"'), ("&#34;", b'"'), ("&#39;", b'\''), ("&#x27;", b'\''), ("&apos;", b'\'')];
        loop {
            if self.place == Place::Text {
                text = &text[memchr::memchr(b'<', text).unwrap_or(text.len())..];
            }
            let Some(&byte) = text.first() else { return };
            if let (b'&', Place::Tag(_, Part::Value(_, content))) = (byte, &mut self.place)
                && let Some((entity, quote)) = QUOTES.iter().find(|(entity, _)| text.starts_with(entity.as_bytes()))
            {
                content.take(*quote);
                text = &text[entity.len()..];
            } else {
                self.take(byte);
                text = &text[1..];
            }
        }
    }

    fn take(&mut self, byte: u8) {
        self.place = match (std::mem::replace(&mut self.place, Place::Text), byte) {
            (Place::Text, b'<') => Place::Opening(Vec::new()),
            (Place::Text, _) | (Place::Declaration | Place::Comment(2..) | Place::Cdata(2..), b'>') => Place::Text,
            (Place::Opening(opening), _) => self.after_opening(opening, byte),
            (Place::Declaration, _) => Place::Declaration,
            (Place::Comment(count), b'-') | (Place::Comment(count @ 2), b'!') => Place::Comment((count + 1).min(2)),
            (Place::Comment(_), _) => Place::Comment(0),
            (Place::Cdata(count), _) => Place::Cdata(if byte == b']' { (count + 1).min(2) } else { 0 }),
            (Place::Tag(tag, part), _) => self.in_tag(tag, part, byte),
            (Place::Element { end, seen, .. }, _) if seen == end.len() && ends_name(byte) => {
                self.in_tag(Tag { name: end[2..].to_vec(), is_end: true, ..Tag::default() }, Part::Between, byte)
            }
            (Place::Element { end, seen, mut content }, _) => {
                content.take(byte);
                let is_next = end.get(seen) == Some(&byte.to_ascii_lowercase());
                Place::Element { seen: if is_next { seen + 1 } else { usize::from(byte == b'<') }, end, content }
            }
        };
    }

    fn after_opening(&mut self, mut opening: Vec<u8>, byte: u8) -> Place {
        let starts_name =
            byte.is_ascii_alphabetic() || (self.language == Language::Xml && matches!(byte, b'_' | 0x80..));
        if starts_name && matches!(&opening[..], [] | [b'/']) {
            return self.in_tag(Tag { is_end: !opening.is_empty(), ..Tag::default() }, Part::Name, byte);
        }
        opening.push(byte);
        let has_cdata = self.language == Language::Xml || self.is_in_svg;
        match &opening[..] {
            // `<!-->` is a whole comment, so its own hyphens count.
            b"!--" => Place::Comment(2),
            b"![CDATA[" => Place::Cdata(0),
            b"/" | b"!" | b"!-" => Place::Opening(opening),
            _ if has_cdata && b"![CDATA[".starts_with(&opening) => Place::Opening(opening),
            b"<" => Place::Opening(Vec::new()),
            [b'!' | b'/' | b'?', ..] if byte != b'>' => Place::Declaration,
            _ => Place::Text,
        }
    }

    fn in_tag(&mut self, mut tag: Tag, part: Part, byte: u8) -> Place {
        let is_space = byte.is_ascii_whitespace();
        let part = match (part, byte) {
            (Part::Value(quote, content), _) if quote.map_or(is_space, |quote| quote == byte) => {
                tag.holds_markup |= content.is_type_of_markup();
                Part::Between
            }
            (Part::Value(quote, mut content), _) if quote.is_some() || byte != b'>' => {
                content.take(byte);
                Part::Value(quote, content)
            }
            (_, b'>') => return self.after_tag(tag),
            (Part::BeforeValue(content), b'"' | b'\'') => Part::Value(Some(byte), content),
            (part @ (Part::BeforeValue(_) | Part::AfterAttribute(_) | Part::Computed), _) if is_space => part,
            (Part::BeforeValue(content), _) => return self.in_tag(tag, Part::Value(None, content), byte),
            (Part::Attribute(name), _) if is_space => Part::AfterAttribute(name),
            _ if ends_name(byte) => Part::Between,
            (Part::Name, _) => {
                keep_lower_case(&mut tag.name, byte);
                Part::Name
            }
            (Part::Computed, b'=') => Part::BeforeValue(Content::Unsafe(COMPUTED_NAME)),
            (Part::Attribute(name) | Part::AfterAttribute(name), b'=') => {
                Part::BeforeValue(Content::of_attribute(&tag.name, &name))
            }
            (part, _) => {
                let mut name = if let Part::Attribute(name) = part { name } else { Vec::new() };
                keep_lower_case(&mut name, byte);
                Part::Attribute(name)
            }
        };
        tag.is_after_slash = byte == b'/' && part == Part::Between;
        Place::Tag(tag, part)
    }

    fn is_foreign(&self) -> bool {
        self.language == Language::Xml || self.is_in_svg
    }

    fn after_tag(&mut self, tag: Tag) -> Place {
        if tag.name == b"svg" && !tag.is_after_slash {
            self.is_in_svg = !tag.is_end;
        }
        let content = match &tag.name[..] {
            _ if tag.is_end || (tag.is_after_slash && self.is_foreign()) => return Place::Text,
            b"script" if tag.holds_markup => Content::Markup,
            b"script" => Content::Script(Code::default()),
            b"style" => Content::Style(Code::default()),
            b"title" | b"textarea" | b"xmp" if !self.is_foreign() => Content::Plain,
            _ => return Place::Text,
        };
        Place::Element { end: [b"</", &tag.name[..]].concat(), seen: 0, content }
    }

    pub fn context(&self) -> Result<Context, Hazard> {
        match &self.place {
            Place::Text if self.language == Language::Xml => Ok(Context::XmlText),
            Place::Text => Ok(Context::Text),
            Place::Opening(_) | Place::Element { seen: 2.., .. } => Err(TAG_NAME),
            Place::Declaration => Ok(Context::Attribute),
            Place::Comment(_) => Ok(Context::Comment),
            Place::Cdata(_) => Ok(Context::Cdata),
            Place::Tag(_, Part::BeforeValue(_) | Part::Value(None, _)) => Err(UNQUOTED),
            Place::Tag(_, Part::Value(_, content)) => content.context(Holder::Attribute),
            Place::Tag(..) => Ok(Context::Tag),
            // A value could finish the end tag, or in SVG start any tag.
            Place::Element { seen: 1, content: Content::Plain | Content::Markup | Content::Style(_), .. } => {
                Err(TAG_NAME)
            }
            Place::Element { seen: 1, content: Content::Script(code), .. } if code.mode != Mode::Code => Err(TAG_NAME),
            Place::Element { content, .. } => {
                content.context(if self.is_foreign() { Holder::ForeignElement } else { Holder::Element })
            }
        }
    }

    pub fn take_value(&mut self) {
        match &mut self.place {
            Place::Text | Place::Declaration => {}
            Place::Opening(opening) => {
                self.place = Place::Tag(Tag { is_end: !opening.is_empty(), ..Tag::default() }, Part::Computed);
            }
            Place::Comment(count) | Place::Cdata(count) => *count = 0,
            Place::Element { seen, content, .. } => {
                *seen = 0;
                content.take_value();
            }
            Place::Tag(_, Part::Value(_, content)) => content.take_value(),
            Place::Tag(_, part @ Part::BeforeValue(_)) => *part = Part::Value(None, Content::Plain),
            Place::Tag(_, Part::Attribute(name)) if name.starts_with(b"data-") || name.starts_with(b"aria-") => {}
            Place::Tag(_, part) => *part = Part::Computed,
        }
    }
}

fn ends_name(byte: u8) -> bool {
    byte.is_ascii_whitespace() || matches!(byte, b'/' | b'>')
}
