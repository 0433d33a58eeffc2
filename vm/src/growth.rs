//! Grows the large lists of a build.

/// A list of more bytes than this is not copied within the processor's cache.
const LARGE: usize = 256 << 10;

/// Pushes `item`. A large list grows fourfold: its spare room is never touched and so costs nothing, while each copy of
/// it does.
#[inline]
pub(crate) fn push<T>(list: &mut Vec<T>, item: T) {
    if list.len() == list.capacity() && size_of_val(&list[..]) >= LARGE {
        // If the system has no room for that much, it may have for twice.
        let _ = list.try_reserve_exact(3 * list.len());
    }
    list.push(item);
}
