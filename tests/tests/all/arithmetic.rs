//! Sums of products against their netlists, and that no schedule of bundle format 2 changes what a sum computes.

use std::sync::Arc;

use fastrand::Rng;
use sec_formats::sums::{Digit, Expansion, Operation, Schedule, Sum, read_schedules, write_schedules};
use sec_formats::{Assumptions, Circuit, Design, Graph, Lit, Miter, Node};
use sec_tests::exhaustive::Cycle;
use sec_tests::shell::Shell;

fn extended(word: &[Lit], width: usize, is_signed: bool) -> Vec<Lit> {
    let fill = if is_signed { word[word.len() - 1] } else { Lit::FALSE };
    (0..width).map(|at| word.get(at).copied().unwrap_or(fill)).collect()
}

fn added(graph: &mut Graph, a: &[Lit], b: &[Lit], mut carry: Lit) -> Vec<Lit> {
    let bit = |(&a, &b): (&Lit, &Lit)| {
        let same = graph.equal(a, b);
        let sum = graph.equal(same, carry);
        carry = graph.mux(same, a, carry);
        !sum
    };
    a.iter().zip(b).map(bit).map(|bit| !bit).collect()
}

/// `c + a * b` or `c - a * b`, where the product may be too narrow to hold its value.
struct Case {
    design: Design,
    operands: [Vec<Lit>; 3],
    is_signed: bool,
    subtracts: bool,
    width: usize,
}

impl Case {
    fn new(rng: &mut Rng) -> Self {
        let (mut circuit, is_signed, subtracts) = (Circuit::default(), rng.bool(), rng.bool());
        let operands = [(); 3].map(|()| Vec::from_iter((0..rng.usize(1..=3)).map(|_| circuit.graph.leaf())));
        let (graph, [a, b, c], inner, width) = (&mut circuit.graph, &operands, rng.usize(2..=7), rng.usize(2..=9));
        let mut product = vec![Lit::FALSE; inner];
        for (shift, &select) in extended(b, inner, is_signed).iter().enumerate() {
            let shifted = [vec![Lit::FALSE; shift], extended(a, inner - shift, is_signed)].concat();
            let row: Vec<Lit> = shifted.into_iter().map(|bit| graph.and(bit, select)).collect();
            product = added(graph, &product, &row, Lit::FALSE);
        }
        let term: Vec<Lit> = extended(&product, width, is_signed).into_iter().map(|bit| bit ^ subtracts).collect();
        circuit.outputs = added(graph, &extended(c, width, is_signed), &term, subtracts.into());
        circuit.inputs = operands.concat();
        let digits = |word: &[Lit]| word.iter().copied().map(Digit::Signal).collect::<Vec<_>>();
        let sum = |operation, operands: [&[Lit]; 2], result: &[Lit]| Sum {
            operation,
            operands: operands.map(digits),
            is_signed,
            result: digits(result),
        };
        let outer = if subtracts { Operation::Subtract } else { Operation::Add };
        let sums = vec![sum(Operation::Multiply, [a, b], &product), sum(outer, [c, &product], &circuit.outputs)];
        let mut design = Design::from(circuit);
        Arc::make_mut(&mut design.detail.names).sums = sums;
        Self { design, operands, is_signed, subtracts, width }
    }

    /// The partial products and `c`, under adders in a random order.
    fn schedule(&self, rng: &mut Rng) -> Schedule {
        let width = if rng.bool() { self.width } else { rng.usize(1..=self.width) };
        let factor = if self.subtracts { -1 } else { 1 };
        let mut schedule = Schedule { sum: 1, width, operands: self.operands.concat(), ..Schedule::default() };
        schedule.expansions.push(Expansion { sum: 0, factor, is_signed: self.is_signed });
        let [a, b, c] = self.operands.each_ref().map(|word| extended(word, width, self.is_signed));
        schedule.bits.extend(c.into_iter().enumerate());
        for (i, j) in (0..width).flat_map(|i| (0..width - i).map(move |j| (i, j))) {
            schedule.gates.push([a[i], b[j]]);
            schedule
                .bits
                .push((i + j, Node::new(schedule.operands.len() + schedule.gates.len()).lit() ^ self.subtracts));
            // -x is ~x - 1, and -1 is all ones.
            schedule.bits.extend((i + j..width).filter(|_| self.subtracts).map(|column| (column, Lit::TRUE)));
        }
        let mut open: Vec<(usize, usize)> = schedule.bits.iter().map(|bit| bit.0).zip(0..).collect();
        for _ in 0..rng.usize(..30) {
            let (column, next) = (rng.usize(..width), schedule.bits.len() + 2 * schedule.adders.len());
            rng.shuffle(&mut open);
            if let [x, y, z, ..] = open.iter().filter(|bit| bit.0 == column).map(|bit| bit.1).collect::<Vec<_>>()[..] {
                schedule.adders.push([x, y, z]);
                open.retain(|bit| ![x, y, z].contains(&bit.1));
                open.extend([(column, next), (column + 1, next + 1)]);
            }
        }
        schedule
    }

