//! Atom, RSS and sitemap XML.

use plet_vm::{Array, Error, Object, Result, Symbol, Value, Vm, symbol};

use super::{Item, as_link, first, items, text};
use crate::base::native::{Moment, Parameter, Written, field, natives, setting, written};
use crate::base::paths;
use crate::datetime;
use crate::html::escape;
use crate::html::serialize::{Style, serialize};
use crate::html::tree::{Token, Tree};
use crate::language::urls::{self, encode_path};
use crate::site::links;
use crate::site::links::Root;
use crate::site::trees::nodes;

natives!(
    /// An Atom or RSS feed, with every URL made absolute by `ROOT_URL`. An item is a content object, or any object with
    /// `title`, `link` (a path in the output; by default from `add_reverse`), `published` or `date`, and perhaps
    /// `updated`, `html`, `summary`, `author` and `tags`. `options` has `title`, and perhaps `format` (`atom` or
    /// `rss`), `description`, `author`, `language`, `link` (the page that it is the feed of) and `path` (its own; by
    /// default `PATH`).
    ///
    ///     {ROOT_URL = 'https://example.com'}{feed([{title: 'Tea', link: 'tea', date: 0}], {title: 'News'}) | contains('<id>https://example.com/tea</id>')}
    ///     => true
    fn feed(vm: &mut Vm, items: Array, options: Object) -> Result<Written> {
        let feed = Feed::read(vm, items, options)?;
        let xml = match text(vm, options, &[symbol!("format")])?.map(|format| format.to_lowercase()).as_deref() {
            None | Some("atom") => feed.atom(),
            Some("rss") => feed.rss(),
            Some(other) => return Err(Error::new(format!("feed: `format` must be atom or rss, not {other:?}"))),
        };
        written(vm, xml.0)
    }

    /// A sitemap for search engines, with every HTML page in `SITE_MAP` but `404.html`. It needs `ROOT_URL`.
    ///
    ///     {ROOT_URL = 'https://example.com'}{add_page('a b/index.html', 'notes.txt')}{sitemap_xml() | contains('<loc>https://example.com/a%20b</loc>')}
    ///     => true
    fn sitemap_xml(vm: &mut Vm) -> Result<Written> {
        let (root, mut xml, mut seen) = (root_url(vm, "sitemap_xml")?, Xml::new(), foldhash::HashSet::default());
        xml.open("urlset", &[("xmlns", "http://www.sitemaps.org/schemas/sitemap/0.9")]);
        for entry in setting::<Array>(vm, symbol!("SITE_MAP"))?.map(|map| vm.heap.items(map)).unwrap_or_default() {
            let entry = Object::convert(vm, entry);
            let path: Option<String> = field(vm, entry, symbol!("web_path"))?;
            let is_page = |path: &String| matches!(&*paths::extension(path), "" | "html" | "htm") && path != "404.html";
            if let Some(path) = path.filter(is_page).filter(|path| seen.insert(path.clone())) {
                xml.open("url", &[]).element("loc", &[], &url_of(&root, &encode_path(&path))).close("url");
            }
        }
        written(vm, &xml.close("urlset").0)
    }
);

fn root_url(vm: &mut Vm, function: &str) -> Result<String> {
    let root = setting::<String>(vm, symbol!("ROOT_URL"))?.filter(|root| urls::has_scheme(root.as_bytes()));
    root.ok_or_else(|| {
        Error::new(format!("{function}: ROOT_URL must be set to the site's address"))
            .with_hint("put `export ROOT_URL = 'https://example.com'` in index.plet")
    })
}

fn url_of(root: &str, link: &str) -> String {
    match urls::without_index(link) {
        url if urls::has_scheme(url.as_bytes()) => link.into(),
        path => format!("{}/{}", root.trim_end_matches('/'), path.trim_start_matches('/')),
    }
}

struct Xml(Vec<u8>);

impl Xml {
    fn new() -> Xml {
        Xml(b"<?xml version=\"1.0\" encoding=\"utf-8\"?>\n".into())
    }

