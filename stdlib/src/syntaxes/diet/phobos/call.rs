//! The arguments of one call, and the ways in which the functions read them.

use plet_vm::{Error, Result, Str, Value, Vm};

use crate::syntaxes::diet::dispatch::{by_name, is_function, spelling};
use crate::syntaxes::diet::{boxes, operators, types};
use crate::syntaxes::without_symbol;

pub struct Call<'a> {
    pub vm: &'a mut Vm,
    pub name: &'a str,
    pub templates: &'a [Value],
    pub arguments: &'a [Value],
}

/// The characters of a string. A byte that is not UTF-8 stays with the one before it.
pub fn characters(vm: &mut Vm, text: Str) -> Result<Vec<Str>> {
    vm.reserve(64 * text.len())?;
    let bytes = vm.heap.bytes(text).to_vec();
    Ok(bytes.chunk_by(|_, next| next & 0xc0 == 0x80).map(|character| vm.heap.new_str(character)).collect())
}

impl Call<'_> {
    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::new(format!("{}: {message}", self.name))
    }

    pub fn expected(&self, what: &str, found: Value) -> Error {
        self.error(format!("expected {what}, not a value of type {}", found.type_name()))
    }

    /// Nil if it is left out.
    pub fn value(&self, index: usize) -> Value {
        self.arguments.get(index).copied().unwrap_or(Value::Nil)
    }

    pub fn has(&self, index: usize) -> bool {
        index < self.arguments.len()
    }

    pub fn is_text(&self, index: usize) -> bool {
        matches!(self.value(index), Value::String(_) | Value::Symbol(_))
    }

    /// Null is the empty string.
    pub fn text_of(&mut self, value: Value) -> Result<String> {
        match without_symbol(self.vm, value) {
            Value::Nil => Ok(String::new()),
            Value::String(text) => Ok(String::from_utf8_lossy(self.vm.heap.bytes(text)).into_owned()),
            other => Err(self.expected("a string", other)),
        }
    }

    pub fn text(&mut self, index: usize) -> Result<String> {
        self.text_of(self.value(index))
    }

    pub fn int(&self, index: usize) -> Result<i64> {
        types::as_integer(self.vm, self.value(index)).ok_or_else(|| self.expected("an integer", self.value(index)))
    }

    pub fn count(&self, index: usize) -> Result<usize> {
        self.int(index)?.try_into().map_err(|_| self.error("a count cannot be negative"))
    }

    pub fn float(&self, index: usize) -> Result<f64> {
        self.value(index).as_float().ok_or_else(|| self.expected("a number", self.value(index)))
    }

    /// The name of the type that is the first template argument.
    pub fn kind(&self) -> Result<String> {
        match self.templates.first() {
            Some(&Value::Symbol(kind)) => Ok(spelling(kind)),
            other => Err(self.expected("a type", other.copied().unwrap_or(Value::Nil))),
        }
    }

    /// The items of an array or the characters of a string, which then live until the call ends.
    pub fn items_of(&mut self, value: Value) -> Result<Vec<Value>> {
        let items = match without_symbol(self.vm, value) {
            Value::Nil => Vec::new(),
            Value::Array(array) => self.vm.heap.items(array),
            Value::String(text) => characters(self.vm, text)?.into_iter().map(Value::from).collect(),
            other => return Err(self.expected("an array or a string", other)),
        };
        self.vm.keep_all(&items);
        Ok(items)
    }

    pub fn items(&mut self, index: usize) -> Result<Vec<Value>> {
        self.items_of(self.value(index))
    }

    pub fn string(&mut self, text: impl AsRef<[u8]>) -> Result<Value> {
        self.vm.reserve(text.as_ref().len())?;
        Ok(self.vm.heap.string(text))
    }

    pub fn array(&mut self, items: impl IntoIterator<Item = Value>) -> Result<Value> {
        let array = self.vm.heap.array(items);
        self.vm.reserve(0).map(|()| array.into())
    }

    pub fn strings<T: AsRef<[u8]>>(&mut self, texts: impl IntoIterator<Item = T>) -> Result<Value> {
        let items = texts.into_iter().map(|text| self.string(text)).collect::<Result<Vec<Value>>>()?;
        self.array(items)
    }

    pub fn tuple(&mut self, parts: &[Value], names: &[&str]) -> Result<Value> {
        boxes::new_tuple(self.vm, parts, names)
    }

    /// A range of the same kind as the first argument: a string, if that is one and these are characters.
    pub fn range(&mut self, items: impl IntoIterator<Item = Value>) -> Result<Value> {
        let items: Vec<Value> = items.into_iter().collect();
        let heap = &self.vm.heap;
        let character = |item: &Value| match *item {
            Value::String(text) if heap.bytes(text).iter().filter(|&byte| byte & 0xc0 != 0x80).count() == 1 => {
                Some(heap.bytes(text))
            }
            _ => None,
        };
        match self.is_text(0).then(|| items.iter().map(character).collect::<Option<Vec<_>>>()).flatten() {
            Some(characters) => self.string(characters.concat()),
            None => self.array(items),
        }
    }

    pub fn apply(&mut self, function: Value, arguments: &[Value]) -> Result<Value> {
        let result = match function {
            Value::Symbol(name) => by_name(self.vm, name, &[], arguments)?,
            _ if is_function(function) => self.vm.call(function, arguments)?,
            _ => return Err(self.expected("a function", function)),
        };
        Ok(self.vm.keep(result))
    }

    /// What the first template argument makes of `item`; `item` itself if there is none.
    pub fn mapped(&mut self, item: Value) -> Result<Value> {
        self.templates.first().map_or(Ok(item), |&function| self.apply(function, &[item]))
    }

    pub fn holds(&mut self, item: Value) -> Result<bool> {
        self.mapped(item).map(|result| self.vm.heap.is_truthy(result))
    }

    /// What the first template argument says of the two; whether they are equal if there is none.
    pub fn alike(&mut self, a: Value, b: Value) -> Result<bool> {
        match self.templates.first() {
            Some(&function) => self.apply(function, &[a, b]).map(|result| self.vm.heap.is_truthy(result)),
            None => operators::equal(self.vm, a, b),
        }
    }
}
