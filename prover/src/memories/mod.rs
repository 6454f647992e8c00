//! Keeps large memories as memories: proves them at their ports, and looks for a difference in a log of their writes.
//!
//! Each model is a question of its own, with the designs read anew.

mod pairs;

use std::borrow::Cow;

use sec_formats::memories::{Memories, Model};
use sec_formats::read::{self, Rereading};
use sec_formats::text::decode;
use sec_formats::{Bundle, Choices, Miter, Verdict, member, trace};

use crate::model::partners::rebuilt;
use crate::tuning::memories::{LARGE_BITS, LOG_STEPS, MOST_PLAIN_BITS};
use crate::{Control, Method, Options, Question};

/// Decides one question.
type Prove = for<'a> fn(&'a Question, &Options, &Control) -> (Bundle, Cow<'a, Miter>);

/// The model that designs are first read with.
pub const FIRST: Model = Model::Ports { bits: LARGE_BITS };

/// Whether `miter`, which has been read with that, has large memories on both sides, and a claim that allows them.
pub fn can_pair(miter: &Miter) -> bool {
    let choices = Choices { memories: Memories { model: FIRST, pairs: Vec::new() }, ..Choices::default() };
    let designs = || miter.sides.iter().map(|side| side.design.clone()).collect();
    miter.sides.iter().all(|side| side.design.detail.memory_pins > 0)
        && Miter::with_choices(designs(), &miter.assumptions, choices).is_ok()
}

/// For a `question` whose memories are only their ports.
pub fn decide(question: &Question, options: &Options, control: &Control, prove: Prove) -> (Bundle, Miter) {
    let attempt = |question: &Question, options: &Options| {
        let (bundle, miter) = prove(question, options, control);
        (bundle, miter.into_owned())
    };
    let paired =
        control.for_search(&options.disabled).tries(Method::Memories).then(|| paired(question, control)).flatten();
    let mut answer =
        paired.map(|paired| attempt(&paired, options)).filter(|(bundle, _)| bundle.verdict() != Verdict::Different);
    // The shards of a run must agree on their miter, so from here on each proves all outputs.
    let mut whole = options.clone();
    whole.shard = None;
    let is_open = |answer: &Option<(Bundle, Miter)>| answer.is_none() && !control.is_stopped();
    let is_small = bits(&question.miter) <= MOST_PLAIN_BITS || options.disabled.contains(&Method::Memories);
    for steps in LOG_STEPS.into_iter().filter(|_| !is_small) {
        if is_open(&answer) {
            control.log(|| format!("memories: looking for a difference in {steps} steps"));
            let logged = with_model(question, Model::Log { bits: LARGE_BITS, steps, is_open: false }, control);
            answer =
                logged.map(|logged| attempt(&logged, &whole)).filter(|(bundle, miter)| is_within(bundle, miter, steps));
        }
    }
    if is_open(&answer) {
        control.log(|| "memories: each bit gets a register".into());
        answer = with_model(question, Model::Bits, control).map(|plain| attempt(&plain, &whole));
    }
    answer.unwrap_or_else(|| {
        if !control.is_stopped() {
            control.give_up("memories that do not pair, and are too large to give each bit a register");
        }
        control.set_outputs(question.miter.outputs.len());
        (crate::undecided(question, options, control), question.miter.clone())
    })
}

fn bits(miter: &Miter) -> usize {
    let memories = miter.sides.iter().flat_map(|side| side.design.memories());
    memories.map(|memory| memory.size * memory.writes.first().map_or(0, |port| port.data.len())).sum()
}

fn paired(question: &Question, control: &Control) -> Option<Question> {
    control.phase("pairing");
    let memories = Memories { model: FIRST, pairs: pairs::find(&question.miter)? };
    control.log(|| format!("memories: {} reads of columns are paired", memories.pairs.len()));
    let mut unpaired = question.miter.clone();
    unpaired.choices.memories = memories;
    Some(question.with_miter(rebuilt(&unpaired, Choices::default())?))
}

fn with_model(question: &Question, model: Model, control: &Control) -> Option<Question> {
    control.phase("reading");
    let mut bundle = question.bundle.clone();
    bundle.insert(member::MEMORIES, Memories { model, pairs: Vec::new() }.write());
    let miter = read::miter_of(&bundle, Rereading { is_stopped: &|| control.is_stopped(), ..Rereading::default() });
    miter.inspect_err(|error| control.log(|| format!("memories: {error}"))).ok().map(|miter| question.with_miter(miter))
}

/// Whether `bundle` has a counterexample of at most that many `steps`.
fn is_within(bundle: &Bundle, miter: &Miter, steps: usize) -> bool {
    let trace = bundle.member(member::TRACE).and_then(|bytes| trace::parse(&decode(bytes)?, &miter.circuit));
    trace.is_ok_and(|trace| trace.inputs.len() <= steps)
}
