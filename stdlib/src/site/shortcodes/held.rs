//! The HTML that shortcodes have given, held back while the text around it becomes HTML.

use crate::base::{AbsPath, Name, paths};
use crate::html::serialize::{Style, serialize};
use crate::html::tree::{Token, Tree};
use crate::site::links;
use crate::site::source::Body;
use crate::site::trees::marks::is_local;

pub struct Held {
    /// Each result stands in the text as this word, its number, and `z`. It has only letters and digits, which every kind
    /// of markup leaves alone, and is nowhere in the author's text.
    marker: String,
    results: Vec<String>,
    size: usize,
}

enum Piece<'a> {
    Text(&'a [u8]),
    Html(&'a str),
}

impl Held {
    pub fn new(text: &str) -> Held {
        let marker = format!("pletshortcode{}x", plet_vm::Digest::of(text));
        Held { marker, results: Vec::new(), size: 0 }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Gives the word that stands for `html`.
    pub fn hold(&mut self, html: &str) -> String {
        self.size += html.len();
        self.results.push(html.into());
        format!("{}{}z", self.marker, self.results.len() - 1)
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

    fn substituted(&self, text: &[u8]) -> Vec<u8> {
        let bytes = |piece: Piece<'_>| match piece {
            Piece::Text(text) => text.to_vec(),
            Piece::Html(html) => html.into(),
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
        if self.results.is_empty() {
            return Ok(body);
        }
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
                    let whole = String::from_utf8_lossy(&self.substituted(value)).into_owned();
                    let value = if whole.as_bytes() == value { whole } else { links::decode_attribute(whole) };
                    tree.push(Token::Attribute { name, value: value.as_bytes(), source });
                }
                _ => tree.push(token),
            }
        }
        let content = Body::from_html(written(&tree))?;
        Ok(content.with_tree(Body::from_html(written(&tree.with_comments_as_text()))?.tree))
    }
}

fn written(tree: &Tree) -> Vec<u8> {
    let mut html = Vec::new();
    serialize(&mut html, tree, Style::Markdown);
    html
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
    String::from_utf8_lossy(&written(&plain)).into_owned()
}
