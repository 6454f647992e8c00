//! `scripts/sec-farm`, with GNU parallel and on a real Slurm.

use fastrand::Rng;
use sec_formats::aiger;
use sec_tests::random::block_pair;
use sec_tests::shell::{Shell, repository};
use sec_tests::slurm::Slurm;

/// A folder and a design with awkward names, and the command that proves them in three shards.
fn with_designs(flags: &str) -> (Shell, String) {
    let (shell, [golden, revised]) = (Shell::default(), block_pair(&mut Rng::with_seed(1), 3, false));
    shell.write("g $x;.aig", aiger::to_binary(&golden)).write("r.aig", aiger::to_binary(&revised));
    (
        shell,
        format!("{} {flags} 'farm %j {{}}' 3 'g $x;.aig' r.aig --threads 1", repository("scripts/sec-farm").display()),
    )
}

#[test]
#[cfg_attr(lacks = "parallel", ignore = "needs GNU parallel")]
fn on_one_machine_only_what_is_missing_or_changed_runs_again() {
    let (shell, farm) = with_designs("--local");
    shell.expect(&farm, 0, &["shards 1 2 3", "verdict:    equivalent"]);
    shell.expect(&farm, 0, &["shards none", "verdict:    equivalent"]);
    shell.expect(&format!("rm farm*/*/2-of-3.*; {farm}"), 0, &["shards 2\n"]);
    let mut changed = block_pair(&mut Rng::with_seed(1), 3, false)[1].clone();
    changed.outputs[3] = !changed.outputs[3];
    shell.write("r.aig", aiger::to_binary(&changed)).expect(&farm, 1, &["shards 1 2 3", "verdict:    different"]);
    shell.expect("sec-check --verify-record farm*/audit.yaml", 0, &["records: 4"]);
    shell.expect(&format!("rm r.aig; {farm}"), 2, &["r.aig"]);
}

#[test]
#[cfg_attr(lacks = "slurm", ignore = "needs Slurm and munge")]
fn on_slurm_a_killed_shard_loses_only_its_own_work() {
    let (shell, farm) = with_designs("--wait");
    let slurm = Slurm::start(&shell);
    // The second shard hangs for as long as the file `hang` is there, so that it is running when it is killed.
    let wrapper =
        "#!/bin/bash\nif [[ $* == *2/3* && -e hang ]]; then touch hanging; sleep 600; fi\nexec \"$REAL\" \"$@\"\n";
    shell.expect("mkdir bin; touch hang", 0, &[]);
    shell.write("bin/sec-prove", wrapper).expect("chmod +x bin/sec-prove", 0, &[]);
    let farm = format!("{}export REAL=$(command -v sec-prove); PATH=$PWD/bin:$PATH {farm}", Slurm::PRELUDE);
    std::thread::scope(|scope| {
        scope.spawn(|| shell.expect(&farm, 3, &["shards 1,2,3", "missing (2/3)", "the proof is partial"]));
        slurm.wait_for("[[ -e hanging ]]");
        let job = "$(squeue --noheader --name sec-shard --format %F | head -n 1)_2";
        shell.expect(&format!("{}scancel --full --signal KILL {job}", Slurm::PRELUDE), 0, &[]);
    });
    shell.expect(&format!("rm hang; {farm}"), 0, &["shards 2:", "verdict:    equivalent"]);
    shell.expect("sec-check --verify-record farm*/audit.yaml", 0, &["records: 2"]);
}
