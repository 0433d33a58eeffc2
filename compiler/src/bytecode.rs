//! The instruction set.
//!
//! An instruction is 32 bits: an opcode in the low 8 and one operand in the high 24. A frame is a function's numbered
//! slots with its operand stack above them. Text goes to one output buffer that all frames share.

use std::cmp::Ordering;

/// What the 24 bits beside an opcode mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    None,
    /// A signed integer.
    Immediate,
    Count,
    Slot,
    /// How many functions out (high 8 bits, 0 for the parent), and the slot there (low 16).
    Outer,
    Name,
    String,
    Number,
    Shape,
    Function,
    /// A signed distance from this instruction.
    Target,
}

/// Bits that make up a set of types.
pub struct Types;

impl Types {
    pub const NIL: u32 = 1;
    pub const BOOL: u32 = 1 << 1;
    pub const INT: u32 = 1 << 2;
    pub const FLOAT: u32 = 1 << 3;
    pub const TIME: u32 = 1 << 4;
    pub const SYMBOL: u32 = 1 << 5;
    pub const STRING: u32 = 1 << 6;
    pub const ARRAY: u32 = 1 << 7;
    pub const OBJECT: u32 = 1 << 8;
    pub const CLOSURE: u32 = 1 << 9;
    pub const NATIVE: u32 = 1 << 10;
    pub const ALL: u32 = (1 << 11) - 1;
}

/// The values that a loop keeps on the stack: source, position, and for a range its length and step.
pub const LOOP_STATE: usize = 4;

