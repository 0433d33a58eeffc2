//! Splits a shell line into its words, as far as that can be done without running it.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Role {
    #[default]
    Plain,
    /// After `>`.
    Written,
    /// After `>>`.
    Appended,
}

#[derive(Debug, Default, PartialEq)]
pub struct Word {
    /// Without its quotes and backslashes.
    pub text: String,
    pub role: Role,
    /// It has a `*`, `?` or `[` outside quotes.
    pub is_pattern: bool,
}

pub fn split(line: &str) -> Vec<Word> {
    let (mut words, mut word, mut quote) = (Vec::new(), Word::default(), None);
    let mut characters = line.chars().peekable();
    while let Some(character) = characters.next() {
        match (quote, character) {
            (Some(open), _) if character == open => quote = None,
            (None, '\\') => word.text.extend(characters.next()),
            (Some('"'), '\\') => word.text.push(characters.next_if(|next| "\"\\$`".contains(*next)).unwrap_or('\\')),
            (Some(_), _) => word.text.push(character),
            (None, '\'' | '"') => quote = Some(character),
            (None, _) if character.is_ascii_whitespace() || "<>|&;()`".contains(character) => {
                if !word.text.is_empty() {
                    words.push(std::mem::take(&mut word));
                }
                word.role = match character {
                    '>' if characters.next_if_eq(&'>').is_some() => Role::Appended,
                    '>' => Role::Written,
                    _ if character.is_ascii_whitespace() => word.role,
                    _ => Role::Plain,
                };
            }
            (None, _) => {
                word.is_pattern |= "*?[".contains(character);
                word.text.push(character);
            }
        }
    }
    words.extend((!word.text.is_empty()).then_some(word));
    words
}

#[cfg(test)]
mod tests {
    use super::{Role, split};

    #[test]
    fn quotes_join_and_operators_part() {
        let words = split(r#"cat 'a b'"c\"" d\ e<f|g >'h i' 2>&1 >> log '*' *.md"#);
        let texts: Vec<&str> = words.iter().map(|word| &*word.text).collect();
        assert_eq!(texts, ["cat", "a bc\"", "d e", "f", "g", "h i", "2", "1", "log", "*", "*.md"]);
        assert_eq!([words[5].role, words[7].role, words[8].role], [Role::Written, Role::Plain, Role::Appended]);
        assert_eq!([words[9].is_pattern, words[10].is_pattern], [false, true]);
    }
}
