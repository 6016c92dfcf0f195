//! Runs commands.

use std::cmp::Ordering;

use super::Machine;
use super::builtin::Setter;
use super::control::{Flow, misplaced_value};
use super::fault::{Fault, Result};
use super::functions::Replace;
use super::number::Number;
use super::tree::{Action, Block, Command, Expr, Range, Reference, Target};
use super::value::Value;
use super::variables::{Address, Slot};

/// A [`Target`] with its subscripts and arguments evaluated.
enum Place {
    Variable(Address),
    Special(Setter),
    Part(Replace, Address, Vec<Value>),
}

impl Machine {
    /// Runs the commands of one line.
    pub(super) fn run_commands(&mut self, commands: &[Command]) -> Result<Flow> {
        for command in commands {
            match self.run_command(command) {
                Ok(Flow::Next) => {}
                Ok(Flow::NextLine) => break,
                Err(fault) if command.line > 0 => {
                    return Err(fault.at(|| self.frame.routine.place(command.line)));
                }
                leaving => return leaving,
            }
        }
        Ok(Flow::Next)
    }

    fn run_command(&mut self, command: &Command) -> Result<Flow> {
        self.process.between_commands()?;
        match &command.condition {
            Some(condition) if !self.holds(condition)? => Ok(Flow::Next),
            _ => self.run_actions(&command.actions),
        }
    }

    fn run_actions(&mut self, actions: &[Action]) -> Result<Flow> {
        for action in actions {
            match self.run_action(action)? {
                Flow::Next => {}
                leaving => return Ok(leaving),
            }
        }
        Ok(Flow::Next)
    }

    fn run_block(&mut self, block: &Block) -> Result<Flow> {
        for commands in block {
            match self.run_commands(commands)? {
                Flow::Next => {}
                leaving => return Ok(leaving),
            }
        }
        Ok(Flow::Next)
    }

    fn run_action(&mut self, action: &Action) -> Result<Flow> {
        match action {
            Action::Io(io) => self.run_io(io)?,
            Action::Indirect(verb, atom) => {
                let code = self.eval(atom)?;
                return self.interpret(
                    &code,
                    |p| p.actions(*verb),
                    |machine, actions| machine.run_actions(actions),
                );
            }
            Action::When(condition, action) if self.holds(condition)? => {
                return self.run_action(action);
            }
            Action::When(..) => {}
            Action::Set(targets, value) => self.set(targets, value)?,
            Action::Append(slot, tail) => self.append(*slot, tail)?,
            Action::Kill(reference) => {
                let address = self.address(reference)?;
                self.variables.kill(&address);
            }
            Action::KillExcept(kept) => self.variables.kill_except(kept),
            Action::New(slot) => self.variables.hide(*slot, None)?,
            Action::NewExcept(kept) => self.variables.hide_except(kept)?,
            Action::If(condition) => {
                let truth = self.holds(condition)?;
                self.process.set_test(truth);
                return Ok(if truth { Flow::Next } else { Flow::NextLine });
            }
            Action::IfTest(wanted) if *wanted == self.process.test() => {}
            Action::IfTest(_) => return Ok(Flow::NextLine),
            Action::Branch(branches) => return self.branch(branches),
            Action::For(control, body) => return self.run_loop(control.as_deref(), body),
            Action::Do(call) => drop(self.call(call)?),
            Action::DoBlock => return self.dot_block(),
            Action::Goto(entry) => return Ok(Flow::Goto(self.target(entry)?)),
            Action::Quit(value) => return Ok(Flow::Quit(self.eval_some(value.as_ref())?)),
            Action::Xecute(code) => {
                let code = self.eval(code)?;
                self.xecute(&code)?;
            }
            Action::Halt => return Err(Fault::halt()),
        }
        Ok(Flow::Next)
    }

