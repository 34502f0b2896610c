//! Runs bytecode as the table of instructions describes it. Like a collector at every step, it
//! forgets each register that is not said to be live.

use sakiyomi_bytecode::instruction::{Extra, Flow, Instruction, Opcode, Role};
use sakiyomi_bytecode::program::{Constant, Program};

use crate::world::{Kind, Outcome, Stop, Value, World};

pub struct Machine<'a> {
    program: &'a Program,
    depth: usize,
    pub max_depth: usize,
}

/// A procedure about to run, with its registers from `r1` up.
type Entry<'a> = (u32, Vec<Option<Value<'a>>>);

enum Exit<'a> {
    Return(Value<'a>),
    Enter(Entry<'a>),
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, depth: 0, max_depth: 0 }
    }

    pub fn run(&mut self, world: &mut World<'a>) -> Outcome<'a> {
        self.finish(Exit::Enter((self.program.main, Vec::new())), false, world)
    }

    fn finish(&mut self, mut exit: Exit<'a>, marked: bool, world: &mut World<'a>) -> Outcome<'a> {
        self.depth += 1;
        self.max_depth = self.max_depth.max(self.depth);
        loop {
            match exit {
                Exit::Enter(entry) => exit = self.frame(entry, marked, world)?,
                Exit::Return(value) => {
                    self.depth -= 1;
                    return Ok(value);
                }
            }
        }
    }

    fn dispatch(
        &mut self,
        callee: &Value<'a>,
        args: &[Value<'a>],
        world: &mut World<'a>,
    ) -> Result<Exit<'a>, Stop> {
        let mut clause = match callee {
            Value::Object(Kind::Closure(first), _) => Some(*first),
            Value::Primitive(name) => {
                let result = world.call_primitive(name, args, &mut |callee, args, world| {
                    let exit = self.dispatch(callee, args, world)?;
                    self.finish(exit, false, world)
                });
                return result.map(Exit::Return);
            }
            _ => None,
        };
        while let Some(number) = clause {
            let procedure = &self.program.procedures[number as usize];
            if let Some((required, others)) = args.split_at_checked(procedure.parameters.into())
                && (procedure.has_rest || others.is_empty())
            {
                let rest = procedure.has_rest.then(|| Value::proper(others));
                let registers = [callee].into_iter().chain(required).cloned().chain(rest);
                return Ok(Exit::Enter((number, registers.map(Some).collect())));
            }
            clause = procedure.next_clause;
        }
        Err(Stop::Error)
    }

    fn constant(&self, index: u32, world: &World) -> Value<'a> {
        match &self.program.constants[index as usize] {
            Constant::Datum(datum) => Value::literal(datum),
            Constant::Procedure(number) => Value::object(Kind::Closure(*number), Vec::new()),
            Constant::Primitive(primitive) => {
                Value::Primitive(world.primitives[usize::from(primitive.0)].name)
            }
        }
    }

    fn frame(
        &mut self,
        (number, given): Entry<'a>,
        marked: bool,
        world: &mut World<'a>,
    ) -> Result<Exit<'a>, Stop> {
        let procedure = &self.program.procedures[number as usize];
        let mut registers = [vec![None], given].concat();
        assert!(registers.len() <= procedure.frame_size.into());
        registers.resize(procedure.frame_size.into(), None);
        let mut pc = 0;
        loop {
            world.tick()?;
            for (register, slot) in (0..).zip(&mut registers) {
                let is_live = procedure.live[pc].contains(register);
                assert!(slot.is_some() || !is_live, "r{register} is live but empty");
                slot.take_if(|_| !is_live);
            }
            let instruction = procedure.code[pc];
            let Instruction { opcode, a, b, c, x, target } = instruction;
            let (a, format) = (usize::from(a), opcode.format());
            pc += 1;
            let result = match opcode {
                Opcode::Enter => continue,
                Opcode::Jump | Opcode::Loop | Opcode::IfMarked => {
                    if format.flow == Flow::Goto || marked == (c == 1) {
                        pc = target as usize;
                    }
                    continue;
                }
                Opcode::Return => return Ok(Exit::Return(read(&registers[a]))),
                _ if format.roles[0] == Role::Frame => {
                    let passed = &registers[a + 1..a + 2 + usize::from(b)];
                    let exit = if format.extra == Extra::Procedure {
                        Exit::Enter((x, passed.to_vec()))
                    } else {
                        self.dispatch(
                            &read(&passed[0]),
                            &passed[1..].iter().map(read).collect::<Vec<_>>(),
                            world,
                        )?
                    };
                    if format.flow == Flow::Leave {
                        return Ok(exit);
                    }
                    registers[a..].fill(None);
                    self.finish(exit, c == 1, world)?
                }
                _ => self.operate(instruction, &registers, world)?,
            };
            if matches!(format.roles[0], Role::Out | Role::Frame) {
                registers[a] = Some(result);
            } else if format.flow == Flow::Branch && result.is_true() == (c == 1) {
                pc = target as usize;
            }
        }
    }

    fn operate(
        &self,
        instruction: Instruction,
        registers: &[Option<Value<'a>>],
        world: &mut World<'a>,
    ) -> Outcome<'a> {
        let Instruction { opcode, a, b, c, x, .. } = instruction;
        let format = opcode.format();
        let mut args = Vec::new();
        for (role, field) in format.roles.into_iter().zip([a, b, c].map(usize::from)) {
            match role {
                Role::In => args.push(read(&registers[field])),
                Role::Range => args.extend(registers[field..field + usize::from(c)].iter().map(read)),
                _ => {}
            }
        }
        match format.extra {
            Extra::Constant => args.push(self.constant(x, world)),
            Extra::Field if format.primitive.is_some() => args.insert(2, Value::Int(x.into())),
            _ => {}
        }
        match (opcode, &args[..]) {
            (Opcode::Move | Opcode::Constant, [value]) => Ok(value.clone()),
            (Opcode::FixedGlobal, _) => Ok(world.global(x).expect("a fixed global is defined")),
            (Opcode::Global, _) => world.global(x),
            (Opcode::SetGlobal, _) if !world.globals.contains_key(&x) => Err(Stop::Error),
            (Opcode::SetGlobal | Opcode::Define, [value]) => {
                world.globals.insert(x, value.clone());
                Ok(value.clone())
            }
            (Opcode::Closure, _) => Ok(Value::object(Kind::Closure(x), args)),
            (Opcode::Free, [Value::Object(Kind::Closure(_), free)]) => Ok(free.borrow()[x as usize].clone()),
            (Opcode::SetFree, [Value::Object(Kind::Closure(_), free), value]) => {
                Ok(std::mem::replace(&mut free.borrow_mut()[x as usize], value.clone()))
            }
            (Opcode::Primitive, _) => world.primitive(world.primitives[x as usize].name, &args),
            _ => world.primitive(format.primitive.expect("the instruction stands for a primitive"), &args),
        }
    }
}

fn read<'a>(register: &Option<Value<'a>>) -> Value<'a> {
    register.clone().expect("a register that is read holds a value")
}
