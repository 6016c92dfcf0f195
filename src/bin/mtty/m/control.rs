//! The call stack: DO, `$$`, dot blocks, XECUTE, GOTO and $ZTRAP.

use std::rc::Rc;

use super::Machine;
use super::fault::{Fault, Result};
use super::routine::{Position, Routine};
use super::tree::{Actual, Call, Callee, Entry};
use super::value::Value;
use super::variables::{Node, Shared};

/// The most levels of DO, `$$`, XECUTE and indirection.
const MAX_DEPTH: usize = 2_000;
/// The interpreter recurses, so it needs a thread with this much stack.
pub const STACK_SIZE: usize = 64 << 20;
/// Stack kept free for what one level can do: parsing and running code that nests to the limit.
const STACK_MARGIN: usize = 8 << 20;
/// After this many errors with no GOTO or SET $ZTRAP between, it is the handler that is failing.
const MAX_RETRAPS: usize = 1_000;

/// Where to go after a command.
pub enum Flow {
    Next,
    /// A false IF.
    NextLine,
    Quit(Option<Value>),
    Goto(Position),
}

#[derive(Default)]
pub struct Frame {
    pub routine: Rc<Routine>,
    /// The index of the line that is running, where it is a line of the routine.
    index: Option<usize>,
    /// The number of dots on the lines that this frame runs.
    level: usize,
    trap: Option<Trap>,
    retraps: usize,
}

#[derive(Clone)]
struct Trap {
    handler: Value,
    routine: Rc<Routine>,
    /// An earlier frame set it.
    inherited: bool,
}

pub fn stack_position() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

pub fn misplaced_value(place: &str) -> Fault {
    Fault::new(
        "<COMMAND>",
        format!("QUIT cannot have an argument in {place}"),
    )
}

