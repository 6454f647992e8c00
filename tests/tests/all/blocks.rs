//! Proofs that are composed of blocks, against the flat miter.

use fastrand::Rng;
use sec_tests::shell::Shell;
use sec_tests::slurm::Slurm;

const PROJECT: &str = "jobs: [{name: chip, flags: g.v r.v --top top --infer --timeout 60, hierarchical: true}]";

/// Two stages of one module, and a counter.
fn chip(stage: &str, counter: &str, mode: &str) -> String {
    format!(
        "module stage #(K = 1) (input clk, input [3:0] d, output reg [3:0] q); always @(posedge clk) q <= {stage}; endmodule
         module counter(input clk, rst, mode, output reg [3:0] n); always @(posedge clk) n <= rst ? 0 : {counter}; endmodule
         module top(input clk, rst, m, input [3:0] d, output [3:0] y); wire [3:0] p, q, n;
           stage s0(clk, d, p), s1(clk, p, q); counter c(clk, rst, {mode}, n); assign y = q ^ n;
         endmodule"
    )
}

fn project(revised: &str) -> Shell {
    let shell = Shell::default();
    shell.write("p.yaml", PROJECT).write("g.v", chip("d + K", "n + mode", "1'b1")).write("r.v", revised);
    shell
}

#[test]
fn a_module_is_proved_once_and_again_only_when_it_changes() {
    let shell = project(&chip("-(~d)", "n + mode", "1'b1"));
    let told = shell.expect("sec-run p.yaml", 0, &["[3/3]", "chip/top.s0: equivalent", "chip: equivalent"]);
    assert!(!told.contains("s1") && !told.contains("reused"), "{told}");
    let result = shell.expect("cat p.run/jobs/chip/result.json", 0, &[r#""role": "block""#]);
    assert!(!result.split(r#""parts""#).next().unwrap().contains("--box-instance"), "{result}");
    shell.write("r.v", chip("-(~d)", "mode ? n + 1 : n", "1'b1"));
    let told = shell.expect("sec-run p.yaml", 0, &["chip/top.s0: equivalent (reused"]);
    assert_eq!(told.matches("reused").count(), 1, "{told}");
    shell.expect("cat p.run/report.html; sec-check --verify-record p.run/audit.yaml", 0, &["chip/top.c", "records: 8"]);
}

#[test]
fn a_block_with_a_constant_pushed_into_it_is_proved_in_its_parent() {
    let shell = project(&chip("d + K", "n + 1", "1'b1"));
    let told = shell.expect("sec-run p.yaml", 0, &["chip/top.c: different", "with 1 of its instances: equivalent"]);
    assert!(!told.contains("flat"), "{told}");
    project(&chip("d + K", "n + 2", "1'b1")).expect("sec-run p.yaml", 1, &["the job is flat", "chip: different"]);
}

#[test]
#[cfg_attr(lacks = "slurm", ignore = "needs Slurm and munge")]
fn on_slurm() {
    let shell = project(&chip("-(~d)", "n + mode", "1'b1"));
    let _slurm = Slurm::start(&shell);
    shell.expect(
        &format!("{}sec-run p.yaml --slurm && ls p.run/jobs/chip", Slurm::PRELUDE),
        0,
        &["[3/3]", "slurm.log"],
    );
}

fn prove(shell: &Shell, name: &str, arguments: &str) -> i32 {
    shell.run(&format!("sec-prove {arguments} -o {name}.raw && sec-transform {name}.raw -o {name}.tar")).status
}

#[test]
fn a_block_of_other_sources_or_assumptions_is_rejected() {
    let (shell, boxes) = (project(&chip("d + 1", "n + 1", "m")), "--box-instance s0 --box-instance s1");
    shell.write("g.v", chip("d + K", "n + 1", "m")).write("wrong.v", chip("d + 2", "n + 1", "m"));
    shell.write("g2.v", chip("d + K", "n + 1", "m").replace("stage s0", "stage #(2) s0"));
    let compose = |top: &str, block: &str, status: i32, expected: &str| {
        assert_eq!(prove(&shell, "top", &format!("{top} --top top --init matched --undefined dont-care {boxes}")), 0);
        assert_eq!(
            prove(&shell, "block", &format!("--top top --undefined dont-care --instance s0 --match name {block}")),
            0
        );
        shell.expect("sec-check top.tar --block block.tar", status, &[expected])
    };
    assert!(!compose("g.v r.v", "g.v r.v --init matched", 0, "equivalent").contains("give equal outputs"));
    compose("g.v wrong.v", "g.v r.v --init matched", 4, "proves no black box");
    compose("g2.v r.v", "g.v r.v --init matched", 4, "proves no black box");
    compose("g.v r.v", "g.v r.v --init zero", 4, "--init is not that of the top");
    compose(
        "g.v wrong.v",
        "g.v wrong.v --init matched --ignore 'q*1]' --ignore 'q*0]' --tie d=0",
        4,
        "does not make good",
    );
}

/// Each pair is equivalent with `u` as a black box, and so is `u`, but the whole designs are not, or have no steps.
#[test]
fn what_a_box_hides_of_clocks_resets_and_loops_is_rejected() {
    let register =
        |edge: &str, start: &str| format!("reg r = {start}; always @({edge}) r <= !a ? 0 : r ^ b; assign y = r;");
    let (plain, shorted) = (register("posedge clk", "0"), String::from("assign y = a; assign y = b;"));
    for (blocks, pins, flags, cause) in [
        ([plain.clone(), register("posedge clk", "1")], "clk, i, j", "--reset a=0", "reset"),
        ([plain.clone(), plain.clone()], "j, i, clk", "", "clock"),
        ([plain.clone(), plain.clone()], "clk & i, i, j", "", "clock"),
        (["assign y = a ^ b;".into(), "assign y = a != b;".into()], "clk, i, w", "", "loop"),
        (["assign y = a ? b : 1'bz;".into(), "assign y = a ? b : 1'bz;".into()], "clk, i, j", "", "can be z"),
        ([shorted.clone(), shorted], "clk, i, j", "--undefined dont-care", "two drivers"),
    ] {
        let shell = Shell::default();
        for (name, block) in ["g.v", "r.v"].into_iter().zip(blocks) {
            let top = format!("wire w; block u({pins}, w); reg q = 0; always @(posedge clk) q <= w; assign o = q;");
            shell.write(name, format!("module block(input clk, a, b, output y); {block} endmodule module top(input clk, i, j, output o); {top} endmodule"));
        }
        assert_eq!(
            prove(&shell, "block", &format!("g.v r.v --top top --instance u --match name {flags}")),
            0,
            "{cause}"
        );
        let undefined = if flags.starts_with("--undefined") { flags } else { "" };
        if prove(&shell, "top", &format!("g.v r.v --top top --box-instance u {undefined}")) == 0 {
            shell.expect("sec-check top.tar --block block.tar", 4, &[cause]);
        } else {
            assert_eq!(cause, "clock");
        }
    }
}

const MODULES: usize = 4;

/// Module `k` has a register, and instances of earlier ones. Each of `changes` alters one choice.
fn random_hierarchy(seed: u64, changes: &[usize]) -> String {
    let (mut rng, mut count, mut text) = (Rng::with_seed(seed), 0, String::new());
    let mut choose = |options: &[&str]| {
        count += 1;
        options[(rng.usize(..options.len()) + usize::from(changes.contains(&count))) % options.len()].to_owned()
    };
    for k in 0..MODULES {
        let (mut signals, name) =
            (vec!["a", "b", "r", "1'b0", "~a"], if k + 1 == MODULES { "top".into() } else { format!("m{k}") });
        text += &format!(
            "module {name}(input clk, rst, a, b, output y); reg r{}; wire w0, w1;\n",
            choose(&["", "", " = 0", " = 1"])
        );
        for (at, wire) in ["w0", "w1"].into_iter().enumerate().filter(|&(at, _)| at < k) {
            let reset = choose(&["rst", "rst", "rst", "rst", "1'b0"]);
            text +=
                &format!("m{} u{at}(clk, {reset}, {}, {}, {wire});\n", k - 1 - at, choose(&signals), choose(&signals));
            signals.extend([wire, wire]);
        }
        let mut gate = || format!("({} {} {})", choose(&signals), choose(&["&", "|", "^", "!="]), choose(&signals));
        let (next, output) = (gate(), gate());
        let edge = choose(&["", "", " or posedge rst"]);
        text += &format!("always @(posedge clk{edge}) if (rst) r <= {}; else r <= {next};\n", choose(&["0", "1"]));
        text += &format!("assign y = {output} ^ {};\nendmodule\n", signals[signals.len() - 1]);
    }
    text
}

#[test]
fn random_hierarchies_get_the_verdict_of_the_flat_miter() {
    let (mut composed, mut different) = (0, 0);
    for seed in 0..60 {
        let (mut rng, shell) = (Rng::with_seed(!seed), Shell::default());
        let flags =
            rng.choice(["--infer", "--infer", "--init zero", "--init matched", "--init zero --reset rst=1"]).unwrap();
        let changes = Vec::from_iter((0..rng.usize(..3)).map(|_| rng.usize(1..55)));
        shell.write("g.v", random_hierarchy(seed, &[])).write("r.v", random_hierarchy(seed, &changes));
        let arguments = format!("g.v r.v --top top {flags} --timeout 60");
        let flat = shell.run(&format!("sec-prove {arguments} | sec-transform | sec-check"));
        shell.write("p.yaml", format!("jobs: [{{name: chip, flags: {arguments}, hierarchical: true}}]"));
        let blocks = shell.run("sec-run p.yaml -j 1");
        assert!(
            flat.status != 1 || blocks.text.contains("chip: different"),
            "seed {seed}\n{}\n{}",
            flat.text,
            blocks.text
        );
        assert!(flat.status != 0 || blocks.status == 0, "seed {seed}\n{}\n{}", flat.text, blocks.text);
        composed += usize::from(blocks.status == 0 && !blocks.text.contains("the job is flat"));
        different += usize::from(flat.status == 1);
    }
    assert!(composed > 25 && different > 5, "{composed} {different}");
}
