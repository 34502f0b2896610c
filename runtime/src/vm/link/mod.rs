//! Turns compiled programs into code that runs, and owns that code and its constants.

#![allow(unsafe_code)]

pub(crate) mod code;
mod constants;
mod evaluated;
pub(crate) mod globals;
mod shortcuts;

use std::ptr::NonNull;
use std::sync::atomic::AtomicUsize;

use rustc_hash::FxHashMap;
use sakiyomi_bytecode::ast::{self, Environment, GlobalInfo, Lease, PrimitiveInfo};
use sakiyomi_bytecode::instruction::{CLOSURE, Extra, FIRST_ARGUMENT, Flow, Instruction, Opcode};
use sakiyomi_bytecode::program::{Constant, Origin, Procedure, Program, RegisterSet};
use sakiyomi_heap::{Collector, Mutator, Value};

use self::code::{Body, Code, Op, Site};
pub(crate) use self::constants::Foreign;
use self::evaluated::Evaluated;
use self::globals::Globals;
use crate::vm::machine::control::{self, Control};
use crate::vm::primitive::Primitive;
use crate::vm::tasks::Alone;

/// `primitives` and then the control operators, in the order of their numbers.
fn builtins(primitives: impl Iterator<Item = &'static Primitive>) -> Vec<Body> {
    primitives.map(Body::Primitive).chain(control::CONTROLS.iter().map(Body::Control)).collect()
}

fn describe(body: Body) -> PrimitiveInfo {
    match body {
        Body::Primitive(primitive) => PrimitiveInfo {
            name: primitive.name,
            min_args: primitive.min_arguments(),
            max_args: primitive.max_arguments(),
            control: false,
        },
        Body::Control(control) => PrimitiveInfo {
            name: control.name,
            min_args: control.fewest,
            max_args: control.most,
            control: true,
        },
        Body::Bytecode => unreachable!("bytecode is not built in"),
    }
}

/// What the compiler needs to know of the procedures that are written in Rust.
pub(crate) fn describe_builtins(primitives: impl Iterator<Item = &'static Primitive>) -> Vec<PrimitiveInfo> {
    builtins(primitives).into_iter().map(describe).collect()
}

/// Code that no program supplies.
#[derive(Clone, Copy)]
pub(crate) struct Stubs {
    /// What the oldest active frame returns to: without, and with, a marker on top of the chain.
    pub underflow: [&'static Site; 2],
    /// The site of a frame that holds a procedure and a list of arguments, and applies one to the other.
    pub apply: &'static Site,
    pub continuation: &'static Code,
    pub delimited_continuation: &'static Code,
    pub parameter: &'static Code,
}

pub(crate) struct Linker {
    /// The code that lasts as long as the runtime.
    codes: Vec<OwnedCode>,
    evaluated: Evaluated,
    builtins: Vec<Body>,
    /// The closure of each builtin that has been used as a value.
    builtin_closures: FxHashMap<u16, Value>,
    /// The primitive that each opcode falls back on.
    fallbacks: Vec<Option<&'static Primitive>>,
    constants: Vec<Value>,
    pub globals: Globals,
    pub foreign: Foreign,
    /// How many units have been linked.
    pub units: u64,
    /// Some code can write pairs.
    pub writes_pairs: bool,
    /// Some code has a future in it, so placeholders may exist.
    has_futures: bool,
    /// Native code has been compiled on the basis that none does.
    assumed_no_futures: bool,
}

/// A box of code that others point into.
struct OwnedCode(NonNull<Code>);

// SAFETY: it owns its code, which is `Send`.
unsafe impl Send for OwnedCode {}

impl OwnedCode {
    fn new(code: Code) -> OwnedCode {
        OwnedCode(NonNull::from(Box::leak(Box::new(code))))
    }

    fn get(&self) -> &'static Code {
        // SAFETY: code is complete whenever the linker is not linking it.
        unsafe { self.0.as_ref() }
    }
}

