//! What an earlier run has found, in the terms of today's designs. None of it is believed.

use std::collections::{BTreeSet, HashMap, VecDeque};

use sec_advice::guide::{Guide, Layout};
use sec_formats::lemmas::Subject;
use sec_formats::{Bundle, Choices, Circuit, Design, Error, Lit, Miter, Partner, Result, Verdict, member};

use crate::model::normal::is_plain;

#[derive(Debug)]
pub struct Earlier {
    miter: Miter,
    /// Whether it was about the very same files and assumptions.
    pub is_same_question: bool,
    /// `None` if it has proved nothing, or has needed no sweep since retiming made the designs alike.
    pub proof: Option<Proof>,
    pub is_whole: bool,
    /// The positions of the outputs that it has proved.
    proved: Vec<usize>,
    /// Whether counterexamples have mended its pairing, in a run that was no shard.
    pub has_lessons: bool,
}

/// An earlier witness.
#[derive(Debug)]
pub struct Proof {
    pub witness: Circuit,
    pub layout: Layout,
    /// The gates that were latches in its sweeps.
    pub states: Vec<Lit>,
    /// Whether those have been retimed past an asynchronous reset.
    pub is_past_resets: bool,
}

/// An earlier proof, and where its leaves are now.
#[derive(Clone)]
pub struct Recollection<'a> {
    pub proof: &'a Proof,
    /// Pairs of a leaf of the witness and the position of an input, or of a latch, of the root system.
    pub inputs: Vec<(Lit, usize)>,
    pub latches: Vec<(Lit, usize)>,
    /// The positions of the outputs that it has proved.
    pub outputs: BTreeSet<usize>,
    /// Its miter; pairs of a leaf of that and of today's; and its next states and the signals that say which output fails.
    pub miter: &'a Circuit,
    pub miter_leaves: Vec<(Lit, Lit)>,
    pub miter_roots: Vec<Lit>,
}

impl Earlier {
    pub fn new(earlier: &Bundle, now: &Bundle) -> Result<Self> {
        let has_moves = earlier.member(member::MOVES).is_ok_and(|moves| !moves.is_empty());
        let evidence =
            [member::INVARIANT, member::WITNESS, member::PARTIAL].into_iter().find(|name| earlier.member(name).is_ok());
        let witness =
            evidence.filter(|_| !has_moves).map(|name| Design::parse(name, earlier.member(name)?)).transpose()?;
        let proof = |witness: Design| {
            let Guide { layout, resets, states, .. } = Guide::read(&witness);
            let layout = layout.unwrap_or(Layout { depth: 1, root_latches: 0 });
            Proof { witness: witness.circuit, layout, states, is_past_resets: !resets.is_empty() }
        };
        let miter = earlier.miter().map_err(|error| Error::new(format!("its question cannot be read: {error}")))?;
        let (is_same_question, is_whole) =
            (earlier.other_question(now).is_none(), earlier.verdict() == Verdict::Equivalent);
        let proved = match &earlier.manifest.undecided {
            Some(state) => state.proved_outputs.clone(),
            None => (0..miter.outputs.len()).collect(),
        };
        let options = &earlier.manifest.options;
        let has_lessons = options.contains_key("pairing") && !options.contains_key("shard");
        Ok(Self { miter, is_same_question, proof: witness.map(proof), is_whole, proved, has_lessons })
    }

