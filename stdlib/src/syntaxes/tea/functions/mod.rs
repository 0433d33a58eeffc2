//! Functions as values, and calls: choosing among overloads, and running a built-in or a user function.

mod collections;
mod effects;
mod numbers;
mod parsing;
mod strings;
mod table;

use plet_vm::{Array, Error, Result, Str, Value, Vm, symbol};

use super::environment::{Context, Environment, Slot};
use super::values::{self, Type, frozen_dict, member};
use super::warnings::{Fault, warning};
use table::BUILTINS;

/// A call whose arguments have been evaluated. A built-in gets one only if they fit its signature.
pub struct Call<'a> {
    pub vm: &'a mut Vm,
    pub environment: Environment,
    pub arguments: &'a [Value],
    pub offsets: Str,
}

impl Call<'_> {
    fn offset(&self, index: usize) -> usize {
        let (offsets, _) = self.vm.heap.bytes(self.offsets).as_chunks::<4>();
        offsets.get(index).map_or(0, |&offset| u32::from_le_bytes(offset) as usize)
    }

    /// A warning that points at an argument.
    fn fault(&self, index: usize, number: usize, detail: impl ToString) -> Error {
        warning(number, detail, self.offset(index))
    }

    fn optional(&self, index: usize) -> Option<Value> {
        self.arguments.get(index).copied()
    }

    fn value(&self, index: usize) -> Value {
        self.optional(index).unwrap_or(Value::Nil)
    }

    fn int(&self, index: usize) -> i64 {
        if let Value::Int(int) = self.value(index) { int } else { 0 }
    }

    /// Empty if the argument is absent.
    fn text(&self, index: usize) -> String {
        values::text(self.vm, self.value(index))
    }

    fn items(&mut self, index: usize) -> Result<Vec<Value>> {
        values::items(self.vm, self.value(index))
    }

    /// The items of a list, which raises `number` unless all are strings.
    fn texts(&mut self, index: usize, number: usize) -> Result<Vec<String>> {
        let (items, mut size) = (self.items(index)?, 0);
        let text = |item: Value| match item {
            Value::String(text) => {
                size += text.len();
                self.vm.reserve(size).map(|()| values::text(self.vm, item))
            }
            _ => Err(self.fault(index, number, "")),
        };
        items.into_iter().map(text).collect()
    }

    /// Which of `words` an argument is; the first if it is absent.
    fn word(&self, index: usize, words: &[&str], number: usize) -> Result<usize> {
        let Some(word) = self.optional(index) else { return Ok(0) };
        words
            .iter()
            .position(|known| known.as_bytes() == values::bytes(self.vm, word))
            .ok_or_else(|| self.fault(index, number, ""))
    }

    fn give(&mut self, text: impl AsRef<[u8]>) -> Result<Value> {
        self.vm.reserve(text.as_ref().len())?;
        Ok(self.vm.heap.string(text))
    }
}

#[derive(Clone)]
struct Signature<'a> {
    parameters: std::borrow::Cow<'a, [Type]>,
    /// Whether the last parameter is.
    is_optional: bool,
    result: Type,
}

#[derive(Clone, Copy)]
pub enum Function {
    Builtin(usize),
    /// After the mark, its code and its details.
    User(Array),
}

impl Function {
    pub fn of(vm: &mut Vm, value: Value) -> Option<Function> {
        let (Value::Array(array), Type::Func) = (value, Type::of(vm, value)) else { return None };
        Some(match vm.heap.item(array, 1)? {
            Value::Int(number) => Function::Builtin(number as usize % BUILTINS.len()),
            _ => Function::User(array),
        })
    }

    pub fn user(vm: &mut Vm, code: Value, details: Value) -> Value {
        vm.heap.array([symbol!("tea.func").into(), code, details]).into()
    }

