//! The way from a question to its answer: in steps or at compare points, with the runs that a proof needs beside it.

use std::borrow::Cow;
use std::sync::{LazyLock, Mutex};

use sec_formats::miter::Side;
use sec_formats::{Lit, Miter, Trace, member};

use crate::engines::{self, Knowledge};
use crate::gated::{Gated, Progress};
use crate::input::{self, shares};
use crate::model::answer::{Answer, Proof};
use crate::model::partners::Recoding;
use crate::retime::Retimed;
use crate::signoff::{self, Decided, Task};
use crate::support::parallel::lock;
use crate::{Control, Method, Options, Question, hinted, points};

pub struct Decision<'q, 'a> {
    question: &'q Question,
    options: &'a Options,
    control: &'a Control,
    /// For a shard: the share of each output, and its own.
    shares: Option<(Vec<usize>, usize)>,
}

impl<'q, 'a> Decision<'q, 'a> {
    pub fn new(question: &'q Question, options: &'a Options, control: &'a Control) -> Self {
        let shares = options.shard.map(|shard| (shares::assign(&question.miter, shard.count), shard.index - 1));
        Self { question, options, control, shares }
    }

    /// `is_whole` is as in a [`Task`].
    pub fn is_wanted(&self, output: usize, is_whole: bool) -> bool {
        is_whole || self.shares.as_ref().is_none_or(|(shares, own)| shares[output] == *own)
    }

    /// The answer, and for a proof its runs, each with the name of its member.
    pub fn reach(&self) -> (Decided<'q>, Vec<(String, Trace)>) {
        let mut decided =
            if self.question.miter.assumptions.compare_points { self.at_points() } else { self.in_steps() };
        let mut runs = Vec::from_iter(decided.known.take().map(|run| (member::KNOWN.to_owned(), run)));
        if matches!(decided.answer, Answer::Proved(_)) {
            match self.examples(&decided.miter) {
                Ok(examples) => runs.extend(examples),
                Err(reason) => {
                    self.control.set_outputs(decided.miter.outputs.len());
                    if !self.control.is_stopped() {
                        self.control.give_up(&reason);
                    }
                    decided.answer = Answer::Unknown;
                }
            }
        }
        (decided, runs)
    }

    /// Decides one miter, in which the prover's choices are made.
    fn search(&self, miter: &Miter, task: Task) -> Answer {
        let Self { question, options, control, .. } = *self;
        let (circuit, compared) = input::compared(miter, |output| self.is_wanted(output, task.is_whole));
        let (hints, earlier) =
            (question.hints(miter), question.earlier.as_ref().and_then(|run| run.recollection(miter)));
        let clauses: Vec<Vec<Lit>> = hints.iter().flat_map(|hint| hint.clauses.clone()).collect();
        // Most searches end before this method starts.
        let (pairs, gated) = (LazyLock::new(|| Question::pairs(miter, &hints)), Mutex::new(None));
        if options.report && !miter.assumptions.compare_points && self.has_points() && control.findings().is_none() {
            control.set_first_look(points::first_look(&question.bundle, miter, &task.recoded, control));
        }
        let examine = |step: Option<&Trace>| self.examine(miter, &task.recoded, step);
        let knowledge = Knowledge {
            hints: &clauses,
            advice: &task.advice,
            earlier: earlier.as_ref(),
            only_recalls: task.only_recalls,
            shares_words: !miter.choices.lemmas.lemmas.is_empty(),
            examine: &examine,
            gated: &|ticks| lock(&gated).get_or_insert_with(|| Gated::new(&circuit, &pairs, control)).advance(ticks),
        };
        let mut answer = engines::decide(&circuit, &compared, knowledge, options, control);
        if let Some(witness) = lock(&gated).take().and_then(|gated| gated.witness) {
            control.log_if(true, Method::Gated, "has a proof");
            let outputs = (0..circuit.outputs.len()).collect();
            answer = Answer::Proved(Box::new(Proof { witness, retimed: Retimed::unchanged(&circuit), outputs }));
        }
        if !hints.is_empty() {
            control.set_hint_fates(hinted::fates(&hints, &circuit, &answer, control));
        }
        answer
    }