    /// Whether the miter takes `schedule`. If so, it must compute what the design does.
    fn accepts(&self, schedule: &Schedule) -> bool {
        let schedules = read_schedules(&write_schedules(std::slice::from_ref(schedule))).unwrap();
        assert_eq!(schedules, std::slice::from_ref(schedule));
        let choices = sec_formats::Choices { schedules, ..Default::default() };
        let Ok(miter) = Miter::with_choices(vec![self.design.clone()], &Assumptions::default(), choices)
            .inspect_err(|error| assert!(error.is_rejection()))
        else {
            return false;
        };
        for inputs in 0..1 << miter.circuit.inputs.len() {
            let (before, after) = (Cycle::new(&self.design.circuit, 0, inputs), Cycle::new(&miter.circuit, 0, inputs));
            for (&output, compared) in self.design.circuit.outputs.iter().zip(&miter.outputs) {
                assert_eq!(before.value(output), after.value(compared.values[0]), "{schedule:?}");
            }
        }
        true
    }
}

fn mutated(rng: &mut Rng, schedule: &Schedule) -> Schedule {
    let mut changed = schedule.clone();
    let (bit, gate) = (rng.usize(..changed.bits.len()), rng.usize(..changed.gates.len()));
    let (adder, any) = (rng.usize(..=changed.adders.len()), Lit::from_code(rng.u32(..60)));
    match rng.u8(..12) {
        0 => changed.bits[bit].0 = rng.usize(..10),
        1 => changed.bits[bit].1 = any,
        2 => changed.gates[gate][rng.usize(..2)] = any,
        3 => changed.operands[0] = any,
        4 => changed.width = rng.usize(..12),
        5 => changed.expansions[0].factor = rng.i128(-4..=4),
        6 => changed.expansions[0].is_signed ^= true,
        7 => changed.expansions[0].sum = rng.usize(..3),
        8 => (changed.side, changed.sum) = (rng.usize(..2), rng.usize(..3)),
        9 => changed.adders.insert(adder, [(); 3].map(|()| rng.usize(..=schedule.bits.len()))),
        _ => changed.adders.iter_mut().skip(adder).take(1).for_each(|adder| adder[0] = bit),
    }
    changed
}

#[test]
fn no_schedule_changes_a_value() {
    let (mut accepted, mut narrowed, mut refused) = (0, 0, 0);
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let case = Case::new(&mut rng);
        let schedule = case.schedule(&mut rng);
        if case.accepts(&schedule) {
            (accepted, narrowed) = (accepted + 1, narrowed + usize::from(schedule.width < case.width));
            refused += (0..6).filter(|_| !case.accepts(&mutated(&mut rng, &schedule))).count();
        }
    }
    assert!(accepted > 400 && narrowed > 10 && refused > 2 * accepted, "{accepted} {narrowed} {refused}");
}

#[test]
fn a_malformed_schedule_is_refused_with_its_line() {
    for text in
        ["bit 0 2", "sum 0 0 4\nadd 1 2", "sum 0 0 4\nexpand 0 1 2", "sum 0 -1 4", "sum 0 0 4\nand 2 99999999999"]
    {
        let error = read_schedules(text.as_bytes()).unwrap_err().to_string();
        assert!(error.starts_with(&format!("line {}: expected a step", text.lines().count())), "{error}");
    }
}

