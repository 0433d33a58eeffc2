//! Works out the `plural=` of a `.po` file's header, which is an expression of C.

const MAX_NESTING: usize = 100;
/// The loosest first, and within a level the longer first.
const LEVELS: [&[&str]; 6] = [&["||"], &["&&"], &["==", "!="], &["<=", ">=", "<", ">"], &["+", "-"], &["*", "/", "%"]];

struct Rule<'a> {
    rest: &'a str,
    n: i64,
}

/// The number of the form for `n`; `None` if the rule cannot be read. Without a rule it is that of English.
pub fn form(header: &str, n: i64) -> Option<usize> {
    let Some(line) = header.lines().find(|line| line.trim_start().starts_with("Plural-Forms:")) else {
        return Some((n != 1).into());
    };
    let code = line.split(';').find_map(|part| part.split_once('=').filter(|(name, _)| name.trim() == "plural"))?.1;
    let mut rule = Rule { rest: code, n };
    rule.choice(0).filter(|_| rule.rest.trim().is_empty())?.try_into().ok()
}

impl Rule<'_> {
    fn eat(&mut self, mark: &str) -> bool {
        self.rest.trim_start().strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    fn choice(&mut self, depth: usize) -> Option<i64> {
        let condition = (depth < MAX_NESTING).then(|| self.operators(0, depth))??;
        if !self.eat("?") {
            return Some(condition);
        }
        let (chosen, other) = (self.choice(depth + 1)?, self.eat(":").then(|| self.choice(depth + 1))??);
        Some(if condition != 0 { chosen } else { other })
    }

    fn operators(&mut self, level: usize, depth: usize) -> Option<i64> {
        let Some(marks) = LEVELS.get(level) else { return self.operand(depth) };
        let mut left = self.operators(level + 1, depth)?;
        while let Some(&mark) = marks.iter().find(|mark| self.eat(mark)) {
            let right = self.operators(level + 1, depth)?;
            left = match mark {
                "||" => (left != 0 || right != 0).into(),
                "&&" => (left != 0 && right != 0).into(),
                "==" => (left == right).into(),
                "!=" => (left != right).into(),
                "<=" => (left <= right).into(),
                ">=" => (left >= right).into(),
                "<" => (left < right).into(),
                ">" => (left > right).into(),
                "+" => left.checked_add(right)?,
                "-" => left.checked_sub(right)?,
                "*" => left.checked_mul(right)?,
                "/" => left.checked_div(right)?,
                _ => left.checked_rem(right)?,
            };
        }
        Some(left)
    }

    fn operand(&mut self, depth: usize) -> Option<i64> {
        if self.eat("n") {
            Some(self.n)
        } else if self.eat("(") {
            self.choice(depth + 1).filter(|_| self.eat(")"))
        } else if depth < MAX_NESTING && self.eat("!") {
            self.operand(depth + 1).map(|value| (value == 0).into())
        } else {
            let code = self.rest.trim_start();
            let (digits, rest) = code.split_at(code.find(|digit: char| !digit.is_ascii_digit()).unwrap_or(code.len()));
            self.rest = rest;
            digits.parse().ok()
        }
    }
}
