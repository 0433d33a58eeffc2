//! Functions on strings. A string is bytes; functions that need characters pass invalid UTF-8 through unchanged.

use icu_casemap::TitlecaseMapper;
use icu_locale_core::LanguageIdentifier;
use memchr::memmem;
use plet_vm::{Array, Result, Str, Symbol, Value, Vm};
use unicode_segmentation::UnicodeSegmentation;

use crate::base::native::{Written, natives, written};
use crate::base::slug;

natives!(
    /// The string in lower case, by the full Unicode mapping.
    ///
    ///     {lower('ÆBLE')}
    ///     => æble
    pub fn lower(vm: &mut Vm, str: Str) -> Result<Written> {
        change_case(vm, str, <[u8]>::make_ascii_lowercase, str::to_lowercase)
    }

    /// The string in upper case, by the full Unicode mapping.
    ///
    ///     {upper('straße')}
    ///     => STRASSE
    pub fn upper(vm: &mut Vm, str: Str) -> Result<Written> {
        change_case(vm, str, <[u8]>::make_ascii_uppercase, str::to_uppercase)
    }

    /// The string with each word's first letter in title case and the rest in lower case.
    ///
    ///     {title('the KETTLE\'s lid')}
    ///     => The Kettle's Lid
    fn title(vm: &mut Vm, str: Str) -> Result<Written> {
        let (mapper, language) = (TitlecaseMapper::new(), LanguageIdentifier::UNKNOWN);
        let word = |word: &str| mapper.titlecase_segment_to_string(word, &language, Default::default()).into_owned();
        map_text(vm, str, |text| text.split_word_bounds().map(word).collect())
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
    fn replace(vm: &mut Vm, str: Str, old: Str, new: Str) -> Result<Written> {
        replace_some(vm, str, old, new, 1)
    }

    /// Replaces every occurrence of `old`.
    ///
    ///     {replace_all('a-b-c', '-', '+')}
    ///     => a+b+c
    fn replace_all(vm: &mut Vm, str: Str, old: Str, new: Str) -> Result<Written> {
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
            let part = vm.heap.string(part);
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
    fn join(vm: &mut Vm, array: Array, separator: Option<Str>) -> Result<Written> {
        for (index, item) in vm.heap.items(array).into_iter().enumerate() {
            vm.write(separator.filter(|_| index > 0).map_or(Value::Nil, Value::String))?;
            vm.write(item)?;
            vm.reserve(0)?;
        }
        Ok(Written)
    }

    /// The string without white space at either end.
    ///
    ///     [{trim('  a b\n')}]
    ///     => [a b]
    fn trim(vm: &mut Vm, str: Str) -> Result<Written> {
        let text = vm.heap.bytes(str);
        vm.out.extend_from_slice(str::from_utf8(text).map_or(text.trim_ascii(), |text| text.trim().as_bytes()));
        Ok(Written)
    }

    /// A name for use in URLs, made as the ids of headings are: lower case, one hyphen for each run of spaces and
    /// hyphens, and no other punctuation. Letters of every script stay.
    ///
    ///     {slugify('Hej, Søren!')}
    ///     => hej-søren
    fn slugify(vm: &mut Vm, str: Str) -> Result<Written> {
        let slug = slug(vm.heap.bytes(str));
        written(vm, slug)
    }

    /// The symbol of this name. The keys in `{a: 1}` and `object.a` are symbols.
    ///
    ///     {({a: 1})[symbol('a')]}
    ///     => 1
    fn symbol(vm: &mut Vm, str: Str) -> Result<Symbol> {
        Ok(Symbol::new(vm.heap.bytes(str)))
    }
);

/// `in_place` does for ASCII what `map` does for any text.
fn change_case(vm: &mut Vm, text: Str, in_place: fn(&mut [u8]), map: fn(&str) -> String) -> Result<Written> {
    if !vm.heap.bytes(text).is_ascii() {
        return map_text(vm, text, map);
    }
    vm.reserve(text.len())?;
    let start = vm.out.len();
    vm.out.extend_from_slice(vm.heap.bytes(text));
    in_place(&mut vm.out[start..]);
    Ok(Written)
}

fn map_text(vm: &mut Vm, text: Str, map: impl Fn(&str) -> String) -> Result<Written> {
    vm.reserve(2 * text.len())?;
    for chunk in vm.heap.bytes(text).utf8_chunks() {
        vm.out.extend_from_slice(map(chunk.valid()).as_bytes());
        vm.out.extend_from_slice(chunk.invalid());
    }
    Ok(Written)
}

/// Each character, and each run of bytes that is none.
pub fn characters(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.utf8_chunks().flat_map(|chunk| {
        let valid = chunk.valid().split_inclusive(|_| true).map(str::as_bytes);
        valid.chain(Some(chunk.invalid()).filter(|invalid| !invalid.is_empty()))
    })
}

fn replace_some(vm: &mut Vm, text: Str, old: Str, new: Str, most: usize) -> Result<Written> {
    let (text, old, new) = (vm.heap.bytes(text), vm.heap.bytes(old), vm.heap.bytes(new));
    let mut start = 0;
    for found in memmem::find_iter(text, old).take(if old.is_empty() { 0 } else { most }) {
        vm.reserve(new.len())?;
        vm.out.extend_from_slice(&text[start..found]);
        vm.out.extend_from_slice(new);
        start = found + old.len();
    }
    vm.out.extend_from_slice(&text[start..]);
    Ok(Written)
}
