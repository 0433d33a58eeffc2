//! Declares a native once. Its argument checks, its registration and its entry in the reference all come from that.
//!
//! In the doc comment, indented lines are an example: a template, then `=>` and what it prints. Tests run them all.

use plet_vm::{Arguments, Array, Error, Marking, Native, Object, Outcome, Result, Steps, Str, Value, Vm};

pub struct Builtin {
    pub native: Native,
    /// Name, type and arity of each.
    pub parameters: &'static [(&'static str, &'static str, Arity)],
    pub result: &'static str,
    pub doc: &'static str,
}

/// The natives of one file, with the module that the reference lists them under.
pub type Group = (&'static str, &'static [Builtin]);

#[derive(Clone, Copy, PartialEq)]
pub enum Arity {
    Required,
    Optional,
    Rest,
}

/// A Rust type that stands for some Plet values.
pub trait Typed {
    const NAME: &'static str;
}

pub trait Parameter: Typed + Sized {
    const ARITY: Arity = Arity::Required;

    /// `None` if `value` has another type.
    fn convert(vm: &mut Vm, value: Value) -> Option<Self>;

    #[inline]
    fn take(vm: &mut Vm, arguments: Arguments, index: usize) -> Option<Self> {
        Self::convert(vm, vm.argument(arguments, index).unwrap_or(Value::Nil))
    }
}

pub trait Returned: Typed {
    fn outcome(self) -> Outcome;
}

