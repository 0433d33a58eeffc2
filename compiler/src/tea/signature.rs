//! The first line of a function's definition, after `func(`.

use super::Builder;
use super::scan::{Cursor, Scanned, is_name_byte};
use crate::ir::{Expr, Kind};

const TYPES: [&str; 8] = ["string", "int", "float", "dict", "list", "bool", "func", "any"];

struct Annotation {
    kind: &'static str,
    is_optional: bool,
}

/// The signature as an array: whether the last parameter is optional, the names, their types, and the result's.
pub fn read(mut cursor: Cursor<'_>, build: Builder) -> Scanned<Expr> {
    let (mut names, mut types, mut is_optional) = (Vec::new(), Vec::new(), false);
    while !cursor.eat(")") {
        if !names.is_empty() && !cursor.eat(",") {
            return Err((46, cursor.at));
        }
        if is_optional {
            return Err((236, cursor.at));
        }
        names.push(build.text(parameter_name(&mut cursor)?));
        if !cursor.eat(":") {
            return Err((231, cursor.at));
        }
        let parameter = annotation(&mut cursor, 232)?;
        types.push(build.text(parameter.kind));
        is_optional = parameter.is_optional;
    }
    let (at, result) = (cursor.at, annotation(&mut cursor, 233)?);
    if result.is_optional {
        return Err((237, at));
    }
    if !cursor.is_at_end() {
        return Err((234, cursor.at));
    }
    let parts = [Kind::Bool(is_optional), Kind::Array(names), Kind::Array(types)].map(|kind| build.node(kind));
    Ok(build.node(Kind::Array(parts.into_iter().chain([build.text(result.kind)]).collect())))
}

fn parameter_name<'a>(cursor: &mut Cursor<'a>) -> Scanned<&'a [u8]> {
    let start = cursor.at;
    cursor.peek().ok_or((230, start))?;
    cursor.take_while(|byte| is_name_byte(byte) && byte != b'.');
    let name = Cursor { text: &cursor.text[..cursor.at], at: start }.name()?;
    if cursor.peek() == Some(b'.') {
        return Err((274, cursor.at));
    }
    cursor.skip_space();
    Ok(name)
}

/// A type, or else warning `number`.
fn annotation(cursor: &mut Cursor<'_>, number: usize) -> Scanned<Annotation> {
    let (at, is_optional) = (cursor.at, cursor.eat("optional"));
    let kind = TYPES.into_iter().find(|name| cursor.eat(name)).ok_or((number, at))?;
    Ok(Annotation { kind, is_optional })
}
