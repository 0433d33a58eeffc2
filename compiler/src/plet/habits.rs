//! Mends for syntax errors that are habits from Jinja, Liquid, Go, JavaScript and Python.

use super::Parser;
use super::token::{Keyword, Tag, Token};
use crate::{Problem, Span};

const CONDITIONAL: &str = "write `if condition then a else b`";
const COMMENT: &str = "a comment is `# to the end of the line`, or `{# like this #}`";
const OPTIONS: &str = "arguments have no names; pass options in an object, as in `f(x, {name: 1})`";
const SLICE: &str = "write `slice(x, start, end)`, or use `take` and `drop`";
const FUNCTION: &str = "a function is `name = (a, b) => a + b`, with `do` … `end do` for several statements";

impl Parser<'_> {
    /// The mend for an error at `span`, judged by the words of its command or line.
    pub(super) fn habit_hint(&self, span: Span) -> Option<String> {
        const FARTHEST: usize = 100;
        let is_text = |token: &Token| matches!(token.tag, Tag::Text | Tag::End);
        let at = self.tokens.partition_point(|token| token.span.start < span.start).min(self.tokens.len() - 1);
        let is_start =
            |&index: &usize| index == 0 || is_text(&self.tokens[index - 1]) || self.tokens[index].starts_line;
        // An error at the end of a line lies before the token that starts the next.
        let last = if self.tokens[at].span.start > span.end { at.saturating_sub(1) } else { at };
        let start = (last.saturating_sub(FARTHEST)..=last).rfind(is_start).unwrap_or(last);
        let rest = self.tokens[at..].iter().take(FARTHEST).take_while(|token| last == at && !is_text(token));
        let after = rest.enumerate().take_while(|(index, token)| *index == 0 || !token.starts_line).count();
        let word = |token: &Token| str::from_utf8(token.span.text(self.source)).unwrap_or_default();
        let words: Vec<&str> = self.tokens[start..at + after].iter().map(word).collect();
        let (before, after) = words.split_at(at - start);
        of_statement(&words).or_else(|| of_place(before, after))
    }

    /// `elif (x)` is a call, which in a branch that is not taken would pass in silence.
    pub(super) fn warn_of_called_keyword(&mut self) {
        let [word, next, ..] = self.tokens[self.at..] else { return };
        let is_keyword = matches!(word.span.text(self.source), b"elif" | b"elsif" | b"elseif") && word.tag == Tag::Name;
        if is_keyword && next.tag == Tag::OpenParen && self.blocks.last() == Some(&Keyword::If) {
            let warning = Problem::warning(word.span, "this calls a function, and starts no branch");
            self.problems.push(warning.with_hint("write `else if`"));
        }
    }

    /// The mend for a block that is never closed.
    pub(super) fn closer_hint(&self, block: &str) -> Option<String> {
        let glued = format!("end{block}");
        let is_glued = |token: &Token| token.tag == Tag::Name && token.span.text(self.source) == glued.as_bytes();
        self.tokens.iter().any(is_glued).then(|| format!("`{glued}` is written `end {block}`"))
    }
}

fn is_name(word: &str) -> bool {
    word.starts_with(|first: char| first.is_alphabetic() || first == '_')
}

fn of_statement(words: &[&str]) -> Option<String> {
    let hint = match *words {
        ["%", ..] => "a tag has plain braces, and a block ends in `end`: `{if x}…{end if}`",
        ["{", "<" | "%", ..] => "shortcodes stand in content; in a template, call a function or `embed`",
        ["{", "." | "-" | "$", ..] => "a value has single braces, and a name starts with no dot: `{page.title}`",
        ["{", _, next, ..] if next != ":" => "a value has single braces: `{x}`",
        ["/", "/" | "*", ..] | ["<", "!", ..] => COMMENT,
        [word @ ("elif" | "elsif" | "elseif"), ..] => return Some(format!("`{word}` is written `else if`")),
        [word @ ("const" | "let" | "var" | "local" | "set" | "assign"), name, ..] if is_name(name) => {
            return Some(format!("a variable needs no `{word}`: write `{name} = …`"));
        }
        ["def" | "function" | "func" | "fn" | "macro", name, ..] if is_name(name) => FUNCTION,
        ["unless", next, ..] if next != "=" => "write `if not …`",
        ["while", next, ..] if next != "=" => "there is no `while`; loop over a `range`, and `break`",
        ["range", next, ..] if is_name(next) || next == "$" => "write `for item in items`",
        ["include" | "render" | "partial" | "template", next, ..] if next.starts_with(['"', '\'']) => {
            "write `embed('part.plet.html')`"
        }
        ["extends" | "layout", next, ..] if next.starts_with(['"', '\'']) => "write `LAYOUT = 'layout.plet.html'`",
        ["import" | "from", next, ..] if next != "(" => "write `import('helpers.plet')`",
        ["for", key, ",", value, ..] | ["for", "(", key, ",", value, ..] => {
            return Some(format!("write `for {key}: {value} in …`"));
        }
        ["for", "(", ..] | ["for", _, "of", ..] => "write `for item in items`, or `for i in range(10)`",
        _ => return None,
    };
    Some(hint.into())
}

