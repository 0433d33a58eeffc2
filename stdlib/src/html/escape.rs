//! Escapes text for HTML.

use plet_vm::{Result, Value, Vm};

use crate::native::{Written, natives};

natives!(
    /// The text of a value with `& < > " '` escaped. Nothing is escaped unless you ask.
    ///
    ///     {'Tea & <cake>' | h}
    ///     => Tea &amp; &lt;cake&gt;
    fn h(vm: &mut Vm, value: Value) -> Result<Written> {
        if let Value::Int(_) = value {
            return vm.write(value).map(|()| Written);
        }
        let text = vm.text(value)?;
        vm.reserve(text.len())?;
        attribute(&mut vm.out, vm.heap.bytes(text));
        Ok(Written)
    }
);

#[inline]
fn entity(byte: u8) -> Option<&'static [u8]> {
    Some(match byte {
        b'&' => b"&amp;",
        b'<' => b"&lt;",
        b'>' => b"&gt;",
        b'"' => b"&quot;",
        b'\'' => b"&#39;",
        _ => return None,
    })
}

#[inline]
fn escape_at(out: &mut Vec<u8>, text: &[u8], positions: impl Iterator<Item = usize>) {
    let mut start = 0;
    for at in positions {
        out.extend_from_slice(&text[start..at]);
        out.extend_from_slice(entity(text[at]).unwrap_or_default());
        start = at + 1;
    }
    out.extend_from_slice(&text[start..]);
}

/// Escapes `& < >`, which is enough between tags.
pub fn text(out: &mut Vec<u8>, text: &[u8]) {
    escape_at(out, text, memchr::memchr3_iter(b'&', b'<', b'>', text));
}

/// Escapes both kinds of quote as well, which is enough anywhere.
#[inline]
pub fn attribute(out: &mut Vec<u8>, text: &[u8]) {
    const BLOCK: usize = 16;
    // With no early exit, the test of a block compiles to a few vector instructions.
    let is_special = |byte: u8| (byte | 1 == b'\'') | (byte | 2 == b'>') | (byte == b'"');
    let blocks = text.chunks(BLOCK).enumerate().filter(|(_, block)| match <&[u8; BLOCK]>::try_from(*block) {
        Ok(block) => block.iter().fold(false, |found, &byte| found | is_special(byte)),
        Err(_) => true,
    });
    let mut start = 0;
    for (number, block) in blocks {
        for (at, &byte) in (number * BLOCK..).zip(block) {
            if is_special(byte) {
                out.extend_from_slice(&text[start..at]);
                out.extend_from_slice(entity(byte).unwrap_or_default());
                start = at + 1;
            }
        }
    }
    out.extend_from_slice(&text[start..]);
}

#[cfg(test)]
mod tests {
    #[test]
    fn exactly_five_bytes_change_wherever_they_stand() {
        for byte in 0..=255 {
            for before in [0, 15, 16, 40] {
                let (head, tail) = (vec![b'a'; before], [b'z'; 20]);
                let mut out = Vec::new();
                super::attribute(&mut out, &[&head[..], &[byte], &tail].concat());
                assert_eq!(out, [&head[..], super::entity(byte).unwrap_or(&[byte]), &tail].concat());
            }
        }
    }
}
