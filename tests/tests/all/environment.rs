//! Assumptions, conditions, latencies and cuts from the command line, and registers that agree under a condition.

use fastrand::Rng;
use sec_check::Outcome;
use sec_formats::{Assumptions, Bundle, Init, member};
use sec_prove::{Method, Options, Question, Source, Verilog};
use sec_tests::exhaustive::is_safe;
use sec_tests::shell::Shell;

use crate::{check, outcome, prove};

pub fn pair(golden: &str, revised: &str) -> Shell {
    let shell = Shell::default();
    shell.write("g.sv", golden).write("r.sv", revised);
    shell
}

/// A counter whose revised version has lost its guard against overflow.
fn counters() -> Shell {
    let counter = |guard: &str| {
        format!(
            "module t(input clk, rst, up, down, output logic [1:0] n, output full); assign full = &n;
                 always_ff @(posedge clk) n <= rst ? 2'd0 : n + (up{guard}) - (down && n != 0); endmodule"
        )
    };
    pair(&counter(" && !full"), &counter(""))
}

#[test]
fn an_assumption_counts_from_any_source_and_is_printed_and_pinned() {
    let shell = counters();
    shell.pipeline("--infer g.sv r.sv", 1, &[]);
    shell.pipeline("--infer g.sv r.sv --assume 'full |=> !up'", 1, &[]);
    shell.expect("sec-prove --infer g.sv r.sv --assume 'full |-> !up' | sec-transform -o p.tar", 0, &[]);
    shell.expect("sec-check p.tar --lrat --assume 'full |-> !up'", 0, &["meet `full |-> !up`", "a checked run meets"]);
    shell.expect("sec-check p.tar --assume 'full |-> !down'", 4, &["also assumes `full |-> !up`"]);
    let file = "module a(input clk, rst, up, down); logic [1:0] own;
                always_ff @(posedge clk) own <= rst ? 2'd0 : own + up - (down && own != 0);
                default clocking @(posedge clk); endclocking  property p(x); x == 3 |-> !up; endproperty
                fits: assume property (p(own)); endmodule";
    shell.write("a.sv", file).write("b.sv", file.replace("!up", "!up && !down"));
    shell.expect("sec-prove --infer g.sv r.sv --assume-file a.sv | sec-transform -o p.tar", 0, &[]);
    shell.expect("sec-check p.tar --assume-file a.sv", 0, &["assumed:    sha256"]);
    shell.expect("sec-check p.tar --assume-file b.sv", 4, &["another file of assumptions"]);
    for statement in [
        "always_comb if (full) assume (!up);",
        "always @(posedge clk) assume (!full || !up);",
        "assume property (@(posedge clk) full |-> !up);",
    ] {
        shell.write(
            "s.sv",
            String::from_utf8(shell.read("g.sv")).unwrap().replace("endmodule", &format!("{statement} endmodule")),
        );
        shell.pipeline("--infer s.sv r.sv", 1, &["without --assume-sources"]);
        shell.pipeline("--infer s.sv r.sv --assume-sources", 0, &["(--assume-sources)"]);
    }
}

#[test]
fn what_has_no_monitor_is_refused_by_name() {
    let shell = counters();
    for (property, expected) in [
        ("ful |-> !up", "did you mean `full`?"),
        ("up until down", "`until` in a property"),
        ("s_eventually down", "`s_eventually` in a property"),
        ("up |-> ##[1:$] down", "ends with `$`"),
        ("up[->2] |-> down", "`[->N]`"),
        ("up |-> down[*0:2] ##1 up", "may be empty"),
        ("up |-> ##300 down", "at most 256 cycles"),
        ("@(negedge clk) up |=> down", "a clock or an edge"),
        ("1); assume property (0", "balanced brackets"),
    ] {
        shell.expect(
            &format!("sec-prove --infer g.sv r.sv --assume '{property}' -o p.tar"),
            2,
            &[expected, "--assume"],
        );
    }
    shell.write("a.sv", "module a(input [2:0] n); always_comb assume (n != 3); endmodule");
    shell.expect("sec-prove g.sv r.sv --assume-file a.sv -o p.tar", 2, &["a.sv", "3 bits here, and 2 in the design"]);
}

#[test]
fn an_empty_environment_never_gives_a_proof() {
    let shell = counters();
    for flags in [
        "--assume up --assume '!up'",
        "--assume '!up' --assume '!up |-> ##20 up'",
        "--compare '* when n == 3 && !full'",
    ] {
        shell.pipeline(&format!("--infer g.sv r.sv {flags}"), 3, &[" no run"]);
    }
    let dead_end = "--assume '!full || !up' --assume 'n == 2 |=> up'";
    shell.expect(
        &format!("sec-prove --infer g.sv r.sv {dead_end} | sec-transform -o p.tar; sec-check p.tar"),
        0,
        &["no next step"],
    );
    let mut bundle = Bundle::read(&shell.read("p.tar")[..]).unwrap();
    let short = bundle.member(member::DEAD_END).unwrap().to_vec();
    bundle.insert(member::EXAMPLE, short);
    assert_eq!(check(&bundle).verdict, Outcome::Undecided);
}