impl Drop for OwnedCode {
    fn drop(&mut self) {
        // SAFETY: it came from a box. Either the runtime's workers have ended, or nothing refers to it.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

impl Linker {
    pub fn new(primitives: impl Iterator<Item = &'static Primitive>) -> (Linker, Stubs) {
        let primitives: Vec<&'static Primitive> = primitives.collect();
        let find = |name: &str| primitives.iter().copied().find(|primitive| primitive.name == name);
        let fallbacks = Opcode::ALL.iter().map(|opcode| opcode.format().primitive.and_then(find)).collect();
        let mut linker = Linker {
            codes: Vec::new(),
            evaluated: Evaluated::default(),
            builtins: builtins(primitives.into_iter()),
            builtin_closures: FxHashMap::default(),
            fallbacks,
            constants: Vec::new(),
            globals: Globals::default(),
            foreign: Foreign::default(),
            units: 0,
            writes_pairs: false,
            has_futures: false,
            assumed_no_futures: false,
        };
        let sites = &linker.stub_sites().sites;
        let mut code_of = |control: &'static Control| linker.builtin(Body::Control(control));
        let stubs = Stubs {
            underflow: [&sites[0], &sites[1]],
            apply: &sites[2],
            continuation: code_of(&control::CONTINUATION),
            delimited_continuation: code_of(&control::DELIMITED_CONTINUATION),
            parameter: code_of(&control::PARAMETER),
        };
        (linker, stubs)
    }

    fn stub_sites(&mut self) -> &'static Code {
        let underflow = |is_marker| Site {
            native: AtomicUsize::new(Site::UNDERFLOW),
            is_marker,
            ..Site::new(0, RegisterSet::default(), None)
        };
        let mut live = RegisterSet::default();
        [CLOSURE, FIRST_ARGUMENT].into_iter().for_each(|register| live.insert(register));
        let pointer = self.own(Code::new(Body::Bytecode, None));
        // SAFETY: the code is new, so nothing else refers to it yet.
        let code = unsafe { &mut *pointer };
        code.sites = Box::new([underflow(false), underflow(true), Site::new(3, live, None)]);
        let (target, site) = (std::ptr::null(), code.sites.as_ptr().wrapping_add(2));
        code.ops = Box::new([Op { opcode: Opcode::Builtin, a: 0, b: 0, c: 0, x: 0, target, site }]);
        code.sites.iter_mut().for_each(|site| (site.resume, site.code) = (code.ops.as_ptr(), pointer));
        code
    }

    fn own(&mut self, code: Code) -> *mut Code {
        let code = OwnedCode::new(code);
        let pointer = code.0.as_ptr();
        self.codes.push(code);
        pointer
    }

    pub fn codes(&self) -> impl Iterator<Item = &'static Code> {
        self.codes.iter().chain(self.evaluated.codes()).map(OwnedCode::get)
    }

