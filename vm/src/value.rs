//! Values: a tag and one 64-bit word.
//!
//! Every payload is a single word of the same kind (floats as their bits, booleans as two tags), so that the compiler
//! keeps a value in two registers. Handles mean something only to the heap that made them, and to heaps built on it
//! once it is frozen.

use std::cmp::Ordering;

use plet_compiler::bytecode::Types;

use crate::{Marking, Symbol};

/// `==` on values is identity. Plet's deep equality is [`Heap::equal`](crate::Heap::equal).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Value {
    /// The state of a slot before its first assignment. Scripts never see it.
    #[default]
    Unassigned,
    Nil,
    False,
    True,
    Int(i64),
    Float(Float),
    /// Whole seconds of Unix time.
    Time(i64),
    Symbol(Symbol),
    String(Str),
    Array(Array),
    Object(Object),
    Closure(Closure),
    Native(NativeId),
    /// A value yet to be computed. It lives only inside objects, and reading it there computes it.
    Deferred(Pending),
}

const _: () = assert!(size_of::<Value>() == 16);

macro_rules! handles {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $name(u64);

        impl $name {
            #[inline]
            pub(crate) fn new(index: u32) -> $name {
                $name(index.into())
            }

            #[inline]
            pub(crate) fn index(self) -> u32 {
                self.0 as u32
            }
        }
    )*};
}

handles!(Array, Object, Closure, Pending, NativeId);

impl NativeId {
    /// A function of the host that keeps a cell alive. The number of that, plus one, lies in the high half.
    pub(crate) fn bound_to(cell: u32) -> NativeId {
        NativeId((u64::from(cell) + 1) << 32 | crate::library::MAX_NATIVES as u64)
    }

    #[inline]
    pub(crate) fn cell(self) -> Option<u32> {
        ((self.0 >> 32) as u32).checked_sub(1)
    }
}

/// The first `len` bytes of a buffer. Appending to a buffer therefore changes no string that is already in it, which
/// is what lets `s += x` take constant time. Its [`Marking`] lies in the low bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Str(u64);

impl Str {
    #[inline]
    pub(crate) fn new(buffer: u32, len: usize) -> Str {
        // The memory limit stops a script long before a string outgrows 32 bits.
        Str((len.min(u32::MAX as usize) as u64) << 32 | u64::from(buffer << Marking::BITS))
    }

    #[inline]
    pub(crate) fn buffer(self) -> u32 {
        self.0 as u32 >> Marking::BITS
    }

    pub(crate) fn from_bits(bits: u64) -> Str {
        Str(bits)
    }

    pub(crate) fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub fn marking(self) -> Marking {
        Marking::from_bits(self.0 as u32)
    }

    /// Quicker than a look at [`Str::marking`].
    #[inline]
    pub(crate) fn is_plain(self) -> bool {
        self.marked(Marking::Plain) == self
    }

    #[inline]
    pub fn marked(self, marking: Marking) -> Str {
        Str(self.0 >> Marking::BITS << Marking::BITS | marking as u64)
    }

    #[inline]
    pub fn len(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Float(u64);

impl Float {
    #[inline]
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }

    /// The integer that this equals, if there is one.
    #[inline]
    pub fn as_int(self) -> Option<i64> {
        let int = self.get() as i64;
        // No float equals the greatest int, but 2^63 becomes it.
        (int as f64 == self.get() && int != i64::MAX).then_some(int)
    }
}

macro_rules! conversions {
    ($($kind:ty => |$name:ident| $value:expr;)*) => {$(
        impl From<$kind> for Value {
            #[inline]
            fn from($name: $kind) -> Value {
                $value
            }
        }
    )*};
}

conversions! {
    bool => |holds| if holds { Value::True } else { Value::False };
    i64 => |int| Value::Int(int);
    usize => |count| Value::Int(count as i64);
    f64 => |float| Value::Float(Float(float.to_bits()));
    Symbol => |symbol| Value::Symbol(symbol);
    Str => |string| Value::String(string);
    Array => |array| Value::Array(array);
    Object => |object| Value::Object(object);
}

impl Value {
    pub fn type_name(self) -> &'static str {
        match self {
            Value::Unassigned | Value::Nil | Value::Deferred(_) => "nil",
            Value::False | Value::True => "bool",
            Value::Int(_) => "int",
            Value::Float(_) => "float",
            Value::Time(_) => "time",
            Value::Symbol(_) => "symbol",
            Value::String(_) => "string",
            Value::Array(_) => "array",
            Value::Object(_) => "object",
            Value::Closure(_) | Value::Native(_) => "function",
        }
    }

    /// A string with this marking. Any other value is as it was.
    #[inline]
    pub fn marked(self, marking: Marking) -> Value {
        if let Value::String(text) = self { text.marked(marking).into() } else { self }
    }

    /// The same value, if each cell of its heap is given the number that `moved` says. It must not be a closure.
    pub(crate) fn renumbered(self, moved: impl Fn(u32) -> u32) -> Value {
        match self {
            Value::String(text) => Str::new(moved(text.buffer()), text.len()).marked(text.marking()).into(),
            Value::Array(array) => Array::new(moved(array.index())).into(),
            Value::Object(object) => Object::new(moved(object.index())).into(),
            Value::Deferred(pending) => Value::Deferred(Pending::new(moved(pending.index()))),
            Value::Native(id) if let Some(cell) = id.cell() => Value::Native(NativeId::bound_to(moved(cell))),
            _ => self,
        }
    }

    /// Whether its type is in a set of [`Types`].
    #[inline]
    pub(crate) fn has_type(self, types: u32) -> bool {
        let own = match self {
            Value::Unassigned | Value::Deferred(_) => 0,
            Value::Nil => Types::NIL,
            Value::False | Value::True => Types::BOOL,
            Value::Int(_) => Types::INT,
            Value::Float(_) => Types::FLOAT,
            Value::Time(_) => Types::TIME,
            Value::Symbol(_) => Types::SYMBOL,
            Value::String(_) => Types::STRING,
            Value::Array(_) => Types::ARRAY,
            Value::Object(_) => Types::OBJECT,
            Value::Closure(_) => Types::CLOSURE,
            Value::Native(_) => Types::NATIVE,
        };
        own & types != 0
    }

    #[inline]
    pub fn as_float(self) -> Option<f64> {
        match self {
            Value::Int(int) => Some(int as f64),
            Value::Float(float) => Some(float.get()),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn assigned(self) -> Option<Value> {
        if matches!(self, Value::Unassigned) { None } else { Some(self) }
    }
}

/// Orders two numbers exactly, even past 2^53. `None` for other values, and for NaN.
#[inline]
pub fn compare_numbers(a: Value, b: Value) -> Option<Ordering> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(a.cmp(&b)),
        (Value::Float(a), Value::Float(b)) => a.get().partial_cmp(&b.get()),
        (Value::Int(a), Value::Float(b)) => compare_mixed(a, b.get()),
        (Value::Float(a), Value::Int(b)) => compare_mixed(b, a.get()).map(Ordering::reverse),
        _ => None,
    }
}

fn compare_mixed(int: i64, float: f64) -> Option<Ordering> {
    Some((int as f64).partial_cmp(&float)?.then_with(|| i128::from(int).cmp(&(float as i128))))
}