/// With 0 for `hidden`, the assumption would never hold once `go` has, and the condition never.
#[test]
fn the_power_up_state_that_the_prover_chooses_hides_no_difference() {
    let design = |y: &str| {
        format!(
            "module t(input clk, go, a, output logic hidden, seen = 0, output y); always @(posedge clk) begin hidden <= hidden; seen <= seen | go; end assign y = {y}; endmodule"
        )
    };
    let shell = pair(&design("a"), &design("a ^ (seen & hidden)"));
    for flags in ["--assume 'seen |-> hidden'", "--compare 'y when hidden || !seen'"] {
        shell.expect(&format!("sec-prove --infer g.sv r.sv {flags} --ignore hidden | sec-transform -o p.tar"), 0, &[]);
        let mut bundle = Bundle::read(&shell.read("p.tar")[..]).unwrap();
        bundle.insert(member::PARTNERS, b"0 0\n1 0\n".to_vec());
        assert!(!is_safe(&bundle.miter().unwrap().circuit), "{flags}");
    }
}

#[test]
fn ties_latencies_cuts_and_settings_of_one_side() {
    let shell = pair(
        "module t #(parameter K = 1) (input clk, input [3:0] a, output [3:0] sum, now); wire [3:0] mixed = a ^ 4'd5; assign sum = mixed + K, now = ~~a; endmodule",
        "module t #(parameter K = 3) (input clk, input [3:0] a, test_a, test_b, output logic [3:0] sum, output [3:0] now);
         wire [3:0] mixed = a ^ test_a; always @(posedge clk) sum <= mixed + K;
         `ifdef TEST assign now = a & test_b; `else assign now = 0; `endif endmodule",
    );
    let flags = "--infer g.sv r.sv --tie test_a=5 --tie \"test_b=4'hf\" --revised-define TEST --golden-parameter K=1+2";
    shell.pipeline(&format!("{flags} --latency 's*=1'"), 0, &["`test_a` is tied to 5", "`s*` comes 1 cycles later"]);
    shell.pipeline(&format!("{flags} --latency 1"), 1, &["now"]);
    shell.pipeline(&format!("{flags} --ignore sum --cut a"), 0, &["(--cut)"]);
    shell.pipeline(&format!("{flags} --cut mixed"), 1, &[]);
    for (more, expected) in [
        ("--tie 'test_*=16'", "does not fit"),
        ("--tie 'test_a[0]=0'", "both 0 and 1"),
        ("--latency sun=1", "did you mean"),
        ("--cut mixd", "did you mean `mixed`"),
        ("--revised-parameter J=1", "has a parameter `J`"),
    ] {
        shell.expect(&format!("sec-prove {flags} {more} -o p.tar"), 2, &[expected]);
    }
}

#[test]
fn a_difference_behind_a_cut_counts_only_without_it() {
    let design = |y: &str| {
        format!("module t(input [1:0] a, output y); wire [1:0] code = a[0] ? a : 2'd0; assign y = {y}; endmodule")
    };
    pair(&design("code[1]"), &design("&code")).pipeline("g.sv r.sv --cut code -v", 0, &["goes on without"]);
}

/// Two stages of `width` bits behind their valid bits, with random enables.
fn pipeline(rng: &mut Rng, width: usize, is_gated: bool) -> String {
    let mut enable = |right: &'static str| {
        if !is_gated { "1'b1" } else { [right, right, right, "1'b1", "v", "ok[0] | s", "s"][rng.usize(..7)] }
    };
    format!(
        "module t(input clk, v, s, input [{0}:0] a, output [{0}:0] y); reg [1:0] ok = 0; reg [{0}:0] p, q;
         always @(posedge clk) begin ok <= {{ok[0], v}}; if ({1}) p <= a; if ({2}) q <= (p & {{{width}{{{3}}}}}) * (s ? p : a); end
         assign y = ok[1] ? q * q + a : 0; endmodule",
        width - 1, enable("v"), enable("ok[0]"), enable("ok[0]"),
    )
}

fn question(shell: &Shell, properties: &[&str]) -> Question {
    let source = |name: &str| {
        let mut verilog = Verilog::default();
        verilog.files = vec![shell.path(name)];
        Source::Verilog(verilog)
    };
    let mut assumptions = Assumptions::default();
    (assumptions.init, assumptions.properties) = (Init::Matched, properties.iter().map(|&text| text.into()).collect());
    Question::new(vec![source("g.sv"), source("r.sv")], &assumptions).unwrap()
}

#[test]
fn gated_pipelines_under_assumptions_agree_with_exhaustive_search() {
    let mut verdicts = [0; 2];
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let shell = pair(&pipeline(&mut rng, 2, false), &pipeline(&mut rng, 2, true));
        let properties = [&[][..], &["v |=> s"], &["v |-> s", "v |=> v"], &["y != 0 |-> !s ##1 v"]][rng.usize(..4)];
        let mut options = Options::default();
        options.disabled.extend([Method::Correspondence, Method::Partners].into_iter().filter(|_| seed % 2 == 0));
        let bundle = prove(&question(&shell, properties), &options).0;
        let is_safe = is_safe(&bundle.miter().unwrap().circuit);
        assert_eq!(check(&bundle).verdict, outcome(is_safe), "seed {seed}");
        verdicts[usize::from(is_safe)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count >= 10), "{verdicts:?}");
}

#[test]
fn no_solver_looks_into_the_products_behind_gated_registers() {
    let golden = pipeline(&mut Rng::with_seed(0), 24, false);
    let revised = golden.replacen("1'b1", "v", 1).replace("1'b1", "ok[0]");
    let shell = pair(&golden, &revised);
    shell.write("h.txt", "golden:ok[0] -> golden:p == revised:p\ngolden:q == revised:q\n");
    shell.pipeline(
        "--infer g.sv r.sv -v --hints h.txt",
        0,
        &["gated: has a proof", "line 1 is proved", "line 2 is refuted"],
    );
}
