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

/// The words of a line that is only a program and its arguments; `None` if a shell would do more with it.
pub fn plain_words(line: &str) -> Option<Vec<String>> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    let mut characters = line.trim_matches([' ', '\t', '\n']).chars().peekable();
    while let Some(character) = characters.next() {
        match (quote, character) {
            (Some(open), _) if character == open => quote = None,
            (Some('"'), '$' | '`') => return None,
            (None, '\\') => word.get_or_insert_default().push(characters.next().filter(|next| *next != '\n')?),
            (Some('"'), '\\') => {
                let escaped = characters.next_if(|next| "\"\\$`".contains(*next));
                word.get_or_insert_default().push(escaped.unwrap_or('\\'));
            }
            (None, '\'' | '"') => (quote, word) = (Some(character), Some(word.unwrap_or_default())),
            (None, ' ' | '\t') => words.extend(word.take()),
            (None, '#' | '~') if word.is_none() => return None,
            (None, '=') if words.is_empty() => return None,
            (None, _) if "|&;<>()$`*?[\n".contains(character) => return None,
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    quote.is_none().then_some(words)
}

#[cfg(test)]
mod tests {
    use super::{Role, plain_words, split};

    #[test]
    fn only_a_line_of_plain_words_needs_no_shell() {
        let words = plain_words(r#" git  --format=%cI '' 'it'\''s $5 & *' "a\"\b"c#"#).unwrap();
        assert_eq!(words, ["git", "--format=%cI", "", "it's $5 & *", r#"a"\bc#"#]);
        for line in ["a | b", "a > b", "a\nb", "a *.md", "a \"$B\"", "A=1 b", "a ~/b", "a # b", "a 'b"] {
            assert_eq!(plain_words(line), None, "{line}");
        }
    }

    #[test]
    fn quotes_join_and_operators_part() {
        let words = split(r#"cat 'a b'"c\"" d\ e<f|g >'h i' 2>&1 >> log '*' *.md"#);
        let texts: Vec<&str> = words.iter().map(|word| &*word.text).collect();
        assert_eq!(texts, ["cat", "a bc\"", "d e", "f", "g", "h i", "2", "1", "log", "*", "*.md"]);
        assert_eq!([words[5].role, words[7].role, words[8].role], [Role::Written, Role::Plain, Role::Appended]);
        assert_eq!([words[9].is_pattern, words[10].is_pattern], [false, true]);
    }
}
