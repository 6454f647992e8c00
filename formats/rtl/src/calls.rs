//! Functions and tasks, expanded where they are called.

use sec_base::{Error, Result, limits};
use sec_netlist::lower::arithmetic::resized;
use sec_netlist::{Bit, Word};
use sec_slang::tree::{Direction, Expression, ExpressionKind, RoutineId, VariableId, VariableKind};

use crate::flow::Goal;
use crate::module::Builder;
use crate::places::Place;
use crate::unsupported;

/// What an argument is when the call begins.
enum Argument {
    Value(Word),
    Unassigned,
    Reference(Place),
}

impl<'a> Builder<'a, '_> {
    pub fn call(&mut self, callee: RoutineId, actuals: &'a [Expression]) -> Result<Word> {
        let (routine, line) = (self.routines[callee].routine, self.line);
        let arguments = routine.formals.iter().zip(actuals).map(|(&formal, actual)| self.argument(formal, actual));
        let arguments = arguments.collect::<Result<Vec<_>>>()?;
        let automatics = self.routines[callee].automatics.clone();
        let before = automatics.iter().map(|&variable| self.get_variable(variable)).collect::<Result<Vec<_>>>()?;
        let references = self.references.clone();
        self.begin_call(callee, arguments)?;
        self.up_to(Goal::RoutineEnd(callee), |builder| builder.execute(&routine.body))?;
        self.routines[callee].active -= 1;
        (self.references, self.line) = (references, line);

        let result = routine.result.map_or(Ok(Word::new()), |result| self.get_variable(result))?;
        let mut outputs = Vec::new();
        for (&(formal, direction), actual) in routine.formals.iter().zip(actuals) {
            if matches!(direction, Direction::Out | Direction::InOut) {
                outputs.push((actual, self.get_variable(formal)?));
            }
        }
        // A call around this one may still need them, and else they need no multiplexer.
        automatics.iter().zip(before).try_for_each(|(&variable, value)| self.set_variable(variable, &value))?;
        for (actual, value) in outputs {
            self.pass(value, actual)?;
        }
        Ok(result)
    }

    /// The value of `expression`, in which `Passed` stands for `value`.
    pub fn pass(&mut self, value: Word, expression: &'a Expression) -> Result<Word> {
        let outer = std::mem::replace(&mut self.run.passed, value);
        let result = self.value(expression);
        self.run.passed = outer;
        result
    }

    fn argument(&mut self, (formal, direction): (VariableId, Direction), actual: &'a Expression) -> Result<Argument> {
        Ok(match (direction, &actual.kind) {
            (Direction::In, _) => Argument::Value(self.value(actual)?),
            (Direction::Out, _) => Argument::Unassigned,
            (Direction::InOut, ExpressionKind::Assignment { target, .. }) => {
                let (value, ty) = (self.value(target)?, self.type_of_variable(formal));
                let value = resized(&value, ty.width, self.type_of(target).is_signed);
                Argument::Value(if ty.is_four_state { value } else { self.two_state(&value) })
            }
            (Direction::InOut, _) => return Err(unsupported("this `inout` argument")),
            (Direction::Ref, _) => Argument::Reference(self.place(actual)?),
        })
    }

    fn begin_call(&mut self, callee: RoutineId, arguments: Vec<Argument>) -> Result<()> {
        let state = &mut self.routines[callee];
        state.active += 1;
        if state.active > limits::RECURSION {
            return Err(Error::new(format!("this calls itself past the limit of {} levels", limits::RECURSION)));
        }
        if (self.reader.settings.is_stopped)() {
            return Err(Error::new("the reading was stopped"));
        }
        if !self.run.is_initial {
            state.calls += 1;
            state.callers.insert(self.run.number);
        }
        let routine = state.routine;
        let formals = routine.formals.iter().map(|&(formal, _)| formal).zip(arguments);
        for (variable, argument) in formals.chain(routine.result.map(|result| (result, Argument::Unassigned))) {
            let declared = self.variables[variable].declared;
            match argument {
                Argument::Value(value) => self.set_variable(variable, &value)?,
                Argument::Reference(place) => _ = self.references.insert(variable, place),
                Argument::Unassigned if declared.kind == VariableKind::Automatic => {
                    let value = self.default_value(declared.ty);
                    self.set_variable(variable, &value)?;
                }
                Argument::Unassigned => {}
            }
        }
        Ok(())
    }

    pub fn return_from_call(&mut self, value: Option<&'a Expression>) -> Result<()> {
        let callee = self.flow.routine().ok_or_else(|| unsupported("`return` outside a function or task"))?;
        if let Some((value, result)) = value.zip(self.routines[callee].routine.result) {
            let value = self.value(value)?;
            self.set_variable(result, &value)?;
        }
        self.jump(Goal::RoutineEnd(callee))
    }

    pub fn two_state(&mut self, value: &[Bit]) -> Word {
        value.iter().map(|&bit| self.logic().two_state(bit)).collect()
    }
}
