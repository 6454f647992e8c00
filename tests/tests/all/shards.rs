//! Partial proofs, shards and their join.

use fastrand::Rng;
use sec_check::Outcome;
use sec_formats::{Bundle, Circuit, Graph, Latch, Lit, Verdict, aiger};
use sec_prove::{Control, Engine, Options, Question, Retime};
use sec_tests::exhaustive::is_safe;
use sec_tests::random::{self, block_pair, side_by_side};
use sec_tests::shell::Shell;
use sec_transform::Join;

use crate::{check, outcome, prove, question};

fn shard(question: &Question, index: usize, count: usize, mut options: Options) -> Bundle {
    options.shard = Some(format!("{index}/{count}").parse().unwrap());
    sec_prove::prove(question, &options, &Control::default())
}

fn joined<'a>(shards: impl IntoIterator<Item = &'a Bundle>) -> Bundle {
    let mut join = Join::default();
    shards.into_iter().for_each(|shard| join.add("shard", shard.clone()).unwrap());
    join.finish().unwrap()
}

/// Shards that differ in these have other retimings, depths and added latches.
fn any_options(rng: &mut Rng) -> Options {
    let mut options = Options::default();
    options.engine = [Engine::Auto, Engine::Auto, Engine::Ic3, Engine::Ic3SimF][rng.usize(..4)];
    options.retime = [Retime::Auto, Retime::Auto, Retime::Forward, Retime::MinArea][rng.usize(..4)];
    options
}

fn agrees_with_the_whole(rng: &mut Rng, question: &Question) -> bool {
    let (count, is_safe) = (rng.usize(1..=7), is_safe(&question.miter().circuit));
    let mut shards: Vec<Bundle> = (1..=count).map(|index| shard(question, index, count, any_options(rng))).collect();
    rng.shuffle(&mut shards);
    let verdicts = [joined(shards.iter().chain(&shards[..1])), prove(question, &Options::default()).0]
        .map(|bundle| check(&bundle).verdict);
    assert_eq!(verdicts, [outcome(is_safe); 2]);
    let share =
        |shard: &Bundle| shard.manifest.undecided.as_ref().map_or(usize::MAX, |state| state.proved_outputs.len());
    shards.retain(|shard| is_safe && share(shard) > 0);
    for left_out in (0..shards.len()).filter(|_| shards.len() > 1) {
        let report = check(&joined(shards[..left_out].iter().chain(&shards[left_out + 1..])));
        assert_eq!(report.verdict, Outcome::Undecided, "{:?}", report.reason);
        assert_eq!(report.partial.unwrap().open.len(), share(&shards[left_out]));
    }
    shards.len() > 1
}

#[test]
fn the_shards_together_say_what_the_whole_run_does_and_fewer_do_not() {
    let mut divided = 0;
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let [golden, revised] = block_pair(&mut rng, 3, seed % 3 == 0);
        divided += usize::from(agrees_with_the_whole(&mut rng, &question(&[&golden, &revised])));
    }
    assert!(divided > 60, "{divided}");
}

#[test]
fn so_do_those_of_a_model_with_constraints_and_reset_functions() {
    let mut divided = 0;
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let model = random::model(&mut rng, 6, 14);
        divided += usize::from(agrees_with_the_whole(&mut rng, &question(&[&model])));
    }
    assert!(divided > 20, "{divided}");
}

#[test]
fn so_do_those_whose_induction_leaves_out_stalls() {
    let mut divided = 0;
    for seed in 0..1000 {
        let mut rng = Rng::with_seed(seed);
        let question = question(&random::stalled_pair(&mut rng, false).each_ref());
        let statistics = serde_json::to_value(prove(&question, &Options::default()).1).unwrap();
        if statistics["seconds"].get("stalls").is_some() {
            divided += usize::from(agrees_with_the_whole(&mut rng, &question));
        }
    }
    assert!(divided >= 5, "{divided}");
}

