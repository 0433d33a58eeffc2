//! What compiled Liquid calls. As in Liquid, whatever is missing is nil, and only nil and false are false.

use std::cmp::Ordering;

use plet_compiler::Diagnostic;
use plet_vm::{Array, Error, Object, Result, Symbol, Value, Vm, symbol};

use super::Scope;
use crate::base::native::{Parameter, Written, display, field, natives};
use crate::syntaxes::{descend, stored_key, without_symbol};

natives!(
    fn variable(vm: &mut Vm, scope: Object, name: Value) -> Result<Value> {
        for variables in Scope::chain(vm, scope)? {
            if let Some(value) = entry(vm, variables, name)? {
                return Ok(value);
            }
        }
        Ok(Value::Nil)
    }

    /// An assignment outlasts the loop or the include that it is in.
    fn assign(vm: &mut Vm, scope: Object, name: String, value: Value) -> Result<()> {
        if let Some(outermost) = Scope::chain(vm, scope)?.pop() {
            let name = vm.heap.symbol(name.as_bytes());
            vm.heap.set_field(outermost, name, value);
        }
        Ok(())
    }

    /// A member that is a function is computed when it is asked for, and gets the scope.
    fn member(vm: &mut Vm, scope: Object, value: Value, key: Value) -> Result<Value> {
        if let Value::Object(object) = value {
            match entry(vm, object, key)? {
                Some(lazy @ Value::Closure(_)) => return vm.call(lazy, &[scope.into()]),
                Some(found) => return Ok(found),
                None => {}
            }
        }
        let (name, value) = (String::convert(vm, key), without_symbol(vm, value));
        let item = |vm: &mut Vm, array: Array, index: i64| {
            let index = if index < 0 { index + vm.heap.array_len(array) as i64 } else { index };
            usize::try_from(index).ok().and_then(|index| vm.heap.item(array, index))
        };
        let count = |count: usize| Some(Value::Int(count as i64));
        let found = match (value, key, name.as_deref()) {
            (Value::Array(array), Value::Int(index), _) => item(vm, array, index),
            (Value::Array(array), _, Some("first")) => item(vm, array, 0),
            (Value::Array(array), _, Some("last")) => item(vm, array, -1),
            (Value::Array(array), _, Some("size")) => count(vm.heap.array_len(array)),
            (Value::Object(object), _, Some("size")) => count(vm.heap.object_len(object)),
            (Value::Object(_), _, Some("first")) => items_of(vm, value)?.first().copied(),
            (Value::String(_), _, Some("size")) => count(display(vm, value)?.chars().count()),
            _ => None,
        };
        Ok(found.unwrap_or(Value::Nil))
    }

    fn range(vm: &mut Vm, first: Value, last: Value) -> Result<Array> {
        let (first, last) = (integer(vm, first).unwrap_or(0), integer(vm, last).unwrap_or(0));
        let count = usize::try_from(last.saturating_sub(first)).unwrap_or(0);
        vm.reserve(count.min(1 << 40) * size_of::<Value>())?;
        Ok(vm.heap.array((first..=last).map(Value::Int)))
    }

    /// A scope for each round of a loop.
    fn rounds(vm: &mut Vm, scope: Object, name: String, items: Value, options: Object) -> Result<Array> {
        let outer_loop = variable(vm, scope, symbol!("forloop").into())?;
        let each = Each { scope, name, items, options };
        each.scopes(vm, symbol!("forloop"), &|_| vec![(symbol!("parentloop"), outer_loop)])
    }

    /// The same for `tablerow`, where each round is a cell.
    fn cells(vm: &mut Vm, scope: Object, name: String, items: Value, options: Object) -> Result<Array> {
        let each = Each { scope, name, items, options };
        let columns = each.option(vm, symbol!("cols")).filter(|&count| count > 0).unwrap_or(usize::MAX);
        each.scopes(vm, symbol!("tablerowloop"), &|index| {
            let column = index % columns;
            vec![
                (symbol!("row"), (index / columns + 1).into()),
                (symbol!("col"), (column + 1).into()),
                (symbol!("col0"), column.into()),
                (symbol!("col_first"), (column == 0).into()),
                (symbol!("col_last"), (column + 1 == columns).into()),
            ]
        })
    }

    fn cell_start(vm: &mut Vm, scope: Object) -> Result<Value> {
        let counters = variable(vm, scope, symbol!("tablerowloop").into())?;
        let counters = Object::convert(vm, counters);
        let mut counter = |name| field::<i64>(vm, counters, name).map(|number| number.unwrap_or(1));
        let tags = match (counter(symbol!("row"))?, counter(symbol!("col"))?) {
            (row @ 2.., 1) => format!("</tr>\n<tr class=\"row{row}\"><td class=\"col1\">"),
            (_, column) => format!("<td class=\"col{column}\">"),
        };
        Ok(vm.heap.string(tags))
    }

    fn is_true(_vm: &mut Vm, value: Value) -> Result<bool> {
        Ok(!matches!(value, Value::Nil | Value::False))
    }

    fn is_empty(vm: &mut Vm, value: Value) -> Result<bool> {
        Ok(matches!(value, Value::String(_) | Value::Array(_) | Value::Object(_)) && !vm.heap.is_truthy(value))
    }

    fn compare(vm: &mut Vm, left: Value, operator: String, right: Value) -> Result<bool> {
        let ordering = match (left, right) {
            (Value::String(left), Value::String(right)) => Some(vm.heap.bytes(left).cmp(vm.heap.bytes(right))),
            (Value::Time(left), Value::Time(right)) | (Value::Int(left), Value::Int(right)) => Some(left.cmp(&right)),
            _ => number(left).zip(number(right)).and_then(|(left, right)| left.partial_cmp(&right)),
        };
        Ok(match &*operator {
            "==" => vm.heap.equal(left, right)?,
            "!=" | "<>" => !vm.heap.equal(left, right)?,
            "<" => ordering.is_some_and(Ordering::is_lt),
            "<=" => ordering.is_some_and(Ordering::is_le),
            ">" => ordering.is_some_and(Ordering::is_gt),
            ">=" => ordering.is_some_and(Ordering::is_ge),
            _ => contains(vm, left, right)?,
        })
    }

    fn text(vm: &mut Vm, value: Value) -> Result<Written> {
        write(vm, value, 0).map(|()| Written)
    }

    /// The first of `arguments` is the filter's input. A filter that ends in `_exp` also gets the scope.
    fn filter(vm: &mut Vm, scope: Object, name: String, arguments: Array) -> Result<Value> {
        let (mut arguments, options) = (vm.heap.items(arguments), Scope::of(vm, scope)?.options);
        let (input, filters) = (arguments.first().copied(), field(vm, options, symbol!("filters"))?);
        arguments.extend(name.ends_with("_exp").then_some(Value::Object(scope)));
        let key = vm.heap.symbol(name.as_bytes());
        let function = field(vm, filters, key)?;
        Ok(attempt(vm, function, &arguments, &format!("filter `{name}`"))?.or(input).unwrap_or(Value::Nil))
    }

    fn tag(vm: &mut Vm, scope: Object, call: Object) -> Result<Value> {
        let (options, name) = (Scope::of(vm, scope)?.options, field::<String>(vm, Some(call), symbol!("name"))?);
        let (function, body) = (field(vm, options, symbol!("tag"))?, vm.heap.raw_field(call, symbol!("body")));
        let what = format!("tag `{}`", name.unwrap_or_default());
        Ok(attempt(vm, function, &[call.into()], &what)?.or(body).unwrap_or(Value::Nil))
    }
);

