//! What `define-record-type` and assigned variables compile to.

use sakiyomi_heap::{Kind, Object, Symbol, Value};

use super::arguments::{Cell, Indexed, Known, Written, argument};
use super::lists::List;
use crate::base::signal::Signal;
use crate::vm::machine::chain::items;
use crate::vm::primitive::{Argument, Rest, primitives};

#[derive(Clone, Copy)]
struct RecordType(Object);

argument!(RecordType, Touched, "a record type", |_, value| value.as_kind(Kind::RecordType).map(RecordType));

impl RecordType {
    #[inline]
    fn instance(self, value: Value) -> Option<Object> {
        value.as_object().filter(|object| object.record_type() == Some(self.0.into()))
    }

    /// `value` as a record of this type, and the slot of its field number `field`.
    #[inline]
    fn locate(self, value: Value, field: usize) -> Result<(Object, usize), Signal> {
        let name = || self.0.fields()[0].as_symbol().map_or(String::new(), |name| name.text().to_owned());
        // The program calls an accessor, and would not know the name of this primitive.
        let wrong = || Signal::expected(&format!("a {} record", name()), value).blamed();
        let record = self.instance(value).ok_or_else(wrong)?;
        if field >= record.length() - 1 {
            return Err(Signal::error(format!("this {} record has no field number {field}", name()), &[]));
        }
        Ok((record, 1 + field))
    }
}

/// Declares an argument that may be any value, and whose contents are used if it is a record.
macro_rules! record_argument {
    ($name:ident, $usage:ident) => {
        struct $name(Value);

        argument!($name, $usage, "a record", |_, value| Some($name(value)));
    };
}

record_argument!(ReadRecord, Read);
record_argument!(WrittenRecord, Written);

primitives! {
    /// A new record type with this name and list of field names.
    "%make-record-type" (cx, name: Symbol, fields: List) {
        let fields = fields.items().map(|field| Symbol::take(cx, field).map(Value::from));
        let fields = fields.collect::<Result<Vec<_>, _>>()?;
        cx.reserve(fields.len(), size_of::<[Value; 2]>())?;
        let fields = cx.heap_mut().list(&fields);
        Ok(cx.heap_mut().object(Kind::RecordType, &[name.into(), fields]))
    }
    /// A new record of this type, with these values in its fields.
    "%record" (cx, kind: RecordType, fields: Rest<Value>) {
        cx.reserve(1 + fields.values.len(), size_of::<Value>())?;
        Ok(cx.heap_mut().generate(Kind::Record, &[kind.0.into()], fields.values.len(), |index| fields.values[index]))
    }
    /// Whether the value is a record of this type.
    "%record?" (_, value: Known, kind: RecordType) { Ok(kind.instance(value.0).is_some().into()) }
    /// The number of the field with this name.
    "%field-index" (_, kind: RecordType, name: Symbol) {
        let index = items(kind.0.fields()[1]).position(|field| field == name.into());
        index.map(Value::from).ok_or_else(|| Signal::error("the record type has no field", &[name.into()]).blamed())
    }
    /// The value in a field, counting from 0, of a record of this type.
    "%record-ref" (cx, record: ReadRecord, kind: RecordType, field: usize) {
        let (record, slot) = kind.locate(record.0, field)?;
        Ok(cx.heap().load(record, slot)?)
    }
    /// Changes a field, counting from 0, of a record of this type.
    "%record-set!" (cx, record: WrittenRecord, kind: RecordType, field: usize, value: Value) {
        let (record, slot) = kind.locate(record.0, field)?;
        let record = cx.heap_mut().write(record)?;
        cx.heap_mut().set(record, slot, value);
        Ok(Value::UNSPECIFIED)
    }
    /// A new box that holds the value.
    "%box" (cx, value: Value) { Ok(cx.heap_mut().object(Kind::Box, &[value])) }
    /// The value in a box.
    "%unbox" (cx, cell: Indexed<Cell>) { Ok(cx.heap().load(cell.0, 0)?) }
    /// Changes the value in a box.
    "%set-box!" (cx, cell: Written<Cell>, value: Value) {
        cx.heap_mut().set(cell.0, 0, value);
        Ok(Value::UNSPECIFIED)
    }
    /// The value of the variable `name`, or an error if it has none yet.
    "%check-assigned" (_, value: Value, name: Value) {
        if value == Value::UNASSIGNED {
            return Err(Signal::error("variable used before its initialisation:", &[name]).blamed());
        }
        Ok(value)
    }
}
