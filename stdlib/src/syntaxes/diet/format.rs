//! D's `format`.

use plet_vm::{Error, Result, Value, Vm};

use super::operators::as_number;
use super::print::printed;
use crate::syntaxes::descend;

const MAX_WIDTH: usize = 10_000;

/// What follows a `%`.
#[derive(Default)]
struct Spec<'a> {
    /// Counted from 1, as in `%2$s`.
    position: Option<usize>,
    flags: &'a str,
    width: usize,
    precision: Option<usize>,
    /// How many digits stand between commas.
    grouping: Option<usize>,
    conversion: char,
}

fn fault(message: impl std::fmt::Display) -> Error {
    Error::new(format!("format: {message}"))
}

fn take<'a>(rest: &mut &'a str, is_part: impl Fn(char) -> bool) -> &'a str {
    let (taken, after) = rest.split_at(rest.find(|letter| !is_part(letter)).unwrap_or(rest.len()));
    *rest = after;
    taken
}

fn eat(rest: &mut &str, mark: char) -> bool {
    rest.strip_prefix(mark).map(|after| *rest = after).is_some()
}

/// Digits, or a `*` that takes the next value.
fn size(rest: &mut &str, next: &mut impl FnMut() -> Result<Value>) -> Result<Option<usize>> {
    let size = match take(rest, |letter| letter.is_ascii_digit()) {
        "" if !eat(rest, '*') => return Ok(None),
        "" => {
            if let Value::Int(size) = next()? {
                size.try_into().ok()
            } else {
                None
            }
        }
        digits => digits.parse().ok(),
    };
    size.filter(|&size| size <= MAX_WIDTH)
        .map(Some)
        .ok_or_else(|| fault(format!("a size must be from 0 to {MAX_WIDTH}")))
}

impl<'a> Spec<'a> {
    fn read(rest: &mut &'a str, next: &mut impl FnMut() -> Result<Value>) -> Result<Spec<'a>> {
        let (mut spec, mut ahead) = (Spec::default(), *rest);
        if let (Ok(position), true) = (take(&mut ahead, |letter| letter.is_ascii_digit()).parse(), eat(&mut ahead, '$'))
        {
            (spec.position, *rest) = (Some(position), ahead);
        }
        spec.flags = take(rest, |flag| "-+ 0#=".contains(flag));
        spec.width = size(rest, next)?.unwrap_or(0);
        for _ in 0..2 {
            if eat(rest, ',') {
                spec.grouping = Some(size(rest, next)?.unwrap_or(3)).filter(|&digits| digits > 0);
            } else if eat(rest, '.') {
                spec.precision = Some(size(rest, next)?.unwrap_or(0));
            }
        }
        spec.conversion = rest.chars().next().ok_or_else(|| fault("the pattern ends inside a `%`"))?;
        eat(rest, spec.conversion);
        Ok(spec)
    }

    fn digits_of_integer(&self, int: i64) -> Option<String> {
        let least = self.precision.unwrap_or(0);
        Some(match self.conversion {
            'd' | 's' => format!("{:0least$}", int.unsigned_abs()),
            'u' => format!("{:0least$}", int as u64),
            'x' | 'X' => format!("{int:0least$x}"),
            'o' => format!("{int:0least$o}"),
            'b' => format!("{int:0least$b}"),
            _ => return self.digits_of_float((int as f64).abs()),
        })
    }

    fn digits_of_float(&self, float: f64) -> Option<String> {
        let precision = self.precision.unwrap_or(6);
        let scientific = |decimals: usize| {
            let text = format!("{float:.decimals$e}");
            text.split_once('e').and_then(|(digits, power)| Some((digits.to_owned(), power.parse::<i64>().ok()?)))
        };
        let trimmed = |digits: String| match digits.contains('.') && !self.flags.contains('#') {
            true => digits.trim_end_matches('0').trim_end_matches('.').to_owned(),
            false => digits,
        };
        Some(match self.conversion.to_ascii_lowercase() {
            'f' | 'e' | 'g' | 's' if !float.is_finite() => float.to_string().to_lowercase(),
            'f' => format!("{float:.precision$}"),
            'e' => scientific(precision).map(|(digits, power)| format!("{digits}e{power:+03}"))?,
            'g' | 's' => match (precision.max(1) as i64, scientific(precision.max(1) - 1)?) {
                (most, (_, power)) if (-4..most).contains(&power) => {
                    trimmed(format!("{float:.*}", (most - 1 - power) as usize))
                }
                (_, (digits, power)) => format!("{}e{power:+03}", trimmed(digits)),
            },
            _ => return None,
        })
    }

    fn number(&self, value: Value) -> Option<String> {
        let is_signed = !"uxXob".contains(self.conversion);
        let (mut digits, is_negative) = match value {
            Value::Int(int) => (self.digits_of_integer(int)?, int < 0),
            Value::Float(float) => {
                (self.digits_of_float(float.get().abs())?, float.get().is_sign_negative() && !float.get().is_nan())
            }
            _ => return None,
        };
        if let Some(group) = self.grouping {
            let whole = digits.find('.').unwrap_or(digits.len());
            (1..whole).rev().filter(|at| (whole - at).is_multiple_of(group)).for_each(|at| digits.insert(at, ','));
        }
        let sign = match self.conversion {
            'x' | 'X' if self.flags.contains('#') && value != Value::Int(0) => "0x",
            'o' if self.flags.contains('#') && value != Value::Int(0) => "0",
            _ if !is_signed => "",
            _ if is_negative => "-",
            _ => ["+", " "].into_iter().find(|flag| self.flags.contains(flag)).unwrap_or(""),
        };
        let is_zero_padded = self.flags.contains('0') && !self.flags.contains('-');
        let text =
            format!("{sign}{digits:0>0$}", if is_zero_padded { self.width.saturating_sub(sign.len()) } else { 0 });
        Some(if self.conversion.is_ascii_uppercase() { text.to_uppercase() } else { text })
    }

    /// `depth` is above 0 where strings are quoted.
    fn text(&self, vm: &mut Vm, value: Value, depth: usize) -> Result<String> {
        let text = match (self.conversion, value) {
            ('s' | 'c', Value::String(_)) => {
                let text = printed(vm, value, if self.conversion == 's' { depth } else { 0 })?;
                String::from_utf8_lossy(&text).chars().take(self.precision.unwrap_or(usize::MAX)).collect()
            }
            ('s', _) if value.as_float().is_none() => String::from_utf8_lossy(&printed(vm, value, depth)?).into_owned(),
            (conversion, _) => self
                .number(as_number(vm, value))
                .ok_or_else(|| fault(format!("`%{conversion}` cannot show a value of type {}", value.type_name())))?,
        };
        let width = self.width;
        Ok(match self.flags {
            flags if flags.contains('=') && flags.contains('-') => format!("{text:^width$}"),
            flags if flags.contains('=') => {
                format!("{}{text}", " ".repeat(width.saturating_sub(text.chars().count()).div_ceil(2)))
            }
            flags if flags.contains('-') => text,
            _ => format!("{text:>width$}"),
        })
        .map(|text| format!("{text:<width$}"))
    }
}

/// Takes what is inside `%(…%)`, as the pattern of an item and the text between items.
fn compound<'a>(rest: &mut &'a str) -> Result<(&'a str, &'a str)> {
    let (whole, mut open, mut last_end, mut bar) = (*rest, 1, 0, None);
    while let Some((before, after)) = rest.split_once('%') {
        let start = whole.len() - rest.len() + before.len();
        *rest = after;
        let conversion = Spec::read(rest, &mut || Ok(Value::Int(0)))?.conversion;
        let end = whole.len() - rest.len();
        open += i32::from(conversion == '(') - i32::from(conversion == ')');
        match conversion {
            _ if open == 0 => {
                let (item_end, separator_start) = bar.unwrap_or((last_end, last_end));
                return Ok((&whole[..item_end], &whole[separator_start..start]));
            }
            '|' if open == 1 => bar = Some((start, end)),
            '%' => {}
            _ => last_end = end,
        }
    }
    Err(fault("`%(` has no `%)`"))
}