/// The head of a loop.
struct Each {
    scope: Object,
    name: String,
    items: Value,
    options: Object,
}

impl Each {
    fn option(&self, vm: &mut Vm, name: Symbol) -> Option<usize> {
        let value = vm.heap.raw_field(self.options, name).and_then(|value| integer(vm, value));
        value.map(|value| usize::try_from(value).unwrap_or(0))
    }

    /// Each has the item, and an object called `counters`, with what `more` gives for its index.
    fn scopes(&self, vm: &mut Vm, counters: Symbol, more: &dyn Fn(usize) -> Vec<(Symbol, Value)>) -> Result<Array> {
        let (offset, limit) = (self.option(vm, symbol!("offset")), self.option(vm, symbol!("limit")));
        let items = items_of(vm, self.items)?.into_iter().skip(offset.unwrap_or(0));
        let mut items: Vec<Value> = items.take(limit.unwrap_or(usize::MAX)).collect();
        if vm.heap.raw_field(self.options, symbol!("reversed")).is_some() {
            items.reverse();
        }
        vm.reserve(items.len() * 64 * size_of::<Value>())?;
        let (options, name) = (Scope::of(vm, self.scope)?.options, vm.heap.symbol(self.name.as_bytes()));
        let length = items.len();
        let round = |(index, item): (usize, Value)| {
            let mut fields = vec![
                (symbol!("index"), (index + 1).into()),
                (symbol!("index0"), index.into()),
                (symbol!("rindex"), (length - index).into()),
                (symbol!("rindex0"), (length - index - 1).into()),
                (symbol!("first"), (index == 0).into()),
                (symbol!("last"), (index + 1 == length).into()),
                (symbol!("length"), length.into()),
            ];
            fields.extend(more(index));
            let fields = vm.heap.object(fields);
            let variables = vm.heap.object([(counters, fields.into())]);
            vm.heap.set_field(variables, name, item);
            Value::Object(Scope { variables, outer: Some(self.scope), options }.to_object(vm))
        };
        let rounds: Vec<Value> = items.into_iter().enumerate().map(round).collect();
        Ok(vm.heap.array(rounds))
    }
}

