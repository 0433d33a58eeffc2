//! The text of numbers, and quick ways to write short text.

static DIGIT_PAIRS: [[u8; 2]; 100] = {
    let (mut pairs, mut number) = ([[0; 2]; 100], 0);
    while number < 100 {
        pairs[number as usize] = [b'0' + number / 10, b'0' + number % 10];
        number += 1;
    }
    pairs
};

#[inline]
pub fn write_int(out: &mut Vec<u8>, value: i64) {
    #[inline(never)]
    fn any(out: &mut Vec<u8>, value: i64) {
        out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
    }
    write_small_int(out, value).unwrap_or_else(|| any(out, value));
}

/// Writes an int of one or two digits, if `out` has room.
#[inline(always)]
pub(crate) fn write_small_int(out: &mut Vec<u8>, value: i64) -> Option<()> {
    let &[tens, ones] = DIGIT_PAIRS.get(usize::try_from(value).ok()?)?;
    if value < 10 { write_padded(out, &[ones, 0], 1) } else { write_padded(out, &[tens, ones], 2) }
}

/// Writes the first `len` of `bytes`, if `out` has room for all of them. A copy of fixed size is a move or two, where one
/// of any size is a call.
#[inline(always)]
pub(crate) fn write_padded<const SIZE: usize>(out: &mut Vec<u8>, bytes: &[u8; SIZE], len: usize) -> Option<()> {
    let end = usually((out.capacity() - out.len() >= SIZE).then_some(out.len() + len))?;
    out.extend_from_slice(bytes);
    out.truncate(end);
    Some(())
}

/// Says that `None` is rare. The optimiser otherwise takes code behind many tests to be so, and does not inline there.
#[inline(always)]
pub(crate) fn usually<T>(option: Option<T>) -> Option<T> {
    if option.is_none() {
        std::hint::cold_path();
    }
    option
}

/// Writes `value` as C's `%g` does: six significant digits, and an exponent only when it is very large or small.
pub fn write_float(out: &mut Vec<u8>, value: f64) {
    let without_zeros = |digits: &str| {
        if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }.to_owned()
    };
    let scientific = format!("{value:.5e}");
    let text = match scientific.split_once('e').and_then(|(digits, power)| Some((digits, power.parse::<i32>().ok()?))) {
        Some((_, power @ -4..6)) => without_zeros(&format!("{value:.*}", (5 - power) as usize)),
        Some((digits, power)) => format!("{}e{power:+03}", without_zeros(digits)),
        None => scientific.to_lowercase(),
    };
    out.extend_from_slice(text.as_bytes());
}

#[cfg(test)]
mod tests {
    #[test]
    fn floats_round_before_they_choose_a_form() {
        let cases =
            [(999999.5, "1e+06"), (0.000099999999, "0.0001"), (-0.0, "-0"), (1e100, "1e+100"), (f64::NAN, "nan")];
        for (value, expected) in cases {
            let mut out = Vec::new();
            super::write_float(&mut out, value);
            assert_eq!(out, expected.as_bytes());
        }
    }
}
