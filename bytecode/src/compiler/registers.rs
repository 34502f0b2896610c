//! Gives each value one register for its whole life, in one pass over the blocks.
//!
//! Every definition comes before its uses, so the registers in use are always known, and any other
//! will do. The choice only affects the number of moves: a value is put where its last reader
//! wants it, or else as low as possible.

use rustc_hash::FxHashMap;

use super::MAX_FRAME_SIZE;
use super::flow::{Graph, Source, Step, Value};
use super::lifetimes::{Lifetimes, Point};
use crate::instruction::{CLOSURE, FIRST_ARGUMENT, Opcode, Register};
use crate::program::RegisterSet;
use crate::source::Span;

const FIRST: usize = FIRST_ARGUMENT as usize;
/// A result that lies further than this above a free register is moved down before the next call.
const MAX_GAP: usize = 8;
/// How many registers a frame may waste to save a move.
const MAX_SLACK: usize = 3;
/// How many registers are searched to foresee where a call will be.
const MAX_SEARCH: usize = 512;
/// The longest range whose place is reconsidered for each of its values.
const MAX_PLANNED_RANGE: usize = 16;
/// How many jumps are followed to learn where a value is wanted.
const MAX_LOOKAHEAD: usize = 4;

/// Where a step puts its inputs.
#[derive(Clone, Copy)]
pub struct Placement {
    /// The start of its range, or of its callee's frame.
    pub base: Register,
    /// This register and all above it are free before the step.
    pub spare: Register,
}

pub struct Allocation {
    /// By value. A parameter that nothing reads has none.
    pub registers: Vec<Option<Register>>,
    /// For jumps, calls and steps with a range.
    pub placements: FxHashMap<Point, Placement>,
}

/// A reader that wants a value in a particular register, and the value's position among its inputs.
#[derive(Clone, Copy)]
struct Wish(Point, usize);

struct Allocator<'a> {
    graph: &'a Graph,
    lifetimes: &'a Lifetimes<'a>,
    allocation: Allocation,
    wishes: Vec<Option<Wish>>,
    /// For a block's parameter, the registers of its arguments so far.
    offers: FxHashMap<Value, Vec<usize>>,
    /// The bases for which earlier values were placed.
    plans: FxHashMap<Point, usize>,
    /// It always has `r0` and `r1`, which are not for general use.
    occupied: RegisterSet,
    /// By register, what it holds if it is occupied.
    holders: Vec<Option<Value>>,
}

/// The error is the place where the registers ran out.
pub fn allocate(graph: &Graph, lifetimes: &Lifetimes) -> Result<Allocation, Span> {
    let mut allocator = Allocator {
        graph,
        lifetimes,
        allocation: Allocation { registers: vec![None; graph.value_count], placements: FxHashMap::default() },
        wishes: wishes(graph, lifetimes),
        offers: FxHashMap::default(),
        plans: FxHashMap::default(),
        occupied: RegisterSet::default(),
        holders: Vec::new(),
    };
    for (number, block) in graph.blocks.iter().enumerate() {
        allocator.enter(number).ok_or(block.steps[0].span)?;
        for (index, step) in block.steps.iter().enumerate() {
            allocator.step(step, Point { block: number, step: index }).ok_or(step.span)?;
        }
    }
    Ok(allocator.allocation)
}

fn wishes(graph: &Graph, lifetimes: &Lifetimes) -> Vec<Option<Wish>> {
    let mut wishes = vec![None; graph.value_count];
    for (number, block) in graph.blocks.iter().enumerate() {
        for (index, step) in block.steps.iter().enumerate() {
            let point = Point { block: number, step: index };
            let is_jump = step.opcode == Opcode::Jump;
            let is_loop = is_jump && block.successors[0] <= number;
            for (position, value) in step.values().filter(|_| is_jump || step.offset().is_some()) {
                // Arguments lie above all that a frame keeps, so nothing kept can be there already.
                let is_possible = is_jump || step.leaves() || !lifetimes.crosses_call(value);
                if is_possible && !lifetimes.outlives(value, point) && (is_loop || wishes[value].is_none()) {
                    wishes[value] = Some(Wish(point, position));
                }
            }
        }
    }
    wishes
}

