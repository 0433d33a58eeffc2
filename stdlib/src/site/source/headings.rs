//! Gives headings their ids and numbers, and makes the table of contents.

use foldhash::HashMap;
use plet_vm::{Digest, Heap, Value, symbol};

use crate::base::{Name, slug};
use crate::html::tree::{Token, Tokens, Tree, text_of};
use crate::markdown::Dialect;
use crate::site::trees::marks::written_in;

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

/// The level of the heading that `token` opens, if it belongs in a table of contents. `rest` follows the token.
#[inline]
fn listed_level(token: Token<'_>, rest: &Tokens<'_>) -> Option<u8> {
    match token {
        Token::Open { tag: [b'h', digit @ b'2'..=b'6'], .. } if rest.attribute(b"data-toc-ignore").is_none() => {
            Some(digit - b'0')
        }
        _ => None,
    }
}

/// Changes when the table of contents would, and not with other edits.
pub fn outline_digest(tree: &Tree) -> Digest {
    let (mut tokens, mut digest) = (tree.tokens(), Digest::NONE);
    while let Some(token) = tokens.next() {
        if let Some(level) = listed_level(token, &tokens) {
            let has_id = tokens.attribute(b"id").is_some();
            digest = digest.and([level, has_id.into()]).and(text_of(tokens.clone().inside()));
        } else if let Token::Attribute { name: b"id", value, .. } = token {
            digest = digest.and("id").and(value);
        }
    }
    digest
}

/// The listed headings, in document order.
pub fn outline(tree: &Tree, options: &Options) -> Vec<Heading> {
    // Each id in use, with the last suffix tried on it.
    let mut taken: HashMap<Vec<u8>, u32> = HashMap::default();
    for token in tree.may_have_ids().then(|| tree.tokens()).into_iter().flatten() {
        if let Token::Attribute { name: b"id", value, .. } = token {
            taken.insert(value.into(), 0);
        }
    }
    let mut headings: Vec<Heading> = Vec::new();
    // The headings above this point, and the count of headings so far at each depth.
    let (mut above, mut counts): (Vec<usize>, Vec<usize>) = (Vec::new(), Vec::new());
    let mut tokens = tree.tokens();
    while let Some(token) = tokens.next() {
        let Some(level) = listed_level(token, &tokens).filter(|&level| i64::from(level) <= options.toc_depth) else {
            continue;
        };
        while above.pop_if(|index| headings[*index].level >= level).is_some() {}
        let depth = above.len();
        counts.resize(depth + 1, 0);
        counts[depth] += 1;
        let title = text_of(tokens.clone().inside());
        let id = tokens.attribute(b"id").filter(|id| !id.is_empty()).map(Vec::from).unwrap_or_else(|| {
            let own = Some(slug(&title)).filter(|own| !own.is_empty()).unwrap_or_else(|| "section".into());
            match above.last().zip(options.nested_id_sep.as_ref()) {
                Some((&parent, separator)) => {
                    unique([&headings[parent].id, separator.as_bytes(), own.as_bytes()].concat(), &mut taken)
                }
                None => unique(own.into_bytes(), &mut taken),
            }
        });
        let is_numbered = i64::from(level) <= options.numbered_headings;
        let number = is_numbered.then(|| counts.iter().map(usize::to_string).collect::<Vec<_>>().join("."));
        above.push(headings.len());
        headings.push(Heading { level, depth, title, id, number });
    }
    headings
}

fn unique(wanted: Vec<u8>, taken: &mut HashMap<Vec<u8>, u32>) -> Vec<u8> {
    let mut id = wanted.clone();
    while let (true, Some(suffix)) = (taken.contains_key(&id), taken.get_mut(&wanted)) {
        *suffix += 1;
        id = [&wanted, format!("-{suffix}").as_bytes()].concat();
    }
    taken.insert(id.clone(), 0);
    id
}

/// The tree that scripts see: with ids, numbers and tables of contents, and its links marked as written in `file`.
pub fn finish(tree: &Tree, options: &Options, file: &Name) -> Tree {
    let headings = outline(tree, options);
    let mut remaining = headings.iter();
    let mut finished = Tree::with_room_for(tree.bytes().len());
    let mut editor = tree.edit(&mut finished);
    while let Some(token) = editor.next() {
        let is_listed = listed_level(token, &editor.rest).is_some_and(|level| i64::from(level) <= options.toc_depth);
        match token {
            Token::Comment(b"toc") => write_list(editor.replace(), &headings),
            Token::Attribute { .. } => editor.replace().push(written_in(token, file)),
            Token::Open { .. } if is_listed && let Some(heading) = remaining.next() => {
                let has_id = editor.rest.attribute(b"id").is_some_and(|id| !id.is_empty());
                let is_kept = |token: &Token<'_>| !matches!(token, Token::Attribute { name: b"id", value: b"", .. });
                let attributes: Vec<Token<'_>> = editor.rest.take_attributes().filter(is_kept).collect();
                let out = editor.replace();
                out.extend([token].into_iter().chain(attributes));
                if !has_id {
                    out.attribute("id", &heading.id);
                }
                if let Some(number) = &heading.number {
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
