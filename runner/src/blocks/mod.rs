//! Runs a hierarchical job: one job for each pair of modules, and a check that composes their proofs.
//!
//! A block that fails by itself says nothing about the whole, so it is proved inside its parent. In the end that is the flat job.

mod plan;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use sec_formats::text::printable;
use sec_formats::{Error, Result};

use self::plan::{Plan, TOP};
use crate::job;
use crate::outcome::Outcome;
use crate::pool::Pool;
use crate::project::{Expectation, Job, Task};

/// The flags, each with a value, that speak of the top's ports or of the job as a whole.
const OF_THE_TOP: [&str; 5] = ["--reset", "--reset-cycles", "--tie", "--ignore", "--match"];
const OF_THE_FLAT_JOB: [&str; 4] = ["--hints", "--from", "--report", "--vcd"];

struct Blocks<'a> {
    pool: &'a Pool<'a>,
    whole: &'a Job,
    plan: Plan,
    /// The flags that state the inferred resets of a block.
    resets: BTreeMap<usize, Vec<String>>,
    /// All jobs so far, in the order in which they were run.
    tried: Vec<(Job, Outcome)>,
}

pub fn run(pool: &Pool, whole: &Job) -> Outcome {
    let listed = job::list_blocks(pool.project, whole, pool.output);
    let plan = match listed.and_then(|json| serde_json::from_slice(&json).map_err(Error::new)) {
        Ok(plan) => plan,
        Err(error) => return Outcome::failure(error),
    };
    let mut blocks = Blocks { pool, whole, plan, resets: BTreeMap::new(), tried: Vec::new() };
    let mut outcome = blocks.decide().unwrap_or_else(Outcome::failure);
    for (job, part) in blocks.tried {
        outcome.add_part(job.name, part);
    }
    job::keep(whole, pool.output, outcome)
}