impl Machine {
    pub(super) fn deeper<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH
            || self.stack_base.abs_diff(stack_position()) > STACK_SIZE - STACK_MARGIN
        {
            let cause =
                format!("calls and indirection nest too deep (the limit is {MAX_DEPTH} levels)");
            return Err(Fault::new("<FRAMESTACK>", cause));
        }
        self.depth += 1;
        let result = body(self);
        self.depth -= 1;
        result
    }

    /// Runs `body` in a new frame, and then wherever GOTO and $ZTRAP lead within that frame.
    fn enter(
        &mut self,
        level: usize,
        body: impl FnOnce(&mut Self) -> Result<Flow>,
    ) -> Result<Flow> {
        let trap = self.frame.trap.clone().map(|trap| Trap {
            inherited: true,
            ..trap
        });
        let frame = Frame {
            routine: Rc::clone(&self.frame.routine),
            index: None,
            level,
            trap,
            retraps: 0,
        };
        let caller = std::mem::replace(&mut self.frame, frame);
        let mark = self.variables.mark();
        let outcome = body(self);
        let outcome = self.follow(outcome);
        self.variables.restore(mark);
        self.frame = caller;
        outcome
    }

    fn follow(&mut self, mut outcome: Result<Flow>) -> Result<Flow> {
        loop {
            let target = match outcome {
                Ok(Flow::Goto(target)) if target.level() == self.frame.level => {
                    self.frame.retraps = 0;
                    target
                }
                Err(fault) => self.handler(fault)?,
                done => return done,
            };
            outcome = self.run_lines(target);
        }
    }

    /// Where this frame's $ZTRAP sends `fault`, or else the fault, for the frame below.
    fn handler(&mut self, fault: Fault) -> Result<Position> {
        let Some(trap) = self.frame.trap.clone() else {
            return Err(fault);
        };
        // `*label` runs in the frame where the error arose.
        let bytes = trap.handler.bytes();
        let in_place = bytes.strip_prefix(b"*");
        self.frame.retraps += 1;
        // A handler that retries a terminal that has gone would spin for good, with nobody to stop it.
        self.hangups += usize::from(fault.is("<DSCON>"));
        if fault.is_halt()
            || trap.inherited && in_place.is_none()
            || self.frame.retraps.max(self.hangups) > MAX_RETRAPS
        {
            return Err(fault);
        }
        self.zerror = fault.zerror();
        self.frame.routine = trap.routine;
        self.frame.level = 0;
        let target = Value::text(in_place.unwrap_or(&bytes))
            .and_then(|code| self.interpret(&code, |p| p.entry(), Self::target));
        target
            .map_err(|failure| fault.note(format_args!("$ZTRAP failed too: {}", failure.zerror())))
    }

    pub(super) fn trap(&self) -> Value {
        self.frame
            .trap
            .as_ref()
            .map(|trap| trap.handler.clone())
            .unwrap_or_default()
    }

    pub(super) fn set_trap(&mut self, handler: &Value) {
        let trap = Trap {
            handler: handler.clone(),
            routine: Rc::clone(&self.frame.routine),
            inherited: false,
        };
        self.frame.trap = (!handler.bytes().is_empty()).then_some(trap);
        self.frame.retraps = 0;
    }

    /// Runs the lines of the frame's level from `start`, until something leaves them.
    fn run_lines(&mut self, start: Position) -> Result<Flow> {
        self.frame.routine = Rc::clone(&start.routine);
        for (index, line) in start.routine.lines().iter().enumerate().skip(start.index) {
            // Running into a label with a formal list is a QUIT.
            if line.level < self.frame.level || line.formals.is_some() && index > start.index {
                break;
            }
            if line.level == self.frame.level {
                self.frame.index = Some(index);
                match self.run_commands(&line.commands)? {
                    Flow::Next => {}
                    leaving => return Ok(leaving),
                }
            }
        }
        Ok(Flow::Quit(None))
    }

    /// The line that a GOTO goes to.
    pub(super) fn target(&mut self, entry: &Entry) -> Result<Position> {
        let target = self.locate(entry)?.position()?;
        if target.level() > self.frame.level {
            return Err(Fault::new("<NOLINE>", "that line is inside a dot block"));
        }
        Ok(target)
    }

    pub(super) fn start(&mut self, routine: Rc<Routine>) -> Result<()> {
        self.subroutine(Position { routine, index: 0 }, Vec::new())
            .map(drop)
    }

    /// Runs a line from the prompt. What it NEWs stays so.
    pub(super) fn direct(&mut self, code: &Value) -> Result<()> {
        let outcome = self.interpret(
            code,
            |p| p.command_line(),
            |machine, commands| machine.run_commands(commands),
        );
        let outcome = self.follow(outcome);
        (self.frame.routine, self.frame.index, self.frame.retraps) = Default::default();
        outcome.map(drop)
    }

    pub(super) fn xecute(&mut self, code: &Value) -> Result<()> {
        let run = |machine: &mut Self, commands: &Vec<_>| {
            machine.enter(0, |machine| machine.run_commands(commands))
        };
        self.interpret(code, |p| p.command_line(), run).map(drop)
    }

    /// Argumentless DO. A GOTO can leave the block.
    pub(super) fn dot_block(&mut self) -> Result<Flow> {
        let Some(index) = self.frame.index else {
            return Err(Fault::new(
                "<COMMAND>",
                "DO without an argument needs a routine's dot block after it",
            ));
        };
        let first = Position {
            routine: Rc::clone(&self.frame.routine),
            index: index + 1,
        };
        let level = self.frame.level + 1;
        match self.keeping_test(|machine| {
            machine.deeper(|machine| machine.enter(level, |machine| machine.run_lines(first)))
        })? {
            Flow::Goto(target) => Ok(Flow::Goto(target)),
            Flow::Quit(Some(_)) => Err(misplaced_value("a dot block")),
            _ => Ok(Flow::Next),
        }
    }

    pub(super) fn keeping_test<T>(
        &mut self,
        body: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let test = self.process.test();
        let result = body(self);
        self.process.set_test(test);
        result
    }

    /// DO or `$$`, with the value that its QUIT gave.
    pub(super) fn call(&mut self, call: &Call) -> Result<Option<Value>> {
        let actuals = call
            .actuals
            .iter()
            .map(|actual| self.actual(actual))
            .collect::<Result<Vec<_>>>()?;
        match &call.callee {
            Callee::Entry(entry) => {
                let target = self.locate(entry)?.position()?;
                self.subroutine(target, actuals)
            }
            Callee::Builtin(builtin) if actuals.len() > builtin.arguments => Err(Fault::new(
                "<PARAMETER>",
                format!("too many arguments for {}", builtin.name),
            )),
            Callee::Builtin(builtin) => {
                let value = |actual: Option<Shared>| actual?.borrow().value().cloned();
                let values: Vec<_> = actuals
                    .into_iter()
                    .map(|actual| value(actual).unwrap_or_default())
                    .collect();
                (builtin.run)(self, &values).map(Some)
            }
        }
    }

    fn actual(&mut self, actual: &Actual) -> Result<Option<Shared>> {
        Ok(match actual {
            Actual::Omitted => None,
            Actual::Value(expr) => Some(Node::holding(Some(self.eval(expr)?))?),
            Actual::Reference(reference) => {
                let address = self.address(reference)?;
                if !address.keys.is_empty() {
                    return Err(Fault::new(
                        "<SYNTAX>",
                        "a subscripted variable cannot be passed by reference",
                    ));
                }
                Some(Rc::clone(self.variables.shared(address.slot)?))
            }
        })
    }

    pub(super) fn subroutine(
        &mut self,
        target: Position,
        actuals: Vec<Option<Shared>>,
    ) -> Result<Option<Value>> {
        let formals = target
            .line()
            .and_then(|line| line.formals.as_deref())
            .unwrap_or(&[]);
        if actuals.len() > formals.len() {
            let label = target
                .line()
                .and_then(|line| line.label.as_deref())
                .unwrap_or("that line");
            let cause = format!(
                "too many arguments for {label}: it takes {}, and got {}",
                formals.len(),
                actuals.len()
            );
            return Err(Fault::new("<PARAMETER>", cause));
        }
        if target.level() > 0 {
            return Err(Fault::new(
                "<NOLINE>",
                "a call cannot go to a line inside a dot block",
            ));
        }
        let body = |machine: &mut Self| {
            let mut actuals = actuals.into_iter();
            for &formal in formals {
                machine.variables.hide(formal, actuals.next().flatten())?;
            }
            machine.run_lines(target.clone())
        };
        Ok(match self.deeper(|machine| machine.enter(0, body))? {
            Flow::Quit(value) => value,
            _ => None,
        })
    }
}