    /// What `functionDetails` gives.
    pub fn details(self, vm: &mut Vm) -> Value {
        let builtin = match self {
            Function::Builtin(number) => &BUILTINS[number],
            Function::User(array) => return vm.heap.item(array, 2).unwrap_or(Value::Nil),
        };
        let Signature { parameters, is_optional, result } = &builtin.signature;
        let signature = [
            ("optional", (*is_optional).into()),
            ("name", vm.heap.string(builtin.name)),
            ("paramNames", values::strings(vm, ["a", "b", "c", "d"].iter().take(parameters.len()))),
            ("paramTypes", values::strings(vm, parameters.iter().map(|kind| kind.name()))),
            ("returnType", vm.heap.string(result.name())),
        ];
        let details = [
            ("builtIn", Value::True),
            ("signature", frozen_dict(vm, signature)),
            ("docComment", vm.heap.string([builtin.doc, "\n"].concat())),
            ("filename", vm.heap.string("")),
            ("lineNum", Value::Int(0)),
            ("numLines", Value::Int(0)),
            ("statements", vm.heap.array([]).into()),
        ];
        frozen_dict(vm, details)
    }

    fn declared(self, vm: &mut Vm, key: &str) -> Result<Value> {
        let details = self.details(vm);
        let signature = member(vm, details, b"signature")?.unwrap_or(Value::Nil);
        Ok(member(vm, signature, key.as_bytes())?.unwrap_or(Value::Nil))
    }

    pub fn name(self, vm: &mut Vm) -> Result<Value> {
        self.declared(vm, "name").and_then(|name| vm.text(name)).map(Value::String)
    }

    fn parameter_names(self, vm: &mut Vm) -> Result<Vec<Value>> {
        self.declared(vm, "paramNames").and_then(|names| values::items(vm, names))
    }

    fn signature(self, vm: &mut Vm) -> Result<Signature<'static>> {
        if let Function::Builtin(number) = self {
            return Ok(BUILTINS[number].signature.clone());
        }
        let (types, result) = (self.declared(vm, "paramTypes")?, self.declared(vm, "returnType")?);
        Ok(Signature {
            parameters: values::items(vm, types)?
                .into_iter()
                .map(|name| Type::named(values::bytes(vm, name)))
                .collect(),
            is_optional: self.declared(vm, "optional")? == Value::True,
            result: Type::named(values::bytes(vm, result)),
        })
    }

    /// As the first line of a definition would have it.
    pub fn declaration(self, vm: &mut Vm) -> Result<String> {
        let (name, names, signature) = (self.name(vm)?, self.parameter_names(vm)?, self.signature(vm)?);
        let parameters = names.iter().zip(signature.parameters.iter()).zip(1..).map(|((&name, kind), count)| {
            let optional = if signature.is_optional && count == names.len() { "optional " } else { "" };
            format!("{}: {optional}{}", values::text(vm, name), kind.name())
        });
        let parameters = parameters.collect::<Vec<_>>().join(", ");
        Ok(format!("{} = func({parameters}) {}", values::text(vm, name), signature.result.name()))
    }
}

/// The number of the first overload of a built-in.
pub fn number_of(name: &[u8]) -> Option<usize> {
    let number = BUILTINS.partition_point(|builtin| builtin.name.as_bytes() < name);
    BUILTINS.get(number).filter(|builtin| builtin.name.as_bytes() == name).map(|_| number)
}

/// One form of a built-in, as an editor shows it.
pub struct Overload {
    pub name: &'static str,
    pub signature: String,
    pub doc: &'static str,
}

/// Sorted by name.
pub fn builtin_overloads() -> Vec<Overload> {
    let describe = |builtin: &table::Builtin| {
        let Signature { parameters, is_optional, result } = &builtin.signature;
        let optional = |count| if *is_optional && count == parameters.len() { "optional " } else { "" };
        let types: Vec<String> =
            parameters.iter().zip(1..).map(|(kind, count)| [optional(count), kind.name()].concat()).collect();
        let signature = format!("{}({}) {}", builtin.name, types.join(", "), result.name());
        Overload { name: builtin.name, signature, doc: builtin.doc }
    };
    BUILTINS.iter().map(describe).collect()
}

