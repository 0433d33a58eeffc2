//! StaticTea's JSON: it allows comments and trailing commas, reads null as 0, and keeps a huge integer as a string.

use plet_vm::{Keys, Result, Value, Vm};

pub const MAX_DEPTH: usize = 16;
const MALFORMED: usize = 15;

/// An error is the number of a warning.
type Parsed<T = Value> = std::result::Result<T, usize>;

pub fn parse(vm: &mut Vm, text: &[u8]) -> Result<Parsed> {
    vm.reserve(text.len().saturating_mul(4))?;
    let text = crate::base::text::decode(text).text;
    let mut parser = Parser { vm, rest: &text };
    let value = parser.value(0);
    Ok(if parser.skip_space().is_empty() { value } else { value.and(Err(MALFORMED)) })
}

struct Parser<'a, 'v> {
    vm: &'v mut Vm,
    rest: &'a str,
}

impl<'a> Parser<'a, '_> {
    fn skip_space(&mut self) -> &'a str {
        loop {
            self.rest = self.rest.trim_ascii_start();
            self.rest = match self.rest.as_bytes() {
                [b'/', b'/', ..] => self.rest.split_once('\n').map_or("", |(_, after)| after),
                [b'/', b'*', ..] if let Some((_, after)) = self.rest[2..].split_once("*/") => after,
                _ => return self.rest,
            };
        }
    }

    fn eat(&mut self, token: &str) -> bool {
        self.skip_space().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn members(&mut self, closer: &str, mut member: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        while !self.eat(closer) {
            member(self)?;
            if !self.eat(",") {
                return self.eat(closer).then_some(()).ok_or(MALFORMED);
            }
        }
        Ok(())
    }

    fn value(&mut self, depth: usize) -> Parsed {
        match self.skip_space().as_bytes().first() {
            _ if depth > MAX_DEPTH => Err(173),
            Some(b'"') => self.string().map(|text| self.vm.heap.string(&*text)),
            Some(b'[') => {
                let (_, mut items) = (self.eat("["), Vec::new());
                self.members("]", |parser| parser.value(depth + 1).map(|item| items.push(item)))?;
                Ok(self.vm.heap.array(items).into())
            }
            Some(b'{') => {
                let (_, object) = (self.eat("{"), self.vm.heap.empty_object(Keys::Symbols, 0));
                self.members("}", |parser| {
                    let key = parser.string()?;
                    let key = parser.vm.heap.symbol(key.as_bytes());
                    let value = if parser.eat(":") { parser.value(depth + 1)? } else { return Err(MALFORMED) };
                    parser.vm.heap.set_field(object, key, value);
                    Ok(())
                })?;
                Ok(object.into())
            }
            Some(b'-' | b'0'..=b'9') => self.number(),
            _ => {
                let words = [("true", Value::True), ("false", Value::False), ("null", Value::Int(0))];
                words.into_iter().find(|(word, _)| self.eat(word)).map(|(_, value)| value).ok_or(MALFORMED)
            }
        }
    }

    fn number(&mut self) -> Parsed {
        let length =
            self.rest.bytes().take_while(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E')).count();
        let number;
        (number, self.rest) = self.rest.split_at(length);
        number.parse().map(Value::Int).or_else(|_| match number.parse::<f64>() {
            Ok(float) if number.contains(['.', 'e', 'E']) => Ok(float.into()),
            Ok(_) => Ok(self.vm.heap.string(number)),
            Err(_) => Err(MALFORMED),
        })
    }

    fn string(&mut self) -> Parsed<std::borrow::Cow<'a, str>> {
        let (whole, mut end, mut has_escapes) = (self.rest.as_bytes(), 1, false);
        loop {
            end += whole
                .get(end..)
                .and_then(|rest| memchr::memchr2(b'"', b'\\', rest))
                .filter(|_| whole[0] == b'"')
                .ok_or(MALFORMED)?;
            if whole[end] == b'"' {
                break;
            }
            (end, has_escapes) = (end + 2, true);
        }
        let quoted;
        (quoted, self.rest) = self.rest.split_at(end + 1);
        if has_escapes {
            serde_json::from_str::<String>(quoted).map(Into::into).or(Err(MALFORMED))
        } else {
            Ok(quoted[1..end].into())
        }
    }
}
