//! Functions on strings. A string is bytes; functions that need characters pass invalid UTF-8 through unchanged.

use icu_casemap::TitlecaseMapper;
use icu_locale_core::LanguageIdentifier;
use memchr::memmem;
use plet_vm::{Array, Marking, Result, Str, Symbol, Value, Vm};
use unicode_segmentation::UnicodeSegmentation;

use crate::base::markings::{harmonise, marking_of};
use crate::base::native::{Marked, Written, natives, written};
use crate::base::slug;
use crate::html::escape;

natives!(
    /// The string in lower case, by the full Unicode mapping.
    ///
    ///     {lower('ÆBLE')}
    ///     => æble
    pub fn lower(vm: &mut Vm, str: Str) -> Result<Marked> {
        change_case(vm, str, <[u8]>::make_ascii_lowercase, str::to_lowercase)
    }

    /// The string in upper case, by the full Unicode mapping.
    ///
    ///     {upper('straße')}
    ///     => STRASSE
    pub fn upper(vm: &mut Vm, str: Str) -> Result<Marked> {
        change_case(vm, str, <[u8]>::make_ascii_uppercase, str::to_uppercase)
    }

    /// The string with each word's first letter in title case and the rest in lower case.
    ///
    ///     {title('the KETTLE\'s lid')}
    ///     => The Kettle's Lid
    fn title(vm: &mut Vm, str: Str) -> Result<Marked> {
        map_text(vm, str, |text| text.split_word_bounds().map(title_case).collect())
    }

    /// Whether `str` begins with `prefix`.
    ///
    ///     {'lang-c' | starts_with('lang-')}
    ///     => true
    fn starts_with(vm: &mut Vm, str: Str, prefix: Str) -> Result<bool> {
        Ok(vm.heap.bytes(str).starts_with(vm.heap.bytes(prefix)))
    }

    /// Whether `str` ends with `suffix`.
    ///
    ///     {'notes.md' | ends_with('.md')}
    ///     => true
    fn ends_with(vm: &mut Vm, str: Str, suffix: Str) -> Result<bool> {
        Ok(vm.heap.bytes(str).ends_with(vm.heap.bytes(suffix)))
    }

    /// Replaces the first occurrence of `old`. An empty `old` occurs nowhere.
    ///
    ///     {replace('a-b-c', '-', '+')}
    ///     => a+b-c
    fn replace(vm: &mut Vm, str: Str, old: Str, new: Str) -> Result<Marked> {
        replace_some(vm, str, old, new, 1)
    }

    /// Replaces every occurrence of `old`.
    ///
    ///     {replace_all('a-b-c', '-', '+')}
    ///     => a+b+c
    fn replace_all(vm: &mut Vm, str: Str, old: Str, new: Str) -> Result<Marked> {
        replace_some(vm, str, old, new, usize::MAX)
    }

    /// The parts of `str` between its separators. An empty separator gives the characters.
    ///
    ///     {json(split('a,b,,c', ','))}
    ///     => ["a","b","","c"]
    fn split(vm: &mut Vm, str: Str, separator: Str) -> Result<Array> {
        let (text, separator) = (vm.heap.bytes(str).to_vec(), vm.heap.bytes(separator).to_vec());
        let (array, mut start) = (vm.heap.array([]), 0);
        let mut add = |part: &[u8]| {
            let part = vm.heap.string(part).marked(str.marking());
            vm.heap.items_mut(array, 1).push_back(part);
            vm.reserve(0)
        };
        if separator.is_empty() {
            return characters(&text).try_for_each(add).map(|()| array);
        }
        for end in memmem::find_iter(&text, &separator).chain([text.len()]) {
            add(&text[start..end])?;
            start = end + separator.len();
        }
        Ok(array)
    }

    /// The texts of the items, with `separator` between them.
    ///
    ///     {join(['a', 1], ', ')}
    ///     => a, 1
    fn join(vm: &mut Vm, array: Array, separator: Option<Str>) -> Result<Marked> {
        let (mut items, mut separator, mut marking) =
            (vm.heap.items(array), separator.unwrap_or_default(), Marking::Plain);
        if items
            .iter()
            .chain(&[separator.into()])
            .any(|&item| !matches!(marking_of(item), Marking::Plain | Marking::Literal))
        {
            let mut texts = items.iter().map(|&item| vm.text(item)).collect::<Result<Vec<Str>>>()?;
            marking = harmonise(vm, texts.iter_mut().chain([&mut separator]));
            items = texts.into_iter().map(Value::String).collect();
        }
        for (index, item) in items.into_iter().enumerate() {
            vm.write(if index > 0 && !separator.is_empty() { separator.into() } else { Value::Nil })?;
            vm.write(item)?;
            vm.reserve(0)?;
        }
        Ok(Marked(marking))
    }

    /// The string without white space at either end.
    ///
    ///     [{trim('  a b\n')}]
    ///     => [a b]
    fn trim(vm: &mut Vm, str: Str) -> Result<Marked> {
        let text = vm.heap.bytes(str);
        vm.out.extend_from_slice(str::from_utf8(text).map_or(text.trim_ascii(), |text| text.trim().as_bytes()));
        Ok(Marked(str.marking()))
    }

    /// A name for use in URLs, made as the ids of headings are: lower case, one hyphen for each run of spaces and
    /// hyphens, and no other punctuation. Letters of every script stay.
    ///
    ///     {slugify('Hej, Søren!')}
    ///     => hej-søren
    fn slugify(vm: &mut Vm, str: Str) -> Result<Written> {
        let text = escape::as_plain(vm, str);
        let slug = slug(vm.heap.bytes(text));
        written(vm, slug)
    }

    /// The string in ASCII, as near as that comes. What has no such spelling becomes a hyphen.
    ///
    ///     {transliterate('Smørbrød и чай')}
    ///     => Smorbrod i chai
    fn transliterate(vm: &mut Vm, str: String) -> Result<Written> {
        vm.reserve(str.len().saturating_mul(16))?;
        written(vm, crate::base::ascii(&str))
    }

    /// The symbol of this name. The keys in `{a: 1}` and `object.a` are symbols.
    ///
    ///     {({a: 1})[symbol('a')]}
    ///     => 1
    fn symbol(vm: &mut Vm, str: Str) -> Result<Symbol> {
        Ok(vm.heap.symbol_of(str))
    }
);

