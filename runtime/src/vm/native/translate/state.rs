//! What is known of each register at a point in the code, and where its value is.

use cranelift_codegen::ir;
use sakiyomi_heap::{Kind, Value};

use super::bounds::Bounds;

/// What may be done with an object without checking its stamp. The permit lasts as long as the native
/// frame does, since an epoch ends only in the interpreter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Access {
    None,
    Read,
    Write,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Any,
    /// Anything but a placeholder.
    Known,
    Fixnum,
    Flonum,
    Char,
    Pair,
    Closure,
    Object(Kind, Access),
    Constant(Value),
}

impl Type {
    /// The type of everything like it, if it is a constant.
    pub fn widened(self) -> Type {
        let Type::Constant(value) = self else { return self };
        let kinds = [
            (value.as_fixnum().is_some(), Type::Fixnum),
            (value.as_flonum().is_some(), Type::Flonum),
            (value.as_char().is_some(), Type::Char),
            (value.as_pair().is_some(), Type::Pair),
            (value.as_closure().is_some(), Type::Closure),
        ];
        let simple = kinds.into_iter().find_map(|(holds, kind)| holds.then_some(kind));
        simple
            .or(value.as_object().map(|object| Type::Object(object.kind(), Access::None)))
            .unwrap_or(Type::Known)
    }

    /// The most that is known of a value that has either type.
    pub fn join(self, other: Type) -> Type {
        match (self.widened(), other.widened()) {
            _ if self == other => self,
            (Type::Any, _) | (_, Type::Any) => Type::Any,
            (Type::Object(kind, access), Type::Object(same, more)) if kind == same => {
                Type::Object(kind, access.min(more))
            }
            (first, second) if first == second => first,
            _ => Type::Known,
        }
    }

    pub fn implies(self, other: Type) -> bool {
        self.join(other) == other
    }

    /// Whether it says nothing that could contradict a guess.
    pub fn is_vague(self) -> bool {
        matches!(self, Type::Any | Type::Known)
    }

    /// Whether storing such a value needs the generational barrier.
    pub fn may_be_young(self) -> bool {
        !matches!(self, Type::Fixnum | Type::Char | Type::Constant(_))
    }
}

/// One register. A constant need be nowhere; anything else is in at least one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slot {
    pub ty: Type,
    /// They are [`Bounds::ANY`] unless it is known to be a fixnum.
    pub bounds: Bounds,
    pub word: Option<ir::Value>,
    /// A flonum's number. If it is nowhere else, it has not been boxed.
    pub float: Option<ir::Value>,
    pub in_frame: bool,
}

impl Slot {
    pub const IN_FRAME: Slot =
        Slot { ty: Type::Any, bounds: Bounds::ANY, word: None, float: None, in_frame: true };

    pub fn word(ty: Type, word: ir::Value) -> Slot {
        Slot { ty, word: Some(word), in_frame: false, ..Slot::IN_FRAME }
    }

    pub fn float(float: ir::Value) -> Slot {
        Slot { ty: Type::Flonum, float: Some(float), in_frame: false, ..Slot::IN_FRAME }
    }

    pub fn constant(value: Value) -> Slot {
        Slot { ty: Type::Constant(value), bounds: Bounds::of(value), in_frame: false, ..Slot::IN_FRAME }
    }

    pub fn shape(self) -> Shape {
        let is_constant = matches!(self.ty, Type::Constant(_));
        Shape {
            ty: self.ty,
            bounds: self.bounds,
            has_word: self.word.is_some() || is_constant,
            has_float: self.float.is_some() || is_constant,
            in_frame: self.in_frame,
        }
    }
}

/// What a label expects of a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub ty: Type,
    pub bounds: Bounds,
    pub has_word: bool,
    pub has_float: bool,
    pub in_frame: bool,
}

impl Shape {
    /// What both have, so that neither has work to do to meet it.
    pub fn join(self, other: Shape) -> Shape {
        Shape {
            ty: self.ty.join(other.ty),
            bounds: self.bounds.join(other.bounds),
            has_word: self.has_word && other.has_word,
            has_float: self.has_float && other.has_float,
            in_frame: self.in_frame && other.in_frame,
        }
    }

    /// With only the places that suit its type, and at least one if it needs any.
    pub fn normalised(mut self) -> Shape {
        let is_constant = matches!(self.ty, Type::Constant(_));
        // A jump checks the bounds only of what is known to be a fixnum and no more.
        self.bounds = match self.ty {
            Type::Fixnum => self.bounds,
            Type::Constant(value) => Bounds::of(value),
            _ => Bounds::ANY,
        };
        self.has_float &= self.ty == Type::Flonum;
        self.has_word &= !is_constant;
        if !(is_constant || self.has_word || self.has_float || self.in_frame) {
            (self.has_float, self.has_word) = (self.ty == Type::Flonum, self.ty != Type::Flonum);
        }
        self
    }
}

#[derive(Clone)]
pub(super) struct State {
    pub frame: ir::Value,
    pub slots: Vec<Slot>,
    /// The nursery's top, as last stored.
    pub top: Option<ir::Value>,
    /// The address of the doorbell's limit, if it has been loaded since the last call.
    pub limit: Option<ir::Value>,
    /// A copy of the context's address, since each use of the pinned register costs a move.
    pub context: Option<ir::Value>,
    /// The near views that have been loaded since the last call or label, by page.
    pub views: Vec<(u32, Access, ir::Value)>,
    /// The box of the variable that is being updated, and the word that has its address.
    pub cell: Option<(Value, ir::Value)>,
    /// It has polled since it was called or began an iteration. It need not until it calls or loops.
    pub has_polled: bool,
}

impl State {
    /// A state in which nothing of the context has been loaded.
    pub fn new(frame: ir::Value, slots: Vec<Slot>, has_polled: bool) -> State {
        State {
            frame,
            slots,
            top: None,
            limit: None,
            context: None,
            views: Vec::new(),
            cell: None,
            has_polled,
        }
    }

    /// Forgets what has been loaded from the context, since a call may change it or take its registers.
    pub fn forget_context(&mut self) {
        (self.top, self.limit, self.context, self.cell) = (None, None, None, None);
        self.views.clear();
    }
}
