//! Multipliers beside AMulet 2, and what a memory's depth costs. All runs have one thread.

use std::process::Command;

use sec_formats::{Result, files};

use crate::COPIES;
use crate::cases::Case;
use crate::contest::{Pipeline, Setup};
use crate::process::{measure, on_path};
use crate::table::{mean_ratio, table};

const WORDS: usize = 8192;

/// The second file of each case is a multiplier in AIGER. It is signed if the suite is called `signed`.
pub fn markdown(setup: &Setup, cases: &[Case]) -> Result<String> {
    let has_peer = ["amulet", "kissat"].iter().all(|program| on_path(&[program]).is_some());
    if !has_peer {
        sec_cli::note("amulet or kissat is not on PATH, so there is no peer");
    }
    let (mut rows, mut solved) = (Vec::new(), Vec::new());
    for case in cases {
        let ours = setup.pipeline(case, 1)?;
        let peer = if has_peer { amulet(setup, case)? } else { None };
        let figures = [ours.map(|ours| ours.prove), ours.map(|ours| ours.total()), peer];
        let figures = figures.map(|seconds| seconds.map_or("–".into(), |seconds| format!("{seconds:.2}")));
        rows.push(format!("{} | {}", case.label(), figures.join(" | ")));
        rows.last().into_iter().for_each(|row| sec_cli::say(row));
        solved.extend(ours.map(|ours| ours.total()).zip(peer));
    }
    rows.push(format!("**ours/AMulet, of {}** | | {} |", solved.len(), mean_ratio(solved.into_iter())));
    let mut out =
        "# Words\n\nWritten by `sec-bench --words`; [benchmark.md](benchmark.md#words) has the method.\n".to_owned();
    table(&mut out, "Multipliers", "case | proof (s) | with its check (s) | AMulet 2 (s)", rows.into_iter());
    let growth = |(few, many): (Pipeline, Pipeline)| {
        format!(
            "{WORDS} | {} | {:.2} | {:.2}",
            COPIES * WORDS,
            many.total() / few.total(),
            many.megabytes / few.megabytes
        )
    };
    let row = memory(setup, WORDS)?.zip(memory(setup, COPIES * WORDS)?).map(growth);
    table(&mut out, "Ten times the words of a memory", "words | ten times | time | peak memory", row.into_iter());
    Ok(out)
}

/// It puts a ripple-carry adder in place of the last one, has Kissat compare the two, and verifies the rest.
fn amulet(setup: &Setup, case: &Case) -> Result<Option<f64>> {
    let signed = Vec::from_iter((case.suite == "signed").then_some("-signed"));
    let mut steps = [Command::new("amulet"), Command::new("kissat"), Command::new("amulet")];
    steps[0].arg("-substitute").args(case.files.last()).args(["adders.cnf", "plain.aig"]).args(&signed);
    steps[1].args(["--quiet", "adders.cnf"]);
    steps[2].args(["-verify", "plain.aig", "-no-counter-examples"]).args(&signed);
    let (log, mut spent) = (setup.scratch.join("amulet.log"), 0.0);
    for (step, answer) in steps.iter_mut().zip(["", "s UNSATISFIABLE", " CORRECT MULTIPLIER"]) {
        let run = measure(step, &log, setup.timeout - spent)?;
        spent += run.seconds;
        if run.status.is_none() || !String::from_utf8_lossy(&files::read(&log)?).contains(answer) {
            return Ok(None);
        }
    }
    Ok(Some(spent))
}

/// The best of some runs, as each is short.
fn memory(setup: &Setup, words: usize) -> Result<Option<Pipeline>> {
    let write = |(file, name, data): (&str, &str, &str)| {
        let text = format!(
            "module ram(input clk, we, input [{}:0] a, b, input [31:0] d, output reg [31:0] q = 0);
               reg [31:0] {name} [0:{}];
               always @(posedge clk) begin if (we) {name}[a] <= {data}; q <= {name}[b]; end
             endmodule",
            words.next_power_of_two().ilog2() - 1,
            words - 1
        );
        setup.write(file, text.as_bytes()).map(|()| setup.scratch.join(file))
    };
    let designs = [("golden.v", "store", "d + 1"), ("revised.v", "words", "-(~d)")].into_iter().map(write);
    let files = [Ok("--infer".into())].into_iter().chain(designs).collect::<Result<_>>()?;
    let case = Case { suite: "memory".into(), name: words.to_string(), expected: "equivalent".into(), files };
    let runs = (0..5).map(|_| setup.pipeline(&case, 1)).collect::<Result<Vec<_>>>()?;
    Ok(runs.into_iter().flatten().min_by(|a, b| a.total().total_cmp(&b.total())))
}
