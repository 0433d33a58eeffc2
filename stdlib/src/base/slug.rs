//! Turns a title into a part of an address, for `slugify` and for the ids of headings and footnotes.

use icu_normalizer::ComposingNormalizerBorrowed;
use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup};

pub fn slug(text: &[u8]) -> String {
    // Vowel signs and tone marks are part of a word, though not letters. Variation selectors belong to emoji.
    let is_mark = |character: char| {
        let is_selector = matches!(character, '\u{fe00}'..='\u{fe0f}' | '\u{20e3}');
        !is_selector && GeneralCategoryGroup::Mark.contains(CodePointMapData::<GeneralCategory>::new().get(character))
    };
    let (mut slug, mut is_after_gap) = (String::with_capacity(text.len()), false);
    let add = |character: char| {
        if character.is_alphanumeric() || (!character.is_ascii() && is_mark(character)) {
            if std::mem::take(&mut is_after_gap) && !slug.is_empty() {
                slug.push('-');
            }
            slug.push(character);
        }
        is_after_gap |= character.is_whitespace() || character == '-';
    };
    if text.is_ascii() {
        text.iter().map(|byte| byte.to_ascii_lowercase().into()).for_each(add);
    } else {
        // `é` may be saved as one character or as two.
        let lower = String::from_utf8_lossy(text).to_lowercase();
        ComposingNormalizerBorrowed::new_nfc().normalize(&lower).chars().for_each(add);
    }
    slug
}

/// Each character as the nearest ASCII, or as a hyphen if there is none. An ideograph is a syllable and a space.
pub fn ascii(text: &str) -> String {
    text.chars().map(|character| deunicode::deunicode_char(character).unwrap_or("-")).collect()
}