    fn builtin(&mut self, body: Body) -> &'static Code {
        let info = describe(body);
        let mut code = Code::new(body, Some(info.name.trim_start_matches('%').into()));
        (code.fewest_arguments, code.most_arguments) = (info.min_args, info.max_args.unwrap_or(usize::MAX));
        // SAFETY: the code is complete, and now owned by the linker.
        unsafe { &*self.own(code) }
    }

    /// Whether native code must allow for futures. If not, it is discarded when one is linked.
    pub fn assume_futures(&mut self) -> bool {
        self.assumed_no_futures |= !self.has_futures;
        self.has_futures
    }

    /// What the code keeps alive. None of it moves.
    pub fn roots(&mut self) -> Vec<Value> {
        let mut roots = self.lasting_roots();
        roots.extend(self.evaluated.roots());
        roots
    }

    /// The roots without those of code that can be freed.
    pub fn lasting_roots(&mut self) -> Vec<Value> {
        self.foreign.forget_unmentioned();
        let closures = self.builtin_closures.values().copied();
        self.constants
            .iter()
            .copied()
            .chain(closures)
            .chain(self.globals.lasting_cells())
            .chain(self.foreign.roots())
            .collect()
    }

    /// Whether so much code may be dead that a heap with `live` bytes should be collected.
    pub fn wants_collection(&self, live: usize) -> bool {
        self.evaluated.wants_collection(live)
    }

    /// Frees the code that a collection which began with the lasting roots has not reached.
    ///
    /// # Safety
    /// `collector` must have been given every other root.
    pub unsafe fn free_unreached(&mut self, collector: &mut Collector) {
        collector.drain();
        // SAFETY: the marks are now final.
        unsafe { self.evaluated.free_unmarked(collector, &mut self.globals) };
        if self.evaluated.has_much_dead_native() {
            let living = self.codes().filter(|code| code.has_native_code()).count();
            self.globals.folds_are_stale |= self.evaluated.take_dead_native(living);
        }
    }

    /// The leases of the units that have been freed since this was last called.
    pub fn take_ended_leases(&mut self) -> Vec<Lease> {
        self.evaluated.take_ended_leases()
    }

    /// Links `program`, which needs `environment`, and returns the procedure that runs it. If it has a
    /// `lease`, it is freed when nothing refers to it.
    pub fn link(
        &mut self,
        _: &Alone,
        heap: &mut Mutator,
        program: Program,
        globals: &[GlobalInfo],
        environment: Option<Environment>,
        lease: Option<Lease>,
    ) -> Value {
        self.units += 1;
        heap.in_old_space(|heap| {
            self.declare_variables(heap, &program, globals);
            let new_code = |procedure: &Procedure| Code::new(Body::Bytecode, procedure.name.clone());
            let owned: Vec<OwnedCode> = program.procedures.iter().map(new_code).map(OwnedCode::new).collect();
            let codes: Vec<*mut Code> = owned.iter().map(|code| code.0.as_ptr()).collect();
            let main = codes[program.main as usize];
            let mut literals = constants::Literals::default();
            let constants = program.constants.iter().map(|constant| match constant {
                Constant::Datum(datum) => literals.value(heap, &self.foreign, datum),
                Constant::Procedure(index) =>
                // SAFETY: the code is complete before anything runs, and has no free variables.
                unsafe { heap.closure(codes[*index as usize] as usize, &[]).into() },
                Constant::Primitive(number) => self.builtin_closure(heap, *number),
            });
            let mut constants: Vec<Value> = constants.collect();
            for (procedure, &code) in program.procedures.into_iter().zip(&codes) {
                self.link_procedure(procedure, code, &codes, &constants);
            }
            for &code in &codes {
                // SAFETY: the code is not yet running, and a known call's `x` is the callee's code.
                unsafe {
                    let is_known =
                        |op: &&mut Op| matches!(op.opcode, Opcode::CallKnown | Opcode::TailCallKnown);
                    (*code)
                        .ops
                        .iter_mut()
                        .filter(is_known)
                        .for_each(|op| op.target = (*(op.x as *const Code)).entry);
                }
            }
            // SAFETY: as above.
            unsafe { (*main).is_top_level = true };
            self.globals.folds_are_stale |= self.has_futures && std::mem::take(&mut self.assumed_no_futures);
            constants.retain(|constant| constant.is_pointer());
            constants.extend(environment.and_then(|environment| self.evaluated.procedure_of(environment)));
            // SAFETY: the code is complete, and has no free variables.
            let procedure = unsafe { heap.closure(main as usize, &[]).into() };
            if let Some(lease) = lease {
                self.evaluated.add(heap, owned, constants, procedure, lease);
            } else {
                self.codes.extend(owned);
                self.constants.extend(constants);
            }
            procedure
        })
    }

    /// Gives a box to each variable that `program` is the first to mention.
    fn declare_variables(&mut self, heap: &mut Mutator, program: &Program, globals: &[GlobalInfo]) {
        let instructions = program.procedures.iter().flat_map(|procedure| &procedure.code);
        for instruction in
            instructions.filter(|instruction| instruction.opcode.format().extra == Extra::Global)
        {
            let info = &globals[instruction.x as usize];
            let holder = info.environment.filter(|&it| self.evaluated.procedure_of(it).is_some());
            let cell = self.globals.declare(heap, ast::Global(instruction.x), info, holder.is_none());
            if let (Some(environment), Some(cell)) = (holder, cell) {
                self.evaluated.add_cell(heap, environment, cell);
            }
        }
    }

    fn builtin_closure(&mut self, heap: &mut Mutator, number: ast::Primitive) -> Value {
        if let Some(&closure) = self.builtin_closures.get(&number.0) {
            return closure;
        }
        let body = self.builtins[usize::from(number.0)];
        let mut shortcut = None;
        if let Body::Primitive(primitive) = body {
            self.writes_pairs |= primitive.writes_pairs();
            let stands_for_it = |opcode: &Opcode| {
                self.fallbacks[*opcode as usize].is_some_and(|it| std::ptr::eq(it, primitive))
            };
            shortcut = Opcode::ALL.iter().copied().filter(stands_for_it).find_map(shortcuts::clause);
        }
        let general = self.builtin(body);
        let first = shortcut.map_or(general.address(), |clause| {
            let code = self.own(Code::new(Body::Bytecode, general.name.clone()));
            self.link_procedure(clause, code, &[], &shortcuts::CONSTANTS);
            // SAFETY: the code is new, so nothing else refers to it yet.
            unsafe { (*code).next_clause = general };
            code as usize
        });
        // SAFETY: the code is complete, and has no free variables.
        let closure = unsafe { heap.closure(first, &[]).into() };
        self.builtin_closures.insert(number.0, closure);
        closure
    }

    fn link_procedure(
        &mut self,
        procedure: Procedure,
        pointer: *mut Code,
        codes: &[*mut Code],
        constants: &[Value],
    ) {
        let mut sites = Vec::new();
        let mut site_of_op = Vec::new();
        for (index, instruction) in procedure.code.iter().enumerate() {
            site_of_op.push(sites.len());
            sites.extend(self.sites_of(&procedure, index, instruction));
        }
        let ops = procedure.code.iter().map(|instruction| {
            let Instruction { opcode, a, b, c, x, .. } = *instruction;
            let x = match opcode.format().extra {
                Extra::Constant => constants[x as usize].bits(),
                Extra::Global => self.globals.mention(ast::Global(x), opcode).bits(),
                Extra::Procedure => codes[x as usize] as u64,
                Extra::Nothing | Extra::Primitive | Extra::Field => x.into(),
            };
            Op { opcode, a, b, c, x, target: std::ptr::null(), site: std::ptr::null() }
        });
        // SAFETY: the code is new, and only its address has been given out.
        let code = unsafe { &mut *pointer };
        (code.ops, code.sites) = (ops.collect(), sites.into());
        code.entry = code.ops.as_ptr();
        for (index, (op, instruction)) in code.ops.iter_mut().zip(&procedure.code).enumerate() {
            op.site = code.sites.as_ptr().wrapping_add(site_of_op[index]);
            if matches!(op.opcode.format().flow, Flow::Branch | Flow::Goto) {
                op.target = code.entry.wrapping_add(instruction.target as usize);
            }
            let end = site_of_op.get(index + 1).copied().unwrap_or(code.sites.len());
            for (offset, site) in code.sites[site_of_op[index]..end].iter_mut().enumerate() {
                (site.resume, site.code) = (code.entry.wrapping_add(index + offset), pointer);
                site.index = (site_of_op[index] + offset) as u32;
            }
        }
        code.fewest_arguments = procedure.parameters.into();
        if !procedure.has_rest {
            (code.arity, code.most_arguments) = (code.fewest_arguments, code.fewest_arguments);
        }
        code.next_clause = procedure.next_clause.map_or(std::ptr::null(), |next| codes[next as usize]);
        code.frame_size = usize::from(procedure.frame_size).max(FIRST_ARGUMENT.into());
        code.span = Some(procedure.span);
    }

    /// The site for running an instruction again and, if it is a call, the site that it returns to.
    fn sites_of(
        &mut self,
        procedure: &Procedure,
        index: usize,
        instruction: &Instruction,
    ) -> impl Iterator<Item = Site> + use<> {
        let (live, Origin { span, written }) = (&procedure.live[index], procedure.origins[index]);
        let span = Some(span);
        let mut again =
            Site::new(live.iter().last().map_or(1, |last| usize::from(last) + 1), live.clone(), span);
        again.primitive = self.fallbacks[instruction.opcode as usize];
        if instruction.opcode == Opcode::Primitive
            && let Body::Primitive(primitive) = self.builtins[instruction.x as usize]
        {
            again.primitive = Some(primitive);
        }
        let written = written.map(|written| self.builtins[usize::from(written.0)]);
        again.blamed =
            if let Some(Body::Primitive(written)) = written { Some(written) } else { again.primitive };
        self.writes_pairs |= again.primitive.is_some_and(Primitive::writes_pairs);
        let returns = matches!(instruction.opcode, Opcode::Call | Opcode::CallKnown).then(|| {
            let mut kept = RegisterSet::default();
            procedure.live[index + 1]
                .iter()
                .filter(|&live| live < instruction.a)
                .for_each(|live| kept.insert(live));
            self.has_futures |= instruction.c == 1;
            Site { is_marker: instruction.c == 1, ..Site::new(instruction.a.into(), kept, span) }
        });
        std::iter::once(again).chain(returns)
    }
}
