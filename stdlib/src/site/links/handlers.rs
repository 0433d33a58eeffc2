//! Asks the functions in `LINK_HANDLERS` where a link in content leads, before plet follows it to a file.

use percent_encoding::percent_decode_str;
use plet_vm::{Array, Error, Result, Value, Vm, symbol};

use crate::base::native::{display, setting};
use crate::base::{AbsPath, Name, host};
use crate::language::urls::split_suffix;

pub enum Answer {
    None,
    /// A URL, or an encoded path in the output with any query and fragment.
    Address(String),
    /// It leads to something that is not published.
    Withheld,
}

/// `link` is written in `source`. `file` is what it names, if it is relative.
pub fn ask(vm: &mut Vm, link: &str, source: &Name, file: Option<&AbsPath>) -> Result<Answer> {
    let handlers: Option<Array> = setting(vm, symbol!("LINK_HANDLERS"))?;
    let (path, suffix) = split_suffix(link);
    for handler in handlers.map(|handlers| vm.heap.items(handlers)).unwrap_or_default() {
        let file = file.map(|file| host(vm).root().name_of(file));
        let fields = [
            (symbol!("path"), vm.heap.string(&*percent_decode_str(path).decode_utf8().unwrap_or(path.into()))),
            (symbol!("suffix"), vm.heap.string(suffix)),
            (symbol!("source"), vm.heap.string(source.as_str())),
            (symbol!("file"), file.map_or(Value::Nil, |file| vm.heap.string(file.as_str()))),
        ];
        let given = vm.heap.object(fields);
        match vm.call(handler, &[given.into()])? {
            Value::Nil => {}
            Value::False => return Ok(Answer::Withheld),
            address @ Value::String(_) => return display(vm, address).map(Answer::Address),
            other => {
                let kind = other.type_name();
                return Err(Error::new(format!("a link handler must give a string, false or nil, not {kind}")));
            }
        }
    }
    Ok(Answer::None)
}
