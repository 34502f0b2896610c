//! `define-record-type`, rewritten as plain definitions over the record primitives.

use rustc_hash::FxHashMap;

use super::r6rs_record;
use crate::datum::Datum;
use crate::error::CompileError;
use crate::expander::Result;
use crate::expander::budget::Budget;
use crate::expander::keyword::Form;
use crate::expander::syntax::{Ident, Syntax};
use crate::source::Span;

/// A checked `define-record-type`. Every [`Syntax`] in it but the protocol is an identifier.
pub(in crate::expander) struct Record {
    name: Syntax,
    constructor: Option<Constructor>,
    /// An expression, for a procedure that makes the visible constructor from the plain one.
    protocol: Option<Syntax>,
    predicate: Option<Syntax>,
    fields: Vec<Field>,
    span: Span,
}

struct Constructor {
    name: Syntax,
    /// The field that each parameter fills.
    fields: Vec<usize>,
}

struct Field {
    name: Syntax,
    accessor: Option<Syntax>,
    modifier: Option<Syntax>,
}

impl Record {
    pub fn parse(form: &Form, budget: &Budget) -> Result<Self> {
        let (rewritten, protocol) = r6rs_record::rewrite(form, budget)?.unzip();
        let form = rewritten.as_ref().unwrap_or(form);
        let [name, constructor, predicate, field_forms @ ..] = &form.operands[..] else {
            return Err(form.malformed());
        };
        // A name alone, or a list of names.
        let names = |part: &Syntax, expected, most| {
            let names =
                if part.ident().is_some() { vec![part.clone()] } else { form.list(part, expected, budget)? };
            names.iter().try_for_each(|name| form.ident(name).map(drop))?;
            if (1..=most).contains(&names.len()) {
                Ok(names.into_iter())
            } else {
                Err(form.expected(expected, part))
            }
        };
        let is_absent = |part: &Syntax| part.datum() == Some(&Datum::Bool(false));

        let mut fields = Vec::new();
        let mut indices = FxHashMap::default();
        for field in field_forms {
            let mut parts = names(field, "a field, its accessor and perhaps a modifier", 3)?;
            let name = parts.next().unwrap_or_default();
            if indices.insert(form.ident(&name)?.clone(), fields.len()).is_some() {
                return Err(CompileError::new(format!("the field `{name}` is declared twice"), name.span));
            }
            fields.push(Field { name, accessor: parts.next(), modifier: parts.next() });
        }

        let constructor = if is_absent(constructor) {
            None
        } else if constructor.ident().is_some() {
            Some(Constructor { name: constructor.clone(), fields: (0..fields.len()).collect() })
        } else {
            let mut parts = names(constructor, "a constructor and its fields", usize::MAX)?;
            let name = parts.next().unwrap_or_default();
            let index = |field: Syntax| {
                let missing =
                    || form.error(format!("`{field}` is not a field, or is given twice"), field.span);
                indices.remove(form.ident(&field)?).ok_or_else(missing)
            };
            Some(Constructor { name, fields: parts.map(index).collect::<Result<_>>()? })
        };
        let predicate = Some(predicate).filter(|predicate| !is_absent(predicate)).cloned();
        predicate.iter().try_for_each(|name| form.ident(name).map(drop))?;
        let name = names(name, "the name of the type", 1)?.next().unwrap_or_default();
        Ok(Self { name, constructor, protocol: protocol.flatten(), predicate, fields, span: form.span })
    }

    /// The names that it defines.
    pub fn names(&self) -> impl Iterator<Item = &Ident> {
        self.procedures().chain(self.visible_name()).filter_map(Syntax::ident)
    }

    fn procedures(&self) -> impl Iterator<Item = &Syntax> {
        let of_fields = self.fields.iter().flat_map(|field| field.accessor.iter().chain(&field.modifier));
        self.constructor.iter().map(|constructor| &constructor.name).chain(&self.predicate).chain(of_fields)
    }

    /// The name of the type, unless one of the procedures takes it.
    fn visible_name(&self) -> Option<&Syntax> {
        Some(&self.name).filter(|name| self.procedures().all(|procedure| procedure.ident() != name.ident()))
    }

    pub fn definitions(&self, budget: &Budget) -> Result<Vec<Syntax>> {
        let span = self.span;
        budget.spend_on_nodes(8 * (self.fields.len() + 4), span)?;
        let fresh = |name: &str| Syntax::from_ident(Ident::system(name), span);
        let system =
            |name, operands: &[&Syntax]| Syntax::system_form(name, operands.iter().copied().cloned(), span);
        let procedure = |name: &Syntax, params: &[&Syntax], body: Syntax| {
            let head = Syntax::list(std::iter::once(name).chain(params.iter().copied()).cloned(), span);
            system("define", &[&head, &body])
        };

        // The procedures use a hidden name for the type, so that the visible one can be redefined.
        let kind = fresh(&self.name.to_string());
        let field_names = Syntax::list(self.fields.iter().map(|field| field.name.clone()), span);
        let make = system(
            "%make-record-type",
            &[&system("quote", &[&self.name]), &system("quote", &[&field_names])],
        );
        let mut definitions = vec![system("define", &[&kind, &make])];
        definitions.extend(self.visible_name().map(|name| system("define", &[name, &kind])));

        if let Some(Constructor { name, fields }) = &self.constructor {
            let absent = Syntax::atom(Datum::Bool(false), span);
            let mut operands = vec![&absent; self.fields.len() + 1];
            operands[0] = &kind;
            let params: Vec<_> = fields.iter().map(|&index| &self.fields[index].name).collect();
            for (&index, param) in fields.iter().zip(&params) {
                operands[index + 1] = param;
            }
            let plain = if self.protocol.is_some() { fresh(&name.to_string()) } else { name.clone() };
            definitions.push(procedure(&plain, &params, system("%record", &operands)));
            if let Some(protocol) = &self.protocol {
                definitions.push(system("define", &[name, &Syntax::list([protocol.clone(), plain], span)]));
            }
        }
        let (record, value) = (fresh("record"), fresh("value"));
        if let Some(name) = &self.predicate {
            definitions.push(procedure(name, &[&record], system("%record?", &[&record, &kind])));
        }
        for (index, field) in (0_i64..).zip(&self.fields) {
            let index = Syntax::atom(Datum::Number(index.into()), span);
            if let Some(name) = &field.accessor {
                definitions.push(procedure(
                    name,
                    &[&record],
                    system("%record-ref", &[&record, &kind, &index]),
                ));
            }
            if let Some(name) = &field.modifier {
                let body = system("%record-set!", &[&record, &kind, &index, &value]);
                definitions.push(procedure(name, &[&record, &value], body));
            }
        }
        Ok(definitions)
    }
}
