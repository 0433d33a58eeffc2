//! Gives headings their ids and numbers, and makes the table of contents.

use plet_vm::{Digest, Heap, Value, symbol};

use crate::base::Name;
use crate::html::tree::{Token, Tokens, Tree};
use crate::markdown::ids::{Ids, heading_text, id_text};
use crate::markdown::{Dialect, IdStyle};
use crate::site::tex::marks::signed;
use crate::site::trees::marks::{holds_local_link, written_in};

/// What front matter may say about headings.
#[derive(bincode::Encode, bincode::Decode)]
pub struct Options {
    pub dialect: Dialect,
    pub toc_depth: i64,
    pub numbered_headings: i64,
    pub nested_id_sep: Option<String>,
}

pub struct Heading {
    level: u8,
    /// How many headings it is under.
    depth: usize,
    title: Vec<u8>,
    id: Vec<u8>,
    number: Option<String>,
}

#[inline(always)]
fn level_of(token: Token<'_>) -> Option<u8> {
    match token {
        Token::Open { tag: [b'h', digit @ b'1'..=b'6'], .. } => Some(digit - b'0'),
        _ => None,
    }
}

/// The level of a definition list's term, which may get an id as a heading does, and is never listed.
const TERM: u8 = 0;

impl Options {
    fn level_of(&self, token: Token<'_>) -> Option<u8> {
        level_of(token).or((self.dialect.term_ids && matches!(token, Token::Open { tag: b"dt", .. })).then_some(TERM))
    }

    /// Whether the heading that has just been opened belongs in a table of contents.
    fn lists(&self, level: u8, rest: &Tokens<'_>) -> bool {
        (2..=self.toc_depth).contains(&level.into()) && rest.attribute(b"data-toc-ignore").is_none()
    }

    /// Other tools give every heading an id, and all of them count when one repeats.
    fn gives_id(&self, level: u8, rest: &Tokens<'_>) -> bool {
        self.dialect.ids != IdStyle::Plet || level == TERM || self.lists(level, rest)
    }
}

/// The text of the first `h1`.
pub fn title(tree: &Tree) -> Option<Vec<u8>> {
    let mut tokens = tree.tokens();
    tokens.find(|token| matches!(token, Token::Open { tag: b"h1", .. }))?;
    Some(heading_text(&tokens))
}

/// Changes when the table of contents might, and not with edits outside the headings.
pub fn outline_digest(tree: &Tree) -> Digest {
    let (mut tokens, mut digest) = (tree.tokens(), Digest::NONE);
    while let Some(token) = tokens.next() {
        if let Some(level) = level_of(token) {
            let has = |name: &[u8]| u8::from(tokens.attribute(name).is_some());
            digest = digest.and([level, has(b"id"), has(b"data-toc-ignore")]).and(heading_text(&tokens));
            digest = digest.and(id_text(&tokens, IdStyle::Hugo));
        } else if let Token::Open { tag: b"dt", .. } = token {
            // A term may take the id that a later heading would have had.
            digest = digest.and(id_text(&tokens, IdStyle::Hugo));
        } else if let Token::Attribute { name: name @ (b"id" | b"data-emoji"), value, .. } = token {
            digest = digest.and(name).and(value);
        }
    }
    digest
}

/// The listed headings, in document order.
pub fn outline(tree: &Tree, options: &Options) -> Vec<Heading> {
    targets(tree, options).headings
}

struct Targets {
    /// Those that are listed.
    headings: Vec<Heading>,
    /// The ids of the others that get one.
    unlisted: Vec<Vec<u8>>,
}

