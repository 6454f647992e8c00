//! A real Slurm of one node, on the loopback address, with all its files in a shell's scratch folder.

use std::net::TcpListener;
use std::process::{Child, Command, Stdio};

use crate::shell::Shell;

/// The daemons, which end with it.
pub struct Slurm<'a> {
    shell: &'a Shell,
    daemons: Vec<Child>,
}

impl<'a> Slurm<'a> {
    /// What a script must start with to use it.
    pub const PRELUDE: &'static str = "export SLURM_CONF=$PWD/slurm/slurm.conf; ";

    pub fn start(shell: &'a Shell) -> Self {
        shell.expect("mkdir -p slurm/{state,spool} && (umask 077; head -c 128 /dev/urandom > slurm/key)", 0, &[]);
        shell.write("slurm/slurm.conf", configuration(shell));
        let (mut slurm, file) = (Self { shell, daemons: Vec::new() }, |flag: &str, name: &str| {
            format!("--{flag}={}", shell.path(name).display())
        });
        let files = [
            ("socket", "slurm/socket"),
            ("key-file", "slurm/key"),
            ("pid-file", "slurm/munged.pid"),
            ("seed-file", "slurm/seed"),
        ];
        // The scratch folder is its owner's alone, and munged must be told that no other user needs the socket.
        slurm.spawn(
            "munged",
            ["--foreground".into(), "--force".into()].into_iter().chain(files.map(|(flag, name)| file(flag, name))),
        );
        slurm.wait_for("[[ -S slurm/socket ]]");
        slurm.spawn("slurmctld", ["-D".into()]);
        slurm.spawn("slurmd", ["-D", "-N", "node"].map(String::from));
        slurm.wait_for("[[ $(sinfo --noheader --format %t) == idle ]]");
        slurm
    }

    fn spawn(&mut self, daemon: &str, arguments: impl IntoIterator<Item = String>) {
        let log = std::fs::File::create(self.shell.path(&format!("slurm/{daemon}.log"))).expect("a log file");
        let mut command = Command::new(daemon);
        command.args(arguments).env("SLURM_CONF", self.shell.path("slurm/slurm.conf"));
        self.daemons.push(command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(log).spawn().expect(daemon));
    }

    /// Waits until the shell command `condition` succeeds.
    pub fn wait_for(&self, condition: &str) {
        let script = format!(
            "{}for _ in $(seq 1200); do {condition} && exit; sleep 0.1; done; tail slurm/*.log; exit 1",
            Self::PRELUDE
        );
        self.shell.expect(&script, 0, &[]);
    }
}

impl Drop for Slurm<'_> {
    fn drop(&mut self) {
        self.shell.run(&format!("{}timeout 10 scancel --partition all", Self::PRELUDE));
        for daemon in self.daemons.iter_mut().rev() {
            self.shell.run(&format!("kill {0}; timeout 5 tail --pid {0} -s 0.1 -f /dev/null", daemon.id()));
            _ = daemon.kill().and_then(|()| daemon.wait());
        }
    }
}

fn configuration(shell: &Shell) -> String {
    let [host, user] = ["uname -n | cut -d . -f 1", "id -un"].map(|command| shell.run(command).text.trim().to_owned());
    let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").expect("a free port"));
    let [controller, node] = listeners.map(|listener| listener.local_addr().expect("its address").port());
    let folder = shell.path("slurm").display().to_string();
    format!(
        "ClusterName=test
        SlurmctldHost={host}(127.0.0.1)
        SlurmctldPort={controller}
        SlurmdPort={node}
        CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
        SlurmUser={user}
        SlurmdUser={user}
        AuthInfo=socket={folder}/socket
        StateSaveLocation={folder}/state
        SlurmdSpoolDir={folder}/spool
        SlurmctldPidFile={folder}/slurmctld.pid
        SlurmdPidFile={folder}/slurmd.pid
        ProctrackType=proctrack/linuxproc
        TaskPlugin=task/none
        MpiDefault=none
        MailProg=/bin/true
        SelectType=select/cons_tres
        SelectTypeParameters=CR_CPU
        SchedulerParameters=batch_sched_delay=0,sched_interval=1
        SlurmdParameters=config_overrides
        NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2
        PartitionName=all Nodes=node Default=YES\n"
    )
}
