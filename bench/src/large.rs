//! Large designs: shards against the whole run, and `--from` against a fresh proof. All runs have one thread.

use std::path::PathBuf;
use std::process::Command;

use sec_formats::{Circuit, Error, Result};

use crate::cases::Case;
use crate::compose;
use crate::contest::Setup;
use crate::process::{Measured, measure};
use crate::table::table;

const SHARDS: usize = 8;
/// Blocks share a few of their gates, so this is somewhat more than a million.
const LEAST_GATES: usize = 1_040_000;
const COPIES: usize = 10;
/// A case that is proved sooner is not worth reusing.
const LEAST_SECONDS: f64 = 1.0;

/// `chained` is the case of which copies are chained, if any.
pub fn markdown(setup: &Setup, cases: &[Case], chained: Option<&Case>) -> Result<String> {
    let mut out = String::from(
        "# Large designs\n\nWritten by `sec-bench --large`; [benchmark.md](benchmark.md) has the method.\n",
    );
    let cases: Vec<&Case> = cases.iter().filter(|case| case.files.len() == 2 && case.expected != "different").collect();
    let pairs = cases.iter().map(|case| case.circuits()).collect::<Result<Vec<_>>>()?;
    // The first cases come a second time if it takes that.
    let total = |count: &usize| pairs.iter().cycle().take(*count).map(|pair| gates(&pair[0])).sum::<usize>();
    let count = (pairs.len()..2 * pairs.len()).find(|count| total(count) >= LEAST_GATES).unwrap_or(pairs.len());
    let side = |side: usize| Vec::from_iter(pairs.iter().cycle().take(count).map(|pair| pair[side].clone()));
    let blocks = [0, 1].map(|at| compose::sharing_inputs(&side(at)));
    let mut rows = vec![sharded(setup, &format!("{count} blocks"), &blocks)?];
    if let Some(case) = chained {
        let pair = case.circuits()?;
        for count in [1, COPIES] {
            rows.push(sharded(
                setup,
                &format!("{} chained × {count}", case.label()),
                &[0, 1].map(|side| compose::chained(&pair[side], count)),
            )?);
        }
    }
    let header = "design | golden gates | whole run (s) | its check (s) | slowest shard (s) | slowest/whole | all shards/whole | \
                  join (s) | its check (s) | join/check | memory of the whole run, a shard, the join, the check (MB)";
    table(&mut out, &format!("{SHARDS} shards against the whole run"), header, rows.into_iter());
    let reused = cases.iter().zip(&pairs).map(|(case, pair)| reused(setup, case, pair)).collect::<Result<Vec<_>>>()?;
    let header = "case | fresh (s) | with `--from` (s) | ratio | with a bug: verdict | its time (s)";
    table(&mut out, "After a change of three gates", header, reused.into_iter().flatten());
    Ok(out)
}

fn gates(circuit: &Circuit) -> usize {
    circuit.graph.size() - 1 - circuit.leaves().count()
}

/// Runs one of the programs, which must end with one of `statuses`.
fn run(setup: &Setup, program: &str, arguments: &[&str], output: &str, statuses: &[i32]) -> Result<Measured> {
    let threads = ["--threads", "1"].into_iter().filter(|_| program != "sec-transform");
    let run = measure(
        Command::new(setup.programs.join(program)).args(arguments).args(threads),
        &setup.scratch.join(output),
        setup.timeout,
    )?;
    sec_cli::say(&format!("{program} {}\t{:.2}", arguments.join(" "), run.seconds));
    match run.status {
        Some(status) if statuses.contains(&status) => Ok(run),
        status => Err(Error::new(format!("{program} {} ends with {status:?}", arguments.join(" ")))),
    }
}

/// Finishes and checks the bundle `name`.
fn check(setup: &Setup, name: &str, status: i32) -> Result<Measured> {
    run(setup, "sec-transform", &[name], "finished.tar", &[0])?;
    run(setup, "sec-check", &["finished.tar"], "report", &[status])
}

fn write_pair(setup: &Setup, pair: [&Circuit; 2]) -> Result<Vec<PathBuf>> {
    ["golden.aig", "revised.aig"]
        .into_iter()
        .zip(pair)
        .map(|(name, circuit)| setup.write_circuit(name, circuit))
        .collect()
}

fn sharded(setup: &Setup, label: &str, [golden, revised]: &[Circuit; 2]) -> Result<String> {
    write_pair(setup, [golden, revised])?;
    let whole = run(setup, "sec-prove", &["golden.aig", "revised.aig"], "whole.tar", &[0])?;
    let whole_check = check(setup, "whole.tar", 0)?;
    let names: Vec<String> = (1..=SHARDS).map(|shard| format!("{shard}.tar")).collect();
    let shard = |(at, name): (usize, &String)| {
        run(setup, "sec-prove", &["golden.aig", "revised.aig", "--shard", &format!("{}/{SHARDS}", at + 1)], name, &[0])
    };
    let shards = names.iter().enumerate().map(shard).collect::<Result<Vec<_>>>()?;
    let arguments: Vec<&str> = ["--join"].into_iter().chain(names.iter().map(String::as_str)).collect();
    let join = run(setup, "sec-transform", &arguments, "joined.tar", &[0])?;
    let check = run(setup, "sec-check", &["joined.tar"], "report", &[0])?;
    let most = |figure: fn(&Measured) -> f64| shards.iter().map(figure).fold(0.0, f64::max);
    let (slowest, all) = (most(|run| run.seconds), shards.iter().map(|run| run.seconds).sum::<f64>());
    let figures = [
        whole.seconds,
        whole_check.seconds,
        slowest,
        slowest / whole.seconds,
        all / whole.seconds,
        join.seconds,
        check.seconds,
        join.seconds / check.seconds,
    ];
    let memory = [whole.megabytes, most(|run| run.megabytes), join.megabytes, check.megabytes]
        .map(|megabytes| format!("{megabytes:.0}"));
    let gates = gates(golden);
    Ok(format!(
        "{label} | {gates} | {} | {}",
        figures.map(|figure| format!("{figure:.2}")).join(" | "),
        memory.join(", ")
    ))
}

/// `None` if a fresh proof is quick.
fn reused(setup: &Setup, case: &Case, [golden, revised]: &[Circuit; 2]) -> Result<Option<String>> {
    let prove = |from: &[&str], output: &str, statuses: &[i32]| {
        run(setup, "sec-prove", &[&["golden.aig", "revised.aig"], from].concat(), output, statuses)
    };
    write_pair(setup, [golden, revised])?;
    if prove(&[], "earlier.tar", &[0])?.seconds < LEAST_SECONDS {
        return Ok(None);
    }
    write_pair(setup, [golden, &compose::changed(revised, false)])?;
    let (fresh, again) =
        (prove(&[], "fresh.tar", &[0])?.seconds, prove(&["--from", "earlier.tar"], "again.tar", &[0])?.seconds);
    check(setup, "again.tar", 0)?;
    write_pair(setup, [golden, &compose::changed(revised, true)])?;
    let bug = prove(&["--from", "earlier.tar"], "bug.tar", &[0, 1])?;
    check(setup, "bug.tar", bug.status.unwrap_or_default())?;
    let verdict = if bug.status == Some(1) { "different" } else { "equivalent" };
    Ok(Some(format!(
        "{} | {fresh:.2} | {again:.2} | {:.2} | {verdict} | {:.2}",
        case.label(),
        again / fresh,
        bug.seconds
    )))
}
