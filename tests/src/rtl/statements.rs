//! Random procedural code.

use super::{Generator, Vector};

/// What a statement may do.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub targets: &'a [Vector],
    /// `=` or `<=`.
    pub operator: &'a str,
    /// Statements that leave a loop, a block or a function around it.
    pub exits: &'a [String],
}

impl Generator {
    pub(super) fn statement(&mut self, scope: Scope, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.assignment(scope) };
        let condition = self.expression(1);
        match self.rng.usize(..9) {
            0 => format!("if ({condition}) {}", self.block(scope, depth)),
            1 => {
                let (other, arms) = (self.expression(1), [0; 3].map(|_| self.block(scope, depth)));
                format!("if ({condition}) {} else if ({other}) {} else {}", arms[0], arms[1], arms[2])
            }
            2 | 3 => self.case(scope, depth),
            4 | 5 if scope.operator == "=" => self.repetition(scope, depth),
            6 if !scope.exits.is_empty() => format!("if ({condition}) {}", self.pick(scope.exits)),
            7 if !self.is_verilator() => {
                let name = self.fresh("block");
                let exits = [scope.exits, &[format!("disable {name};")]].concat();
                format!("begin : {name} {} end", self.block(Scope { exits: &exits, ..scope }, depth + 1))
            }
            _ => self.assignment(scope),
        }
    }

    pub(super) fn block(&mut self, scope: Scope, depth: usize) -> String {
        let statements: Vec<String> = (0..self.rng.usize(1..3)).map(|_| self.statement(scope, depth)).collect();
        format!("begin\n{}\nend", statements.join("\n"))
    }

    fn assignment(&mut self, scope: Scope) -> String {
        let (target, value) = (self.pick(scope.targets), self.expression(2));
        let other = scope.targets.iter().find(|other| other.name != target.name);
        match (self.rng.usize(..8), other) {
            (0, Some(other)) => format!("{{{}, {}}} {} {value};", target.name, other.name, scope.operator),
            (1, _) if scope.operator == "=" => {
                format!("{} {}= {};", target.name, self.pick(&["+", "-", "^", "|", "&"]), self.part())
            }
            _ => format!("{} {} {value};", self.part_of(&target), scope.operator),
        }
    }

    fn case(&mut self, scope: Scope, depth: usize) -> String {
        let subject = format!("in[{} +: 3]", self.rng.usize(..29));
        let (head, digits) = match self.rng.usize(..5) {
            0 => (format!("casez ({subject})"), "01?z"),
            1 => (format!("casex ({subject})"), "01x?"),
            2 if self.is_verilator() => (format!("case ({subject}) inside"), "01?"),
            3 => ("case (1'b1)".into(), ""),
            _ => (format!("case ({subject})"), "01"),
        };
        let mut arms = Vec::new();
        for _ in 0..self.rng.usize(1..6) {
            let label = |generator: &mut Self| match digits {
                "" => format!("in[{}]", generator.rng.usize(..32)),
                _ => format!("3'b{}", generator.pattern(3, digits)),
            };
            let labels: Vec<String> = (0..self.rng.usize(1..3)).map(|_| label(self)).collect();
            arms.push(format!("{}: {}", labels.join(", "), self.block(scope, depth / 2)));
        }
        if self.rng.bool() {
            let (at, body) = (self.rng.usize(..=arms.len()), self.block(scope, depth / 2));
            arms.insert(at, format!("default: {body}"));
        }
        format!("{head}\n{}\nendcase", arms.join("\n"))
    }

    fn repetition(&mut self, scope: Scope, depth: usize) -> String {
        let (counter, name, bound) = (self.fresh("k"), self.fresh("loop"), self.index());
        let (kind, mut exits) = (self.rng.usize(..4), scope.exits.to_vec());
        exits.retain(|exit| !matches!(exit.as_str(), "break;" | "continue;"));
        exits.extend(self.is_verilator().then(|| self.pick(&["break;", "continue;"]).into()));
        self.atoms.extend((kind > 0).then(|| counter.clone()));
        let body = self.block(Scope { exits: &exits, ..scope }, depth);
        self.atoms.retain(|atom| *atom != counter);
        let repetition = match kind {
            // Icarus repeats without end while the count is x, as it is at time 0.
            0 if !self.is_verilator() => format!("repeat (2) {body}"),
            0 => format!("repeat ({bound}) {body}"),
            1 => format!("for ({counter} = 3; {counter} >= 0; {counter} = {counter} - 2) {body}"),
            2 => format!("while ({counter} < 3 && {counter} != {bound}) begin {counter} = {counter} + 1; {body} end"),
            _ => format!("do begin {counter}++; {body} end while ({counter} < 2);"),
        };
        // Verilator copies the body of a `do`, labels and all.
        let label = if self.is_verilator() { String::new() } else { format!(": {name}") };
        format!("begin {label} integer {counter}; {counter} = 0; {repetition} end")
    }
}
