//! Memories that are kept as memories, against the miter that has a register for each of their bits.

use fastrand::Rng;
use sec_check::Outcome;
use sec_formats::memories::{AddressBit, Column, MEMORIES, Memories, Model, Pair};
use sec_formats::{Bundle, Circuit, Miter, aiger, member};
use sec_tests::exhaustive::is_safe;
use sec_tests::shell::Shell;

use crate::{check, prove, question};

const PORTS: &str = "module t(input clk, we, input [15:0] a, b, input [31:0] d, output reg [31:0] q);";

fn large(write: &str) -> String {
    format!(
        "{PORTS} reg [31:0] m [0:65535]; always @(posedge clk) begin if (we) m[a] <= {write}; q <= m[b]; end endmodule"
    )
}

#[test]
fn a_large_memory_is_proved_at_its_ports_whole_or_in_lanes() {
    let by_columns = format!(
        "{PORTS} reg [7:0] low [0:65535]; reg [23:0] high [0:65535];
         always @(posedge clk) begin if (we) {{high[a], low[a]}} <= d; q <= {{high[b], low[b]}}; end endmodule"
    );
    let by_words = format!(
        "{PORTS} reg [31:0] even [0:32767], odd [0:32767];
         always @(posedge clk) begin
           if (we && !a[0]) even[a[15:1]] <= d;
           if (we && a[0]) odd[a[15:1]] <= d;
           q <= b[0] ? odd[b[15:1]] : even[b[15:1]];
         end endmodule"
    );
    for revised in [large("~(~d)"), by_columns, by_words] {
        let shell = Shell::default();
        shell.write("g.v", large("d")).write("r.v", revised);
        shell.pipeline("g.v r.v --infer --timeout 100", 0, &["compared at their ports"]);
    }
}

#[test]
#[cfg_attr(lacks = "iverilog", ignore = "needs Icarus")]
fn a_counterexample_writes_the_word_that_it_reads() {
    let shell = Shell::default();
    shell.write("g.v", large("d")).write("r.v", large("a == 16'hbeef ? ~d : d"));
    shell.expect(
        "sec-prove g.v r.v --infer --timeout 100 | sec-transform | tee p.tar | sec-check --testbench tb.v",
        1,
        &["beef"],
    );
    assert!(shell.read("p.tar").len() < 2_000_000);
    let outputs = |design: &str| shell.expect(&format!("iverilog -g2012 -o sim tb.v {design} && vvp -n sim"), 0, &[]);
    assert_ne!(outputs("g.v"), outputs("r.v"));
}

/// Two ways to say each thing about a small memory. The first is the golden one.
const WAYS: [[&str; 2]; 6] = [
    ["we", "we & a[0]"],
    ["a", "{a[0], a[1]}"],
    ["d", "{d[0], d[1]}"],
    ["b", "{b[0], b[1]}"],
    ["r", "{r[0], r[1]}"],
    ["0", "1"],
];

fn small(ways: [bool; 6], is_initialised: bool) -> String {
    let [enable, write, data, read, output, start] = std::array::from_fn(|at| WAYS[at][usize::from(ways[at])]);
    let initial = if is_initialised {
        format!("initial begin m[0] = 0; m[1] = {start}; m[2] = 0; m[3] = 3; end")
    } else {
        String::new()
    };
    format!(
        "module t(input clk, we, input [1:0] a, b, d, output [1:0] q); reg [1:0] m [0:3]; {initial}
         always @(posedge clk) if ({enable}) m[{write}] <= {data}; wire [1:0] r = m[{read}]; assign q = {output}; endmodule"
    )
}

fn with(bundle: &Bundle, memories: &Memories) -> Option<Miter> {
    let mut changed = bundle.clone();
    changed.insert(MEMORIES, memories.write());
    assert_eq!(Memories::read(&memories.write()).unwrap(), *memories);
    changed.miter().inspect_err(|error| assert!(error.is_rejection(), "{error}")).ok()
}

fn is_proved(miter: &Circuit) -> bool {
    check(&prove(&question(&[miter]), &Default::default()).0).verdict == Outcome::Equivalent
}

