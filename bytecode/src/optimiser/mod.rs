//! From the core language to a simplified [`ir`].
//!
//! A [`survey`] finds which definitions mention which, and [`order`] works out from that where
//! each has surely run. [`lower`] then makes every variable immutable and names every intermediate
//! value. After that [`prune`], which walks backwards, and [`simplify`], which walks forwards,
//! take turns. Last, [`accumulate`] makes loops of the recursions that build lists.

mod accumulate;
mod base_case;
mod cost;
mod facts;
mod fold;
mod futures;
mod inline;
pub(crate) mod ir;
mod lower;
mod order;
mod primitives;
mod prune;
mod simplify;
mod survey;
pub(crate) mod tables;

use self::ir::Block;
use self::tables::Tables;
use crate::ast::{Global, GlobalInfo, PrimitiveInfo, Unit};
use crate::error::CompileError;

/// Inlining may reveal more to inline without end, as in a procedure that is applied to itself.
const MAX_ROUNDS: usize = 5;

/// The unit's forms as one block, in which known top-level procedures are bound like local ones.
pub(crate) fn optimise<'a>(
    unit: Unit,
    globals: &[GlobalInfo],
    primitives: &'a [PrimitiveInfo],
    exported: &dyn Fn(Global) -> bool,
) -> Result<(Block, Tables<'a>), CompileError> {
    let mut tables = Tables::new(unit.locals.len(), primitives);
    let mut main = lower::lower(unit, globals, exported, &mut tables)?;
    let mut census = prune::prune(&mut main, &tables);
    for round in 1..=MAX_ROUNDS {
        let inlined;
        (main, inlined) = simplify::simplify(main, &census, round == 2, &mut tables);
        census = prune::prune(&mut main, &tables);
        // Only the second round sees which values are merely tested.
        if round > 1 && !inlined {
            break;
        }
    }
    accumulate::accumulate(&mut main, &mut tables);
    Ok((main, tables))
}
