//! Times the prover's solver beside batsat on the goals of a sweep's first round, and compares their answers.
//!
//! The arguments are pairs of designs. docs/benchmark.md has the command and the method.

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use batsat::{Callbacks, ClauseKind, SolverInterface, lbool};
use sec_formats::{Assumptions, Error, Graph, Lit, Node, Result, files};
use sec_prove::queries::{Answer, Frame, Solver, first_round};
use sec_prove::{Control, Question, Source};

/// As in a round's first pass.
const CONFLICTS: u64 = 500;
/// batsat starts afresh when it has more variables than this. The best of them counts.
const RECYCLING: [usize; 3] = [0, 1000, 5000];

/// The two ways in which the sides of a goal can differ.
fn cases([a, b]: [Lit; 2]) -> impl Iterator<Item = [Lit; 2]> {
    [[a, !b], [!a, b]].into_iter().filter(|case| !case.contains(&Lit::FALSE))
}

fn ours(graph: &Graph, goals: &[[Lit; 2]]) -> Vec<Answer> {
    let control = Control::default();
    let mut solver = Solver::new(&control);
    let decide = |&goal: &[Lit; 2]| {
        solver.forget();
        let mut answers = cases(goal).map(|case| solver.solve(graph, &case, Frame::ALWAYS, CONFLICTS));
        answers.find(|&answer| answer != Answer::Unsat).unwrap_or(Answer::Unsat)
    };
    goals.iter().map(decide).collect()
}

/// Counts the conflicts of one query.
#[derive(Default)]
struct Budget(u64);

impl Callbacks for Budget {
    fn on_start(&mut self) {
        self.0 = 0;
    }

    fn on_new_clause(&mut self, _: &[batsat::Lit], kind: ClauseKind) {
        self.0 += u64::from(matches!(kind, ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.0 >= CONFLICTS
    }
}

/// An incremental batsat that holds the cones that it has been asked about.
struct Baseline<'a> {
    graph: &'a Graph,
    solver: batsat::Solver<Budget>,
    variables: Vec<Option<batsat::Var>>,
    loaded: Vec<Node>,
}

impl Baseline<'_> {
    fn lit(&mut self, lit: Lit) -> batsat::Lit {
        let variable = self.variables[lit.index()].get_or_insert_with(|| {
            self.loaded.push(lit.node());
            self.solver.new_var_default()
        });
        batsat::Lit::new(*variable, !lit.is_negated())
    }

    fn solve(&mut self, case: [Lit; 2]) -> Answer {
        let (mut defined, mut clause) = (self.loaded.len(), Vec::new());
        let assumptions = case.map(|lit| self.lit(lit));
        while let Some(&node) = self.loaded.get(defined) {
            defined += 1;
            let own = self.lit(node.lit());
            let fanins = self.graph.fanins(node).map(|fanins| fanins.map(|fanin| self.lit(fanin)));
            let mut add = |lits: &[batsat::Lit]| {
                lits.clone_into(&mut clause);
                self.solver.add_clause_reuse(&mut clause);
            };
            match fanins {
                Some([a, b]) => [&[!own, a][..], &[!own, b], &[own, !a, !b]].into_iter().for_each(add),
                None if node.lit() == Lit::FALSE => add(&[!own]),
                None => {}
            }
        }
        match self.solver.solve_limited(&assumptions) {
            answer if answer == lbool::TRUE => Answer::Sat,
            answer if answer == lbool::FALSE => Answer::Unsat,
            _ => Answer::Unknown,
        }
    }
}

fn baseline(graph: &Graph, goals: &[[Lit; 2]], most_variables: usize) -> Vec<Answer> {
    let mut baseline =
        Baseline { graph, solver: batsat::Solver::default(), variables: vec![None; graph.size()], loaded: Vec::new() };
    let decide = |&goal: &[Lit; 2]| {
        if baseline.loaded.len() > most_variables {
            baseline.loaded.drain(..).for_each(|node| baseline.variables[node.index()] = None);
            baseline.solver = batsat::Solver::default();
        }
        cases(goal).map(|case| baseline.solve(case)).find(|&answer| answer != Answer::Unsat).unwrap_or(Answer::Unsat)
    };
    goals.iter().map(decide).collect()
}

fn timed(run: impl FnOnce() -> Vec<Answer>) -> (f64, Vec<Answer>) {
    let start = Instant::now();
    let answers = run();
    (start.elapsed().as_secs_f64(), answers)
}

/// Prints a row, and returns how many times as long batsat takes.
fn compare(files: &[String]) -> Result<Option<f64>> {
    let source = |file: &String| Ok(Source::Netlist(file.clone(), files::read(Path::new(file))?));
    let question = Question::new(files.iter().map(source).collect::<Result<_>>()?, &Assumptions::default())?;
    let Some((graph, goals)) = first_round(&question).filter(|(_, goals)| !goals.is_empty()) else { return Ok(None) };
    let (seconds, answers) = timed(|| ours(&graph, &goals));
    let mut runs = RECYCLING.map(|most| timed(|| baseline(&graph, &goals, most)));
    let contradict =
        |pair: (&Answer, &Answer)| pair.0 != pair.1 && *pair.0 != Answer::Unknown && *pair.1 != Answer::Unknown;
    if runs.iter().any(|(_, theirs)| theirs.iter().zip(&answers).any(contradict)) {
        return Err(Error::new("the solvers contradict each other").in_file(files.join(" and ")));
    }
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let [(best, theirs), ..] = runs;
    let [open, left] = [answers, theirs].map(|all| all.into_iter().filter(|&answer| answer == Answer::Unknown).count());
    println!("{}\t{}\t{seconds:.4}\t{best:.4}\t{open}\t{left}", files[1], goals.len());
    Ok(Some(best / seconds))
}

fn run() -> Result<u8> {
    // Cargo adds `--bench`.
    let files: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    if files.is_empty() || !files.len().is_multiple_of(2) {
        return Err(Error::new("expected pairs of files: GOLDEN REVISED ..."));
    }
    println!("revised\tgoals\tours (s)\tbatsat (s)\tundecided by ours\tby batsat");
    let ratios: Vec<f64> = files.chunks(2).filter_map(|pair| compare(pair).transpose()).collect::<Result<_>>()?;
    if ratios.is_empty() {
        return Err(Error::new("none of these pairs has a goal for the solver"));
    }
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    println!("batsat takes {mean:.1} times as long over {} pairs, and at least {least:.1} times", ratios.len());
    Ok(0)
}

fn main() -> ExitCode {
    sec_cli::finish(run())
}
