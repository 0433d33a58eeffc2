//! Cuts text into the terms of an index. `themes/common/scripts/search/words.js` cuts a query by the same rules.

use std::borrow::Cow;

use icu_normalizer::{ComposingNormalizerBorrowed, DecomposingNormalizerBorrowed};
use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup};

use crate::site::trees::prose::is_written_without_spaces;

/// A longer word is a hash or an encoded blob.
const LONGEST_WORD: usize = 40;

/// Hangul counts too, since it joins particles to its words.
pub fn is_unspaced(letter: char) -> bool {
    is_written_without_spaces(letter) || matches!(letter, '\u{ac00}'..='\u{d7af}')
}

/// `text` in the one form that a keyboard gives: composed, without soft hyphens, and with ligatures and wide, narrow
/// and mathematical letters as the usual ones. All of NFKC would go too far, and make one word of `Plet™`.
fn normalised(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let is_variant = |letter: char| matches!(letter as u32, 0xfb00..=0xfb06 | 0xff00..=0xffef | 0x1d400..=0x1d7ff);
    let mut usual = String::with_capacity(text.len());
    for letter in text.chars().filter(|letter| !matches!(letter, '\u{ad}' | '\u{2060}')) {
        match is_variant(letter) {
            true => usual.extend(ComposingNormalizerBorrowed::new_nfkc().normalize_iter([letter].into_iter())),
            false => usual.push(letter),
        }
    }
    ComposingNormalizerBorrowed::new_nfc().normalize(&usual).into_owned().into()
}

pub fn for_each_term(text: &str, mut take: impl FnMut(&[char])) {
    let in_words = GeneralCategoryGroup::Letter.union(GeneralCategoryGroup::Number).union(GeneralCategoryGroup::Mark);
    let letters: Vec<char> = normalised(text).to_lowercase().chars().collect();
    for word in letters.split(|&letter| !in_words.contains(CodePointMapData::<GeneralCategory>::new().get(letter))) {
        for run in word.chunk_by(|&a, &b| is_unspaced(a) == is_unspaced(b)) {
            if is_unspaced(run[0]) {
                // The last alone too, so that every character starts some term.
                run.windows(2).chain([&run[run.len() - 1..]]).for_each(&mut take);
            } else if run.len() <= LONGEST_WORD {
                take(run);
            }
        }
    }
}

/// The same terms without the marks that people leave out when they type: accents, and Hebrew and Arabic vowels.
pub fn for_each_plain_term(text: &str, mut take: impl FnMut(&str)) {
    let is_optional = |mark: &char| matches!(*mark as u32, 0x300..=0x36f | 0x591..=0x5c7 | 0x64b..=0x652 | 0x670);
    for piece in text.split(|letter: char| letter.is_ascii() && !letter.is_ascii_alphanumeric()) {
        if !piece.is_ascii() {
            for_each_term(piece, |term| {
                let letters = DecomposingNormalizerBorrowed::new_nfd().normalize_iter(term.iter().copied());
                let letters = letters.filter(|mark| !is_optional(mark));
                // The start of a Greek word may be typed with the sigma that ends one.
                let letters = letters.map(|letter| if letter == 'ς' { 'σ' } else { letter });
                let plain: String = ComposingNormalizerBorrowed::new_nfc().normalize_iter(letters).collect();
                if !plain.is_empty() {
                    take(&plain);
                }
            });
        } else if (1..=LONGEST_WORD).contains(&piece.len()) {
            match piece.bytes().any(|byte| byte.is_ascii_uppercase()) {
                true => take(&piece.to_ascii_lowercase()),
                false => take(piece),
            }
        }
    }
}