    /// XML has no way to write most control characters, so they are dropped.
    fn text(&mut self, text: &str) {
        let is_forbidden =
            |letter: char| matches!(letter, '\0'..' ' | '\u{fffe}' | '\u{ffff}') && !"\t\n\r".contains(letter);
        text.split(is_forbidden).for_each(|part| escape::attribute(&mut self.0, part.as_bytes()));
    }

    fn start(&mut self, tag: &str, attributes: &[(&str, &str)], end: &str) -> &mut Xml {
        self.0.extend(format!("<{tag}").bytes());
        for (name, value) in attributes {
            self.0.extend(format!(" {name}=\"").bytes());
            self.text(value);
            self.0.push(b'"');
        }
        self.0.extend(end.bytes());
        self
    }

    fn open(&mut self, tag: &str, attributes: &[(&str, &str)]) -> &mut Xml {
        self.start(tag, attributes, ">\n")
    }

    fn empty(&mut self, tag: &str, attributes: &[(&str, &str)]) -> &mut Xml {
        self.start(tag, attributes, "/>\n")
    }

    fn close(&mut self, tag: &str) -> &mut Xml {
        self.0.extend(format!("</{tag}>\n").bytes());
        self
    }

    fn element(&mut self, tag: &str, attributes: &[(&str, &str)], text: &str) -> &mut Xml {
        self.start(tag, attributes, ">").text(text);
        self.close(tag)
    }

    fn optional(&mut self, tag: &str, attributes: &[(&str, &str)], text: &Option<String>) -> &mut Xml {
        text.iter().for_each(|text| _ = self.element(tag, attributes, text));
        self
    }
}

struct Entry {
    title: String,
    url: String,
    published: jiff::Timestamp,
    updated: jiff::Timestamp,
    summary: Option<String>,
    author: Option<String>,
    html: Option<String>,
    tags: Vec<String>,
}

struct Feed {
    title: String,
    home: String,
    own: String,
    description: Option<String>,
    author: Option<String>,
    language: Option<String>,
    entries: Vec<Entry>,
}

fn time(vm: &mut Vm, item: &Item, names: &[Symbol]) -> Result<Option<jiff::Timestamp>> {
    let moment = first::<Moment>(vm, item.object, names)?;
    moment.map(|moment| datetime::timestamp(datetime::seconds(vm, moment)?)).transpose()
}

/// A feed reader shows an entry away from its page, so no link in it may be relative.
fn absolute_html(vm: &mut Vm, tree: &Tree, page: &str) -> Result<String> {
    let (resolved, mut absolute, mut html) = (links::resolve(vm, tree, Root::Url)?, Tree::default(), Vec::new());
    let mut editor = resolved.edit(&mut absolute);
    while let Some(token) = editor.next() {
        let Token::Attribute { name, value, source } = token else { continue };
        let value = match (name, String::from_utf8_lossy(value)) {
            (b"href" | b"src" | b"poster" | b"cite" | b"action" | b"data", link) => urls::absolute(page, &link),
            (b"srcset", set) => links::map_srcset(&set, |link| Ok(urls::absolute(page, link)))?,
            _ => continue,
        };
        editor.replace().push(Token::Attribute { name, value: value.as_bytes(), source });
    }
    serialize(&mut html, &absolute, Style::Plain);
    vm.reserve(html.len())?;
    Ok(String::from_utf8_lossy(&html).into())
}

impl Entry {
    fn read(vm: &mut Vm, item: Item, root: &str) -> Result<Entry> {
        let url = url_of(root, &item.link);
        let published =
            time(vm, &item, &[symbol!("published"), symbol!("date"), symbol!("updated"), symbol!("modified")])?;
        let published =
            published.ok_or_else(|| Error::new(format!("feed: the item {url} has no `published` or `date`")))?;
        let body = item.body(vm)?.map(|body| nodes::pack(vm, body)).transpose()?;
        Ok(Entry {
            updated: time(vm, &item, &[symbol!("updated")])?.unwrap_or(published),
            summary: text(vm, item.object, &[symbol!("summary"), symbol!("description")])?,
            author: text(vm, item.object, &[symbol!("author")])?,
            html: body.map(|body| absolute_html(vm, &body, &url)).transpose()?,
            tags: item.tags(vm)?,
            title: item.title,
            published,
            url,
        })
    }
}