pub(super) fn title_case(word: &str) -> String {
    TitlecaseMapper::new()
        .titlecase_segment_to_string(word, &LanguageIdentifier::UNKNOWN, Default::default())
        .into_owned()
}

/// `in_place` does for ASCII what `map` does for any text.
fn change_case(vm: &mut Vm, text: Str, in_place: fn(&mut [u8]), map: fn(&str) -> String) -> Result<Marked> {
    if !vm.heap.bytes(text).is_ascii() || escape::is_known_markup(vm, text) {
        return map_text(vm, text, map);
    }
    vm.reserve(text.len())?;
    let start = vm.out.len();
    vm.out.extend_from_slice(vm.heap.bytes(text));
    in_place(&mut vm.out[start..]);
    Ok(Marked(text.marking()))
}

fn map_text(vm: &mut Vm, text: Str, map: impl Fn(&str) -> String) -> Result<Marked> {
    vm.reserve(2 * text.len())?;
    let (is_markup, bytes) = (escape::is_known_markup(vm, text), vm.heap.bytes(text));
    let write_mapped = |out: &mut Vec<u8>, text: &[u8]| {
        for chunk in text.utf8_chunks() {
            out.extend_from_slice(map(chunk.valid()).as_bytes());
            out.extend_from_slice(chunk.invalid());
        }
    };
    if !is_markup {
        write_mapped(&mut vm.out, bytes);
        return Ok(Marked(text.marking()));
    }
    for piece in escape::pieces(bytes) {
        if let [b'<' | b'&', ..] = piece { vm.out.extend_from_slice(piece) } else { write_mapped(&mut vm.out, piece) }
    }
    Ok(Marked(text.marking()))
}

/// Each character, and each run of bytes that is none.
pub fn characters(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.utf8_chunks().flat_map(|chunk| {
        let valid = chunk.valid().split_inclusive(|_| true).map(str::as_bytes);
        valid.chain(Some(chunk.invalid()).filter(|invalid| !invalid.is_empty()))
    })
}

fn replace_some(vm: &mut Vm, mut text: Str, mut old: Str, mut new: Str, most: usize) -> Result<Marked> {
    let (was_markup, marking) = (text.marking().is_markup(), harmonise(vm, [&mut text, &mut new]));
    if marking.is_markup() && !was_markup && vm.escapes() {
        old = vm.as_markup(old);
    }
    let (text, old, new) = (vm.heap.bytes(text), vm.heap.bytes(old), vm.heap.bytes(new));
    let mut start = 0;
    for found in memmem::find_iter(text, old).take(if old.is_empty() { 0 } else { most }) {
        vm.reserve(new.len())?;
        vm.out.extend_from_slice(&text[start..found]);
        vm.out.extend_from_slice(new);
        start = found + old.len();
    }
    vm.out.extend_from_slice(&text[start..]);
    Ok(Marked(marking))
}
