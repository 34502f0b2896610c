//! From the core language to bytecode.
//!
//! After the `optimiser`, `updates` finds totals, `labels` finds the functions whose calls can be jumps, and
//! `closures` decides how the others reach their free variables. Each clause is then built into
//! a `flow` graph of values, which are given `registers`, and the graph is laid out as code.

mod build;
mod closures;
mod emit;
mod flow;
mod improve;
mod labels;
mod lifetimes;
mod liveness;
mod pool;
mod registers;
mod updates;
mod verifier;

pub use self::verifier::verify;

use self::closures::Closures;
use self::labels::Functions;
use self::lifetimes::Lifetimes;
use self::pool::Pool;
use crate::ast::{Global, GlobalInfo, PrimitiveInfo, Unit};
use crate::error::{CompileError, ErrorKind};
use crate::optimiser::ir::{Clause, Function, Origin};
use crate::optimiser::{self, tables::Tables};
use crate::program::{Procedure, Program};
use crate::source::Span;

/// The most registers that one frame has.
pub const MAX_FRAME_SIZE: usize = 60_000;
/// The most variables that one closure holds.
pub const MAX_FREE_VARIABLES: usize = 4_000;

/// Compiles `unit`. `exported` says whether a later unit or the runtime may read a global: the
/// definition of a sealed one that it refuses is left out if nothing here needs it. Only if
/// some task `runs_ahead` do updates get a path that needs no read.
///
/// This recurses as deeply as the unit nests.
pub fn compile(
    unit: Unit,
    globals: &[GlobalInfo],
    primitives: &[PrimitiveInfo],
    exported: &dyn Fn(Global) -> bool,
    runs_ahead: bool,
) -> Result<Program, CompileError> {
    let keeps_main_frame = !unit.is_evaluated;
    let (body, mut tables) = optimiser::optimise(unit, globals, primitives, exported)?;
    let mut main = Function {
        var: tables.fresh(),
        name: None,
        span: Span::default(),
        origin: Origin::TopLevel,
        hot: false,
        clauses: vec![Clause { params: Vec::new(), rest: None, body }],
    };
    if runs_ahead {
        updates::rewrite(&mut main, &mut tables);
    }
    let functions = Functions::analyse(&main);
    let closures = Closures::analyse(&functions, &tables)?;
    let mut pool = Pool::default();
    let entry = pool.clause(main.var, 0);
    let mut procedures = Vec::new();
    let mut closure_registers = Vec::new();
    while let Some((var, index)) = pool.requested(procedures.len()) {
        let analysis =
            Analysis { tables: &tables, functions: &functions, closures: &closures, keeps_main_frame };
        procedures.push(procedure(analysis, functions.get(var), index, &mut pool)?);
        closure_registers.push(closures.takes_closure(var));
    }
    for procedure in &mut procedures {
        procedure.live =
            liveness::live_registers(&procedure.code, |callee| closure_registers[callee as usize]);
    }
    let constants = pool.finish(&mut procedures, &tables);
    let program = Program { procedures, constants, main: entry };
    debug_assert_eq!(verify(&program), Ok(()));
    Ok(program)
}

/// What is known of the whole program when a procedure is compiled.
#[derive(Clone, Copy)]
struct Analysis<'a> {
    tables: &'a Tables<'a>,
    functions: &'a Functions<'a>,
    closures: &'a Closures,
    /// The last form makes no tail call, so that a backtrace names it like any other.
    keeps_main_frame: bool,
}

fn procedure(
    analysis: Analysis,
    function: &Function,
    index: usize,
    pool: &mut Pool,
) -> Result<Procedure, CompileError> {
    let clause = &function.clauses[index];
    let mut graph = build::build(analysis, function, index, pool);
    improve::remove_boxes(&mut graph);
    improve::skip_tests(&mut graph, |constant| pool.is_false(constant));
    improve::share_loads(&mut graph);
    let too_large = |span| {
        limit(
            format!("this code keeps too many values at once: a frame holds at most {MAX_FRAME_SIZE}"),
            span,
        )
    };
    let lifetimes = Lifetimes::new(&graph).ok_or_else(|| too_large(function.span))?;
    let allocation = registers::allocate(&graph, &lifetimes).map_err(too_large)?;
    let (code, origins) = emit::emit(&graph, &allocation, function.span);
    let parameters = (clause.params.len() + analysis.closures.extra_parameters(function.var).len()) as u16;
    let has_rest = clause.rest.is_some();
    Ok(Procedure {
        name: function.name.clone(),
        span: function.span,
        parameters,
        has_rest,
        next_clause: None,
        frame_size: liveness::frame_size(&code, parameters + u16::from(has_rest)),
        code,
        origins,
        live: Vec::new(),
    })
}

fn limit(message: String, span: Span) -> CompileError {
    CompileError::new(message, span).with_kind(ErrorKind::Limit)
}
