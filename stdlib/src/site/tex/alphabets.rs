//! Unicode's mathematical alphabets. Browsers ignore `mathvariant`, so a bold or a script letter must be that character.

/// Each variant, with where its Latin letters, Greek letters and digits start; 0 where it has none.
const STARTS: [(&str, [u32; 3]); 13] = [
    ("bold", [0x1d400, 0x1d6a8, 0x1d7ce]),
    ("italic", [0x1d434, 0x1d6e2, 0]),
    ("bold-italic", [0x1d468, 0x1d71c, 0x1d7ce]),
    ("script", [0x1d49c, 0, 0]),
    ("bold-script", [0x1d4d0, 0, 0]),
    ("fraktur", [0x1d504, 0, 0]),
    ("double-struck", [0x1d538, 0, 0x1d7d8]),
    ("bold-fraktur", [0x1d56c, 0, 0]),
    ("sans-serif", [0x1d5a0, 0, 0x1d7e2]),
    ("bold-sans-serif", [0x1d5d4, 0x1d756, 0x1d7ec]),
    ("sans-serif-italic", [0x1d608, 0, 0x1d7e2]),
    ("sans-serif-bold-italic", [0x1d63c, 0x1d790, 0x1d7ec]),
    ("monospace", [0x1d670, 0, 0x1d7f6]),
];

/// Letters that Unicode had before it had the alphabets, which have gaps in their places.
const OLDER: [(&str, &str, &str); 4] = [
    ("italic", "h", "ℎ"),
    ("script", "BEFHILMRego", "ℬℰℱℋℐℒℳℛℯℊℴ"),
    ("fraktur", "CHIRZ", "ℭℌℑℜℨ"),
    ("double-struck", "CHNPQRZ", "ℂℍℕℙℚℝℤ"),
];

const LATIN: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const GREEK: &str = "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡϴΣΤΥΦΧΨΩ∇αβγδεζηθικλμνξοπρςστυφχψω∂ϵϑϰϕϱϖ";

/// `character` in the alphabet of `variant`, if that has it.
pub fn styled(character: char, variant: &str) -> Option<char> {
    let index_in = |letters: &str| letters.chars().position(|letter| letter == character);
    let older = OLDER.iter().find(|(name, ..)| *name == variant);
    older.and_then(|(_, plain, styled)| styled.chars().nth(index_in(plain)?)).or_else(|| {
        let (_, starts) = STARTS.iter().find(|(name, _)| *name == variant)?;
        let mut alphabets = [LATIN, GREEK, "0123456789"].into_iter().zip(starts).filter(|(_, start)| **start != 0);
        alphabets.find_map(|(letters, start)| char::from_u32(start + index_in(letters)? as u32))
    })
}

#[cfg(test)]
mod tests {
    use icu_normalizer::DecomposingNormalizerBorrowed;

    use super::*;

    /// Unicode itself says which plain character each styled one is a form of.
    #[test]
    fn each_styled_character_is_a_form_of_the_plain_one() {
        let plain =
            |character: char| DecomposingNormalizerBorrowed::new_nfkd().normalize(&character.to_string()).into_owned();
        for (variant, _) in STARTS {
            assert!(LATIN.chars().all(|letter| styled(letter, variant).is_some_and(|styled| !styled.is_ascii())));
            for character in [LATIN, GREEK, "0123456789"].concat().chars() {
                assert_eq!(plain(styled(character, variant).unwrap_or(character)), plain(character), "{variant}");
            }
        }
    }
}