    /// The earlier choices, for those latches of `question` that have kept their names.
    pub fn choices(&self, question: &Miter) -> Choices {
        let (then, mut now) = (&self.miter.choices, Choices::default());
        // A lemma is believed here, so its design must be the very same.
        let subject = |miter: &Miter| {
            let Subject { graph, operators } = Subject::new(&miter.sides.get(then.lemmas.side)?.design);
            Some((Vec::from_iter(graph.nodes().map(|node| graph.fanins(node))), operators))
        };
        if !then.lemmas.lemmas.is_empty() && subject(&self.miter) == subject(question) {
            now.lemmas.clone_from(&then.lemmas);
        }
        if !question.assumptions.leaves_choices() || question.sides.len() != self.miter.sides.len() {
            return now;
        }
        let moved = moved(self.miter.latch_names(), question.latch_names());
        let [golden_then, golden] = [&self.miter, question].map(|miter| miter.sides[0].design.circuit.latches.len());
        let partner = |partner: Partner| match partner {
            Partner::Latch(at, inverted) => {
                Some(Partner::Latch(moved[golden_then + at]?.checked_sub(golden)?, inverted))
            }
            _ => Some(partner),
        };
        now.partners = then.partners.iter().filter_map(|(&at, &old)| Some((moved[at]?, partner(old)?))).collect();
        now.partner_gates.clone_from(&then.partner_gates);
        now.stand_ins.extend(then.stand_ins.iter().filter(|_| self.is_same_question));
        now.gate_stand_ins.extend(then.gate_stand_ins.iter().filter(|_| self.is_same_question));
        now.start_unknown = then.start_unknown.iter().filter_map(|&at| moved[at]).collect();
        now.ahead = then.ahead.iter().filter_map(|&at| moved[at]).collect();
        now
    }

    pub fn recollection(&self, miter: &Miter) -> Option<Recollection<'_>> {
        let proof = self.proof.as_ref()?;
        let input_names =
            |miter: &Miter| Vec::from_iter((0..miter.circuit.inputs.len()).map(|at| miter.input_name(at)));
        let inputs = moved(input_names(&self.miter).into_iter(), input_names(miter).into_iter());
        let output_names =
            |miter: &Miter| Vec::from_iter(miter.outputs.iter().map(|output| output.name.clone())).into_iter();
        let outputs = moved(output_names(&self.miter), output_names(miter));
        let moved = moved(self.miter.latch_names(), miter.latch_names());
        // The witness has the miter's latches, and then those of the root system that are not among them: first
        // one for each latch with a reset function, and then those that the root system adds.
        let of_kind = |plain: bool| {
            self.miter.circuit.latches.iter().zip(&moved).map(move |(latch, &at)| (is_plain(latch) == plain, at))
        };
        let own = of_kind(true).map(|(is_own, at)| at.filter(|_| is_own));
        let stored = of_kind(false).filter(|entry| entry.0).map(|entry| entry.1);
        let added = stored.chain((miter.circuit.latches.len()..).map(Some)).take(proof.layout.root_latches);
        let placed = |(leaf, at): (Lit, Option<usize>)| Some((leaf, at?));
        let (then, now) = (&self.miter.circuit, &miter.circuit);
        let same_inputs = inputs.iter().map(|&at| Some(now.inputs[at?]));
        let same_leaves = same_inputs.chain(moved.iter().map(|&at| Some(now.latches[at?].lit)));
        let fails = self.miter.outputs.iter().map(|output| output.fails);
        Some(Recollection {
            proof,
            miter: then,
            miter_leaves: then.leaves().zip(same_leaves).filter_map(|(leaf, same)| Some((leaf, same?))).collect(),
            miter_roots: then.latches.iter().map(|latch| latch.next).chain(fails).collect(),
            outputs: self.proved.iter().filter_map(|&at| *outputs.get(at)?).collect(),
            inputs: proof.witness.inputs.iter().copied().zip(inputs).filter_map(placed).collect(),
            latches: proof
                .witness
                .latches
                .iter()
                .map(|latch| latch.lit)
                .zip(own.chain(added))
                .filter_map(placed)
                .collect(),
        })
    }
}

/// For each name of `then`, its position in `now`. Names that repeat pair up in their order.
fn moved(then: impl Iterator<Item = String>, now: impl Iterator<Item = String>) -> Vec<Option<usize>> {
    let mut positions: HashMap<String, VecDeque<usize>> = HashMap::new();
    now.enumerate().for_each(|(at, name)| positions.entry(name).or_default().push_back(at));
    then.map(|name| positions.get_mut(&name)?.pop_front()).collect()
}
