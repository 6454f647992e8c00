//! Random expressions whose value is never x.

use super::{Generator, Vector};

const BINARY: [&str; 19] =
    ["+", "-", "*", "&", "|", "^", "~^", "&&", "||", "==", "!=", "===", "!==", "<", "<=", ">", ">=", "+", "-"];

impl Generator {
    pub(super) fn expression(&mut self, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.operand() };
        let (a, b) = (self.expression(depth), self.expression(depth / 2));
        match self.rng.usize(..if self.is_verilator() { 20 } else { 17 }) {
            0..=5 => format!("({a} {} {b})", self.pick(&BINARY)),
            6 => format!("({}({a}))", self.pick(&["-", "~", "!", "&", "|", "^", "~^", "~&", "~|", "+"])),
            7 => format!("({a} {} {})", self.pick(&["<<", ">>", "<<<", ">>>"]), self.index()),
            8 => format!("({} ? {a} : {b})", self.expression(depth / 2)),
            9 => format!("{}({a})", self.pick(&["$signed", "$unsigned"])),
            10 => format!("{{{}, {}}}", self.part(), self.part()),
            11 => format!("{{{}{{{}}}}}", self.rng.usize(1..4), self.part()),
            12 => format!("({a} {} {})", self.pick(&["/", "%"]), self.divisor()),
            13 => format!("({} ** {})", self.part(), self.index()),
            14 if !self.functions.is_empty() => format!("{}({a}, {b})", self.pick(&self.functions.clone())),
            15 => format!("({} {} 4'b{})", self.part(), self.pick(&["==?", "!=?"]), self.pattern(4, "01?")),
            17 => format!("({}[3:0] inside {{4'b{}, [4'd3:4'd6], 4'd9}})", "in", self.pattern(4, "01?")),
            18 => format!("{}'({a})", self.pick(&["3", "9", "signed", "unsigned", "int", "byte"])),
            19 => format!("{}({})", self.pick(&["$countones", "$onehot", "$onehot0", "$bits"]), self.part()),
            _ => a,
        }
    }

    fn operand(&mut self) -> String {
        match self.rng.usize(..10) {
            0 | 1 => self.literal(),
            2 if !self.atoms.is_empty() => self.pick(&self.atoms.clone()),
            3 if !self.arrays.is_empty() => {
                let array = self.pick(&self.arrays.clone());
                format!("{}[{} + {}]", array.name, array.lowest, self.index())
            }
            _ => self.part(),
        }
    }

    pub(super) fn literal(&mut self) -> String {
        let width = self.rng.usize(1..9);
        match self.rng.usize(..5) {
            0 => self.rng.u8(..20).to_string(),
            1 => format!("(-{})", self.rng.u8(1..9)),
            2 => format!("{width}'sb{}", self.pattern(width, "01")),
            _ => format!("{width}'b{}", self.pattern(width, "01")),
        }
    }

    pub(super) fn pattern(&mut self, width: usize, digits: &str) -> String {
        (0..width).map(|_| char::from(self.pick(digits.as_bytes()))).collect()
    }

    /// Two bits of the input.
    pub(super) fn index(&mut self) -> String {
        format!("in[{} +: 2]", self.rng.usize(..30))
    }

    /// Never 0, and never -1, by which the lowest number cannot be divided.
    fn divisor(&mut self) -> String {
        let bits = format!("{{{}, 2'b10}}", self.index());
        if self.rng.bool() { format!("$signed({bits})") } else { bits }
    }

    /// A vector, or some bits of one.
    pub(super) fn part(&mut self) -> String {
        let vector = self.pick(&self.vectors.clone());
        self.part_of(&vector)
    }

    pub(super) fn part_of(&mut self, vector: &Vector) -> String {
        let (name, lowest, width) = (&vector.name, vector.lowest(), vector.width() as i32);
        let low = lowest + self.rng.i32(0..width);
        let high = self.rng.i32(low..lowest + width).min(low + 7);
        match self.rng.usize(..8) {
            0 => format!("{name}[{low}]"),
            1 | 2 if vector.left < vector.right => format!("{name}[{low}:{high}]"),
            1 | 2 => format!("{name}[{high}:{low}]"),
            3 if width >= 4 => format!("{name}[{lowest} + {}]", self.index()),
            4 if width >= 5 => format!("{name}[{lowest} + {} +: 2]", self.index()),
            5 if width >= 8 => format!("{name}[{} + 2 * {} -: 2]", lowest + 1, self.index()),
            _ if name == "in" => format!("{name}[{high}:{low}]"),
            _ => name.clone(),
        }
    }
}
