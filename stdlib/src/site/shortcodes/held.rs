//! The HTML that shortcodes have given, held back while the text around it becomes HTML.

use foldhash::HashSet;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::base::{AbsPath, Name, paths};
use crate::html::serialize::in_markdown_style;
use crate::html::tree::{Token, Tree};
use crate::site::links;
use crate::site::source::Body;
use crate::site::tex;
use crate::site::trees::marks::{holds_local_link, is_local};

pub struct Held {
    /// Each result stands in the text as this word, its number, and `z`. It has only letters and digits, which every kind
    /// of markup leaves alone, and is nowhere in the author's text.
    marker: String,
    results: Vec<String>,
    size: usize,
    /// `ROOT_PATH` with no final slash, and the links under it that shortcodes have made and the author has not written.
    root: String,
    rooted: HashSet<String>,
}

enum Piece<'a> {
    Text(&'a [u8]),
    Html(&'a str),
}

impl Held {
    pub fn new(text: &str) -> Held {
        let marker = format!("pletshortcode{}x", plet_vm::Digest::of(text));
        Held { marker, results: Vec::new(), size: 0, root: String::new(), rooted: HashSet::default() }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Gives what stands for `html`, after the text `before`.
    pub fn hold(&mut self, html: &str, before: &str) -> String {
        // It may hold the words of shortcodes that were inside it, each of which `markdown` takes for a paragraph.
        let (mut whole, mut pieces) = (String::new(), self.pieces(html.as_bytes()).into_iter().peekable());
        let mut is_unwrapped = false;
        while let Some(piece) = pieces.next() {
            match piece {
                Piece::Text(text) => whole += &String::from_utf8_lossy(&text[4 * usize::from(is_unwrapped)..]),
                Piece::Html(inner) => {
                    let is_closed = matches!(pieces.peek(), Some(Piece::Text(next)) if next.starts_with(b"</p>"));
                    is_unwrapped = is_closed && whole.ends_with("<p>");
                    whole.truncate(whole.len() - 3 * usize::from(is_unwrapped));
                    whole += inner;
                }
            }
        }
        self.size += whole.len();
        self.results.push(whole);
        let word = format!("{}{}z", self.marker, self.results.len() - 1);
        if self.is_among_rows(before) { format!("<!--{word}-->") } else { word }
    }

    /// There a parser moves text out of the table, but leaves a comment.
    fn is_among_rows(&self, before: &str) -> bool {
        let before = before.trim_end();
        let Some((_, tag)) = before.strip_suffix('>').and_then(|before| before.rsplit_once('<')) else { return false };
        let name = tag.split_ascii_whitespace().next().unwrap_or_default().to_ascii_lowercase();
        matches!(name.trim_start_matches('/'), "thead" | "tbody" | "tfoot" | "tr" | "colgroup")
            || matches!(&*name, "table" | "/td" | "/th" | "/caption")
            || tag.strip_prefix("!--").is_some_and(|comment| comment.starts_with(&self.marker))
    }

    /// Notes the links in `result` that are under `root` already, unless they come from the `call` as it is written.
    pub fn note_rooted(&mut self, root: &str, result: &str, call: &str) {
        let root = root.trim_end_matches('/');
        if !root.starts_with('/') || !result.contains(root) {
            return;
        }
        let written: HashSet<&str> = links_under(root, call).collect();
        self.rooted.extend(links_under(root, result).filter(|link| !written.contains(link)).map(String::from));
        self.root = root.into();
    }

    /// Links from the top of a site get its root when they are resolved, so those that have it already lose it here.
    fn unrooted(&self, tree: &Tree) -> Tree {
        let unrooted = |link: &str| {
            let is_rooted = links_under(&self.root, link).next().is_some_and(|path| self.rooted.contains(path));
            let rest = link.strip_prefix(&self.root).filter(|_| is_rooted);
            Ok(rest.map_or(link.into(), |rest| format!("/{}", rest.trim_start_matches('/'))))
        };
        let mut out = Tree::default();
        for token in tree.tokens() {
            match token {
                Token::Attribute { name, value, source } if holds_local_link(name, value) => {
                    let value = String::from_utf8_lossy(value);
                    let value = if name == b"srcset" { links::map_srcset(&value, unrooted) } else { unrooted(&value) };
                    out.push(Token::Attribute { name, value: value.unwrap_or_default().as_bytes(), source });
                }
                _ => out.push(token),
            }
        }
        out
    }

    fn pieces<'a>(&'a self, text: &'a [u8]) -> Vec<Piece<'a>> {
        let (mut pieces, mut done) = (Vec::new(), 0);
        for at in memchr::memmem::find_iter(text, &self.marker) {
            let after = &text[at + self.marker.len()..];
            let digits = after.iter().take_while(|byte| byte.is_ascii_digit()).count();
            let number = str::from_utf8(&after[..digits]).ok().and_then(|digits| digits.parse::<usize>().ok());
            if let Some(html) =
                number.and_then(|number| self.results.get(number)).filter(|_| after.get(digits) == Some(&b'z'))
            {
                pieces.extend([Piece::Text(&text[done..at]), Piece::Html(html)]);
                done = at + self.marker.len() + digits + 1;
            }
        }
        pieces.push(Piece::Text(&text[done..]));
        pieces
    }

    fn substituted(&self, text: &[u8], fitted: fn(&str) -> String) -> Vec<u8> {
        let bytes = |piece: Piece<'_>| match piece {
            Piece::Text(text) => text.to_vec(),
            Piece::Html(html) => fitted(html).into(),
        };
        self.pieces(text).into_iter().flat_map(bytes).collect()
    }

    fn is_only_results(&self, text: &[u8]) -> bool {
        let pieces = self.pieces(text);
        pieces.len() > 1
            && pieces.iter().all(|piece| !matches!(piece, Piece::Text(text) if !text.trim_ascii().is_empty()))
    }

    /// `body` with each result in its place.
    pub fn put_into(&self, body: Body) -> Result<Body, String> {
        let body = if self.results.is_empty() { body } else { self.with_results(&body)? };
        let unrooted = (!self.rooted.is_empty()).then(|| self.unrooted(&body.tree));
        Ok(match unrooted {
            Some(tree) => body.with_tree(tree),
            None => body,
        })
    }

    fn with_results(&self, body: &Body) -> Result<Body, String> {
        let (mut tree, mut tokens) = (Tree::default(), body.tree.tokens());
        while let Some(mut token) = tokens.next() {
            // A paragraph of nothing but shortcodes is only Markdown's guess, and a block cannot stand in one.
            let mut ahead = tokens.clone();
            if let (Token::Open { tag: b"p", .. }, Some(Token::Text(text)), Some(Token::Close)) =
                (token, ahead.next(), ahead.next())
                && self.is_only_results(text)
            {
                (token, tokens) = (Token::Text(text), ahead);
            }
            match token {
                Token::Text(text) => tree.extend(self.pieces(text).into_iter().map(|piece| match piece {
                    Piece::Text(text) => Token::Text(text),
                    Piece::Html(html) => Token::Raw(html.as_bytes()),
                })),
                Token::Attribute { name, value, source } => {
                    let whole = String::from_utf8_lossy(&self.substituted(value, str::to_owned)).into_owned();
                    let value = if whole.as_bytes() == value { whole } else { links::decode_attribute(whole) };
                    tree.push(Token::Attribute { name, value: value.as_bytes(), source });
                }
                Token::Comment(text) if self.is_only_results(text) => tree.push(Token::Raw(text)),
                Token::Comment(text) if tex::marks::is_start(token) => {
                    let encoded = |tex: &str| utf8_percent_encode(tex, NON_ALPHANUMERIC).to_string();
                    tree.push(Token::Comment(&self.substituted(text, encoded)));
                }
                _ => tree.push(token),
            }
        }
        // What is left stands in a tag, or in a comment.
        let body_of = |tree: &Tree| Body::from_html(self.substituted(&in_markdown_style(tree), str::to_owned));
        Ok(body_of(&tree)?.with_tree(body_of(&tree.with_comments_as_text())?.tree))
    }
}

/// The words of `text` that are `root` or a path under it, less any query.
fn links_under<'a>(root: &'a str, text: &'a str) -> impl Iterator<Item = &'a str> {
    let words = text.split(|letter: char| letter.is_whitespace() || "\"'`()<>=,&?#".contains(letter));
    words.filter(move |word| paths::below(root, word).is_some())
}

/// A tree as HTML that could stand in `file`. Links from another content file are made to lead where they did.
pub fn html_of(tree: &Tree, file: &Name) -> String {
    // Deep enough that no name climbs out of it.
    let top = AbsPath::new("/_/_/_/_/_/_/_/_");
    let mut plain = Tree::default();
    for token in tree.with_comments_as_text().tokens() {
        let Token::Attribute { name, value, source: source @ [_, ..] } = token else {
            plain.push(token);
            continue;
        };
        let (value, source) = (String::from_utf8_lossy(value), top.join(&String::from_utf8_lossy(source)));
        let way = paths::relative(top.join(file).parent(), source.parent());
        let moved = |link: &str| {
            let stays = way == "." || link.starts_with('/') || !is_local(link.as_bytes());
            Ok(if stays { link.into() } else { format!("{}/{link}", crate::language::urls::encode_path(&way)) })
        };
        let value = if name == b"srcset" { links::map_srcset(&value, moved) } else { moved(&value) };
        plain.push(Token::Attribute { name, value: value.unwrap_or_default().as_bytes(), source: b"" });
    }
    String::from_utf8_lossy(&in_markdown_style(&plain)).into_owned()
}
