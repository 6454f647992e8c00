//! Joins shards into one bundle. Invariants join by conjunction.

use std::collections::BTreeSet;

use sec_advice::guide::{Guide, Layout};
use sec_formats::manifest::Undecided;
use sec_formats::text::listed;
use sec_formats::{Bundle, Circuit, Design, Error, Graph, Image, Latch, Lit, Node, Result, Verdict, member};

use crate::{Options, transform};

/// Takes shards one at a time, so that only their witnesses are ever held together.
///
/// The result has a counterexample if any shard has one. Else it is a proof if the shards prove all outputs
/// between them, and a partial proof if they do not.
#[derive(Default)]
pub struct Join {
    /// The name of the first shard, and a bundle without evidence for each miter, with the shards that are about it.
    first: String,
    groups: Vec<Group>,
    /// A shard that has decided the whole question.
    decided: Option<Bundle>,
    /// Shards as K and N, and whether their share is proved.
    seen: BTreeSet<(usize, usize, bool)>,
}

struct Group {
    bundle: Bundle,
    proved: BTreeSet<usize>,
    witness: Option<Conjunction>,
    names: Vec<String>,
}

impl Join {
    /// Adds a bundle from `sec-prove`. `name` is the name that errors give.
    pub fn add(&mut self, name: &str, shard: Bundle) -> Result<()> {
        self.add_finished(name, transform(shard, &Options::default()).map_err(|error| error.in_file(name))?)
            .map_err(|error| error.in_file(name))
    }

    fn add_finished(&mut self, name: &str, shard: Bundle) -> Result<()> {
        match self.groups.first().map(|first| shard.other_question(&first.bundle)) {
            Some(Some(what)) => {
                return Err(Error::new(format!("it is about another question than {}: {what}", self.first)));
            }
            Some(None) => {}
            None => self.first = name.into(),
        }
        let miter = |bundle: &Bundle| bundle.manifest.members.get(member::MITER).cloned();
        let at =
            self.groups.iter().position(|group| miter(&group.bundle) == miter(&shard)).unwrap_or(self.groups.len());
        if at == self.groups.len() {
            self.groups.push(Group::new(&shard));
        }
        let share = shard.manifest.options.get("shard").and_then(|share| share.split_once('/'));
        let is_proved = shard.manifest.undecided.as_ref().is_none_or(|state| state.has_its_share);
        self.seen.extend(share.and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?, is_proved))));
        match (shard.verdict(), self.decided.as_ref().map(Bundle::verdict)) {
            (_, Some(Verdict::Different)) => {}
            (Verdict::Undecided, _) => self.groups[at].add(name, &shard)?,
            _ => self.decided = Some(shard),
        }
        Ok(())
    }

    /// The joined bundle, which is finished.
    pub fn finish(mut self) -> Result<Bundle> {
        if let Some(decided) = self.decided.take() {
            return Ok(decided);
        }
        self.groups.sort_by_key(|group| group.proved.len());
        let Group { mut bundle, proved, witness, .. } =
            self.groups.pop().ok_or_else(|| Error::new("there is no bundle to join"))?;
        let state = bundle.manifest.undecided.take().unwrap_or_default();
        let is_whole = state.outputs > 0 && (0..state.outputs).all(|output| proved.contains(&output));
        if let Some(witness) = witness {
            bundle.insert(if is_whole { member::WITNESS } else { member::PARTIAL }, witness.write());
        }
        if is_whole {
            bundle.manifest.verdict = Verdict::Equivalent;
        } else {
            let (reason, proved_outputs) = (self.what_is_missing(), proved.into_iter().collect());
            bundle.manifest.undecided =
                Some(Undecided { reason, proved_outputs, safe_cycles: 0, has_its_share: false, ..state });
        }
        bundle.manifest.options.remove("shard");
        bundle.manifest.programs.insert("sec-transform".into(), env!("CARGO_PKG_VERSION").into());
        Ok(bundle)
    }

    fn what_is_missing(&self) -> String {
        let count = self.seen.iter().map(|shard| shard.1).max().unwrap_or(0).min(sec_formats::limits::SHARDS);
        let with = |proved: &[bool]| {
            let fits = |&index: &usize| {
                [false, true].map(|is_proved| self.seen.contains(&(index, count, is_proved))) == proved
            };
            listed((1..=count).filter(fits).map(|index| format!("{index}/{count}")))
        };
        let others = listed(self.groups.iter().flat_map(|group| group.names.iter().cloned()));
        let parts =
            [("missing", with(&[false, false])), ("undecided", with(&[true, false])), ("paired otherwise", others)];
        let told: Vec<String> =
            parts.iter().filter(|part| !part.1.is_empty()).map(|(why, names)| format!("{why} ({names})")).collect();
        format!("shards that are {}", if told.is_empty() { "missing".into() } else { told.join(" or ") })
    }
}

impl Group {
    fn new(shard: &Bundle) -> Self {
        let mut bundle = shard.clone();
        [member::RETIMED, member::MOVES, member::INVARIANT, member::WITNESS, member::PARTIAL]
            .into_iter()
            .for_each(|name| bundle.remove(name));
        Self { bundle, proved: BTreeSet::new(), witness: None, names: Vec::new() }
    }

