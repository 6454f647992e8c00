//! Liberty's Boolean expressions. Inversion binds tightest, then XOR, then AND, then OR.

use sec_base::text::quoted;
use sec_base::{Error, Result, limits};
use sec_netlist::{Bit, Logic};

/// The logic of `text`, in which `signal` says what each name is.
pub fn build(logic: &mut Logic, text: &str, signal: &dyn Fn(&str) -> Option<Bit>) -> Result<Bit> {
    let mut parser = Parser { logic, rest: text, signal };
    let result =
        parser.sum(0).and_then(|bit| if parser.peek().is_none() { Ok(bit) } else { Err("is malformed".into()) });
    result.map_err(|why| Error::new(format!("the function {} {why}", quoted(text))))
}

type Parsed = std::result::Result<Bit, String>;

struct Parser<'a> {
    logic: &'a mut Logic,
    rest: &'a str,
    signal: &'a dyn Fn(&str) -> Option<Bit>,
}

pub fn is_name(letter: char) -> bool {
    letter.is_alphanumeric() || "_[]<>.$".contains(letter)
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        // A name that starts with a digit stands in escaped quotes.
        self.rest = self.rest.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '"');
        self.rest.chars().next()
    }

    fn take(&mut self, any_of: &str) -> bool {
        let is_there = self.peek().is_some_and(|letter| any_of.contains(letter));
        self.rest = &self.rest[usize::from(is_there)..];
        is_there
    }

    fn sum(&mut self, depth: usize) -> Parsed {
        let mut terms = vec![self.product(depth)?];
        while self.take("+|") {
            terms.push(self.product(depth)?);
        }
        Ok(self.logic.any(terms))
    }

    /// Two operands side by side are ANDed.
    fn product(&mut self, depth: usize) -> Parsed {
        let mut factors = vec![self.parity(depth)?];
        while self.take("*&") || self.peek().is_some_and(|next| is_name(next) || "(!".contains(next)) {
            factors.push(self.parity(depth)?);
        }
        Ok(self.logic.all(factors))
    }

    fn parity(&mut self, depth: usize) -> Parsed {
        let mut operands = vec![self.operand(depth)?];
        while self.take("^") {
            operands.push(self.operand(depth)?);
        }
        Ok(self.logic.parity(operands))
    }

    fn operand(&mut self, depth: usize) -> Parsed {
        let mut is_inverted = false;
        while self.take("!") {
            is_inverted ^= true;
        }
        let bit = if !self.take("(") {
            self.name()?
        } else if depth < limits::NESTING {
            let inner = self.sum(depth + 1)?;
            self.take(")").then_some(inner).ok_or("lacks a `)`")?
        } else {
            return Err(format!("is nested past the limit of {}", limits::NESTING));
        };
        while self.take("'") {
            is_inverted ^= true;
        }
        Ok(bit ^ is_inverted)
    }

    fn name(&mut self) -> Parsed {
        let name;
        (name, self.rest) = self.rest.split_at(self.rest.find(|letter| !is_name(letter)).unwrap_or(self.rest.len()));
        match name {
            "" => Err("lacks an operand".into()),
            "0" | "1" => Ok((name == "1").into()),
            _ => (self.signal)(name)
                .ok_or_else(|| format!("reads {}, which is no pin or state of that width", quoted(name))),
        }
    }
}
