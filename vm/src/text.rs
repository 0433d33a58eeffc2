//! The text of numbers.

#[inline]
pub fn write_int(out: &mut Vec<u8>, value: i64) {
    #[inline(never)]
    fn any(out: &mut Vec<u8>, value: i64) {
        out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
    }
    let (digit, has_room) = (|value: u8| b'0' + value, out.capacity() - out.len() >= 2);
    match value {
        0..=9 if has_room => out.extend_from_slice(&[digit(value as u8)]),
        10..=99 if has_room => out.extend_from_slice(&[digit(value as u8 / 10), digit(value as u8 % 10)]),
        _ => any(out, value),
    }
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
