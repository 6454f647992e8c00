//! Large designs: shards against the whole run, and `--from` against a fresh proof. All runs have one thread.

use sec_formats::{Circuit, Result};

use crate::cases::Case;
use crate::compose;
use crate::contest::Setup;
use crate::process::Measured;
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
    let header = "case | fresh (s) | with `--from` (s) | ratio | a bug is found in (s)";
    table(&mut out, "After a change of three gates", header, reused.into_iter().flatten());
    Ok(out)
}

fn gates(circuit: &Circuit) -> usize {
    circuit.graph.size() - 1 - circuit.leaves().count()
}

/// [`Setup::expect`], with a line of progress.
fn run(setup: &Setup, program: &str, arguments: &[&str], output: &str, statuses: &[i32]) -> Result<Measured> {
    let progress = |run: &Measured| sec_cli::say(&format!("{program} {}\t{:.2}", arguments.join(" "), run.seconds));
    setup.expect(program, arguments, output, statuses).inspect(progress)
}

/// Finishes and checks the bundle `name`.
fn check(setup: &Setup, name: &str, status: i32) -> Result<Measured> {
    run(setup, "sec-transform", &[name], "finished.tar", &[0])?;
    run(setup, "sec-check", &["finished.tar"], "report", &[status])
}

fn write_pair(setup: &Setup, [golden, revised]: [&Circuit; 2]) -> Result<()> {
    setup.write_circuit("golden.aig", golden)?;
    setup.write_circuit("revised.aig", revised).map(drop)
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
    write_pair(setup, [golden, &compose::rebuilt(revised)])?;
    let (fresh, again) =
        (prove(&[], "fresh.tar", &[0])?.seconds, prove(&["--from", "earlier.tar"], "again.tar", &[0])?.seconds);
    check(setup, "again.tar", 0)?;
    let bug = match compose::with_bug(revised) {
        Some(buggy) => write_pair(setup, [golden, &buggy]).and_then(|()| bug_found(setup))?,
        None => "no place for one".into(),
    };
    Ok(Some(format!("{} | {fresh:.2} | {again:.2} | {:.2} | {bug}", case.label(), again / fresh)))
}

/// The seconds in which `--from` finds a bug that the checker confirms.
fn bug_found(setup: &Setup) -> Result<String> {
    let limit = setup.timeout.to_string();
    let arguments = ["golden.aig", "revised.aig", "--from", "earlier.tar", "--timeout", &limit];
    let bug = run(setup, "sec-prove", &arguments, "bug.tar", &[1, 3])?;
    if bug.status == Some(3) {
        return Ok("not found".into());
    }
    check(setup, "bug.tar", 1).map(|_| format!("{:.2}", bug.seconds))
}