macro_rules! opcodes {
    ($count:ident; $($(#[$doc:meta])* $name:ident($operand:ident): $pops:expr => $pushes:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        pub enum Opcode { $($(#[$doc])* $name),* }

        impl Opcode {
            const ALL: &[Opcode] = &[$(Opcode::$name),*];

            pub fn operand(self) -> Operand {
                match self { $(Opcode::$name => Operand::$operand),* }
            }

            /// Values popped and pushed when no jump is taken. The count is the operand, or the size of its shape.
            #[inline]
            pub fn effect(self, $count: usize) -> (usize, usize) {
                match self { $(Opcode::$name => ($pops, $pushes)),* }
            }
        }
    };
}

opcodes! { n;
    /// Never valid, so that zeroed bytes do not pass as code.
    Invalid(None): 0 => 0;
    Nil(None): 0 => 1;
    True(None): 0 => 1;
    False(None): 0 => 1;
    Int(Immediate): 0 => 1;
    Number(Number): 0 => 1;
    String(String): 0 => 1;
    Symbol(Name): 0 => 1;
    Array(Count): n => 1;
    /// An object from n keys and values.
    Object(Count): 2 * n => 1;
    /// An object from values alone; the shape lists its keys.
    Record(Shape): n => 1;
    Closure(Function): 0 => 1;

    Pop(Count): n => 0;
    /// Pushes the value that lies n below the top.
    Copy(Count): n + 1 => n + 2;
    /// Moves the value that lies n below the top to the top.
    Lift(Count): n + 1 => n + 1;

    /// Reads a slot, or looks its name up further out while it is unassigned.
    Load(Slot): 0 => 1;
    /// Likewise for a slot of an enclosing function.
    LoadOuter(Outer): 0 => 1;
    /// Looks up a name that no enclosing function assigns.
    LoadName(Name): 0 => 1;
    LoadOptional(Name): 0 => 1;
    Store(Slot): 1 => 0;
    /// Assigns a slot of an enclosing function. Plet itself never does.
    StoreOuter(Outer): 1 => 0;
    Export(Name): 0 => 0;

    Field(Name): 1 => 1;
    FieldOptional(Name): 1 => 1;
    Index(None): 2 => 1;
    IndexOptional(None): 2 => 1;
    SetField(Name): 2 => 0;
    SetIndex(None): 3 => 0;

    Negate(None): 1 => 1;
    Not(None): 1 => 1;
    /// Pushes whether the top's type is outside a set of [`Types`].
    LacksType(Count): 1 => 2;
    Add(None): 2 => 1;
    Subtract(None): 2 => 1;
    Multiply(None): 2 => 1;
    Divide(None): 2 => 1;
    Remainder(None): 2 => 1;
    Equal(None): 2 => 1;
    NotEqual(None): 2 => 1;
    Less(None): 2 => 1;
    LessOrEqual(None): 2 => 1;
    Greater(None): 2 => 1;
    GreaterOrEqual(None): 2 => 1;

    Jump(Target): 0 => 0;
    JumpIfFalse(Target): 1 => 0;
    /// Jumps, keeping the top, if it is falsy.
    And(Target): 1 => 0;
    /// Jumps, keeping the top, if it is truthy.
    Or(Target): 1 => 0;
    JumpIfNil(Target): 1 => 1;

    /// Turns a collection into loop state.
    ForStart(None): 1 => LOOP_STATE;
    /// Pushes the next item, or jumps if there is none.
    ForNext(Target): LOOP_STATE => LOOP_STATE + 1;
    /// Pushes the index or key of the current item.
    ForKey(None): LOOP_STATE => LOOP_STATE + 1;
    /// Replaces loop state by whether any round ran.
    ForEnd(None): LOOP_STATE => 1;

    /// Calls the top with the n values below it.
    Call(Count): n + 1 => 1;
    /// Returns the top, and discards the text that this call wrote.
    Return(None): 1 => 0;
    /// Returns the top, and leaves the text that this call wrote in the output.
    Leave(None): 1 => 0;
    /// Returns the text that this call wrote.
    ReturnText(None): 0 => 0;

    /// Writes a constant.
    Text(String): 0 => 0;
    /// Writes the text of the top.
    Write(None): 1 => 0;
    /// Pushes the length of the output.
    Mark(None): 0 => 1;
    /// Moves the output after a mark into a string.
    Cut(None): 1 => 1;
}

/// The set of orderings for which a comparison holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Orderings(u8);

impl Orderings {
    #[inline(always)]
    pub fn holds(self, ordering: Ordering) -> bool {
        self.0 & (u8::from(ordering.is_lt()) | u8::from(ordering.is_eq()) << 1 | u8::from(ordering.is_gt()) << 2) != 0
    }

    /// True for `==`, false for `!=`, and `None` for the rest.
    #[inline]
    pub fn as_equality(self) -> Option<bool> {
        (self.holds(Ordering::Less) == self.holds(Ordering::Greater)).then(|| self.holds(Ordering::Equal))
    }
}

impl Opcode {
    /// `None` unless this is a comparison.
    pub fn accepted_orderings(self) -> Option<Orderings> {
        Some(Orderings(match self {
            Opcode::Less => 0b001,
            Opcode::Equal => 0b010,
            Opcode::LessOrEqual => 0b011,
            Opcode::Greater => 0b100,
            Opcode::NotEqual => 0b101,
            Opcode::GreaterOrEqual => 0b110,
            _ => return None,
        }))
    }

    /// Integer arithmetic; `None` for overflow, a zero divisor, or another kind of opcode.
    #[inline(always)]
    pub fn on_ints(self, a: i64, b: i64) -> Option<i64> {
        match self {
            Opcode::Add => a.checked_add(b),
            Opcode::Subtract => a.checked_sub(b),
            Opcode::Multiply => a.checked_mul(b),
            Opcode::Divide => a.checked_div(b),
            Opcode::Remainder => (b != 0).then(|| a.wrapping_rem(b)),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction(pub u32);

impl Instruction {
    pub const MAX_OPERAND: usize = (1 << 24) - 1;
    pub const SIGNED_OPERANDS: std::ops::Range<i64> = -(1 << 23)..1 << 23;

    pub fn new(opcode: Opcode, operand: usize) -> Instruction {
        Instruction((operand as u32) << 8 | opcode as u32)
    }

    pub fn signed(opcode: Opcode, operand: i64) -> Instruction {
        Instruction((operand as u32) << 8 | opcode as u32)
    }

    #[inline]
    pub fn opcode(self) -> Opcode {
        Opcode::ALL.get(self.0 as usize & 0xff).copied().unwrap_or(Opcode::Invalid)
    }

    #[inline]
    pub fn operand(self) -> usize {
        (self.0 >> 8) as usize
    }

    #[inline]
    pub fn immediate(self) -> i32 {
        self.0 as i32 >> 8
    }

    /// Where this instruction jumps to, if it stands at `at`.
    #[inline]
    pub fn target(self, at: usize) -> usize {
        at.wrapping_add_signed(self.immediate() as isize)
    }

    /// The two halves of an [`Operand::Outer`].
    #[inline]
    pub fn outer(self) -> (usize, usize) {
        (self.operand() >> 16, self.operand() & 0xffff)
    }
}
