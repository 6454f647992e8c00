//! Rewrites a miter into the root system, so that no engine has to know of constraints or reset functions.
//!
//! - A latch with a reset function is read through a multiplexer: in the first cycle, which an added
//!   latch marks, it is that function.
//! - The inputs are mended to meet the constraints, where `legal` can do that.
//! - A cycle that still breaks one is followed by an initial state, and no output fails in it. The reachable states
//!   stay the same, and where the constraints hold the step is that of the miter. Where the steps are counted, the run
//!   goes on instead, and an added latch keeps the outputs from failing.

use std::ops::ControlFlow;

use sec_formats::{Circuit, Graph, Image, Latch, Lit, Patterns, Trace};

use super::legal::Legal;

pub struct Normal {
    /// The miter's inputs and latches in their order, then perhaps the latch that marks the first cycle, and a counter.
    /// It has one bad signal for each of the miter's outputs.
    pub root: Circuit,
    /// Each signal of the miter in `root`.
    pub image: Image,
    pub allowed: Lit,
    /// The inputs of the miter whose images are gates. They are equal wherever the constraints hold.
    pub mended: Vec<Lit>,
    /// The latch that says that a constraint has been broken, if there is one.
    pub broken: Option<Lit>,
}

/// Whether the root system has the same latch as the miter.
pub fn is_plain(latch: &Latch) -> bool {
    latch.reset.is_constant() || latch.is_uninitialised()
}

impl Normal {
    /// The outputs of `miter` are the signals that say which pair differs.
    pub fn new(miter: &Circuit, counts_steps: bool) -> Self {
        let Some(Legal { circuit, mut image, mended, .. }) = Legal::new(miter) else {
            return Self::of_legal(miter, counts_steps);
        };
        let normal = Self::of_legal(&circuit, counts_steps);
        image.compose(&normal.image);
        Self { image, mended, ..normal }
    }

    fn of_legal(miter: &Circuit, counts_steps: bool) -> Self {
        let (mut graph, mut image) = (Graph::with_capacity(miter.graph.size()), Image::new(&miter.graph));
        let mut stored = Image::new(&miter.graph);
        let first_cycle = (!miter.latches.iter().all(is_plain)).then(|| graph.leaf());
        if let Some(first_cycle) = first_cycle {
            let positions = miter.latch_positions();
            for node in miter.reset_order().expect("the miter's resets are not cyclic") {
                let lit = match (miter.graph.fanins(node), positions[node.index()].map(|at| miter.latches[at as usize]))
                {
                    (Some([a, b]), _) => graph.and(image.of(a), image.of(b)),
                    (_, Some(latch)) if !is_plain(&latch) => {
                        stored.set(latch.lit, graph.leaf());
                        graph.mux(first_cycle, image.of(latch.reset), stored.of(latch.lit))
                    }
                    _ => image.get(node.lit()).unwrap_or_else(|| graph.leaf()),
                };
                image.set(node.lit(), lit);
            }
        }
        graph.copy(&miter.graph, &mut image);
        let mut root = miter.mapped(graph, &image);
        for (latch, original) in root.latches.iter_mut().zip(&miter.latches).filter(|(_, original)| !is_plain(original))
        {
            (latch.lit, latch.reset) = (stored.of(original.lit), Lit::FALSE);
        }
        root.latches.extend(first_cycle.map(|lit| Latch { lit, next: Lit::FALSE, reset: Lit::TRUE }));
        let mut allowed = root.graph.all(std::mem::take(&mut root.constraints));
        let broken = (counts_steps && allowed != Lit::TRUE).then(|| root.graph.leaf());
        if let Some(lit) = broken {
            allowed = root.graph.and(allowed, !lit);
            root.latches.push(Latch { lit, next: !allowed, reset: Lit::FALSE });
        }
        for latch in root.latches.iter_mut().filter(|_| broken.is_none()) {
            latch.next = root.graph.mux(allowed, latch.next, (latch.reset == Lit::TRUE).into());
        }
        root.bad = std::mem::take(&mut root.outputs).into_iter().map(|fails| root.graph.and(fails, allowed)).collect();
        Self { root, image, allowed, mended: Vec::new(), broken }
    }

    /// Adds latches to the root system, of which the i-th is 1 after more than i steps.
    pub fn add_counter(&mut self, length: usize) -> Vec<Lit> {
        let counter: Vec<Lit> = (0..length).map(|_| self.root.graph.leaf()).collect();
        let previous = [Lit::TRUE].into_iter().chain(counter.iter().copied());
        self.root.latches.extend(counter.iter().zip(previous).map(|(&lit, next)| Latch {
            lit,
            next,
            reset: Lit::FALSE,
        }));
        counter
    }

    /// A counterexample of the root system as one of `miter`: its part after the last broken constraint.
    pub fn lift_trace(&self, trace: &Trace, miter: &Circuit) -> Trace {
        let (mut lifted, mut starts) = (Trace { properties: vec![0], ..Trace::default() }, true);
        trace.replay(&self.root, |_, values: &Patterns| {
            if starts {
                lifted.initial = miter.latches.iter().map(|latch| values.first(self.image.of(latch.lit))).collect();
                lifted.inputs.clear();
            }
            lifted.inputs.push(miter.inputs.iter().map(|&input| values.first(self.image.of(input))).collect());
            starts = !values.first(self.allowed);
            if self.root.bad.iter().any(|&bad| values.first(bad)) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        lifted
    }
}