/// `f`.
pub fn dictionary(vm: &mut Vm) -> Value {
    let (mut numbers, mut fields) = (0usize.., Vec::new());
    for group in BUILTINS.chunk_by(|a, b| a.name == b.name) {
        let function = |number: usize| vm.heap.array([symbol!("tea.func").into(), number.into()]).into();
        let functions: Vec<Value> = numbers.by_ref().take(group.len()).map(function).collect();
        fields.push((group[0].name, vm.heap.array(functions).into()));
    }
    frozen_dict(vm, fields)
}

/// Empty unless `value` is a function, or a list of nothing else.
pub fn overloads(vm: &mut Vm, value: Value) -> Result<Vec<Function>> {
    let candidates = if Type::of(vm, value) == Type::Func { vec![value] } else { values::items(vm, value)? };
    Ok(candidates.into_iter().map(|item| Function::of(vm, item)).collect::<Option<_>>().unwrap_or_default())
}

pub fn call(call: &mut Call<'_>, callee: Value) -> Result<Value> {
    let function = match callee {
        Value::Int(first) => {
            let first = first as usize % BUILTINS.len();
            let group = (first..BUILTINS.len()).take_while(|&number| BUILTINS[number].name == BUILTINS[first].name);
            choose(call, group.map(Function::Builtin))?
        }
        _ => match overloads(call.vm, callee)? {
            none if none.is_empty() => return Err(call.fault(0, 206, "")),
            functions => choose(call, functions.into_iter())?,
        },
    };
    run(call, function)
}

/// The first overload that fits. If none does, the one that fits the most leading arguments says what is wrong.
fn choose(call: &mut Call<'_>, overloads: impl Iterator<Item = Function>) -> Result<Function> {
    let (given, mut count, mut best) = (call.arguments.len(), 0, None::<(usize, Signature<'_>)>);
    for function in overloads {
        let signature = function.signature(call.vm)?;
        let fits = |&(&kind, &value): &(&Type, &Value)| kind == Type::Any || kind == Type::of(call.vm, value);
        let (fitting, most) =
            (signature.parameters.iter().zip(call.arguments).take_while(fits).count(), signature.parameters.len());
        if fitting == given && given + usize::from(signature.is_optional) >= most {
            return Ok(function);
        }
        count += 1;
        best = best.filter(|(earlier, _)| *earlier >= fitting).or(Some((fitting, signature)));
    }
    let Some((fitting, signature)) = best.filter(|(fitting, _)| *fitting > 0 || count == 1) else {
        return Err(call.fault(0, 207, count));
    };
    let (most, is_optional) = (signature.parameters.len(), signature.is_optional);
    let least = most.saturating_sub(is_optional.into());
    Err(match signature.parameters.get(fitting) {
        Some(wanted) if fitting < given => call.fault(fitting, 120, wanted.name()),
        Some(_) => call.fault(0, if is_optional { 179 } else { 119 }, least),
        None => call.fault(most, if is_optional { 180 } else { 123 }, most),
    })
}

fn run(call: &mut Call<'_>, function: Function) -> Result<Value> {
    let (array, vm) = match function {
        Function::Builtin(number) => return (BUILTINS[number].run)(call),
        Function::User(array) => (array, &mut *call.vm),
    };
    let (inner, details) = (call.environment.inner(vm, Context::Function), function.details(vm));
    let file = member(vm, details, b"filename")?.unwrap_or(Value::Nil);
    inner.set(vm, Slot::File, file);
    if let Value::Object(locals) = inner.get(vm, Slot::Locals) {
        function
            .parameter_names(vm)?
            .into_iter()
            .zip(call.arguments)
            .try_for_each(|(name, &value)| vm.heap.set(locals, name, value))?;
    }
    let code = vm.heap.item(array, 1).unwrap_or(Value::Nil);
    let result = vm.call(code, &[inner.into()]).and_then(|_| {
        let result = inner.get(vm, Slot::Result);
        let (found, wanted) = (Type::of(vm, result), function.signature(vm)?.result);
        if wanted == Type::Any || wanted == found { Ok(result) } else { Err(warning(243, found.name(), 0)) }
    });
    result.or_else(|error| inner.report(vm, error).and(Err(Error::signal(Fault::Reported))))
}
