//! The instruction set, defined once.
//!
//! A frame is a window of registers: `r0` is the return point, `r1` the running closure, and the
//! arguments follow. A call lays the callee's frame out from its register `a` upwards, so every
//! register from `a` up is dead after it, but for `a` itself, which receives the result.
//!
//! An instruction that looks at an operand touches it. One that names a primitive is that
//! primitive's fast path, and calls it on the operands that it reads whenever the path fails.

/// A slot of the current frame.
pub type Register = u16;

/// The register of the running closure. It is only set, and live, if the code reads it.
pub const CLOSURE: Register = 1;
/// The register of the first argument.
pub const FIRST_ARGUMENT: Register = 2;

/// One instruction. [`Opcode::format`] says which fields it uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// What it does.
    pub opcode: Opcode,
    /// The first operand, whose meaning is its [`Role`].
    pub a: u16,
    /// The second operand.
    pub b: u16,
    /// The third operand.
    pub c: u16,
    /// A constant, global, procedure, primitive or field number.
    pub x: u32,
    /// Where a jump goes, as an index into the procedure's code.
    pub target: u32,
}

/// What one of the fields `a`, `b` and `c` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The instruction ignores the field.
    Unused,
    /// A register that is read.
    In,
    /// A register that is written, after all others are read.
    Out,
    /// The first of `c` registers that are read.
    Range,
    /// Where the callee's frame starts. Its arguments are read, and so is its closure register.
    Frame,
    /// How many registers a `Range` has, or how many arguments a call passes.
    Count,
    /// A jump is taken if its test gives this: 1 for true, 0 for false.
    Sense,
    /// 1 if the call is the body of a future, which makes its return point a marker.
    Marker,
}

/// What the field `x` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extra {
    /// The instruction ignores the field.
    Nothing,
    /// An index into the program's constants. For arithmetic and comparison, it is an `i32`.
    Constant,
    /// The number of a top-level variable.
    Global,
    /// An index into the program's procedures.
    Procedure,
    /// An index into the runtime's table of primitives.
    Primitive,
    /// The index of a record's field, or of a closure's free variable.
    Field,
}

/// Where control goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// To the next instruction.
    Next,
    /// To the next instruction or to `target`.
    Branch,
    /// To `target`.
    Goto,
    /// Out of the frame.
    Leave,
}

/// An instruction's operands.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    /// What `a`, `b` and `c` mean.
    pub roles: [Role; 3],
    /// What `x` means.
    pub extra: Extra,
    /// Where control goes next.
    pub flow: Flow,
    /// The primitive that it stands for. Its arguments are the `In` or `Range` registers in order,
    /// then any constant. A field number comes third.
    pub primitive: Option<&'static str>,
}

/// How `%update!` combines a slot with an operand. It is passed as its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    /// `(+ slot operand)`
    Add,
    /// `(- slot operand)`
    Subtract,
    /// `(max slot operand)`
    Max,
    /// `(min slot operand)`
    Min,
}

impl Update {
    /// The one with this number.
    pub fn numbered(number: i64) -> Option<Update> {
        [Update::Add, Update::Subtract, Update::Max, Update::Min]
            .into_iter()
            .find(|&update| update as i64 == number)
    }
}