    /// M evaluates the subscripts on the left before the value on the right.
    fn set(&mut self, targets: &[Target], value: &Expr) -> Result<()> {
        if let [Target::Variable(reference)] = targets {
            let address = self.address(reference)?;
            let value = self.eval(value)?;
            return self.variables.set(&address, value);
        }
        let places = targets
            .iter()
            .map(|target| self.place(target))
            .collect::<Result<Vec<_>>>()?;
        let value = self.eval(value)?;
        for place in places {
            match place {
                Place::Variable(address) => self.variables.set(&address, value.clone())?,
                Place::Special(set) => set(self, &value)?,
                Place::Part(replace, address, mut arguments) => {
                    arguments.insert(
                        0,
                        self.variables
                            .get(address.slot, &address.keys)
                            .unwrap_or_default(),
                    );
                    self.variables
                        .set(&address, replace(self.charset, &arguments, &value.bytes())?)?;
                }
            }
        }
        Ok(())
    }

    fn place(&mut self, target: &Target) -> Result<Place> {
        Ok(match target {
            Target::Variable(reference) => Place::Variable(self.address(reference)?),
            Target::Special(set) => Place::Special(*set),
            Target::Part(replace, reference, rest) => {
                Place::Part(*replace, self.address(reference)?, self.eval_all(rest)?)
            }
        })
    }

    fn append(&mut self, slot: Slot, tail: &Expr) -> Result<()> {
        let head = self.fetch(slot, &[])?;
        let tail = self.eval(tail)?;
        self.variables.update(&slot.into(), |value| {
            // `head` is the variable's value unless `tail` changed it. One copy alone can grow in place.
            *value = head;
            value.append(&tail.bytes())
        })
    }

    fn branch(&mut self, branches: &[(Vec<Expr>, Block)]) -> Result<Flow> {
        'branches: for (conditions, block) in branches {
            for condition in conditions {
                if !self.holds(condition)? {
                    continue 'branches;
                }
            }
            return self.run_block(block);
        }
        Ok(Flow::Next)
    }

    fn run_loop(
        &mut self,
        control: Option<&(Reference, Vec<Range>)>,
        body: &Block,
    ) -> Result<Flow> {
        let Some((variable, ranges)) = control else {
            loop {
                if let Some(flow) = self.turn(body)? {
                    return Ok(flow);
                }
            }
        };
        let address = self.address(variable)?;
        for range in ranges {
            if let Some(flow) = self.run_range(&address, range, body)? {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    fn run_range(
        &mut self,
        address: &Address,
        range: &Range,
        body: &Block,
    ) -> Result<Option<Flow>> {
        let start = self.eval(&range.start)?;
        let Some(step) = &range.step else {
            self.variables.set(address, start)?;
            return self.turn(body);
        };
        let (mut next, step) = (start.number()?, self.eval(step)?.number()?);
        let end = self
            .eval_some(range.end.as_ref())?
            .map(|end| end.number())
            .transpose()?;
        let beyond = if step < Number::ZERO {
            Ordering::Less
        } else {
            Ordering::Greater
        };
        self.variables.set(address, Value::Number(next))?;
        while end.is_none_or(|end| next.cmp(&end) != beyond) {
            self.variables.set(address, Value::Number(next))?;
            if let Some(flow) = self.turn(body)? {
                return Ok(Some(flow));
            }
            next = self
                .fetch(address.slot, &address.keys)?
                .number()?
                .add(step)?;
        }
        Ok(None)
    }

    /// Runs a loop's body once. If that ends the loop, says where to go next.
    fn turn(&mut self, body: &Block) -> Result<Option<Flow>> {
        self.process.between_commands()?;
        Ok(match self.run_block(body)? {
            Flow::Quit(None) => Some(Flow::Next),
            Flow::Quit(Some(_)) => return Err(misplaced_value("a FOR loop")),
            Flow::Goto(target) => Some(Flow::Goto(target)),
            Flow::Next | Flow::NextLine => None,
        })
    }
}