    fn add(&mut self, name: &str, shard: &Bundle) -> Result<()> {
        let (Ok(evidence), Some(state)) = (shard.member(member::PARTIAL), &shard.manifest.undecided) else {
            return Ok(());
        };
        if state.proved_outputs.iter().all(|output| self.proved.contains(output)) {
            return Ok(());
        }
        let witness = match &mut self.witness {
            Some(witness) => witness,
            none => none.insert(Conjunction::new(&Design::parse(member::MITER, shard.member(member::MITER)?)?.circuit)),
        };
        witness.add(&Design::parse(member::PARTIAL, evidence)?)?;
        self.proved.extend(&state.proved_outputs);
        self.names.push(name.into());
        self.bundle.manifest.undecided = Some(state.clone());
        if let Ok(known) = shard.member(member::KNOWN) {
            self.bundle.insert(member::KNOWN, known.to_vec());
        }
        Ok(())
    }
}

/// The miter with the added latches and the properties of some witnesses for it.
struct Conjunction {
    circuit: Circuit,
    /// The numbers of the miter's inputs and latches.
    own: [usize; 2],
    /// The latches that the prover adds to every witness of the miter.
    root: Vec<Lit>,
    /// Latches of which the i-th is 1 after more than i steps. Each witness that splits into cases does so on its own such.
    counter: Vec<Lit>,
    guide: Guide,
    depth: usize,
    order: Vec<Lit>,
}

impl Conjunction {
    fn new(miter: &Circuit) -> Self {
        let (mut graph, mut image) = (Graph::with_capacity(miter.graph.size()), Image::new(&miter.graph));
        graph.copy(&miter.graph, &mut image);
        let mut circuit = miter.mapped(graph, &image);
        circuit.bad = vec![Lit::FALSE];
        let (root, counter, guide, order) = Default::default();
        Self { own: [miter.inputs.len(), miter.latches.len()], circuit, root, counter, guide, depth: 1, order }
    }

    fn add(&mut self, design: &Design) -> Result<()> {
        let (witness, guide) = (&design.circuit, Guide::read(design));
        if witness.inputs.len() < self.own[0] || witness.latches.len() < self.own[1] {
            return Err(Error::rejected("it lacks inputs or latches of the miter").in_file(member::PARTIAL));
        }
        let layout = guide.layout.unwrap_or(Layout { depth: 1, root_latches: 0 });
        let (mut image, added) = self.place_leaves(witness, layout.root_latches);
        let needed =
            added.iter().flat_map(|latch| [latch.next, latch.reset]).chain(witness.properties().iter().copied());
        self.circuit.graph.copy_cones(&witness.graph, needed.chain(guide.mentioned()), &mut image);
        self.circuit.latches.extend(added.iter().map(|latch| latch.mapped(&image)));
        let bad = witness.properties().iter().map(|&bad| image.of(bad)).chain([self.circuit.bad[0]]);
        self.circuit.bad[0] = self.circuit.graph.any(bad);
        self.order.extend(witness.graph.nodes().map(Node::lit).filter_map(|lit| image.get(lit)));
        let Guide { split, resets, states, premises, .. } = guide.mapped(&image);
        if split.len() > self.guide.split.len() {
            self.guide.split = split;
        }
        for reset in resets {
            self.guide.resets.extend((!self.guide.resets.contains(&reset)).then_some(reset));
        }
        self.guide.states.extend(states);
        self.guide.premises.extend(premises);
        self.depth = self.depth.max(layout.depth);
        Ok(())
    }

    /// The image of the leaves of `witness`, and those of its latches that are new here.
    fn place_leaves(&mut self, witness: &Circuit, root_latches: usize) -> (Image, Vec<Latch>) {
        let (circuit, mut image, mut added) = (&mut self.circuit, Image::new(&witness.graph), Vec::new());
        for (at, &input) in witness.inputs.iter().enumerate() {
            if at >= self.own[0] {
                circuit.inputs.push(circuit.graph.leaf());
            }
            image.set(input, circuit.inputs[if at < self.own[0] { at } else { circuit.inputs.len() - 1 }]);
        }
        let (mirrored, others) = witness.latches.split_at(self.own[1]);
        mirrored.iter().zip(&circuit.latches).for_each(|(latch, own)| image.set(latch.lit, own.lit));
        for (at, latch) in others.iter().enumerate() {
            let before = image.get(latch.next).filter(|_| latch.reset == Lit::FALSE);
            let step = [Lit::TRUE].iter().chain(&self.counter).position(|&counted| Some(counted) == before);
            let twin = if at < root_latches { self.root.get(at) } else { step.and_then(|step| self.counter.get(step)) }
                .copied();
            let lit = twin.unwrap_or_else(|| circuit.graph.leaf());
            image.set(latch.lit, lit);
            added.extend(twin.is_none().then_some(*latch));
            self.root.extend((at < root_latches && twin.is_none()).then_some(lit));
            self.counter.extend((step == Some(self.counter.len())).then_some(lit));
        }
        (image, added)
    }

    fn write(mut self) -> Vec<u8> {
        // The root system's latches come first, as in any witness of the prover's.
        let root: BTreeSet<Lit> = self.root.iter().copied().collect();
        self.circuit.latches[self.own[1]..].sort_by_key(|latch| !root.contains(&latch.lit));
        self.guide.layout = Some(Layout { depth: self.depth, root_latches: root.len() });
        self.guide.write(&self.circuit, self.order)
    }
}