impl Allocator<'_> {
    fn register(&self, value: Value) -> Option<usize> {
        self.allocation.registers[value].map(usize::from)
    }

    fn holder(&self, register: usize) -> Option<Value> {
        let is_occupied = register < MAX_FRAME_SIZE && self.occupied.contains(register as Register);
        self.holders.get(register).copied().flatten().filter(|_| is_occupied)
    }

    fn is_free(&self, register: usize) -> bool {
        register >= FIRST && self.holder(register).is_none()
    }

    fn assign(&mut self, value: Value, register: usize) -> Option<()> {
        if register >= MAX_FRAME_SIZE {
            return None;
        }
        self.allocation.registers[value] = Some(register as Register);
        self.occupied.insert(register as Register);
        self.holders.resize(self.holders.len().max(register + 1), None);
        self.holders[register] = Some(value);
        Some(())
    }

    fn release(&mut self, value: Value) {
        match self.allocation.registers[value] {
            Some(CLOSURE) => self.holders[usize::from(CLOSURE)] = None,
            Some(register) => self.occupied.remove(register),
            None => {}
        }
    }

    fn enter(&mut self, block: usize) -> Option<()> {
        self.occupied = RegisterSet::default();
        (0..FIRST_ARGUMENT).for_each(|reserved| self.occupied.insert(reserved));
        self.holders.iter_mut().take(FIRST).for_each(|holder| *holder = None);
        for value in self.lifetimes.live_in(block) {
            self.assign(value, self.register(value).expect("a value is defined before it is used"))?;
        }
        let params = &self.graph.blocks[block].params;
        if block == 0 && usize::from(CLOSURE) + params.len() >= MAX_FRAME_SIZE {
            return None;
        }
        let mut homeless = Vec::new();
        for (position, &param) in
            params.iter().enumerate().filter(|&(_, &param)| self.lifetimes.is_read(param))
        {
            let offers = self.offers.remove(&param).unwrap_or_default();
            match offers.into_iter().find(|&register| self.is_free(register)) {
                _ if block == 0 => self.assign(param, usize::from(CLOSURE) + position)?,
                Some(register) => self.assign(param, register)?,
                None => homeless.push(param),
            }
        }
        for param in homeless {
            let register = self.choose(param);
            self.assign(param, register)?;
        }
        Some(())
    }

    fn step(&mut self, step: &Step, point: Point) -> Option<()> {
        let base = match step.offset() {
            None if step.opcode == Opcode::Jump => {
                let params = &self.graph.blocks[self.graph.blocks[point.block].successors[0]].params;
                for (position, value) in step.values() {
                    let register = self.register(value).filter(|&register| register >= FIRST);
                    self.offers.entry(params[position]).or_default().extend(register);
                }
                Some(0)
            }
            None => None,
            Some(_) if step.leaves() => Some(0),
            Some(offset) if step.is_call() => Some(self.frame(step, point, offset)),
            Some(_) => Some(self.range(step, point)),
        };
        if let Some(base) = base {
            if base + FIRST + step.inputs.len() >= MAX_FRAME_SIZE {
                return None;
            }
            let placement = Placement { base: base as Register, spare: self.occupied.end() as Register };
            self.allocation.placements.insert(point, placement);
        }
        for (_, value) in step.values().filter(|&(_, value)| !self.lifetimes.outlives(value, point)) {
            self.release(value);
        }
        let Some(output) = step.output else { return Some(()) };
        let is_stranded =
            |base| self.lifetimes.crosses_call(output) && base > self.occupied.first_gap() + MAX_GAP;
        let register = match base {
            Some(base) if step.is_call() && !is_stranded(base) => base,
            _ => self.choose(output),
        };
        self.assign(output, register)?;
        if !self.lifetimes.is_read(output) {
            self.release(output);
        }
        Some(())
    }

    /// The lowest register above all present values that outlive `point`.
    fn above_survivors(&self, point: Point) -> usize {
        let survives =
            |&register: &usize| self.holder(register).is_some_and(|it| self.lifetimes.outlives(it, point));
        (FIRST..self.occupied.end()).rfind(survives).map_or(FIRST, |register| register + 1)
    }

    /// The start of the callee's frame that takes the fewest moves.
    fn frame(&mut self, call: &Step, point: Point, offset: usize) -> usize {
        let lowest = self.above_survivors(point);
        let passed_on = call.output.filter(|&result| !self.lifetimes.crosses_call(result));
        let wanted = passed_on.and_then(|result| self.wanted(result, MAX_LOOKAHEAD));
        let savings = |&base: &usize| {
            let in_place =
                call.values().filter(|&(at, value)| self.register(value) == Some(base + offset + at));
            in_place.count() + usize::from(wanted == Some(base))
        };
        (lowest..=lowest + MAX_SLACK).rev().max_by_key(savings).unwrap_or(lowest)
    }

    /// The start of the range for `step` that takes the fewest moves.
    fn range(&self, step: &Step, point: Point) -> usize {
        let is_in_place = |register, input| self.holder(register).map(Source::Value) == Some(input);
        let is_usable = |register, input| {
            is_in_place(register, input)
                || (register >= FIRST
                    && self.holder(register).is_none_or(|it| !self.lifetimes.outlives(it, point)))
        };
        let slots = |base| (base..).zip(step.inputs.iter().copied());
        let mut bases: Vec<_> = step
            .values()
            .filter_map(|(position, value)| self.register(value)?.checked_sub(position))
            .collect();
        bases.sort_unstable();
        let runs = bases.chunk_by(|a, b| a == b);
        let usable = runs.filter(|run| slots(run[0]).all(|(register, input)| is_usable(register, input)));
        usable.rev().max_by_key(|run| run.len()).map_or_else(|| self.above_survivors(point), |run| run[0])
    }

    fn choose(&mut self, value: Value) -> usize {
        let lowest = self.occupied.first_gap();
        // What calls keep should not leave a gap below it.
        let highest = if self.lifetimes.crosses_call(value) { self.occupied.end() + 1 } else { usize::MAX };
        match self.wanted(value, MAX_LOOKAHEAD) {
            Some(register) if register <= highest && self.is_free(register) => register,
            // The operator of a tail call may take the place of the running closure.
            Some(register) if register == usize::from(CLOSURE) && self.can_replace_closure(value) => register,
            _ => lowest,
        }
    }

    fn can_replace_closure(&self, value: Value) -> bool {
        let is_tail_call = |Wish(point, _)| self.graph.blocks[point.block].steps[point.step].leaves();
        self.holder(usize::from(CLOSURE)).is_none()
            && !self.lifetimes.crosses_call(value)
            && self.wishes[value].is_some_and(is_tail_call)
    }

    fn wanted(&mut self, value: Value, lookahead: usize) -> Option<usize> {
        let Wish(point, position) = self.wishes[value]?;
        let block = &self.graph.blocks[point.block];
        let step = &block.steps[point.step];
        let Some(offset) = step.offset() else {
            let param = self.graph.blocks[block.successors[0]].params[position];
            let settled = self.register(param).or_else(|| self.offers.get(&param)?.first().copied());
            return settled.or_else(|| self.wanted(param, lookahead.checked_sub(1)?));
        };
        if step.leaves() {
            return Some(offset + position);
        }
        let is_crowded = self.occupied.end() > MAX_SEARCH;
        if !step.is_call() && !is_crowded && step.inputs.len() <= MAX_PLANNED_RANGE {
            return Some(self.range(step, point) + position);
        }
        let base =
            self.plans.get(&point).copied().or_else(|| (!is_crowded).then(|| self.above_survivors(point)))?;
        self.plans.insert(point, base);
        Some(base + offset + position)
    }
}
