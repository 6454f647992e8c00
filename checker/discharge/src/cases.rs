//! Decides an obligation case by case: reduces it, and has the goals that are left proved.

use sec_circuit::{Graph, Lit, Node};
use sec_kernel::{Clause, Encoding, Equality};

use crate::proof::{Lemmas, Link, Merges, behind_implied};
use crate::reduce::Reduced;
use crate::task::{Decision, Limits, Plan};
use crate::workers;

/// How often the reduction is repeated with what it has learned, while some goal has no premises.
const MOST_REDUCTIONS: usize = 8;
/// Reducing so many nodes takes as long as an easy goal does.
const NODES_PER_GOAL: usize = 500;

/// With a proof, the lemma that says that no claim fails in some cube. The error is never `Valid`.
type Verdict = Result<Option<Clause>, Decision>;

pub fn decide(encoding: Encoding, plan: &Plan, limits: &Limits, lemmas: Option<&mut Lemmas>) -> Decision {
    let Encoding { given, claims, .. } = encoding;
    // A witness that mirrors its model claims of its resets and steps just what is given.
    let are_given = given.starts_with(claims);
    if are_given || claims.iter().all(|[a, b]| a == b) {
        if let Some(lemmas) = lemmas {
            let refuted = lemmas.refute_case(encoding, |at| [if are_given { Link::given(at) } else { Link::NONE }]);
            lemmas.join_cases(&[], refuted);
        }
        return Decision::Valid;
    }
    decide_within(&[], encoding, plan, limits, lemmas).err().unwrap_or(Decision::Valid)
}

/// `cube` gives values to the first of the signals that the plan takes both ways. The cases are the two values of
/// the next. After the last they are "the first literal of the plan's split that is false is this one" and "all are
/// true". Either way they cover the cube.
fn decide_within(
    cube: &[Lit],
    encoding: Encoding,
    plan: &Plan,
    limits: &Limits,
    mut lemmas: Option<&mut Lemmas>,
) -> Verdict {
    let mut refuted = Vec::new();
    if let Some(&signal) = plan.both_ways.get(cube.len()) {
        for value in [!signal, signal] {
            refuted.extend(decide_within(&[cube, &[value]].concat(), encoding, plan, limits, lemmas.as_deref_mut())?);
        }
    } else if lemmas.is_some() {
        for case in 0..=plan.split.len() {
            let cube = cube_of_case(cube, plan, case);
            refuted.extend(Case::new(encoding, &cube, lemmas.as_deref_mut()).decide(plan, limits)?);
        }
    } else {
        decide_side_by_side(cube, encoding, plan, limits)?;
    }
    Ok(lemmas.and_then(|lemmas| lemmas.join_cases(cube, refuted)))
}

fn cube_of_case(cube: &[Lit], plan: &Plan, case: usize) -> Vec<Lit> {
    let values = plan.split.iter().take(case + 1).enumerate().map(|(at, &lit)| lit ^ (at == case));
    cube.iter().copied().chain(values).collect()
}

/// The cases of the split, where no proof needs them in order. The last has most goals, and shares those too.
fn decide_side_by_side(cube: &[Lit], encoding: Encoding, plan: &Plan, limits: &Limits) -> Result<(), Decision> {
    let (last, alone) = (plan.split.len(), limits.on_one_thread());
    let decide_case = |case: usize| {
        let limits = if case == last { limits } else { &alone };
        let verdict = Case::new(encoding, &cube_of_case(cube, plan, case), None).decide(plan, limits);
        verdict.err().unwrap_or(Decision::Valid)
    };
    match workers::decide_each(last + 1, limits.threads, decide_case) {
        Decision::Valid => Ok(()),
        failure => Err(failure),
    }
}

struct Case<'c, 'p, 'a, 'w> {
    encoding: Encoding<'c>,
    /// The obligation's, the case's, and what reductions have found to follow.
    given: Vec<Equality>,
    /// If a proof is wanted: its lemmas, and the link for each of `given`.
    proof: Option<(&'c mut Lemmas<'p, 'a, 'w>, Vec<Link>)>,
}