impl Feed {
    fn read(vm: &mut Vm, list: Array, options: Object) -> Result<Feed> {
        let (root, page) = (root_url(vm, "feed")?, setting::<Value>(vm, symbol!("PATH"))?);
        let page = page.and_then(|page| String::convert(vm, page));
        let mut option = |name: Symbol| text(vm, options, &[name]);
        Ok(Feed {
            title: option(symbol!("title"))?.ok_or_else(|| Error::new("feed: `options` needs a `title`"))?,
            home: url_of(&root, &as_link(&option(symbol!("link"))?.unwrap_or_default())),
            own: url_of(&root, &as_link(&option(symbol!("path"))?.or(page).unwrap_or_default())),
            description: option(symbol!("description"))?,
            author: option(symbol!("author"))?,
            language: option(symbol!("language"))?,
            entries: items(vm, "feed", list)?
                .into_iter()
                .map(|item| Entry::read(vm, item, &root))
                .collect::<Result<_>>()?,
        })
    }

    /// That of the newest entry. The time of the build would change the file in every build.
    fn updated(&self) -> jiff::Timestamp {
        self.entries.iter().map(|entry| entry.updated).max().unwrap_or_default()
    }

    fn atom(&self) -> Xml {
        let (mut xml, language) = (Xml::new(), self.language.as_deref().map(|language| ("xml:lang", language)));
        xml.open("feed", &Vec::from_iter([("xmlns", "http://www.w3.org/2005/Atom")].into_iter().chain(language)));
        xml.element("title", &[], &self.title).optional("subtitle", &[], &self.description).element(
            "id",
            &[],
            &self.own,
        );
        xml.empty("link", &[("href", &self.home)]).empty("link", &[("rel", "self"), ("href", &self.own)]);
        xml.element("updated", &[], &self.updated().to_string());
        xml.open("author", &[]).element("name", &[], self.author.as_ref().unwrap_or(&self.title)).close("author");
        for entry in &self.entries {
            xml.open("entry", &[]).element("title", &[], &entry.title).element("id", &[], &entry.url);
            xml.empty("link", &[("href", &entry.url)]).element("published", &[], &entry.published.to_string());
            xml.element("updated", &[], &entry.updated.to_string());
            entry.author.iter().for_each(|name| _ = xml.open("author", &[]).element("name", &[], name).close("author"));
            entry.tags.iter().for_each(|tag| _ = xml.empty("category", &[("term", tag)]));
            xml.optional("summary", &[], &entry.summary)
                .optional("content", &[("type", "html")], &entry.html)
                .close("entry");
        }
        xml.close("feed");
        xml
    }

    fn rss(&self) -> Xml {
        let date = |time: jiff::Timestamp| time.strftime("%a, %d %b %Y %H:%M:%S +0000").to_string();
        let mut xml = Xml::new();
        let spaces = [("xmlns:atom", "http://www.w3.org/2005/Atom"), ("xmlns:dc", "http://purl.org/dc/elements/1.1/")];
        xml.open("rss", &[("version", "2.0"), spaces[0], spaces[1]]).open("channel", &[]);
        xml.element("title", &[], &self.title).element("link", &[], &self.home);
        xml.element("description", &[], self.description.as_ref().unwrap_or(&self.title)).optional(
            "language",
            &[],
            &self.language,
        );
        xml.empty("atom:link", &[("rel", "self"), ("href", &self.own)]).element(
            "lastBuildDate",
            &[],
            &date(self.updated()),
        );
        for entry in &self.entries {
            xml.open("item", &[]).element("title", &[], &entry.title).element("link", &[], &entry.url);
            xml.element("guid", &[], &entry.url).element("pubDate", &[], &date(entry.published));
            xml.optional("dc:creator", &[], &entry.author.clone().or(self.author.clone()));
            entry.tags.iter().for_each(|tag| _ = xml.element("category", &[], tag));
            // Readers take a description for HTML.
            let summary = entry.summary.as_ref().map(|text| text.replace('&', "&amp;").replace('<', "&lt;"));
            xml.optional("description", &[], &entry.html.clone().or(summary)).close("item");
        }
        xml.close("channel").close("rss");
        xml
    }
}
