//! The `.pletc` format: bytecode with its source, so that a release with other bytecode can compile it again.
//!
//! Version 1 is the bytes `PLETC\0`, a 16-bit version, the 64-bit XXH3 of all that follows, and then fields, each with
//! its 32-bit length first: the version of the bytecode, the bytecode, the syntax, and the name and text of the file
//! and of each file that it includes. Numbers are little-endian.

use plet_compiler::{BYTECODE_VERSION, Diagnostic, Program, Syntax};
use plet_vm::{Error, ErrorKind};
use xxhash_rust::xxh3::xxh3_64;

const MAGIC: &[u8] = b"PLETC\0";
const VERSION: u16 = 1;
const SYNTAXES: [(&str, Syntax); 10] = [
    ("script", Syntax::Script),
    ("template", Syntax::Template),
    ("expression", Syntax::Expression),
    ("wl", Syntax::Wl),
    ("diet", Syntax::Diet),
    ("tea", Syntax::Tea),
    ("tea-code", Syntax::TeaCode),
    ("html-template", Syntax::HtmlTemplate),
    ("xml-template", Syntax::XmlTemplate),
    ("html-script", Syntax::HtmlScript),
];

pub enum Fault {
    NotBytecode,
    Damaged,
    Newer,
    /// Its source no longer compiles.
    Source(Vec<Diagnostic>),
}

impl Fault {
    pub fn into_error(self, name: &str) -> Error {
        let error = match self {
            Fault::NotBytecode => Error::new(format!("{name} is not compiled Plet")),
            Fault::Damaged => Error::new(format!("{name} is damaged")).with_hint("compile it again"),
            Fault::Newer => Error::new(format!("{name} was compiled by a later release of plet")),
            Fault::Source(diagnostics) => return Error::in_file(diagnostics).with_kind(ErrorKind::Syntax),
        };
        error.with_kind(ErrorKind::Bytecode)
    }
}

pub fn encode(program: &Program, name: &str) -> Vec<u8> {
    let (syntax, bytecode) = (
        SYNTAXES.iter().find(|(_, known)| *known == program.syntax()).map_or("", |(word, _)| word),
        program.to_bytes(),
    );
    let files = [(name, program.source().own_text())].into_iter().chain(program.source().included());
    let fields = [BYTECODE_VERSION.as_bytes(), &bytecode, syntax.as_bytes()]
        .into_iter()
        .chain(files.flat_map(|(name, text)| [name.as_bytes(), text]));
    let payload: Vec<u8> =
        fields.flat_map(|field| (field.len() as u32).to_le_bytes().into_iter().chain(field.iter().copied())).collect();
    [MAGIC, &VERSION.to_le_bytes(), &xxh3_64(&payload).to_le_bytes(), &payload].concat()
}

fn fields(bytes: &[u8]) -> Result<Vec<&[u8]>, Fault> {
    let (version, rest) =
        bytes.strip_prefix(MAGIC).ok_or(Fault::NotBytecode)?.split_first_chunk().ok_or(Fault::Damaged)?;
    if u16::from_le_bytes(*version) > VERSION {
        return Err(Fault::Newer);
    }
    let checked =
        rest.split_first_chunk().filter(|(checksum, payload)| u64::from_le_bytes(**checksum) == xxh3_64(payload));
    let ((_, mut payload), mut fields) = (checked.filter(|_| *version != [0; 2]).ok_or(Fault::Damaged)?, Vec::new());
    while let Some((length, rest)) = payload.split_first_chunk() {
        let (field, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize).ok_or(Fault::Damaged)?;
        fields.push(field);
        payload = rest;
    }
    Ok(fields)
}

/// The program, and the name of the file that it was compiled from.
pub fn decode(bytes: &[u8]) -> Result<(Program, &str), Fault> {
    let [version, bytecode, syntax, name, text, ref included @ ..] = fields(bytes)?[..] else {
        return Err(Fault::Damaged);
    };
    let name = str::from_utf8(name).map_err(|_| Fault::Damaged)?;
    if let Some(Ok(program)) = (version == BYTECODE_VERSION.as_bytes()).then(|| Program::from_bytes(bytecode)) {
        return Ok((program, name));
    }
    let (_, syntax) = SYNTAXES.into_iter().find(|(word, _)| word.as_bytes() == syntax).ok_or(Fault::Newer)?;
    let mut loader = |wanted: &str| {
        let file = included.as_chunks::<2>().0.iter().find(|[name, _]| *name == wanted.as_bytes());
        file.map(|[_, text]| text.to_vec()).ok_or_else(|| "it is not in the compiled file".to_owned())
    };
    Ok((plet_compiler::compile_file(name, text, syntax, &mut loader).map_err(Fault::Source)?, name))
}