macro_rules! natives {
    ($(
        $(#[doc = $doc:literal])*
        $visibility:vis fn $name:ident($vm:ident: &mut Vm $(, $parameter:ident: $kind:ty)* $(,)?) -> Result<$result:ty> $body:block
    )*) => {
        $($visibility fn $name($vm: &mut Vm $(, $parameter: $kind)*) -> Result<$result> $body)*

        pub(crate) static BUILTINS: &[$crate::base::native::Builtin] = &[$({
            use $crate::base::native::{Arity, Builtin, Returned, Typed};
            const NAME: &str = $crate::base::native::without_raw_prefix(stringify!($name));
            const PARAMETERS: &[(&str, &str, Arity)] =
                &[$((stringify!($parameter), <$kind as Typed>::NAME, <$kind as $crate::base::native::Parameter>::ARITY)),*];
            #[allow(unused_variables, unused_mut)]
            fn call(vm: &mut plet_vm::Vm, arguments: plet_vm::Arguments) -> plet_vm::Result<plet_vm::Outcome> {
                let mut indices = 0usize..;
                $(
                    let index = indices.next().unwrap_or_default();
                    let Some($parameter) = <$kind as $crate::base::native::Parameter>::take(vm, arguments, index) else {
                        return Err($crate::base::native::wrong_type(NAME, PARAMETERS[index], vm.argument(arguments, index)));
                    };
                )*
                self::$name(vm $(, $parameter)*).map(Returned::outcome)
            }
            let (required, accepted) = $crate::base::native::counts(PARAMETERS);
            let native = plet_vm::Native { name: NAME, required, accepted, call };
            Builtin { native, parameters: PARAMETERS, result: <$result as Typed>::NAME, doc: concat!($($doc, "\n"),*) }
        }),*];
    };
}
pub(crate) use natives;

pub const fn without_raw_prefix(name: &'static str) -> &'static str {
    if let [b'r', b'#', ..] = name.as_bytes() { name.split_at(2).1 } else { name }
}

/// The fewest and the most arguments that these parameters take.
pub const fn counts(parameters: &[(&str, &str, Arity)]) -> (usize, usize) {
    let mut required = 0;
    while required < parameters.len() && matches!(parameters[required].2, Arity::Required) {
        required += 1;
    }
    (required, if let [.., (_, _, Arity::Rest)] = parameters { usize::MAX } else { parameters.len() })
}

#[cold]
pub fn wrong_type(function: &str, (name, kind, _): (&str, &str, Arity), found: Option<Value>) -> Error {
    match found.unwrap_or(Value::Nil) {
        Value::String(_) if kind == "string" => Error::new(format!("{function}: `{name}` is not valid UTF-8")),
        Value::Int(int) if kind == "int" => {
            Error::new(format!("{function}: `{name}` must be from 0 to {}, not {int}", u32::MAX))
        }
        found => {
            let kind = kind.replace('|', " or ");
            Error::new(format!("{function}: `{name}` must be of type {kind}, not {}", found.type_name()))
        }
    }
}

macro_rules! typed {
    ($($kind:ty: $name:literal),* $(,)?) => {$(
        impl Typed for $kind {
            const NAME: &'static str = $name;
        }
    )*};
}

typed! {
    Value: "any", Str: "string", String: "string", Array: "array", Object: "object", i64: "int", usize: "int",
    f64: "float", bool: "bool", (): "nil", plet_vm::Symbol: "symbol", Rest: "any", Written: "string", Marked: "string", Steps: "array",
    Outcome: "any", Remaining: "any",
}

macro_rules! parameters {
    ($($kind:ty: |$vm:pat_param, $value:ident| $conversion:expr;)*) => {$(
        impl Parameter for $kind {
            #[inline]
            fn convert($vm: &mut Vm, $value: Value) -> Option<$kind> {
                $conversion
            }
        }
    )*};
}

parameters! {
    Value: |_, value| Some(value);
    Array: |_, value| if let Value::Array(array) = value { Some(array) } else { None };
    Object: |_, value| if let Value::Object(object) = value { Some(object) } else { None };
    i64: |_, value| if let Value::Int(int) = value { Some(int) } else { None };
    usize: |_, value| if let Value::Int(int) = value { u32::try_from(int).ok().map(|int| int as usize) } else { None };
    plet_vm::Symbol: |_, value| if let Value::Symbol(name) = value { Some(name) } else { None };
    bool: |vm, value| Some(vm.heap.is_truthy(value));
    // The keys of data files are symbols, and authors treat them as text.
    Str: |vm, value| match value {
        Value::String(text) => Some(text),
        Value::Symbol(name) => Some(vm.heap.new_str(&name.spelling())),
        _ => None,
    };
    String: |vm, value| Str::convert(vm, value).and_then(|text| str::from_utf8(vm.heap.bytes(text)).ok().map(String::from));
}

impl<T: Typed> Typed for Option<T> {
    const NAME: &'static str = T::NAME;
}

/// Passing nil is the same as leaving it out.
impl<T: Parameter> Parameter for Option<T> {
    const ARITY: Arity = Arity::Optional;

    #[inline]
    fn convert(vm: &mut Vm, value: Value) -> Option<Option<T>> {
        if value == Value::Nil { Some(None) } else { T::convert(vm, value).map(Some) }
    }
}

/// All remaining arguments.
pub struct Rest(pub Vec<Value>);

impl Parameter for Rest {
    const ARITY: Arity = Arity::Rest;

    fn convert(_: &mut Vm, value: Value) -> Option<Rest> {
        Some(Rest(vec![value]))
    }

    fn take(vm: &mut Vm, arguments: Arguments, index: usize) -> Option<Rest> {
        Some(Rest((index..).map_while(|index| vm.argument(arguments, index)).collect()))
    }
}

/// Like [`Rest`], with the arguments left where they are, which spares an allocation.
#[derive(Clone, Copy)]
pub struct Remaining {
    arguments: Arguments,
    first: usize,
}

impl Remaining {
    #[inline]
    pub fn values(self, vm: &Vm) -> impl Iterator<Item = Value> {
        (self.first..).map_while(move |index| vm.argument(self.arguments, index))
    }
}

impl Parameter for Remaining {
    const ARITY: Arity = Arity::Rest;

    fn convert(_: &mut Vm, _: Value) -> Option<Remaining> {
        None
    }

    #[inline]
    fn take(_: &mut Vm, arguments: Arguments, first: usize) -> Option<Remaining> {
        Some(Remaining { arguments, first })
    }
}

/// A string that the native has appended to `vm.out`. In output position it is never copied.
pub struct Written;

/// Like [`Written`], for a string that may be more than plain text.
pub struct Marked(pub Marking);

macro_rules! results {
    ($($($kind:ty),*: |$value:pat_param| $outcome:expr;)*) => {$($(
        impl Returned for $kind {
            #[inline]
            fn outcome(self) -> Outcome {
                let $value = self;
                $outcome
            }
        }
    )*)*};
}

results! {
    Value: |value| Outcome::Value(value);
    Str, Array, Object, i64, usize, f64, bool, plet_vm::Symbol: |value| Outcome::Value(value.into());
    (): |()| Outcome::Value(Value::Nil);
    Written: |_| Outcome::Written(Marking::Plain);
    Marked: |Marked(marking)| Outcome::Written(marking);
    Steps: |steps| Outcome::Steps(steps);
    Outcome: |outcome| outcome;
}

impl<T: Returned> Returned for Option<T> {
    fn outcome(self) -> Outcome {
        self.map_or(Outcome::Value(Value::Nil), T::outcome)
    }
}

/// Declares types for values of several kinds.
macro_rules! unions {
    ($($(#[$doc:meta])* $kind:ident: $name:literal = $pattern:pat,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $kind(pub Value);

        typed!($kind: $name);
        parameters!($kind: |_, value| matches!(value, $pattern).then_some($kind(value)););
        results!($kind: |union| Outcome::Value(union.0););
    )*};
}

unions! {
    Function: "func" = Value::Closure(_) | Value::Native(_),
    Number: "int|float" = Value::Int(_) | Value::Float(_),
    Time: "time" = Value::Time(_),
    Moment: "time|string|int" = Value::Time(_) | Value::String(_) | Value::Int(_),
    Collection: "array|object" = Value::Array(_) | Value::Object(_),
    Sequence: "array|string" = Value::Array(_) | Value::String(_),
    Container: "array|object|string" = Value::Array(_) | Value::Object(_) | Value::String(_) | Value::Symbol(_),
    /// Part of an HTML tree. An array stands for a fragment.
    Node: "node" = Value::Object(_) | Value::String(_) | Value::Array(_),
}

/// Gives `text` as a native's result.
pub fn written(vm: &mut Vm, text: impl AsRef<[u8]>) -> Result<Written> {
    vm.out.extend_from_slice(text.as_ref());
    Ok(Written)
}

/// Gives `text`, which is what `marking` says, as a native's result.
pub fn marked(vm: &mut Vm, text: impl AsRef<[u8]>, marking: Marking) -> Result<Marked> {
    written(vm, text).map(|_| Marked(marking))
}

/// The text of `value`, for a message.
pub fn display(vm: &mut Vm, value: Value) -> Result<String> {
    let text = vm.text(value)?;
    Ok(String::from_utf8_lossy(vm.heap.bytes(text)).into_owned())
}

/// A field of an options object, or a setting, as a `T`. Nil counts as absent.
pub fn typed_as<T: Parameter>(vm: &mut Vm, name: plet_vm::Symbol, value: Option<Value>) -> Result<Option<T>> {
    let value = value.unwrap_or(Value::Nil);
    Option::<T>::convert(vm, value).ok_or_else(|| {
        Error::new(format!("`{name}` must be of type {}, not {}", T::NAME.replace('|', " or "), value.type_name()))
    })
}

pub fn setting<T: Parameter>(vm: &mut Vm, name: plet_vm::Symbol) -> Result<Option<T>> {
    let value = vm.setting(name)?;
    typed_as(vm, name, value)
}

pub fn field<T: Parameter>(vm: &mut Vm, object: Option<Object>, name: plet_vm::Symbol) -> Result<Option<T>> {
    let value = object.map(|object| vm.heap.field(object, name)).transpose()?.flatten();
    typed_as(vm, name, value)
}