fn targets(tree: &Tree, options: &Options) -> Targets {
    let style = options.dialect.ids;
    let (mut ids, mut headings, mut unlisted) = (Ids::of(tree, style), Vec::<Heading>::new(), Vec::new());
    // The headings above this point, and the count of headings so far at each depth.
    let (mut above, mut counts): (Vec<usize>, Vec<usize>) = (Vec::new(), Vec::new());
    let mut tokens = tree.tokens();
    while let Some(token) = tokens.next() {
        let Some(level) = options.level_of(token) else { continue };
        if !options.gives_id(level, &tokens) {
            continue;
        }
        let given = tokens.attribute(b"id").filter(|id| !id.is_empty()).map(Vec::from);
        let own = || style.id_for(&id_text(&tokens, style)).into_bytes();
        if !options.lists(level, &tokens) {
            unlisted.push(given.unwrap_or_else(|| ids.claim(own())));
            continue;
        }
        while above.pop_if(|index| headings[*index].level >= level).is_some() {}
        let depth = above.len();
        counts.resize(depth + 1, 0);
        counts[depth] += 1;
        let id = given.unwrap_or_else(|| match above.last().zip(options.nested_id_sep.as_ref()) {
            Some((&parent, separator)) => ids.claim([&headings[parent].id, separator.as_bytes(), &own()].concat()),
            None => ids.claim(own()),
        });
        let is_numbered = i64::from(level) <= options.numbered_headings;
        let number = is_numbered.then(|| counts.iter().map(usize::to_string).collect::<Vec<_>>().join("."));
        above.push(headings.len());
        headings.push(Heading { level, depth, title: heading_text(&tokens), id, number });
    }
    Targets { headings, unlisted }
}

/// The tree that scripts see: with ids, numbers and tables of contents, and its links and formulas marked as written in
/// `file`.
pub fn finish(tree: &Tree, options: &Options, file: &Name) -> Tree {
    let Targets { headings, unlisted } = targets(tree, options);
    let (mut listed, mut unlisted) = (headings.iter(), unlisted.iter());
    let mut finished = Tree::with_room_for(tree.bytes().len());
    let mut editor = tree.edit(&mut finished);
    while let Some(token) = editor.next() {
        match token {
            Token::Comment(b"toc") => write_list(editor.replace(), &headings),
            Token::Comment(_) if let Some(mark) = signed(token, file) => editor.replace().push(Token::Comment(&mark)),
            Token::Attribute { name, value, .. } if holds_local_link(name, value) => {
                editor.replace().push(written_in(token, file))
            }
            Token::Open { .. }
                if let Some(level) = options.level_of(token)
                    && options.gives_id(level, &editor.rest) =>
            {
                let heading = options.lists(level, &editor.rest).then(|| listed.next()).flatten();
                let id = heading.map(|heading| &heading.id).or_else(|| unlisted.next());
                let has_id = editor.rest.attribute(b"id").is_some_and(|id| !id.is_empty());
                let is_kept = |token: &Token<'_>| !matches!(token, Token::Attribute { name: b"id", value: b"", .. });
                let attributes: Vec<Token<'_>> = editor.rest.take_attributes().filter(is_kept).collect();
                let out = editor.replace();
                out.extend([token].into_iter().chain(attributes));
                if let Some(id) = id.filter(|_| !has_id) {
                    out.attribute("id", id);
                }
                if let Some(number) = heading.and_then(|heading| heading.number.as_ref()) {
                    out.text(format!("{number}. "));
                }
            }
            _ => {}
        }
    }
    finished
}

/// Each of the shallowest headings, with those under it.
fn sections(headings: &[Heading]) -> impl Iterator<Item = (&Heading, &[Heading])> {
    let depth = headings.first().map_or(0, |first| first.depth);
    headings.chunk_by(move |_, next| next.depth > depth).filter_map(<[Heading]>::split_first)
}

fn write_list(out: &mut Tree, headings: &[Heading]) {
    if !headings.is_empty() {
        out.open("ol");
        for (heading, under) in sections(headings) {
            out.open("li").open("a").attribute("href", [b"#", &heading.id[..]].concat()).text(&heading.title).close();
            write_list(out, under);
            out.close();
        }
        out.close();
    }
}

pub fn toc(heap: &mut Heap, headings: &[Heading]) -> Value {
    let entries = sections(headings).map(|(heading, under)| {
        let mut fields =
            vec![(symbol!("title"), heap.string(&heading.title)), (symbol!("id"), heap.string(&heading.id))];
        fields.extend(heading.number.as_ref().map(|number| (symbol!("number"), heap.string(number))));
        fields.extend((!under.is_empty()).then(|| (symbol!("children"), toc(heap, under))));
        Value::Object(heap.object(fields))
    });
    let entries: Vec<Value> = entries.collect();
    heap.array(entries).into()
}