/// Calls a filter or a tag. If it is missing or fails, that is a warning at its place in the Liquid.
fn attempt(vm: &mut Vm, function: Option<Value>, arguments: &[Value], what: &str) -> Result<Option<Value>> {
    let (start, missing) = (vm.out.len(), || Err(Error::new("there is none of that name")));
    match function.map_or_else(missing, |function| vm.call(function, arguments)) {
        Ok(value) => Ok(Some(value)),
        Err(error) if error.is_fatal() => Err(error),
        Err(error) => {
            vm.out.truncate(start);
            for Diagnostic { message, .. } in error.into_diagnostics() {
                vm.warn(format!("the {what} is passed over: {message}"));
            }
            Ok(None)
        }
    }
}

fn entry(vm: &mut Vm, object: Object, key: Value) -> Result<Option<Value>> {
    // The keys of data files are all text.
    let key = if let Value::Int(int) = key { vm.heap.string(int.to_string()) } else { key };
    let key = stored_key(vm, object, key)?;
    vm.heap.get(object, key)
}

fn number(value: Value) -> Option<f64> {
    match value {
        Value::Int(int) => Some(int as f64),
        Value::Float(float) => Some(float.get()),
        _ => None,
    }
}

fn integer(vm: &mut Vm, value: Value) -> Option<i64> {
    number(value).map(|number| number as i64).or_else(|| String::convert(vm, value)?.trim().parse().ok())
}

/// What a loop goes through. An object gives pairs.
fn items_of(vm: &mut Vm, value: Value) -> Result<Vec<Value>> {
    Ok(match value {
        Value::Array(array) => vm.heap.items(array),
        Value::Object(object) => {
            let entries = vm.heap.entries(object)?;
            let pair = |(key, value)| {
                let key = without_symbol(vm, key);
                Value::Array(vm.heap.array([key, value]))
            };
            entries.into_iter().map(pair).collect()
        }
        Value::String(text) if !text.is_empty() => vec![value],
        _ => Vec::new(),
    })
}

fn contains(vm: &mut Vm, whole: Value, part: Value) -> Result<bool> {
    match whole {
        Value::String(_) if part != Value::Nil => Ok(display(vm, whole)?.contains(&display(vm, part)?)),
        Value::Object(object) => Ok(entry(vm, object, part)?.is_some()),
        Value::Array(array) => {
            vm.heap.items(array).into_iter().try_fold(false, |found, item| Ok(found || vm.heap.equal(item, part)?))
        }
        _ => Ok(false),
    }
}

fn write(vm: &mut Vm, value: Value, depth: usize) -> Result<()> {
    match value {
        Value::False => vm.out.extend_from_slice(b"false"),
        Value::Float(float) => vm.out.extend_from_slice(format!("{:?}", float.get()).as_bytes()),
        Value::Array(array) => {
            let depth = descend(vm, depth)?;
            vm.heap.items(array).into_iter().try_for_each(|item| write(vm, item, depth))?;
        }
        Value::Object(_) | Value::Closure(_) | Value::Native(_) => {}
        _ => vm.write(value)?,
    }
    Ok(())
}