macro_rules! instructions {
    ($($(#[doc = $doc:literal])+ $name:ident($a:ident, $b:ident, $c:ident, $x:ident) $flow:ident $(= $primitive:literal)?;)*) => {
        /// What an instruction does, in terms of its fields `a`, `b`, `c` and `x`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u16)]
        pub enum Opcode {
            $($(#[doc = $doc])+ $name,)*
        }

        impl Opcode {
            /// Every opcode, in the order of their numbers.
            pub const ALL: &[Opcode] = &[$(Opcode::$name),*];

            /// The operands that it takes.
            #[inline]
            pub const fn format(self) -> &'static Format {
                match self {
                    $(Opcode::$name => &Format {
                        roles: [Role::$a, Role::$b, Role::$c],
                        extra: Extra::$x,
                        flow: Flow::$flow,
                        primitive: instructions!(@option $($primitive)?),
                    },)*
                }
            }
        }
    };
    (@option) => { None };
    (@option $value:literal) => { Some($value) };
}

instructions! {
    /// Polls for interrupts and stack overflow. It starts every procedure, and is no jump's target.
    Enter(Unused, Unused, Unused, Nothing) Next;
    /// `a = b`
    Move(Out, In, Unused, Nothing) Next;
    /// `a = x`
    Constant(Out, Unused, Unused, Constant) Next;
    /// `a =` global `x`, which is sealed, defined once and never assigned.
    FixedGlobal(Out, Unused, Unused, Global) Next;
    /// `a =` global `x`
    Global(Out, Unused, Unused, Global) Next;
    /// `a =` the box of global `x`
    GlobalBox(Out, Unused, Unused, Global) Next;
    /// Global `x = a`
    SetGlobal(In, Unused, Unused, Global) Next;
    /// Defines global `x` as `a`.
    Define(In, Unused, Unused, Global) Next;
    /// `a =` free variable `x` of the closure `b`
    Free(Out, In, Unused, Field) Next;
    /// `a =` a closure of procedure `x` over the `c` registers from `b`
    Closure(Out, Range, Count, Procedure) Next;
    /// Free variable `x` of closure `a` = `b`. Only `Closure`, `Move`, `Constant`, `Free` and
    /// `SetFree` may come between the making of `a` and this.
    SetFree(In, In, Unused, Field) Next;
    /// `a =` a new box that holds `b`
    Box(Out, In, Unused, Nothing) Next = "%box";
    /// `a =` the contents of box `b`
    Unbox(Out, In, Unused, Nothing) Next = "%unbox";
    /// The contents of box `a` = `b`
    SetBox(In, In, Unused, Nothing) Next = "%set-box!";
    /// Fails if `a`, the variable named by the symbol `x`, is not yet initialised.
    CheckAssigned(In, Unused, Unused, Constant) Next = "%check-assigned";

    /// Calls the procedure in `a + 1` with `b` arguments.
    Call(Frame, Count, Marker, Nothing) Next;
    /// Calls the clause `x`, whose parameters fit the `b` arguments and have no rest list.
    /// `a + 1` is read only if the clause uses its closure.
    CallKnown(Frame, Count, Marker, Procedure) Next;
    /// As `Call`, in place of this frame: `a` is 0.
    TailCall(Frame, Count, Unused, Nothing) Leave;
    /// As `CallKnown`, in place of this frame: `a` is 0.
    TailCallKnown(Frame, Count, Unused, Procedure) Leave;
    /// Returns `a`.
    Return(In, Unused, Unused, Nothing) Leave;
    /// `a =` primitive `x` of the `c` registers from `b`
    Primitive(Out, Range, Count, Primitive) Next;
    /// The whole code of a procedure that the runtime implements. The compiler never emits it.
    Builtin(Unused, Unused, Unused, Nothing) Leave;

    /// Jumps forwards.
    Jump(Unused, Unused, Unused, Nothing) Goto;
    /// Polls, and jumps backwards. No other jump does.
    Loop(Unused, Unused, Unused, Nothing) Goto;
    /// Tests whether this frame returns to a marker.
    IfMarked(Unused, Unused, Sense, Nothing) Branch;
    /// Tests whether `a` is `#f`.
    IfFalse(In, Unused, Sense, Nothing) Branch = "not";
    /// `(eq? a b)`
    IfEq(In, In, Sense, Nothing) Branch = "eq?";
    /// `(eq? a x)`
    IfEqK(In, Unused, Sense, Constant) Branch = "eq?";
    /// `(eqv? a b)`
    IfEqv(In, In, Sense, Nothing) Branch = "eqv?";
    /// `(= a b)`
    IfEqual(In, In, Sense, Nothing) Branch = "=";
    /// `(< a b)`
    IfLess(In, In, Sense, Nothing) Branch = "<";
    /// `(<= a b)`
    IfAtMost(In, In, Sense, Nothing) Branch = "<=";
    /// `(> a b)`
    IfGreater(In, In, Sense, Nothing) Branch = ">";
    /// `(>= a b)`
    IfAtLeast(In, In, Sense, Nothing) Branch = ">=";
    /// `(= a x)`
    IfEqualK(In, Unused, Sense, Constant) Branch = "=";
    /// `(< a x)`
    IfLessK(In, Unused, Sense, Constant) Branch = "<";
    /// `(<= a x)`
    IfAtMostK(In, Unused, Sense, Constant) Branch = "<=";
    /// `(> a x)`
    IfGreaterK(In, Unused, Sense, Constant) Branch = ">";
    /// `(>= a x)`
    IfAtLeastK(In, Unused, Sense, Constant) Branch = ">=";
    /// `(even? a)`
    IfEven(In, Unused, Sense, Nothing) Branch = "even?";
    /// `(char=? a b)`
    IfCharEqual(In, In, Sense, Nothing) Branch = "char=?";
    /// `(pair? a)`
    IfPair(In, Unused, Sense, Nothing) Branch = "pair?";
    /// `(symbol? a)`
    IfSymbol(In, Unused, Sense, Nothing) Branch = "symbol?";
    /// `(vector? a)`
    IfVector(In, Unused, Sense, Nothing) Branch = "vector?";
    /// `(string? a)`
    IfString(In, Unused, Sense, Nothing) Branch = "string?";
    /// `(char? a)`
    IfChar(In, Unused, Sense, Nothing) Branch = "char?";
    /// `(number? a)`
    IfNumber(In, Unused, Sense, Nothing) Branch = "number?";
    /// `(procedure? a)`
    IfProcedure(In, Unused, Sense, Nothing) Branch = "procedure?";
    /// Tests whether `a` stands for other than one value.
    IfValues(In, Unused, Sense, Nothing) Branch = "%values?";
    /// Tests whether `a` is a record of type `b`.
    IfRecord(In, In, Sense, Nothing) Branch = "%record?";
    /// Tests whether `a` is a box that tasks contend for. It does not touch, nor do the next two.
    IfContendedBox(In, Unused, Sense, Nothing) Branch;
    /// Tests whether `a` is a vector that tasks contend for, and has an element `b`.
    IfContendedElement(In, In, Sense, Nothing) Branch;
    /// Tests whether `a` is a record of type `b` that tasks contend for, and has a field `x`.
    IfContendedField(In, In, Sense, Field) Branch;

    /// `a = b + c`
    Add(Out, In, In, Nothing) Next = "+";
    /// `a = b - c`
    Subtract(Out, In, In, Nothing) Next = "-";
    /// `a = b * c`
    Multiply(Out, In, In, Nothing) Next = "*";
    /// `a = b / c`
    Divide(Out, In, In, Nothing) Next = "/";
    /// `a = (quotient b c)`
    Quotient(Out, In, In, Nothing) Next = "quotient";
    /// `a = (remainder b c)`
    Remainder(Out, In, In, Nothing) Next = "remainder";
    /// `a = (modulo b c)`
    Modulo(Out, In, In, Nothing) Next = "modulo";
    /// `a = b + x`
    AddK(Out, In, Unused, Constant) Next = "+";
    /// `a = b - x`
    SubtractK(Out, In, Unused, Constant) Next = "-";
    /// `a = b * x`
    MultiplyK(Out, In, Unused, Constant) Next = "*";
    /// `a = (quotient b x)`, where `x` is positive
    QuotientK(Out, In, Unused, Constant) Next = "quotient";
    /// `a = (remainder b x)`, where `x` is positive
    RemainderK(Out, In, Unused, Constant) Next = "remainder";
    /// `a = (modulo b x)`, where `x` is positive
    ModuloK(Out, In, Unused, Constant) Next = "modulo";
    /// `a = (min b c)`
    Min(Out, In, In, Nothing) Next = "min";
    /// `a = (max b c)`
    Max(Out, In, In, Nothing) Next = "max";
    /// `a = (abs b)`
    Abs(Out, In, Unused, Nothing) Next = "abs";
    /// `a = (- b)`
    Negate(Out, In, Unused, Nothing) Next = "-";
    /// `a = b & c`
    BitAnd(Out, In, In, Nothing) Next = "bitwise-and";
    /// `a = b | c`
    BitOr(Out, In, In, Nothing) Next = "bitwise-ior";
    /// `a = b ^ c`
    BitXor(Out, In, In, Nothing) Next = "bitwise-xor";
    /// `a = !b`
    BitNot(Out, In, Unused, Nothing) Next = "bitwise-not";
    /// `a = b << c`, where `c` may be negative
    Shift(Out, In, In, Nothing) Next = "arithmetic-shift";

    /// `a = b`, once it is known
    Touch(Out, In, Unused, Nothing) Next = "touch";
    /// `a = (cons b c)`
    Cons(Out, In, In, Nothing) Next = "cons";
    /// `a = (car b)`
    Car(Out, In, Unused, Nothing) Next = "car";
    /// `a = (cdr b)`
    Cdr(Out, In, Unused, Nothing) Next = "cdr";
    /// `(set-car! a b)`
    SetCar(In, In, Unused, Nothing) Next = "set-car!";
    /// `(set-cdr! a b)`
    SetCdr(In, In, Unused, Nothing) Next = "set-cdr!";
    /// `a =` a vector of the `c` registers from `b`
    Vector(Out, Range, Count, Nothing) Next = "vector";
    /// `a = (vector-length b)`
    VectorLength(Out, In, Unused, Nothing) Next = "vector-length";
    /// `a = (vector-ref b c)`
    VectorRef(Out, In, In, Nothing) Next = "vector-ref";
    /// `(vector-set! a b c)`
    VectorSet(In, In, In, Nothing) Next = "vector-set!";
    /// `a = (string-length b)`
    StringLength(Out, In, Unused, Nothing) Next = "string-length";
    /// `a = (string-ref b c)`
    StringRef(Out, In, In, Nothing) Next = "string-ref";
    /// `a = (char->integer b)`
    CharToInteger(Out, In, Unused, Nothing) Next = "char->integer";
    /// `a = (bytevector-u8-ref b c)`
    ByteRef(Out, In, In, Nothing) Next = "bytevector-u8-ref";
    /// `(bytevector-u8-set! a b c)`
    ByteSet(In, In, In, Nothing) Next = "bytevector-u8-set!";
    /// `a =` a record of the `c` registers from `b`: its type, then its fields
    Record(Out, Range, Count, Nothing) Next = "%record";
    /// `a =` field `x` of `b`, a record of type `c`
    RecordRef(Out, In, In, Field) Next = "%record-ref";
    /// Field `x` of `a`, a record of type `b`, = `c`
    RecordSet(In, In, In, Field) Next = "%record-set!";
}
