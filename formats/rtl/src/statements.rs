//! Procedural statements, run on symbolic values.

use sec_base::{Error, Result, limits};
use sec_netlist::Bit;
use sec_slang::tree::{Expression, Promise, Statement, StatementKind, VariableId, VariableKind};

use crate::flow::{Goal, Merge, Slot};
use crate::module::Builder;
use crate::{Remark, unsupported};

impl<'a> Builder<'a, '_> {
    pub fn execute(&mut self, statement: &'a Statement) -> Result<()> {
        if self.flow.has_left {
            return Ok(());
        }
        self.line = Some(self.reader.text.line(statement.byte)).filter(|&line| line > 0).unwrap_or(self.line);
        let line = self.line;
        self.nested(0, |builder| builder.execute_kind(&statement.kind)).map_err(|error| error.at(line))
    }

    /// Runs `work` one level deeper, and counts the `bits` that it handles.
    pub fn nested<T>(&mut self, bits: usize, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        // Even a step without any bits takes time.
        self.reader.work += bits + 64;
        if self.reader.work > limits::EVALUATED_BITS {
            return Err(Error::new(format!(
                "unrolling the RTL passes the limit of {} evaluated bits",
                limits::EVALUATED_BITS
            )));
        }
        if self.depth == limits::EVALUATION_DEPTH {
            return Err(Error::new(format!("this is nested past the limit of {}", limits::EVALUATION_DEPTH)));
        }
        self.reserve(bits)?;
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    fn execute_kind(&mut self, kind: &'a StatementKind) -> Result<()> {
        match kind {
            StatementKind::Nothing => {}
            StatementKind::SkippedAssume => self.remark(Remark::Assume),
            StatementKind::Assume(condition) => self.assume_here(condition)?,
            StatementKind::List(statements) => statements.iter().try_for_each(|statement| self.execute(statement))?,
            StatementKind::Named(block, body) => self.up_to(Goal::BlockEnd(*block), |builder| builder.execute(body))?,
            StatementKind::Evaluate(expression) => _ = self.value(expression)?,
            StatementKind::Declare(variable) => self.enter_scope(*variable)?,
            StatementKind::Return(value) => self.return_from_call(value.as_ref())?,
            StatementKind::Break => self.jump(Goal::LoopEnd)?,
            StatementKind::Continue => self.jump(Goal::TurnEnd)?,
            StatementKind::Disable(block) => self.jump(Goal::BlockEnd(*block))?,
            StatementKind::DisableRoutine(routine) => self.jump(Goal::RoutineEnd(*routine))?,
            StatementKind::If { promise, arms, otherwise } => self.execute_if(*promise, arms, otherwise.as_deref())?,
            StatementKind::Case(case) => self.execute_case(case)?,
            StatementKind::Loop(source) => self.execute_loop(source)?,
            StatementKind::Repeat(count, body) => self.execute_repeat(count, body)?,
            StatementKind::ForEach(counters, body) => self.execute_for_each(counters, body)?,
            StatementKind::Delayed(_) if self.run.is_initial => {
                return Err(unsupported("a delay in an `initial` block that assigns"));
            }
            StatementKind::Delayed(body) => self.execute(body)?,
            StatementKind::Unsupported(_, what) => return Err(unsupported(what)),
        }
        Ok(())
    }

    /// An automatic variable starts anew each time that its declaration is reached.
    fn enter_scope(&mut self, variable: VariableId) -> Result<()> {
        let declared = self.variables[variable].declared;
        if declared.kind != VariableKind::Automatic {
            return Ok(());
        }
        let value = match &declared.initializer {
            Some(initializer) => self.value(initializer)?,
            None => self.default_value(declared.ty),
        };
        self.set_variable(variable, &value)
    }

    /// Runs `work`, which may jump to its end.
    pub fn up_to(&mut self, goal: Goal, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.flow.open(goal);
        work(self)?;
        self.close(Merge::InOrder).map(drop)
    }

    pub fn close(&mut self, merge: Merge) -> Result<Vec<Slot>> {
        let cost = self.flow.cost_of_closing(matches!(merge, Merge::Exclusive));
        self.nested(cost, |builder| Ok(builder.flow.close(&mut builder.module.logic, merge)))
    }

    pub fn jump(&mut self, goal: Goal) -> Result<()> {
        let is_inside = self.flow.jump(&mut self.module.logic, Bit::TRUE, |other| other == goal);
        if is_inside { Ok(()) } else { Err(unsupported("`disable` of a block that it does not stand in")) }
    }

    /// Runs `work` as an arm of the innermost choice. Returns the arm's position, if it reaches the end of the choice.
    pub fn arm(&mut self, condition: Bit, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<Option<usize>> {
        match condition {
            Bit::FALSE => Ok(None),
            Bit::TRUE => work(self).map(|()| None),
            _ => {
                self.run.block.tests.extend((self.run.block.edges.len() > 1).then_some(condition));
                let arm = self.flow.enter(&mut self.module.logic, condition);
                work(self)?;
                Ok(self.flow.leave(&mut self.module.logic, arm))
            }
        }
    }

    fn execute_if(
        &mut self,
        promise: Promise,
        arms: &'a [(Expression, Statement)],
        otherwise: Option<&'a Statement>,
    ) -> Result<()> {
        let (line, mut conditions) = (self.line, Vec::new());
        self.flow.open(Goal::Choice);
        for (condition, body) in arms {
            let condition = self.truth(condition)?;
            conditions.push(condition);
            self.arm(condition, |builder| builder.execute(body))?;
            if condition == Bit::TRUE {
                break;
            }
        }
        let is_covered = conditions.last() == Some(&Bit::TRUE);
        if let Some(otherwise) = otherwise.filter(|_| !is_covered) {
            self.execute(otherwise)?;
        }
        self.line = line;
        let may_miss = promise.is_full && !is_covered && otherwise.is_none();
        self.close_promised(Merge::InOrder, &conditions, Promise { is_full: may_miss, ..promise })
    }

    /// Ends a choice whose arms have these `conditions`. `promise` has what is promised and not plain to see.
    pub fn close_promised(&mut self, merge: Merge, conditions: &[Bit], promise: Promise) -> Result<()> {
        let logic = &mut self.module.logic;
        let (mut some, mut several) = (Bit::FALSE, Bit::FALSE);
        for &condition in conditions.iter().filter(|_| promise.is_full || promise.is_parallel) {
            let again = logic.and(some, condition);
            (some, several) = (logic.or(some, condition), logic.or(several, again));
        }
        let broken =
            logic.any([promise.is_full.then_some(!some), promise.is_parallel.then_some(several)].into_iter().flatten());
        if broken != Bit::FALSE {
            self.remark(Remark::Promise);
        }
        let gives_x = broken != Bit::FALSE && self.reader.settings.promises_give_x;
        if gives_x && promise.is_full && self.flow.arrivals() > 0 {
            // The path that takes no arm is left out, so that it makes no latch.
            self.flow.has_left = true;
        }
        for slot in self.close(merge)?.into_iter().filter(|_| gives_x) {
            let undefined = self.logic().x();
            let value = self.module.logic.mux(broken, undefined, self.flow.values[slot]);
            self.flow.set(slot, value);
        }
        Ok(())
    }

    /// For a process that is not run, since it changes nothing.
    pub fn look_for_assumptions(&mut self, body: &'a Statement) {
        let mut waiting = vec![body];
        while let Some(statement) = waiting.pop() {
            match &statement.kind {
                StatementKind::SkippedAssume => {
                    self.line = self.reader.text.line(statement.byte);
                    self.remark(Remark::Assume);
                }
                StatementKind::List(statements) => waiting.extend(statements),
                StatementKind::Named(_, body) | StatementKind::Delayed(body) => waiting.push(body),
                StatementKind::If { arms, otherwise, .. } => {
                    waiting.extend(arms.iter().map(|arm| &arm.1).chain(otherwise.as_deref()))
                }
                StatementKind::Case(case) => waiting.extend(case.arms.iter().map(|arm| &arm.1).chain(&case.default)),
                _ => {}
            }
        }
    }
}
