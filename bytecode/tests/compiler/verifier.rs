//! The verifier notices each kind of damage.

use sakiyomi_bytecode::compiler::verify;
use sakiyomi_bytecode::instruction::{Instruction, Opcode};
use sakiyomi_bytecode::program::RegisterSet;

use crate::Subject;

const SAMPLE: &str = "
    (define (sum items) (if (null? items) 0 (+ (car items) (sum (cdr items)))))
    (define (count n) (if (< n 9) (count (+ n 1)) n))
    (define (pair k) (define (a) (cons k b)) (define (b) a) b)";

/// What the verifier says when `damage` is done to the first `opcode` and its live registers.
fn fault(opcode: Opcode, damage: impl Fn(&mut Instruction, &mut RegisterSet)) -> String {
    let mut program = Subject::new(SAMPLE).compile(true);
    let mut places = program.procedures.iter_mut().flat_map(|it| it.code.iter_mut().zip(&mut it.live));
    let (instruction, live) = places.find(|(instruction, _)| instruction.opcode == opcode).unwrap();
    damage(instruction, live);
    verify(&program).unwrap_err()
}

#[test]
fn damage_is_noticed() {
    use Opcode::*;
    for (found, expected) in [
        (fault(Car, |it, _| it.a = 500), "outside the frame"),
        (fault(Car, |_, live| *live = RegisterSet::default()), "is not live"),
        (fault(Car, |_, live| live.insert(5)), "may hold no value"),
        (fault(Enter, |_, live| live.insert(2)), "read before it is written"),
        (fault(Loop, |it, _| it.opcode = Jump), "the wrong way"),
        (fault(Loop, |it, _| it.target = 0), "goes to Enter"),
        (fault(CallKnown, |it, _| it.b = 0), "do not fit"),
        (fault(AddK, |it, _| it.x = 500), "no such constant"),
        (fault(SetFree, |it, _| it.x = 9), "no such variable"),
        (fault(Closure, |it, _| it.opcode = Vector), "not just made"),
    ] {
        assert!(found.contains(expected), "{found}");
    }
}