pub fn formatted(vm: &mut Vm, pattern: &str, values: &[Value]) -> Result<String> {
    let mut out = String::new();
    fill(vm, pattern, values, Nesting { depth: 0, is_quoted: false }, &mut out).map(|()| out)
}

#[derive(Clone, Copy)]
struct Nesting {
    depth: usize,
    is_quoted: bool,
}

fn fill(vm: &mut Vm, mut rest: &str, values: &[Value], nesting: Nesting, out: &mut String) -> Result<()> {
    let (mut unused, mut has_positions) = (values.iter().copied(), false);
    let too_few = || fault("there are too few values");
    while let Some((text, after)) = rest.split_once('%') {
        out.push_str(text);
        rest = after;
        let spec = Spec::read(&mut rest, &mut || unused.next().ok_or_else(too_few))?;
        has_positions |= spec.position.is_some();
        let value = match spec.position {
            _ if spec.conversion == '%' => Some(vm.heap.string("%")),
            Some(position) => values.get(position.wrapping_sub(1)).copied(),
            None => unused.next(),
        }
        .ok_or_else(too_few)?;
        match spec.conversion {
            '%' => out.push('%'),
            '(' => {
                let inner = Nesting { depth: descend(vm, nesting.depth)?, is_quoted: !spec.flags.contains('-') };
                fill_each(vm, compound(&mut rest)?, value, inner, out)?;
            }
            _ => out.push_str(&spec.text(vm, value, nesting.is_quoted.into())?),
        }
        vm.reserve(out.len())?;
    }
    out.push_str(rest);
    if unused.next().is_some() && !has_positions { Err(fault("there are too many values")) } else { Ok(()) }
}

fn fill_each(
    vm: &mut Vm,
    (item, separator): (&str, &str),
    collection: Value,
    nesting: Nesting,
    out: &mut String,
) -> Result<()> {
    let rows: Vec<Vec<Value>> = match collection {
        Value::Nil => Vec::new(),
        Value::Array(array) => vm.heap.items(array).into_iter().map(|item| vec![item]).collect(),
        Value::Object(map) => vm.heap.entries(map)?.into_iter().map(|(key, value)| vec![key, value]).collect(),
        _ => return Err(fault(format!("`%(` cannot show a value of type {}", collection.type_name()))),
    };
    for (index, row) in rows.iter().enumerate() {
        out.push_str(&if index > 0 { separator.replace("%%", "%") } else { String::new() });
        fill(vm, item, row, nesting, out)?;
    }
    Ok(())
}