/// The low half of `a * b`, with `swap` of `b * a`. No sweep finds its upper bits equal.
fn multiplier(swap: bool) -> Circuit {
    let mut circuit = Circuit::new(Graph::default());
    circuit.inputs = (0..48).map(|_| circuit.graph.leaf()).collect();
    let ((a, b), graph) = (circuit.inputs.split_at(24), &mut circuit.graph);
    let (a, b) = if swap { (b, a) } else { (a, b) };
    let mut product = [Lit::FALSE; 24];
    for (shift, &select) in b.iter().enumerate() {
        let mut carry = Lit::FALSE;
        for (bit, &factor) in product[shift..].iter_mut().zip(a) {
            let term = graph.and(factor, select);
            let same = graph.equal(*bit, term);
            (*bit, carry) = (graph.equal(same, carry), graph.mux(same, term, carry));
        }
    }
    circuit.outputs = vec![product[23]];
    circuit
}

/// Designs whose outputs are easy but for the last, `o6`. They are also written to files.
fn with_a_hard_output(shell: &Shell) -> Question {
    let [golden, revised] = block_pair(&mut Rng::with_seed(1), 3, false);
    let designs = [side_by_side(&[golden, multiplier(false)]), side_by_side(&[revised, multiplier(true)])];
    shell.write("g.aig", aiger::to_binary(&designs[0])).write("r.aig", aiger::to_binary(&designs[1]));
    question(&[&designs[0], &designs[1]])
}

