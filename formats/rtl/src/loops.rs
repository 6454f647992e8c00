//! Loops, unrolled. Where a signal decides whether one goes on, it is unrolled until a constant ends it.

use sec_base::{Error, Result, limits};
use sec_netlist::lower::arithmetic::{constant, less, resized};
use sec_netlist::{Bit, Bounds};
use sec_slang::tree::{Expression, Loop, Statement, VariableId};

use crate::flow::Goal;
use crate::module::Builder;

impl<'a> Builder<'a, '_> {
    pub fn execute_loop(&mut self, source: &'a Loop) -> Result<()> {
        self.as_gates(|builder| source.start.iter().try_for_each(|start| builder.value(start).map(drop)))?;
        let goes_on = |builder: &mut Self, turn: usize| {
            builder.as_gates(|builder| {
                source.steps.iter().filter(|_| turn > 0).try_for_each(|step| builder.value(step).map(drop))?;
                let test = source.test.as_ref().filter(|_| source.tests_first || turn > 0);
                test.map_or(Ok(Bit::TRUE), |test| builder.truth(test))
            })
        };
        self.unroll(goes_on, &source.body)
    }

    pub fn execute_repeat(&mut self, count: &'a Expression, body: &'a Statement) -> Result<()> {
        let value = self.as_gates(|builder| builder.value(count))?;
        let count = resized(&value, value.len().max(32) + 1, self.type_of(count).is_signed);
        // A count with an x in it is 0.
        let is_known = !value.iter().any(|&bit| self.module.logic.is_unknown(bit));
        let goes_on = |builder: &mut Self, turn: usize| {
            let is_due = less(builder.logic(), &constant(turn as i64, count.len()), &count, true);
            Ok(if is_known { is_due } else { Bit::FALSE })
        };
        self.unroll(goes_on, body)
    }

    pub fn execute_for_each(&mut self, counters: &'a [(VariableId, i32, i32)], body: &'a Statement) -> Result<()> {
        let goes_on = |builder: &mut Self, mut turn: usize| {
            for &(counter, left, right) in counters.iter().rev() {
                let bounds = Bounds { left: right, right: left };
                let width = builder.type_of_variable(counter).width;
                builder.set_variable(counter, &constant(bounds.index(turn % bounds.width()), width))?;
                turn /= bounds.width();
            }
            Ok((turn == 0).into())
        };
        self.unroll(goes_on, body)
    }

    fn as_gates<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = std::mem::replace(&mut self.run.wants_gates, true);
        let result = work(self);
        self.run.wants_gates = before;
        result
    }

    /// `goes_on` prepares each turn, and says whether it is taken.
    fn unroll(&mut self, goes_on: impl Fn(&mut Self, usize) -> Result<Bit>, body: &'a Statement) -> Result<()> {
        let (line, mut journal) = (self.line, 0);
        self.up_to(Goal::LoopEnd, |builder| {
            for turn in 0.. {
                builder.line = line;
                builder.check_turn(turn)?;
                match goes_on(builder, turn)? {
                    Bit::FALSE => break,
                    Bit::TRUE => {}
                    is_taken => {
                        _ = builder.flow.jump(&mut builder.module.logic, !is_taken, |goal| goal == Goal::LoopEnd)
                    }
                }
                builder.up_to(Goal::TurnEnd, |builder| builder.execute(body))?;
                if builder.flow.has_left {
                    break;
                }
                builder.flow.compact(&mut journal);
            }
            Ok(())
        })
    }

    fn check_turn(&self, turn: usize) -> Result<()> {
        let endless = |limit: usize, when: &str| {
            Error::new(format!("this loop does not end within the limit of {limit} turns{when}"))
                .with_help("give it a bound that is a constant")
        };
        if (self.reader.settings.is_stopped)() {
            Err(Error::new("the reading was stopped"))
        } else if turn > limits::LOOP_TURNS {
            Err(endless(limits::LOOP_TURNS, ""))
        } else if self.flow.arrivals() > limits::UNCERTAIN_TURNS {
            Err(endless(limits::UNCERTAIN_TURNS, " that depend on a signal"))
        } else {
            Ok(())
        }
    }
}