/// Has Yosys make a netlist of `body`, which must need a lemma, and be proved. `bug` replaces text of the RTL.
fn against_its_netlist(ports: &str, body: &str, bug: [&str; 2]) {
    let shell = Shell::default();
    shell.write("g.v", format!("module t({ports});\n{body}\nendmodule\n"));
    shell.write("bug.v", format!("module t({ports});\n{}\nendmodule\n", body.replace(bug[0], bug[1])));
    shell.expect("yosys -q -p 'read_verilog g.v; synth -flatten -top t; abc -g NAND; opt_clean -purge; write_verilog -noattr r.v'", 0, &[]);
    shell.expect(
        "sec-prove g.v r.v --infer --timeout 100 | sec-transform | tee p.tar | sec-check --lrat && tar tf p.tar",
        0,
        &["lemmas.txt"],
    );
    shell.pipeline("bug.v r.v --infer --timeout 100", 1, &[]);
}

#[test]
#[cfg_attr(lacks = "yosys", ignore = "needs Yosys")]
fn sums_of_products_are_proved() {
    against_its_netlist(
        "input clk, clear, input [11:0] a, b, output reg [27:0] y",
        "always @(posedge clk) y <= clear ? 0 : y + a * b;",
        ["y + a", "y - a"],
    );
    against_its_netlist(
        "input signed [8:0] a, b, c, d, output signed [18:0] y",
        "assign y = a * b + c * d;",
        ["c * d", "c * a"],
    );
    against_its_netlist(
        "input [23:0] a, b, c, d, e, f, output [23:0] y",
        "assign y = a + b - c + d + (e << 3) + f + 1234;",
        ["1234", "1235"],
    );
}

/// Random patterns never have that opcode, and so never a sign.
#[test]
#[cfg_attr(lacks = "yosys", ignore = "needs Yosys")]
fn a_sign_that_one_opcode_extends_is_woken() {
    against_its_netlist(
        "input [23:0] opcode, input [13:0] a, b, input [29:0] c, output [29:0] y",
        "wire is_signed = opcode == 24'h5a17c3;
         assign y = $signed({is_signed & a[13], a}) * $signed({is_signed & b[13], b}) + $signed(c);",
        ["+ $signed", "- $signed"],
    );
}

#[test]
#[cfg_attr(lacks = "yosys", ignore = "needs Yosys")]
fn bits_that_nothing_reads_and_sums_that_overflow_are_followed() {
    against_its_netlist(
        "input [9:0] a, b, c, d, output [12:0] y",
        "wire [20:0] rounded = a * b + c * d + 128; assign y = rounded >> 8;",
        ["128", "64"],
    );
    against_its_netlist(
        "input [11:0] a, b, input [19:0] c, d, e, output [21:0] y",
        "wire [15:0] cut = a * b; assign y = cut + c + d + e;",
        ["[15:0] cut", "[16:0] cut"],
    );
}

#[test]
#[cfg_attr(lacks = "yosys", ignore = "needs Yosys")]
fn a_product_takes_the_tree_of_a_block_with_wider_operands() {
    let design = |widths: [usize; 2]| {
        format!(
            "module t(input clk, input signed [10:0] a, b, output signed [21:0] y); reg signed [{}:0] p = 0; reg signed [{}:0] q = 0;
             always @(posedge clk) begin p <= a; q <= b; end assign y = p * q; endmodule",
            widths[0] - 1,
            widths[1] - 1
        )
    };
    let shell = Shell::default();
    shell.write("g.v", design([11, 11])).write("r.v", design([17, 13]));
    shell.expect(
        "sec-prove g.v r.v --timeout 100 | sec-transform | tee p.tar | sec-check && tar tf p.tar",
        0,
        &["lemmas.txt"],
    );
}

#[test]
#[cfg_attr(lacks = "yosys", ignore = "needs Yosys")]
fn latches_that_have_moved_backwards_start_as_their_gate() {
    let shell = Shell::default();
    let ports = "module t(input clk, load, a, b, output y);";
    shell.write("g.v", format!("{ports} reg q; assign y = q; always @(posedge clk) if (load) q <= a ^ b; endmodule"));
    shell.write(
        "r.v",
        format!("{ports} reg p, r; assign y = p ^ r; always @(posedge clk) if (load) {{p, r}} <= {{a, b}}; endmodule"),
    );
    let told = shell.expect(
        "sec-prove g.v r.v --init matched | sec-transform | tee p.tar | sec-check && tar xOf p.tar partners.txt",
        0,
        &["0 s"],
    );
    assert!(!told.contains("can be x"), "{told}");
}