/// The bundle of a search that is stopped once it has proved `count` outputs, and how many conflicts that has taken.
fn stopped_at(question: &Question, count: usize) -> (Bundle, u64) {
    let control = Control::default();
    std::thread::scope(|scope| {
        let search = scope.spawn(|| sec_prove::prove(question, &Options::default(), &control));
        for _ in (0..15_000).take_while(|_| control.progress().proved_outputs.len() < count) {
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        control.stop("the test");
        (search.join().unwrap(), control.statistics().conflicts)
    })
}

#[test]
fn a_hard_output_leaves_the_others_proved() {
    let shell = Shell::default();
    let mut question = with_a_hard_output(&shell);
    let (bundle, conflicts) = stopped_at(&question, 6);
    bundle.write(std::fs::File::create(shell.path("p.tar")).unwrap()).unwrap();
    shell.expect(
        "sec-check p.tar --lrat",
        3,
        &["proved:     6 of 7 outputs: o0, o1", "open:       1 of 7 outputs: o6", "the proof is partial"],
    );
    let json: serde_json::Value = serde_json::from_str(&shell.expect("sec-check p.tar --json", 3, &[])).unwrap();
    assert_eq!((&json["verdict"], &json["partial"]["open"]), (&"undecided".into(), &vec!["o6"].into()));
    shell.expect("sec-check p.tar --certifaiger", 1, &[]);
    question.start_from(&bundle).unwrap();
    let (again, fewer) = stopped_at(&question, 6);
    assert!(check(&again).partial.unwrap().open == ["o6"] && fewer < conflicts);
}

#[test]
fn no_edit_makes_a_partial_proof_a_whole_one() {
    let [first, second] = [3, 4].map(|seed| random::design(&mut Rng::with_seed(seed), 3, 20));
    let (golden, mut revised) = (side_by_side(&[first.clone(), second.clone()]), side_by_side(&[first, second]));
    revised.outputs[3] = !revised.outputs[3];
    let question = question(&[&golden, &revised]);
    let shards = [1, 2].map(|index| {
        sec_transform::transform(shard(&question, index, 2, Options::default()), &Default::default()).unwrap()
    });
    let partial = shards.iter().find(|shard| shard.verdict() == Verdict::Undecided).unwrap();
    assert!(check(partial).partial.unwrap().proved.contains(&"o1".to_owned()));
    assert_eq!(check(&joined(&shards)).verdict, Outcome::Different);
    let edits: [fn(&mut Bundle); 5] = [
        |bundle| bundle.manifest.verdict = Verdict::Equivalent,
        |bundle| {
            bundle.insert("witness.aig", bundle.member("partial.aig").unwrap().to_vec());
            bundle.manifest.verdict = Verdict::Equivalent;
        },
        |bundle| bundle.manifest.undecided.as_mut().unwrap().proved_outputs = vec![0, 1, 2, 3],
        |bundle| bundle.manifest.undecided.as_mut().unwrap().proved_outputs = vec![0, 4],
        |bundle| {
            let state = bundle.manifest.undecided.as_mut().unwrap();
            (state.proved_outputs, state.outputs) = (vec![0], 1);
            *bundle = joined([&*bundle]);
        },
    ];
    for edit in edits {
        let mut forged = partial.clone();
        edit(&mut forged);
        assert_eq!(check(&forged).verdict, Outcome::Rejected);
    }
}

#[test]
fn the_join_names_what_is_missing_and_what_does_not_belong() {
    let shell = Shell::default();
    with_a_hard_output(&shell);
    let statuses = shell.expect("for k in 1 2 3; do sec-prove g.aig r.aig --shard $k/3 --timeout $((k == 1 ? 2 : 600)) -o $k.tar 2> /dev/null; echo -n $?; done", 0, &[]);
    assert_eq!(statuses, "300");
    shell.expect("sec-transform --join 1.tar 2.tar 2.tar | sec-check", 3, &["missing (3/3) or undecided (1/3)", "o6"]);
    shell.expect(
        "sec-transform --join 2.tar 3.tar -o both.tar && sec-transform --join both.tar 1.tar | sec-check",
        3,
        &["6 of 7 outputs"],
    );
    shell.expect(
        "sec-prove g.aig r.aig --tie i0=0 --shard 2/3 -o tied.tar; sec-transform --join 3.tar tied.tar -o x",
        2,
        &["tied.tar: it is about another question than 3.tar: the assumptions differ"],
    );
    shell.expect(
        "cp g.aig r.aig; sec-prove g.aig r.aig --shard 2/3 -o new.tar; sec-transform --join 3.tar new.tar -o x",
        2,
        &["`revised/r.aig` differs"],
    );
    for wrong in ["0/3", "4/3", "1", "1/0", "1/99999"] {
        shell.expect(&format!("sec-prove g.aig r.aig --shard {wrong} -o x"), 2, &["expected K/N"]);
    }
}

#[test]
fn shards_of_a_sign_off_agree_on_their_pairing() {
    let shell = Shell::default();
    let design = |state: &str, first: &str| {
        format!(
            "module t(input clk, rst, a, b, output x, y, output reg z); {state}
             reg [2:0] n; always @(posedge clk) if (rst) n <= 0; else n <= n + a; assign y = n == 5;
             always @(posedge clk) if (b) z <= a; assign x = {first}; endmodule"
        )
    };
    shell.write("g.v", design("reg [1:0] s; always @(posedge clk) if (rst) s <= 0; else s <= s + b;", "s == 3"));
    shell.write(
        "r.v",
        design("reg [3:0] h; always @(posedge clk) if (rst) h <= 1; else if (b) h <= {h[2:0], h[3]};", "h[3]"),
    );
    shell.expect(
        "for k in 1 2 3; do sec-prove g.v r.v --infer --shard $k/3 -o $k.tar || exit; done",
        0,
        &["1 of 3 outputs"],
    );
    shell.expect("sec-transform --join ?.tar | sec-check --lrat", 0, &["verdict:    equivalent"]);
    shell.expect("sec-transform --join 1.tar 3.tar | sec-check", 3, &["2 of 3 outputs"]);
}

/// A shift register with two outputs, which read its last latch.
fn delay_line(length: usize) -> Circuit {
    let mut circuit = Circuit::new(Graph::default());
    let mut last = circuit.graph.leaf();
    circuit.inputs.push(last);
    for _ in 0..length {
        let lit = circuit.graph.leaf();
        circuit.latches.push(Latch { lit, next: last, reset: Lit::FALSE });
        last = lit;
    }
    circuit.outputs = vec![last, circuit.graph.and(last, circuit.inputs[0])];
    circuit
}

#[test]
fn many_small_blocks_are_shared_evenly_and_stay_whole() {
    const BLOCKS: usize = 2000;
    let design = side_by_side(&vec![delay_line(10); BLOCKS]);
    let bundle = shard(&question(&[&design, &design]), 1, 4, Options::default());
    let mut outputs_of_block = [0; BLOCKS];
    for name in check(&joined([&bundle])).partial.unwrap().proved {
        outputs_of_block[name[1..].parse::<usize>().unwrap() / 2] += 1;
    }
    let [split, whole] = [1, 2].map(|count| outputs_of_block.iter().filter(|&&outputs| outputs == count).count());
    assert!(split < BLOCKS / 20 && whole.abs_diff(BLOCKS / 4) < BLOCKS / 20, "{split} split, {whole} whole");
}