fn random_pairs(rng: &mut Rng) -> Vec<Pair> {
    let (swaps_columns, swaps_address) = (rng.bool(), rng.bool());
    let pair = |bit: usize| {
        let columns = [bit, bit ^ usize::from(swaps_columns)].map(|bit| Column { memory: 0, bit, read: 0 });
        Pair { columns, address: [0, 1].map(|at| AddressBit::Revised(at ^ usize::from(swaps_address))).into() }
    };
    let mut pairs = vec![pair(0), pair(1)];
    match rng.u8(..12) {
        0 => pairs[0].address[1] = AddressBit::Fixed(rng.bool()),
        1 => pairs[0].address[1] = pairs[0].address[0],
        2 => pairs[0].columns[0].bit = 1,
        3 => pairs[0].columns[1].bit ^= 1,
        4 => _ = pairs.pop(),
        _ => {}
    }
    pairs
}

#[test]
fn no_pairing_proves_memories_that_differ_bit_by_bit() {
    let (shell, mut proved, mut different) = (Shell::default(), 0, 0);
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        // Columns or words may be stored in another order, and now and then one thing is changed alone.
        let (columns, words, init) = (rng.bool(), rng.bool(), rng.choice(["free", "zero"]).unwrap());
        let (mut ways, is_initialised) = ([false, words, columns, words, columns, false], rng.bool());
        ways[rng.usize(..6)] ^= rng.u8(..3) == 0;
        shell.write("g.v", small([false; 6], is_initialised)).write("r.v", small(ways, is_initialised));
        shell.expect(&format!("sec-prove g.v r.v --init {init} --dry-run -o p.tar"), 3, &[]);
        let bundle = Bundle::read(&shell.read("p.tar")[..]).unwrap();
        let bits = bundle.miter().unwrap().circuit;
        let are_equal = is_proved(&bits);
        assert!(init == "free" && !is_initialised || are_equal == is_safe(&bits), "seed {seed}");
        different += usize::from(!are_equal);
        for _ in 0..12 {
            let memories = Memories { model: Model::Ports { bits: 1 }, pairs: random_pairs(&mut rng) };
            if with(&bundle, &memories).is_some_and(|miter| is_proved(&miter.circuit)) {
                assert!(are_equal, "seed {seed}: {memories:?}");
                proved += 1;
            }
        }
        // A log has the memory's values for as many steps as it is long, so it finds no difference that is none.
        let logged =
            with(&bundle, &Memories { model: Model::Log { bits: 1, steps: 3, is_open: false }, pairs: Vec::new() })
                .unwrap();
        let found = prove(&question(&[&logged.circuit]), &Default::default()).0;
        let steps = found.member(member::TRACE).ok().map(|trace| {
            sec_formats::trace::parse(str::from_utf8(trace).unwrap(), &logged.circuit).unwrap().inputs.len()
        });
        assert!(!are_equal || steps.is_none_or(|steps| steps > 3), "seed {seed}");
    }
    assert!(proved > 15 && different > 10, "{proved} {different}");
}

#[test]
fn each_model_shows_only_what_it_can() {
    let shell = Shell::default();
    shell.write("g.v", large("d")).expect("sec-prove g.v g.v --init zero | sec-transform -o p.tar", 0, &[]);
    let honest = Bundle::read(&shell.read("p.tar")[..]).unwrap();
    // Without pairs the ports read what they like, and two logs agree whatever they have forgotten.
    for (model, verdict, cause) in
        [("ports 2048", "different", "only their ports"), ("log 2048 2", "equivalent", "proves nothing")]
    {
        let mut forged = honest.clone();
        forged.insert(MEMORIES, model.as_bytes().to_vec());
        let miter = forged.miter().unwrap().circuit;
        let found = prove(&question(&[&miter]), &Default::default()).0;
        assert_eq!(serde_json::to_value(found.verdict()).unwrap(), verdict);
        forged.insert(member::MITER, aiger::to_binary(&miter));
        forged.manifest.verdict = found.verdict();
        for name in [member::TRACE, member::WITNESS] {
            found.member(name).into_iter().for_each(|bytes| forged.insert(name, bytes.to_vec()));
        }
        let report = check(&forged);
        assert!(
            report.verdict == Outcome::Rejected && report.reason.as_ref().unwrap().contains(cause),
            "{:?}",
            report.reason
        );
    }
}
