//! The `MARKDOWN` setting: which extensions of Markdown are on.

use bincode::{Decode, Encode};
use plet_vm::{Error, Object, Result, Value, Vm, symbol};
use pulldown_cmark::Options;

use crate::base::native::{display, setting};

/// It is small and `Copy`, since it is part of the key of every cached content file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Encode, Decode)]
pub struct Dialect {
    pub ids: IdStyle,
    pub attributes: bool,
    pub definition_lists: bool,
    pub term_ids: bool,
    pub smart_punctuation: bool,
    pub emoji: bool,
    pub admonitions: bool,
    pub wiki_links: bool,
    pub tex_brackets: bool,
    pub tex_escapes: bool,
}

/// Whose rules give headings their ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Encode, Decode)]
pub enum IdStyle {
    #[default]
    Plet,
    GitHub,
    MkDocs,
    Hugo,
    HugoAscii,
    Blackfriday,
    Zola,
    ZolaSafe,
}

const ID_STYLES: &[(&str, IdStyle)] = &[
    ("plet", IdStyle::Plet),
    ("github", IdStyle::GitHub),
    ("mkdocs", IdStyle::MkDocs),
    ("hugo", IdStyle::Hugo),
    ("hugo-ascii", IdStyle::HugoAscii),
    ("blackfriday", IdStyle::Blackfriday),
    ("zola", IdStyle::Zola),
    ("zola-safe", IdStyle::ZolaSafe),
];

const KEYS: [&str; 10] = [
    "ids",
    "attributes",
    "definition_lists",
    "term_ids",
    "smart_punctuation",
    "emoji",
    "admonitions",
    "wiki_links",
    "tex_brackets",
    "tex_escapes",
];

impl Dialect {
    /// The one that the running code has asked for.
    pub fn of_setting(vm: &mut Vm) -> Result<Dialect> {
        let options = setting(vm, symbol!("MARKDOWN"))?;
        Dialect::default().with(vm, options, "MARKDOWN")
    }

    /// This dialect with the changes in `options`, which errors call `owner`.
    pub(super) fn with(mut self, vm: &mut Vm, options: Option<Object>, owner: &str) -> Result<Dialect> {
        let Some(options) = options else { return Ok(self) };
        for (key, value) in vm.heap.entries(options)? {
            let key = display(vm, key)?;
            let switch = match key.as_str() {
                "ids" if value == Value::Nil => continue,
                "ids" => {
                    self.ids = IdStyle::named(vm, value, owner)?;
                    continue;
                }
                "attributes" => &mut self.attributes,
                "definition_lists" => &mut self.definition_lists,
                "term_ids" => &mut self.term_ids,
                "smart_punctuation" => &mut self.smart_punctuation,
                "emoji" => &mut self.emoji,
                "admonitions" => &mut self.admonitions,
                "wiki_links" => &mut self.wiki_links,
                "tex_brackets" => &mut self.tex_brackets,
                "tex_escapes" => &mut self.tex_escapes,
                _ => {
                    let error = Error::new(format!("{owner}: there is no option `{key}`"));
                    let all = format!("the options are {}", KEYS.join(", "));
                    return Err(error.with_hint(all).suggesting(key.as_bytes(), KEYS));
                }
            };
            match value {
                Value::Nil => {}
                Value::True | Value::False => *switch = value == Value::True,
                _ => {
                    let found = value.type_name();
                    return Err(Error::new(format!("{owner}: `{key}` must be true or false, not of type {found}")));
                }
            }
        }
        Ok(self)
    }

    /// What the parser itself must do.
    pub fn options(self) -> Options {
        let mut options = Options::ENABLE_TABLES
            | Options::ENABLE_STRIKETHROUGH
            | Options::ENABLE_TASKLISTS
            | Options::ENABLE_FOOTNOTES
            | Options::ENABLE_GFM;
        options.set(Options::ENABLE_DEFINITION_LIST, self.definition_lists);
        options.set(Options::ENABLE_SMART_PUNCTUATION, self.smart_punctuation);
        options.set(Options::ENABLE_WIKILINKS, self.wiki_links);
        options
    }
}

impl IdStyle {
    fn named(vm: &mut Vm, value: Value, owner: &str) -> Result<IdStyle> {
        let found = match value {
            Value::String(_) | Value::Symbol(_) => {
                let given = display(vm, value)?;
                match ID_STYLES.iter().find(|(name, _)| *name == given) {
                    Some((_, style)) => return Ok(*style),
                    None => format!("'{given}'"),
                }
            }
            _ => format!("of type {}", value.type_name()),
        };
        let names: Vec<String> = ID_STYLES.iter().map(|(name, _)| format!("'{name}'")).collect();
        Err(Error::new(format!("{owner}: `ids` must be one of {}, not {found}", names.join(", "))))
    }
}