impl Blocks<'_> {
    fn decide(&mut self) -> Result<Outcome> {
        while !self.plan.is_flat() {
            let jobs = self
                .plan
                .below(TOP)
                .into_iter()
                .map(|at| Ok((at, self.job(at)?)))
                .collect::<Result<BTreeMap<_, _>>>()?;
            self.run_new(jobs.values())?;
            let has_failed = |job: &Job| self.outcome(job).is_none_or(|outcome| !outcome.meets(job));
            let mut failed: BTreeSet<usize> =
                jobs.iter().filter(|(_, job)| has_failed(job)).map(|(&at, _)| at).collect();
            if failed.is_empty() {
                let composed = self.compose(&jobs)?;
                let is_whole =
                    composed.verdict() == Some("equivalent") && composed.list("open_black_boxes").next().is_none();
                if is_whole || composed.is_lost {
                    return Ok(composed);
                }
                sec_cli::say(&printable(&format!(
                    "  {}: the blocks do not add up: {}",
                    self.whole.name,
                    composed.summary()
                )));
                let is_unfit =
                    |job: &Job| composed.list("unfit_block").any(|path| self.bundle(job).as_os_str() == path);
                match jobs.iter().find(|(_, job)| is_unfit(job)) {
                    Some((&at, job)) => self.replace(at, job)?,
                    None => failed.extend([TOP]),
                }
            }
            self.plan.give_way(&failed, self.whole.has_flag("--infer"));
        }
        sec_cli::say(&printable(&format!(
            "  {}: no block is left to prove apart, so the job is flat",
            self.whole.name
        )));
        Ok(self.launch(&Job { task: Task::Flat, ..self.whole.clone() }))
    }

    /// A bundle of an earlier run may be about other logic than it seemed. A new one that does not fit never will.
    fn replace(&mut self, at: usize, job: &Job) -> Result<()> {
        if self.outcome(job).is_some_and(|outcome| outcome.proof_seconds.is_none()) {
            self.tried.retain(|(earlier, _)| earlier != job);
            return std::fs::remove_file(self.bundle(job)).map_err(Error::new);
        }
        self.plan.absorb(at);
        Ok(())
    }

    fn job(&mut self, at: usize) -> Result<Job> {
        let mut job = self.without_boxes(at);
        if self.plan.needs_resets(at) && !job.has_flag("--reset") {
            // With black boxes, inference would miss the resets that only they read.
            if !self.resets.contains_key(&at) {
                self.resets.insert(at, job::inferred_resets(self.pool.project, &job, self.pool.output)?);
            }
            job.flags.extend_from_slice(&self.resets[&at]);
            job.name += if self.resets[&at].is_empty() { "" } else { ", from reset" };
        }
        let (boxes, taken_in) = self.plan.boxes(at);
        if taken_in > 0 {
            job.name += &format!(", with {taken_in} of its instances");
        }
        job.flags.extend(boxes.iter().map(|(path, _)| format!("--box-instance={path}")));
        state_inference(&mut job);
        Ok(job)
    }

    fn without_boxes(&self, at: usize) -> Job {
        let mut job = Job { expect: Expectation::Equivalent, task: Task::Flat, ..self.whole.clone() };
        job.remove_flags(&OF_THE_FLAT_JOB);
        let Some(instance) = &self.plan.0[at].instance else {
            job.name += "/top";
            return job;
        };
        job.remove_flags(&OF_THE_TOP);
        job.flags.extend(["--match=name".into(), format!("--instance={instance}")]);
        Job { name: format!("{}/top.{instance}", job.name), task: Task::Block, ..job }
    }

    fn run_new<'j>(&mut self, jobs: impl Iterator<Item = &'j Job>) -> Result<()> {
        let jobs: Vec<Job> = jobs.filter(|job| self.outcome(job).is_none()).cloned().collect();
        let tell = |count: usize, job: &Job, outcome: &Outcome| {
            sec_cli::say(&printable(&format!(
                "  [{count}/{}] {}: {} ({})",
                jobs.len(),
                job.name,
                outcome.summary(),
                outcome.cost()
            )));
        };
        let outcomes = self.pool.each(&jobs, |job| self.launch(job), tell);
        let lost = outcomes.iter().find(|outcome| outcome.is_lost).and_then(|outcome| outcome.report.clone().err());
        // A job of the same name has had the same folder.
        self.tried.retain(|(earlier, _)| jobs.iter().all(|job| job.name != earlier.name));
        self.tried.extend(jobs.into_iter().zip(outcomes));
        lost.map_or(Ok(()), |cause| Err(Error::new(cause)))
    }

    fn compose(&self, jobs: &BTreeMap<usize, Job>) -> Result<Outcome> {
        let own = self.bundle(self.whole);
        std::fs::copy(self.bundle(&jobs[&TOP]), &own).map_err(|cause| Error::new(cause).in_file(own.display()))?;
        let blocks = jobs.values().skip(1).map(|job| self.bundle(job)).collect();
        Ok(self.launch(&Job { task: Task::Compose(blocks), ..self.whole.clone() }))
    }

    fn launch(&self, job: &Job) -> Outcome {
        job::prepare(job, self.pool.output).map_or_else(Outcome::failure, |()| self.pool.run(job))
    }

    fn outcome(&self, job: &Job) -> Option<&Outcome> {
        self.tried.iter().find(|(earlier, _)| earlier == job).map(|(_, outcome)| outcome)
    }

    fn bundle(&self, job: &Job) -> PathBuf {
        job::folder_of(job, self.pool.output).join(job::BUNDLE)
    }
}

/// Puts in place of `--infer` what it stands for, but for the resets.
fn state_inference(job: &mut Job) {
    if job.has_flag("--infer") {
        job.flags.retain(|flag| flag != "--infer");
        for (flag, value) in [("--init", "matched"), ("--undefined", "dont-care")] {
            job.flags.extend((!job.has_flag(flag)).then(|| format!("{flag}={value}")));
        }
    }
}
