//! The effects of a task that runs ahead, kept until its turn.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashMap;
use sakiyomi_heap::Value;
use sakiyomi_keeper::{Log, Solution};

use super::tally::{Contribution, Tally};
use crate::base::console::{Console, Stream};
use crate::base::meter::Advance;

enum Piece {
    Text(Stream, Vec<u8>),
    Flush,
    /// In an attempt: what is added to a named counter, and a solution.
    Addition(u64, i128),
    Solution(Box<Solution>),
}

/// What a piece takes beside its text: its place in the list, and the allocator's least block.
const PIECE_SIZE: usize = size_of::<Piece>() + 16;

#[derive(Default)]
pub(crate) struct Held {
    output: Vec<Piece>,
    output_size: Footprint,
    has_solutions: bool,
    /// The value for each top-level variable, by its box.
    pub definitions: FxHashMap<Value, Value>,
    /// What it has for each tally that it does not own.
    pub contributions: FxHashMap<Value, Contribution>,
    /// For the ledger of each memo table that it has used and does not own, a ledger of its own.
    pub notes: Vec<(Value, Value)>,
    /// The ledger and hash code of each of those notes whose result has an identity.
    pub firsts: Vec<(Value, i64)>,
    pub advance: Advance,
    /// What it has put in the old space, and what its shadows and legs take beside that.
    pub footprint: Footprint,
    pub outside_heap: Footprint,
}

impl Held {
    pub fn write(&mut self, stream: Stream, bytes: &[u8], total: &Arc<AtomicUsize>) {
        self.output_size.grow(bytes.len(), total);
        match self.output.last_mut() {
            Some(Piece::Text(last, text)) if *last == stream => text.extend_from_slice(bytes),
            _ => self.push(Piece::Text(stream, bytes.to_vec()), total),
        }
    }

    pub fn flush(&mut self, total: &Arc<AtomicUsize>) {
        if !matches!(self.output.last(), Some(Piece::Flush)) {
            self.push(Piece::Flush, total);
        }
    }

    fn push(&mut self, piece: Piece, total: &Arc<AtomicUsize>) {
        self.output_size.grow(PIECE_SIZE, total);
        self.output.push(piece);
    }

    /// Writes and flushes as the task would have in its turn.
    pub fn release_output(self, console: &Console) -> io::Result<()> {
        self.output.iter().try_for_each(|piece| match piece {
            Piece::Text(stream, text) => console.write(*stream, text),
            Piece::Flush => console.flush(),
            Piece::Addition(..) | Piece::Solution(_) => Ok(()),
        })
    }

    /// Puts the additions to named counters in order with the output, since a solution may follow them.
    pub fn order_additions(&mut self) {
        let name = |tally: Value| Tally::of(tally)?.name();
        let named = self.contributions.extract_if(|&tally, _| name(tally).is_some());
        self.output.extend(named.filter_map(|(tally, added)| Some(Piece::Addition(name(tally)?, added.sum))));
    }

    pub fn solve(&mut self, solution: Solution, size: usize, total: &Arc<AtomicUsize>) {
        self.order_additions();
        self.output_size.grow(size, total);
        self.push(Piece::Solution(Box::new(solution)), total);
        self.has_solutions = true;
    }

    /// Hands the output, solutions and additions to named counters to the log of an attempt, or drops them.
    pub fn release_to(&mut self, log: Option<&mut Log>) {
        self.order_additions();
        let output = std::mem::take(&mut self.output);
        (self.output_size, self.has_solutions) = (Footprint::default(), false);
        let Some(log) = log else { return };
        for piece in output {
            match piece {
                Piece::Text(stream, text) => _ = log.write(stream, &text),
                Piece::Flush => {}
                Piece::Addition(counter, amount) => log.add(counter, amount),
                Piece::Solution(solution) => log.solve(*solution),
            }
        }
    }

    /// Puts the effects of a predecessor before these.
    pub fn follow(&mut self, mut earlier: Held) {
        self.answer_for(&mut earlier);
        if self.has_solutions {
            earlier.order_additions();
        }
        self.has_solutions |= earlier.has_solutions;
        earlier.output.append(&mut self.output);
        self.output = earlier.output;
        self.output_size.take_over(earlier.output_size);
        self.definitions.extend(earlier.definitions);
        self.notes.splice(..0, earlier.notes);
        earlier.firsts.append(&mut self.firsts);
        self.firsts = earlier.firsts;
        self.advance.take_over(earlier.advance);
        for (tally, contribution) in earlier.contributions {
            self.contributions.entry(tally).or_default().include(contribution);
        }
    }

    /// Counts the memory of `earlier` as this task's.
    pub fn answer_for(&mut self, earlier: &mut Held) {
        self.footprint.take_over(std::mem::take(&mut earlier.footprint));
        self.outside_heap.take_over(std::mem::take(&mut earlier.outside_heap));
    }

    pub fn trace(&mut self, visit: &mut dyn FnMut(&mut Value)) {
        self.definitions.values_mut().for_each(&mut *visit);
        self.notes.iter_mut().flat_map(|(ledger, notes)| [ledger, notes]).for_each(&mut *visit);
        // A variable's box is old, and so is a tally that a task does not own. So they do not move.
        self.definitions.keys().chain(self.contributions.keys()).for_each(|&(mut key)| visit(&mut key));
    }
}

/// The memory that a task has taken while running ahead, as its share of a total for the runtime.
/// The total only guides policy, so every access is relaxed.
#[derive(Default)]
pub(crate) struct Footprint {
    bytes: usize,
    total: Option<Arc<AtomicUsize>>,
}

impl Footprint {
    pub fn grow(&mut self, bytes: usize, total: &Arc<AtomicUsize>) {
        self.bytes += bytes;
        self.total.get_or_insert_with(|| total.clone()).fetch_add(bytes, Ordering::Relaxed);
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Forgets whatever exceeds `bytes`.
    pub fn cap(&mut self, bytes: usize) {
        let excess = self.bytes.saturating_sub(bytes);
        self.bytes -= excess;
        if let Some(total) = &self.total {
            total.fetch_sub(excess, Ordering::Relaxed);
        }
    }

    fn take_over(&mut self, mut other: Footprint) {
        self.bytes += std::mem::take(&mut other.bytes);
        self.total = self.total.take().or(other.total.take());
    }
}

impl Drop for Footprint {
    fn drop(&mut self) {
        self.cap(0);
    }
}
