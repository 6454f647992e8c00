//! Seeded random RTL, for which a simulator gives the truth.
//!
//! A module has the ports `clk`, `rst`, `in` and `out`. Every register has an initial value, and an x or a z goes
//! straight to an output, so that a simulator and a circuit must agree in every bit.

mod expressions;
mod items;
mod statements;

use std::fmt::Write;

use fastrand::Rng;

pub const INPUT_BITS: usize = 32;

/// Neither takes all of the language. Icarus has x and z, and Verilator has more of SystemVerilog.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simulator {
    Icarus,
    Verilator,
}

pub struct Module {
    pub name: String,
    /// With the packages, interfaces and modules that it uses.
    pub text: String,
    pub outputs: usize,
    /// The names and contents of its memory files.
    pub files: Vec<(String, String)>,
}

/// Something that an expression can read.
#[derive(Clone)]
struct Vector {
    name: String,
    left: i32,
    right: i32,
}

/// A variable with one unpacked dimension of four words, from `lowest` on.
#[derive(Clone)]
struct Array {
    name: String,
    lowest: usize,
}

struct Generator {
    rng: Rng,
    simulator: Simulator,
    name: String,
    /// What stands before the module, and in it.
    before: String,
    body: String,
    files: Vec<(String, String)>,
    vectors: Vec<Vector>,
    arrays: Vec<Array>,
    /// Each takes two arguments.
    functions: Vec<String>,
    /// Expressions of which no part can be selected.
    atoms: Vec<String>,
    names: usize,
    outputs: usize,
}

impl Vector {
    fn width(&self) -> usize {
        self.left.abs_diff(self.right) as usize + 1
    }

    fn lowest(&self) -> i32 {
        self.left.min(self.right)
    }
}

pub fn module(seed: u64, simulator: Simulator) -> Module {
    let (before, body, files, arrays, functions, atoms) = Default::default();
    let vectors = vec![Vector { name: "in".into(), left: INPUT_BITS as i32 - 1, right: 0 }];
    let (rng, name) = (Rng::with_seed(seed), format!("m{seed}"));
    let mut generator = Generator {
        rng,
        simulator,
        name,
        before,
        body,
        files,
        vectors,
        arrays,
        functions,
        atoms,
        names: 0,
        outputs: 0,
    };
    (0..3).for_each(|_| generator.add_wire());
    (0..6).for_each(|_| generator.add_item());
    let Generator { name, before, body, files, outputs, .. } = generator;
    let ports = format!("input clk, input rst, input [{}:0] in, output [{}:0] out", INPUT_BITS - 1, outputs - 1);
    Module { text: format!("{before}module {name}({ports});\n{body}endmodule\n"), name, outputs, files }
}

impl Generator {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn is_verilator(&self) -> bool {
        self.simulator == Simulator::Verilator
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// A name that no other module's sources have.
    fn global(&mut self, prefix: &str) -> String {
        format!("{}_{}", self.name.clone(), self.fresh(prefix))
    }

    fn line(&mut self, line: impl AsRef<str>) {
        writeln!(self.body, "{}", line.as_ref()).expect("a string takes any text");
    }

    /// A new vector, and its declaration without the keyword.
    fn vector(&mut self) -> (Vector, String) {
        let (width, lowest) = (self.pick(&[1, 2, 3, 4, 4, 5, 8, 8, 11, 34]), self.pick(&[0, 0, 0, 1, 3]));
        let (left, right) =
            if self.rng.u8(..4) == 0 { (lowest, lowest + width - 1) } else { (lowest + width - 1, lowest) };
        let (name, sign) = (self.fresh("v"), self.pick(&["", "", "signed "]));
        (Vector { name: name.clone(), left, right }, format!("{sign}[{left}:{right}] {name}"))
    }

    fn show(&mut self, expression: &str, width: usize) {
        self.line(format!("assign out[{} +: {width}] = {expression};", self.outputs));
        self.outputs += width;
    }

    /// Shows `vector` at the output, and lets later items read it.
    fn publish(&mut self, vector: Vector) {
        self.show(&vector.name, vector.width());
        self.vectors.push(vector);
    }
}