impl<'c, 'p, 'a, 'w> Case<'c, 'p, 'a, 'w> {
    fn new(encoding: Encoding<'c>, cube: &[Lit], lemmas: Option<&'c mut Lemmas<'p, 'a, 'w>>) -> Self {
        let given = encoding.given.iter().copied().chain(cube.iter().map(|&lit| [lit, Lit::TRUE])).collect();
        let proof = lemmas.map(|lemmas| {
            lemmas.assume(cube);
            (lemmas, (0..encoding.given.len()).map(Link::given).chain(cube.iter().map(|_| Link::NONE)).collect())
        });
        Self { encoding, given, proof }
    }

    fn decide(mut self, plan: &Plan, limits: &Limits) -> Verdict {
        let Some(reduced) = self.reduced(plan, limits) else { return Ok(None) };
        let (graph, mut refuted) = (self.encoding.graph, None);
        let decision = match self.proof {
            None => workers::prove_goals(&reduced, plan, limits),
            Some((lemmas, links)) => {
                let mut merges = Merges::of_givens((graph, &reduced), (&self.given, &links), |_| true, lemmas);
                let decision = workers::prove_goals_into(&reduced, plan, limits, &mut merges, lemmas);
                if let Decision::Valid = decision {
                    refuted = lemmas.refute_case(self.encoding, |at| merges.path(at, self.encoding.claims[at]));
                }
                decision
            }
        };
        match decision {
            Decision::Valid => Ok(refuted),
            Decision::Refuted(values) => Err(Decision::Refuted(reduced.source_values(graph, values))),
            Decision::OutOfTime => Err(Decision::OutOfTime),
        }
    }

    /// `None` if its goals have been proved on the way.
    fn reduced(&mut self, plan: &Plan, limits: &Limits) -> Option<Reduced> {
        let (Encoding { graph, claims, .. }, keeps_steps) = (self.encoding, self.proof.is_some());
        let mut reduced = Reduced::new(graph, &self.given, claims, &plan.build, keeps_steps);
        for _ in 0..MOST_REDUCTIONS {
            if !would_gain(graph, &reduced, plan) {
                break;
            }
            let has_few_goals = reduced.goals.len() * NODES_PER_GOAL < graph.size();
            if has_few_goals && self.proof.is_none() && workers::are_easy(&reduced, plan, limits) {
                return None;
            }
            if let Some((lemmas, links)) = &mut self.proof {
                let is_needed = behind_implied(graph, &reduced, &self.given);
                let implied = lemmas.keeping_only(|lemmas| {
                    let is_needed = |node: Node| is_needed[node.index()];
                    let merges = Merges::of_givens((graph, &reduced), (&self.given, links), is_needed, lemmas);
                    reduced.implied.iter().map(|&(fact, _)| merges.link(fact)).collect()
                });
                links.extend(implied);
            }
            self.given.extend(reduced.implied.iter().map(|&(_, sides)| sides));
            // The next reduction can then use this one's memory.
            drop(reduced);
            reduced = Reduced::new(graph, &self.given, claims, &plan.build, keeps_steps);
        }
        Some(reduced)
    }
}

/// Whether it is worth reducing again with the equalities that `reduced` has found too late.
fn would_gain(graph: &Graph, reduced: &Reduced, plan: &Plan) -> bool {
    // A case can make a latch constant, and premises fit only the logic that is left then.
    let is_constant_latch = |(_, [a, b]): &(usize, Equality)| b.is_constant() && graph.fanins(a.node()).is_none();
    let lacks_premises = || reduced.goals.iter().any(|&(node, _)| plan.premises(node).is_empty());
    !reduced.implied.is_empty() && (reduced.implied.iter().any(is_constant_latch) || lacks_premises())
}