/// `after` starts with the word that was not expected.
fn of_place(before: &[&str], after: &[&str]) -> Option<String> {
    let mut open = Vec::new();
    for (index, word) in before.iter().enumerate() {
        match *word {
            "(" | "[" | "{" => open.push(index),
            ")" | "]" | "}" => drop(open.pop()),
            _ => {}
        }
    }
    let bracket = open.last().map_or("", |&index| before[index]);
    let is_piped = before[open.last().map_or(0, |index| index + 1)..].contains(&"|");
    let is_header = matches!(before, ["if" | "for" | "else" | "switch" | "case", ..]);
    let hint = match (before, after) {
        ([.., "?"], ["?", ..]) | (_, ["?", "?", ..]) => "write `a or b`, or `a? or b` if `a` may be missing",
        ([.., "?"], _) | (_, ["?", ..]) if after.contains(&":") => CONDITIONAL,
        (_, [":", ..]) if bracket.is_empty() && before.contains(&"?") => CONDITIONAL,
        ([.., "|"], ["default", ..]) => "write `x? or fallback`",
        (_, ["if", ..]) if !before.is_empty() => CONDITIONAL,
        ([.., "=="], ["=", ..]) => "write `==`",
        ([.., "!="], ["=", ..]) | ([.., "<"], [">", ..]) => "write `!=`",
        ([.., "/"], ["/", ..]) => return Some(format!("`/` divides ints with no remainder; {COMMENT}")),
        ([.., "/"], ["*", ..]) => COMMENT,
        ([.., "+"], ["+", ..]) | ([.., "-", "-"], []) => "write `x += 1` or `x -= 1`",
        ([.., "*"], ["*", ..]) | (_, ["^", ..]) => "there is no operator for powers",
        (_, ["not", "in", ..]) => "write `not contains(collection, member)`",
        (_, ["in" | "contains", ..]) => "write `contains(collection, member)`",
        (_, ["is", ..]) => "compare with `==`, and test whether a name is there with `name?`",
        (_, ["for", ..]) => "write `items | map(item => …)`, and `filter` for a condition",
        (_, [":", ..]) | ([.., "."], [".", ..]) if bracket == "[" => SLICE,
        ([.., "."], [".", ..]) => "write `range(start, end)`",
        ([.., "|", name], [":", ..]) => return Some(format!("arguments stand in brackets: `| {name}(…)`")),
        ([.., name], ["=" | ":", ..]) if bracket == "(" && is_name(name) && !is_header => OPTIONS,
        (_, ["=", ..]) if bracket == "{" => "an object is `{key: value}`",
        (_, ["=", ..]) if is_header => "compare with `==`",
        (_, [":" | "{", ..]) if is_header => "a block starts on the next line, and ends in `end if` or `end for`",
        (_, [operator @ ("<" | ">" | "<=" | ">=" | "==" | "!=" | "+" | "-" | "*" | "/" | "%" | "and" | "or"), ..])
            if is_piped =>
        {
            return Some(format!("`|` binds loosest, so put the pipe in brackets: `(x | length) {operator} …`"));
        }
        (_, ["." | "[", ..]) if is_piped => "`|` binds loosest, so put the pipe in brackets: `(x | first).title`",
        ([.., "lambda"], _)
        | ([.., "function", "(", _, ")"] | [.., "function", "(", ")"], _)
        | ([.., "-"], [">", ..]) => FUNCTION,
        (_, [";", ..]) => "a statement ends at the end of its line, with no `;`",
        (_, ["~", ..]) => "join strings with `+`; `{~` and `~}` trim the white space beside a tag",
        (_, ["`", ..]) => "a string with values in it is `\"Hello, {name}\"`",
        (_, ["$", ..]) => "a variable has no `$`",
        ([.., "-"], []) => "`{~` and `~}` trim the white space beside a tag",
        _ => return None,
    };
    Some(hint.into())
}