    fn in_steps(&self) -> Decided<'q> {
        let Self { question, options, control, .. } = *self;
        // Shards must agree on their pairing, which the one for other designs might keep them from.
        let earlier = question.earlier.as_deref().filter(|earlier| earlier.is_same_question || options.shard.is_none());
        let search = |miter: &Miter, task: Task| self.search(miter, task);
        let examine = |miter: &Miter, recoded: &Recoding| self.examine(miter, recoded, None);
        let mut decided = signoff::decide(&question.miter, earlier, control, search, examine);
        if let Ok(Cow::Owned(uncut)) = decided.miter.uncut() {
            if matches!(decided.answer, Answer::Proved(_)) {
                decided.known = signoff::flush::run(&uncut, control).ok().flatten();
            } else if let Some(whole) = self.without_cuts() {
                decided = whole;
            }
        }
        let (is_due, trace) = match &decided.answer {
            Answer::Unsafe(trace) => (true, Some(trace)),
            Answer::Proved(_) => (options.report && !control.has_diagnosis(), None),
            Answer::Unknown => (!control.has_diagnosis(), None),
        };
        if is_due && self.has_points() && !control.is_stopped() && control.tries(Method::Diagnosis) {
            self.diagnose(&decided.miter, &decided.recoded, trace);
        }
        decided
    }

    /// A difference may rest on a value that the cut nets never have.
    fn without_cuts(&self) -> Option<Decided<'static>> {
        self.control.log(|| "cut: there is no proof with the nets cut, so the search goes on without".into());
        let uncut = self.question.miter.uncut().ok()?;
        let search = |miter: &Miter, task: Task| self.search(miter, Task { is_whole: true, ..task });
        let whole =
            signoff::decide(&uncut, None, self.control, search, |miter, recoded| self.examine(miter, recoded, None));
        Some(Decided { miter: Cow::Owned(whole.miter.into_owned()), is_whole: true, ..whole })
    }

    /// A failing point is a counterexample only where there is no register.
    fn at_points(&self) -> Decided<'q> {
        let control = self.control;
        control.phase("pairing");
        let miter = points::mapped(&self.question.miter, &Default::default(), control);
        let has_registers = !miter.circuit.latches.is_empty();
        let is_worth_trying = !has_registers || points::seems_to_pass(&miter);
        let task = Task { is_whole: true, ..Task::default() };
        let mut answer = if is_worth_trying { self.search(&miter, task) } else { Answer::Unknown };
        match answer {
            _ if control.is_stopped() => {}
            Answer::Proved(_) => control.set_findings(points::all_passing(&miter)),
            _ => self.diagnose(&miter, &Recoding::default(), None),
        }
        if has_registers && (!is_worth_trying || matches!(answer, Answer::Unsafe(_))) {
            control.give_up("compare points that fail");
            answer = Answer::Unknown;
        }
        Decided { miter: Cow::Owned(miter), answer, known: None, is_whole: true, recoded: Recoding::default() }
    }

    /// The runs that a proof under assumptions and conditions needs. The error says what there is none for.
    fn examples(&self, miter: &Miter) -> Result<Vec<(String, Trace)>, String> {
        let (advice, options, control) = (Default::default(), Options::default(), &self.control.for_search(&[]));
        let (examine, gated) = (&|_: Option<&Trace>| (), &|_| Progress::GivenUp);
        let knowledge = Knowledge {
            hints: &[],
            advice: &advice,
            earlier: None,
            only_recalls: false,
            shares_words: false,
            examine,
            gated,
        };
        let miter = miter.uncut().map_err(|error| error.to_string())?;
        signoff::examples::find(&miter, control, |circuit| engines::decide(circuit, &[], knowledge, &options, control))
    }

    /// Whether to look at the compare points of a sequential question. AIGER has no instances and no lines to name.
    fn has_points(&self) -> bool {
        let (sides, is_named) = (&self.question.miter.sides, |side: &Side| !side.design.detail.top.is_empty());
        // Compare points have a register for each bit of a memory.
        let has_all_bits = self.question.miter.choices.memories == Default::default();
        sides.len() == 2
            && has_all_bits
            && self.options.shard.is_none()
            && (self.options.report || sides.iter().all(is_named))
    }

    /// Diagnoses once, so that a run that is stopped can say what is wrong.
    fn examine(&self, miter: &Miter, recoded: &Recoding, step: Option<&Trace>) {
        if !self.control.has_diagnosis() && self.has_points() && self.control.allows(Method::Diagnosis) {
            self.diagnose(miter, recoded, step);
        }
    }

    fn diagnose(&self, miter: &Miter, recoded: &Recoding, trace: Option<&Trace>) {
        let findings = match miter.assumptions.compare_points {
            true => Some(points::examine(&self.question.bundle, miter, &Default::default(), self.control)),
            false => points::diagnose(&self.question.bundle, miter, recoded, trace, self.control),
        };
        let Some(findings) = findings else { return };
        let failing = findings.failing.len();
        self.control.set_findings(findings);
        self.control.log(|| format!("diagnosis: {failing} points fail"));
    }
}
