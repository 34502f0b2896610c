//! The compiler against a reference evaluator, and the code that it emits.

mod generate;
mod limits;
mod machine;
mod meaning;
mod shapes;
mod tree;
mod verifier;
mod world;

use sakiyomi_bytecode::ast::{GlobalInfo, Unit};
use sakiyomi_bytecode::compiler::{compile, verify};
use sakiyomi_bytecode::disassembler::disassemble;
use sakiyomi_bytecode::error::CompileError;
use sakiyomi_bytecode::expander::{Config, Expander, STACK_SIZE};
use sakiyomi_bytecode::program::Program;

use crate::machine::Machine;
use crate::world::{Outcome, Stop, World, primitives};

const SYSTEM: &str = "(define (second items) (car (cdr items)))";
const IMPORT: &str = "(import (saki system))";

fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work).unwrap();
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// What a program printed and then returned, and how it ended.
#[derive(Debug, PartialEq)]
struct Behaviour {
    output: String,
    stop: Option<Stop>,
}

impl Behaviour {
    fn new<'a>(outcome: Outcome<'a>, mut world: World<'a>) -> Self {
        world.output.extend(outcome.iter().map(ToString::to_string));
        Self { output: world.output.join(" "), stop: outcome.err() }
    }
}

/// A program in the core language.
struct Subject {
    unit: Unit,
    globals: Vec<GlobalInfo>,
}

impl Subject {
    fn new(text: &str) -> Self {
        let system_sources = &[("system", SYSTEM)];
        let mut expander =
            Expander::new(Config { primitives: primitives(), system_sources, ..Config::default() });
        let source = expander.sources_mut().add_text("test", &format!("{IMPORT}{text}"));
        let unit = expander.expand_program(source).unwrap_or_else(|error| panic!("{error} in\n{text}"));
        Self { unit, globals: expander.globals().to_vec() }
    }

    fn try_compile(&self, exported: bool) -> Result<Program, CompileError> {
        compile(self.unit.clone(), &self.globals, &primitives(), &|_| exported, false)
    }

    fn compile(&self, exported: bool) -> Program {
        let program = self.try_compile(exported).unwrap();
        assert_eq!(verify(&program), Ok(()));
        program
    }

    fn listing(&self, program: &Program) -> String {
        disassemble(program, &self.globals, &primitives(), |_| true)
    }

    fn reference(&self, max_steps: usize) -> Behaviour {
        let primitives = primitives();
        let mut world = World::new(&primitives, max_steps);
        Behaviour::new(tree::run(&self.unit.forms, &tree::Scope::default(), &mut world), world)
    }
}

/// Also gives the most frames that there were at once.
fn execute(program: &Program) -> (Behaviour, usize) {
    let primitives = primitives();
    let mut world = World::new(&primitives, 5_000_000);
    let mut machine = Machine::new(program);
    (Behaviour::new(machine.run(&mut world), world), machine.max_depth)
}
