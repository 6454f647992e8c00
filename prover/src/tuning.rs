//! Every value that steers the search, with its unit and its reason. None of them can change a verdict.

/// Reading adder trees off the other design.
pub mod algebra {
    /// The widest word that the checker takes, and the narrowest bus of gates that is tried.
    pub const MOST_BITS: usize = 256;
    /// Terms to look at, to cancel what is left of a difference by the gates between its signals.
    pub const CANCELLING_WORK: u64 = 20_000;
    pub const LEAST_BITS: usize = 8;
    /// XORs below which a solver needs no help with a bus.
    pub const LEAST_PARITIES: usize = 100;
    /// Operators within operators that are written out.
    pub const MOST_NESTING: usize = 300;
    /// Terms that writing out one operator may make.
    pub const MOST_WRITTEN_TERMS: usize = 1 << 18;
    /// Nodes in a cut that a gate is replaced over, and gates that are taken in to find such cuts.
    pub const CUT_NODES: usize = 4;
    pub const CUT_STEPS: usize = 12;
    /// Growth of a polynomial up to which a step only opens an adder.
    pub const HARMLESS_GROWTH: i32 = 16;
    /// Terms from which on a gate is priced only when no harmless step is left.
    pub const HEAVY_TERMS: usize = 24;
    /// Terms at which rewriting gives up: for each gate, and beyond those.
    pub const TERMS_PER_GATE: usize = 2;
    pub const SPARE_TERMS: usize = 20_000;
    /// Growth at which rewriting first stops to look for cubes that are impossible.
    pub const FIRST_STOP: i32 = 24;
    /// The nodes of such a cube, the cubes of one size that are tried at a time, and the conflicts for each.
    pub const CUBE_NODES: usize = 4;
    pub const MOST_CUBES: usize = 20_000;
    pub const CUBE_CONFLICTS: u64 = 100;
    /// Terms of a remainder that is left to a solver.
    pub const MOST_SOLVED_TERMS: usize = 400;
    /// Nodes before each operand at which the two designs may meet instead.
    pub const NODES_PER_OPERAND: usize = 64;
    /// Nodes before a bit that are tried as the inputs of its adder.
    pub const NEAR_NODES: usize = 64;
    /// Guesses at a final adder that are kept from column to column.
    pub const ADDER_GUESSES: usize = 12;
    /// Those for which all nodes are tried, where no near one fits.
    pub const BLIND_GUESSES: usize = 4;
    /// Its top columns, which further tries do not rely on, and the levels of gates before them that each takes in.
    pub const TOP_COLUMNS: usize = 16;
    pub const TOP_LEVELS: [usize; 3] = [2, 5, 9];
    /// Its bits that may turn out other than the design's signals with their values.
    pub const MOST_REFUTED: usize = 2;
    /// Signals with the values of one of its bits that a solver is asked about, and its conflicts for each.
    pub const TRIED_SIGNALS: usize = 4;
    pub const ADDER_CONFLICTS: u64 = 20_000;
    /// Levels of gates before its inputs that the solver gets, in turn.
    pub const WINDOW_DEPTHS: [usize; 4] = [0, 2, 5, 9];
    /// Work for one attempt, for each node of the miter, and for all attempts that fail: about a second.
    pub const WORK_PER_NODE: u64 = 300;
    pub const MOST_FAILED_WORK: u64 = 20_000_000;
    /// The most work for one attempt, for each bit that the sum adds.
    pub const WORK_PER_BIT: u64 = 20_000;
}

pub mod memories {
    /// Bits from which on a memory is large.
    pub const LARGE_BITS: usize = 2048;
    /// Bits of all large memories up to which those that do not pair get a register for each bit at once.
    pub const MOST_PLAIN_BITS: usize = 1 << 14;
    /// The lengths of the runs in which a difference is looked for.
    pub const LOG_STEPS: [usize; 3] = [8, 40, 200];
    /// Simulated writes that tell one column from another.
    pub const LEAST_WRITES: u32 = 20;
}

pub mod arithmetic {
    /// Inputs that are taken for a number, and not for control signals.
    pub const LEAST_BUS: usize = 4;
    /// The columns and the terms up to which a sum without products is left to the solver.
    pub const NARROW_COLUMNS: usize = 8;
    pub const NARROW_TERMS: usize = 4;
    /// The widest sum for which a tree is looked for.
    pub const MOST_TREE_COLUMNS: usize = 126;
    /// Words of 64 samples in a signature: enough that a carry which is seldom set has values of its own.
    pub const WORDS: usize = 16;
    /// Seldom set bits of operands for which the solver finds a state, and its conflicts for each.
    pub const MOST_WOKEN: usize = 64;
    pub const WAKING_CONFLICTS: u64 = 200;
    /// Steps by which retiming may have made a signal early or late.
    pub const MOST_SHIFT: usize = 2;
    /// Steps before a run is sampled, in which pipelines fill and accumulators grow.
    pub const WARM_STEPS: usize = 100;
    /// Percent of its signals that the other design must have for a sum to count as being there.
    pub const FOUND_PERCENT: usize = 85;
    /// Percent by which a style may be found less than the best one, and still be tried.
    pub const STYLE_MARGIN: usize = 3;
    /// Sums that are written out in one other, which bounds a chain that uses each result twice.
    pub const MOST_EXPANSIONS: usize = 256;
    /// How widely the search for a tree looks.
    pub struct Beam {
        /// Partial trees that are kept for each number of bits left in a column.
        pub states: usize,
        /// Adders that are tried where none is sure.
        pub branches: usize,
        /// Bits left in a column up to which adders without any evidence are tried too.
        pub blind_bits: usize,
    }
    /// As a rule, and for a column that is `LOST`.
    pub const NARROW: Beam = Beam { states: 12, branches: 40, blind_bits: 6 };
    pub const WIDE: Beam = Beam { states: 150, branches: 200, blind_bits: 10 };
    /// Cost of one column above which optimisation does not explain what is missing.
    pub const LOST: usize = 10;
    /// Columns that the wide beam goes over, up to the one that is lost.
    pub const WIDE_COLUMNS: usize = 4;
    /// Columns by which another style may trail the best so far.
    pub const LOOKAHEAD: usize = 4;
    /// Columns in which the wide beam may fail before it is given up.
    pub const WIDE_ATTEMPTS: usize = 2;
    /// Cost by which a partial tree may trail the best. A missing signal costs 3.
    pub const COST_SLACK: usize = 12;
    /// Cost that a carry is expected to bring to the next column of a sum of words: half an adder whose two signals are missing.
    pub const CARRY_COST: usize = 3;
    /// Cost for each adder above which the other design plainly lacks the tree.
    pub const HOPELESS: usize = 4;
    /// Percent of a tree's sums from which on no other kind of samples is tried for it.
    pub const SURE_PERCENT: usize = 93;
    /// Times that the search for the order of a tree's rows starts again, and the triples that one adder counts as there.
    pub const ORDER_RESTARTS: usize = 6;
    pub const TRIPLES_PER_ADDER: u64 = 2;
    /// Triples of bits that are looked at for one miter: some seconds.
    pub const MOST_TRIPLES: u64 = 600_000_000;
}

/// Finding a partner for each golden latch.
pub mod pairing {
    /// Steps of a run from reset.
    pub const STEPS: usize = 48;
    /// Times that what has been paired is used to pair more.
    pub const ROUNDS: usize = 4;
    /// Bits of a register that is taken for a state machine's.
    pub const MOST_ONE_HOT_BITS: usize = 16;
    /// Bits of a register that gets all its minterms. A longer one gets that of all zeros, which a one-hot code never has.
    pub const MOST_STATE_BITS: usize = 6;
    /// Revised latches without a partner that are tried as minterms of a golden register.
    pub const MOST_LONE: usize = 512;
    /// Percent of what they read that the latches of one code have in common.
    pub const SIBLING_PERCENT: usize = 60;
    /// Conflicts for a state that changes a latch which simulation never has.
    pub const WAKING_CONFLICTS: u64 = 200;
    /// Random states that are tried around each such.
    pub const WAKING_STATES: usize = 24;
    /// Latches for which such a state is sought in one round.
    pub const MOST_WOKEN: usize = 2048;
    /// The steps that simulation goes on after the last that brought the best run nearer.
    pub const FLUSH_PATIENCE: usize = 96;
    /// Power-up states to try. Among a million latches, two have the same values in all by one chance in a thousand.
    pub const SAMPLES: u32 = 32;
    /// Random steps after the counterexample, which give a difference time to become one for every power-up state.
    pub const MORE_STEPS: usize = 12;
    /// Steps after the reset that are tried for writing the latches on which a difference rests.
    pub const PROLOGUE_STEPS: [usize; 6] = [2, 4, 6, 10, 16, 24];
    /// Conflicts for each of those. A longer prologue is often easier to find than a proof that there is no shorter.
    pub const PROLOGUE_CONFLICTS: u64 = 10_000;
    /// A list of this length is cheap enough to check in every step.
    pub const FEW: usize = 16;
    /// How often a pairing is tried again without the pairs that failed first, before all that fail are dropped.
    pub const RETRIES: usize = 6;
    /// The steps that may rule out nothing before a method ends: as many as simulate this many gates, within bounds.
    pub const PATIENCE_GATES: usize = 4_000_000;
    /// Steps between which that patience lies.
    pub const PATIENCE: std::ops::RangeInclusive<usize> = 24..=300;
    /// A method ends after this many times its patience, however useful it is.
    pub const MOST_PATIENCES: usize = 12;
    /// The random states in which pairs are tried for whether they stay equal by their logic alone.
    pub const DOUBTS: usize = 16;
    /// The steps after which half of the runs choose anew which inputs keep to which value.
    pub const HABIT_STEPS: usize = 24;
}

/// Finding partners in a retimed design.
pub mod retimed_pairing {
    /// Of 64 random states, those in which one word of a memory may be written.
    pub const MOST_WRITES: usize = 8;
    /// Times that all partners are derived, each time with the corrections of the last.
    pub const PASSES: usize = 3;
    /// Readers of a golden latch that are asked for its partner.
    pub const MOST_READERS: usize = 8;
    /// Gates that are looked at for all of that, for each of the miter's. A processor takes about 400.
    pub const VISITS: usize = 1000;
    /// Random states in which each value is written. One in four million latches follows them all by chance.
    pub const WRITING_STATES: usize = 11;
    /// Words of random states that choose among the gates which a latch equals in runs.
    pub const RANDOM_STATES: usize = 48;
    /// Steps after which the latches that retiming has made agree with each other.
    pub const SETTLING_STEPS: usize = 2;
}

/// Runs to states that random inputs do not reach.
pub mod deep_runs {
    /// Runs that are grown, since each may keep to one mode of the design.
    pub const RUNS: usize = 8;
    /// Steps within which a run must get something new: a serial transfer of a few bytes.
    pub const LEG_STEPS: usize = 160;
    /// Legs in a row that may gain nothing before a run ends.
    pub const PATIENCE: usize = 16;
    /// Gates that are simulated for all runs: about half a second.
    pub const MOST_GATES: usize = 400_000_000;
    /// Gates in all steps of one run, which the pairing repeats some dozen times.
    pub const MOST_RUN_GATES: usize = 4_000_000;
}

/// Pairing by refinement from the state after the reset.
pub mod refinement {
    /// Random steps in a row that may show nothing new before the solver is asked.
    pub const PATIENCE: usize = 4;
    /// The codes after which a vector counts as data, and the same for one that is known to be recoded.
    pub const MOST_TRIAL_CODES: usize = 32;
    pub const MOST_STATES: usize = 64;
    /// Steps that may be taken, and one more for each revised register, as a shift register needs.
    pub const STEPS: usize = 1000;
    /// Revised registers that may wait for a machine, and the thousandths of their leaves that it must share.
    pub const MOST_WAITING_STRAYS: usize = 32;
    pub const LEAST_LIKENESS: usize = 700;
    /// Conflicts for a step that parts two registers.
    pub const CONFLICTS: u64 = 200;
    /// Gates that may be simulated in all: about ten seconds.
    pub const MOST_GATES: usize = 3_000_000_000;
    /// The gates that are simulated in the time that one takes to copy.
    pub const GATES_PER_COPY: usize = 8;
}

/// Runs that the solver finds.
pub mod aimed_runs {
    /// Runs that are kept. With the deep ones they fill the half of a simulation that follows scripts.
    pub const RUNS: usize = 24;
    /// Steps after the reset: a processor's first instruction or two.
    pub const MOST_STEPS: usize = 12;
    /// Gates in all steps.
    pub const MOST_GATES: usize = 1_000_000;
    /// Conflicts for one run.
    pub const CONFLICTS: u64 = 500;
}

/// The default engine's portfolio.
pub mod portfolio {
    /// Ticks for the lemmas that are proved before the race: some seconds.
    pub const LEMMA_TICKS: u64 = 400_000_000;
    /// Ticks for each node that an independent part gets before the others have had theirs.
    pub const PART_TICKS: u64 = 10_000;
    /// Times that the reduction on paired latches starts again without the pairs that a run has parted.
    pub const PARTNER_ATTEMPTS: usize = 32;
    /// Ticks for each node in the shortest turn.
    pub const TURN_TICKS: u64 = 40;
    /// Simulation's first turn is shorter by this factor: most pairs that it is spent on are equivalent.
    pub const FIRST_HUNT_DIVISOR: u64 = 4;
    /// About the ticks of a conflict in a query about a hint.
    pub const HINT_CONFLICT_TICKS: u64 = 100;
    /// Conflicts for showing that a latch keeps its value in a stall, which a multiplexer does with none.
    pub const STALL_CONFLICTS: u64 = 1000;
    /// Conflicts after which a signal leaves its class, in the first attempt.
    pub const CONFLICTS: u64 = 10_000;
    /// The same for the sweep that does not wait for hard goals.
    pub const HASTY_CONFLICTS: u64 = 200;
    /// The most nodes in an unrolling, which bounds its memory.
    pub const MOST_UNROLLED: usize = 3_000_000;
    /// May-obligations for each suspected equality.
    pub const CUTOFF: usize = 300;
    /// With this percentage of its classes matched, a candidate system counts as aligned.
    pub const ALIGNED: usize = 12;
    /// The most cycles of an induction.
    pub const DEEPEST: usize = 12;
    /// Cycles that the first simulation goes on without splitting much.
    pub const SIMULATION_PATIENCE: usize = 8;
    /// The layers of latches that virtual signals look through, either way.
    pub const LAYERS: usize = 3;
}

/// Dividing the outputs among shards.
pub mod shares {
    /// Words of 64 nodes on which cones are measured: 32 nodes for each shard, within these bounds.
    pub const LEAST_WORDS: usize = 8;
    pub const MOST_WORDS: usize = 256;
}

/// Taking up an earlier run.
pub mod recall {
    /// Words of 64 random states in which a changed gate must have the values of an earlier one.
    pub const WORDS: usize = 4;
    /// Conflicts for showing that it equals that one.
    pub const BRIDGE_CONFLICTS: u64 = 1000;
    /// Look-alikes that the solver tells apart, each at the cost of a simulation, before no more gates are matched.
    pub const MOST_REFUTATIONS: usize = 256;
    /// Ticks for each node after which the earlier equalities are given up. What is left of them after a change
    /// can be far harder to prove than all that simulation finds.
    pub const TICKS: u64 = 1000;
    /// The same where the logic has changed, which may be a bug that the portfolio finds sooner.
    pub const NEW_LOGIC_TICKS: u64 = 200;
    /// Nodes that a smaller system counts as.
    pub const LEAST_NODES: u64 = 50_000;
    /// Conflicts after which an earlier equality is dropped. It has been proved once, so it gets many.
    pub const CONFLICTS: u64 = 200_000;
}

/// Splitting a system into parts.
pub mod parts {
    /// Nodes up to which components stay together at first, as each race has a cost of its own.
    pub const LEAST_NODES: usize = 10_000;
    /// Parts that are made of one system in one step.
    pub const MOST_PARTS: usize = 16;
    /// Nodes of a cone that connects no parts.
    pub const SHARED_NODES: u8 = 100;
}

/// Sweeping a cascade block by block.
pub mod cascade {
    /// Nodes below which a system fits the cache, and one sweep is as fast.
    pub const LEAST_NODES: usize = 60_000;
    /// Nodes of a loop that ends a block.
    pub const LEAST_LOOP: usize = 4000;
    /// Cycles of random inputs after which signals that often vary show which nodes belong together.
    pub const CYCLES: usize = 24;
    /// Ticks for each node of a block, after which the portfolio gets the whole system.
    pub const TICKS: u64 = 1000;
}

/// IC3, and the engines built on it.
pub mod ic3 {
    /// Classes up to this size are loaded pair by pair, so that one wrong member does not cost the others.
    pub const SMALL_CLASS: usize = 6;
    /// The runs to collect before simulating them: one to a bit.
    pub const BATCH: usize = 64;
    /// How many states that stand in the way of dropping one literal are blocked first.
    pub const MOST_CTGS: usize = 3;
    /// Ticks that a conflict of a hard query costs, roughly.
    pub const CONFLICT_TICKS: u64 = 1000;
    /// Conflicts that IC3 spends on its target even at the end of a turn, as a pause loses its obligations.
    pub const LEAST_TARGET_CONFLICTS: u64 = 2000;
}

/// The pairing of a retimed design in its steady state.
pub mod steady_pairing {
    /// With fewer registers that lack a sure partner, a recoded machine is the likelier cause.
    pub const LEAST_LOST: usize = 48;
    /// Golden registers times revised signals, each pair of which is looked at.
    pub const MOST_PAIRS: usize = 200_000_000;
    /// Steps within which a run must make one more register known: an instruction of a serial processor.
    pub const LEG_STEPS: usize = 80;
    /// Legs in a row that may gain nothing, and the gates that are simulated for all legs.
    pub const LEGS_IN_VAIN: usize = 400;
    pub const FLUSH_GATES: usize = 1_000_000_000;
    /// Of the golden registers, those that the run may leave x.
    pub const MOST_UNKNOWN_PERCENT: usize = 5;
    /// The states in which signals are compared, and the steps from each to the next.
    pub const SAMPLES: u64 = 128;
    pub const STEPS_PER_SAMPLE: usize = 50;
    /// A register that changes in fewer of all those runs gets runs that the solver finds.
    pub const LEAST_CHANGES: u32 = 64;
    /// The steps of those, how many of them only settle the revised design, and the conflicts for each run.
    pub const CHANGE_STEPS: usize = 5;
    pub const SETTLING_STEPS: usize = 2;
    pub const CHANGE_CONFLICTS: u64 = 300;
    /// The effort for all those runs, and the signals that can be looked at for a tick.
    pub const CHANGE_TICKS: u64 = 100_000_000;
    pub const FITS_PER_TICK: u64 = 10;
    /// Random steps after each, which show that a signal keeps the value.
    pub const HOLDING_STEPS: usize = 3;
    /// How many more of those runs than the best a signal may be wrong in, and still be tried.
    pub const FORGIVEN_MISSES: u8 = 2;
    /// With more signals that fit, a register takes the value of none.
    pub const MOST_SURE_FITS: usize = 8;
}

/// The codes that hide a register which is never written.
pub mod hidden {
    /// Of 64 random values of a word, those that may still show a register, if the word is to count as selecting it.
    pub const MOST_KEPT_RUNS: u32 = 20;
    /// Of the registers, those that must need a value to change, for it to count as their clock or their enable.
    pub const NEEDED_PERCENT: usize = 70;
    /// The registers whose codes are listed, and those codes.
    pub const MOST_BITS: usize = 24;
    pub const MOST_CODES: usize = 20_000;
    /// Words of random steps from each code.
    pub const WORDS_PER_CODE: usize = 3;
    /// Questions to the solver for a code that those have missed, and its conflicts for each that is known.
    pub const CONFLICTS_PER_CODE: u64 = 20;
    pub const MOST_QUERIES: usize = 50;
}

/// Reachability with decision diagrams.
pub mod reachability {
    /// Inputs and latches, and gates, of the largest system that is tried. With a fixed order of variables, few larger ones fit.
    pub const MOST_LEAVES: usize = 100;
    pub const MOST_GATES: usize = 5000;
    /// Nodes of one diagram. The checker's solver has to go through that of the reachable states.
    pub const MOST_NODES: usize = 20_000;
    /// Nodes of the diagrams that are kept for a counterexample: some hundred megabytes.
    pub const MOST_KEPT_NODES: usize = 20_000_000;
    /// Ticks that take about as long as a step does for each node that it goes over.
    pub const TICKS_PER_NODE: u64 = 4;
}

/// Random simulation.
pub mod simulation {
    /// A cycle is worth its cost if it moves one node in this many to a new class.
    pub const WORTHWHILE: usize = 2000;
    /// Cycles of the shortest long run, which reaches deep states.
    pub const LONG_RUN: usize = 400;
    /// Cycles of a short run, as most bugs show soon after reset.
    pub const SHORT_RUN: usize = 48;
    /// Cycles of a run in which latches are flipped.
    pub const FLIPPING_RUN: usize = 32;
    /// Cycles of such runs that may split no class before they end.
    pub const FLIPPING_PATIENCE: usize = 32;
    /// One of those must move more than one node in this many to count.
    pub const FLIPPING_WORTHWHILE: usize = 40_000;
    /// Words of lanes that stray far from a counterexample, but keep the values that the solver's answer needs.
    pub const KEEPING_WORDS: usize = 3;
    /// Simulating this many gates takes about as long as one tick of the solver.
    pub const GATES_PER_TICK: u64 = 12;
    /// Gate evaluations to spend on shortening a counterexample.
    pub const SHORTENING_ALLOWANCE: usize = 1_500_000;
    /// Replays of the whole trace that shortening may cost, if that is more than the allowance.
    pub const SHORTENING_REPLAYS: usize = 4;
    /// Cycles between two choices of states.
    pub const RARITY_PERIOD: usize = 8;
    /// The same where a difference is followed, and the cycles of such a run.
    pub const SPREAD_PERIOD: usize = 4;
    pub const SPREAD_RUN: usize = 300;
    /// A pair that differs in one state of this many is followed at once.
    pub const RARE_DIFFERENCE: u64 = 256;
    /// What a pair that differs for the first time counts there, where a latch with a new value counts 1.
    pub const DIFFERENCE_WEIGHT: f32 = 100.0;
    /// A fickle stimulus passes its habits on to other lanes after this many cycles.
    pub const FICKLE_CYCLES: usize = 6;
}

/// Retiming.
pub mod retiming {
    /// Deep designs could ask for any number of moves over gates; the passes end before this many.
    pub const MOST_MOVES: usize = 3_000_000;
    /// Conflicts for the initial values of latches that move backwards.
    pub const INITIAL_VALUE_CONFLICTS: u64 = 100_000;
    /// Latches that an input must hide and clear to count as their reset. It can do so to one or two by chance.
    pub const LEAST_RESET_LATCHES: usize = 4;
    /// Percent of the latches that it clears which it must hide too.
    pub const HIDDEN_PERCENT: usize = 75;
    /// Distances settle by one layer of latches in each pass; a design that is deeper than this is not retimed.
    pub const MOST_PASSES: usize = 1000;
}

/// The SAT solver.
pub mod solver {
    /// How deep the search for a redundant literal goes.
    pub const MINIMISE_DEPTH: u32 = 24;
    /// A longer jump would undo many justifications that have nothing to do with the conflict, so the
    /// search goes back one level instead. The tests' formulas have few levels.
    pub const LONGEST_JUMP: u32 = if cfg!(test) { 2 } else { 40 };
    /// Factor by which a variable's activity fades with each conflict.
    pub const DECAY: f32 = 0.93;
    /// Conflicts in one unit of Luby's restart sequence.
    pub const RESTART_UNIT: u64 = 100;
    /// Widening takes in this many nodes for each conflict so far, so it costs about what the query has.
    pub const NODES_PER_CONFLICT: u64 = 100;
    /// Antecedents beyond which derivations are no longer kept apart, which bounds their memory. The tests' formulas have few.
    pub const MOST_ANTECEDENTS: usize = if cfg!(test) { 300 } else { 4_000_000 };
    /// Learned clauses that are kept before the first reduction.
    pub const LEARNED_LIMIT: usize = 2000;
    /// Learned clauses more that are kept after each.
    pub const LEARNED_LIMIT_STEP: usize = 100;
}

/// Signal correspondence.
pub mod sweep {
    /// The most conflicts for a goal in a round's first pass.
    pub const FIRST_CONFLICTS: u64 = 500;
    /// Ticks of a proof that is worth repeating only once no cheap goal is left.
    pub const COSTLY_PROOF_TICKS: u64 = 2000;
    /// Of so many proofs on classes that are outdated, about one is lost in the next round.
    pub const PROOFS_PER_BROKEN: u64 = 4;
    /// Pages times columns of the largest truth table for one goal and for a whole system, both within the checker's limits.
    pub const MOST_TABLE_WORK: usize = 1 << 27;
    pub const MOST_WHOLE_TABLE_WORK: usize = 1 << 30;
    /// Nodes that are looked through for a goal's inputs.
    pub const MOST_TABLE_CONE: usize = 20_000;
    /// Conflicts that a goal may resist before the outputs behind it are set apart, which loses all proofs so far.
    pub const STUCK_CONFLICTS: u64 = 300_000;
    /// Nodes of a part up to which that happens at once, as it does for less than half of the circuit.
    pub const SMALL_PART_NODES: usize = 5000;
    /// Antecedents of learned clauses after which the next goal starts without those clauses: some thousand conflicts.
    pub const MOST_HISTORY: usize = 500_000;
    /// Broken facts that a query takes in at first. Later it takes as many and half of what it has, so a long repair has few steps.
    pub const FIRST_FACTS: usize = 2;
    /// Gates that are looked through to see whether the solver's own values break a fact.
    pub const FORCING_DEPTH: u32 = 4;
    /// Neighbouring goals touch the same nodes, so a thread takes up to this many in a row.
    pub const CHUNK: usize = 32;
    /// For each word of lanes after the first, n such that a counterexample's neighbour has a leaf flipped with
    /// probability 2^-n.
    pub const RARITIES: [usize; crate::sim::block::WORDS - 1] = [1, 2, 3, 4, 5, 6, 8];
    /// Times that the flips which break facts are taken back. A neighbour that still breaks one then loses them all.
    pub const TAKE_BACKS: usize = 2;
    /// Levels of gates behind a refuted signal within which goals wait for the next round.
    pub const SPOILT_LEVELS: u32 = 4;
    /// Cycles that a simulation goes on without splitting a class.
    pub const PATIENCE: usize = 2;
    /// Each round costs a pass over the circuit, and a long shift register needs one for each stage.
    pub const MOST_TWIN_ROUNDS: usize = 1000;
}

/// Virtual signals.
pub mod virtuals {
    /// Registers that must share their write data for a guard to be worth its proof.
    pub const LEAST_WORDS: usize = 4;
    /// Levels of gates from a write's multiplexer to its register: further ports, a reset and the warm-up.
    pub const MOST_WRITE_LEVELS: u32 = 10;
    /// Cycles of simulation that weed out the pairs which are active together.
    pub const CYCLES: usize = 64;
    /// The gates may double a circuit, and a small one gets this many.
    pub const LEAST_ROOM: usize = 4096;
    /// The most passes over the circuit for ranking the latches. In a larger one they take a sample.
    pub const MOST_PASSES: usize = 32;
    /// The most layers of latches that are looked through.
    pub const MOST_LAYERS: usize = 8;
    /// The cycles over which two signals are compared.
    pub const WINDOW: usize = 8;
}

/// Setting the first steps apart.
pub mod warm_up {
    /// The most steps that are set apart.
    pub const MOST_STEPS: usize = 40;
    /// The most of them that come after the last latch has become constant for good.
    pub const MOST_FLUSHING: usize = 8;
    /// The input sequences that show which latches forget their start.
    pub const FLUSH_RUNS: usize = 12;
    /// The most nodes of all copies together.
    pub const MOST_NODES: usize = 4_000_000;
}

/// Turns that the others have had before a method of the portfolio starts. The likelier it is to win, the sooner.
pub mod start {
    pub const CORRESPONDENCE: u64 = 0;
    pub const GATED: u64 = 6;
    /// Where simulation shows no word that differs.
    pub const UNLIKELY_GATED: u64 = 100;
    pub const PARTNERS: u64 = 1;
    pub const HASTY: u64 = 12;
    pub const SIMULATION: u64 = 6;
    pub const SPREAD: u64 = 3;
    pub const STALL_FREE: u64 = 6;
    pub const RESET_FREE: u64 = 6;
    pub const RETIMED_CORRESPONDENCE: u64 = 12;
    pub const HINTS: u64 = 16;
    pub const BMC: u64 = 80;
    pub const TRUTH_TABLE: u64 = 80;
    /// By then nearly all designs that differ only in their logic are proved.
    pub const DIAGNOSIS: u64 = 200;
    /// Where some compare points fail in random patterns, or in an induction.
    pub const EARLY_DIAGNOSIS: u64 = 2;
    pub const PDR: u64 = 100;
    pub const EXCLUSIONS: u64 = 120;
    pub const SWEEP_THEN_IC3: u64 = 120;
    pub const REACHABILITY: u64 = 300;
    pub const DEEP_SWEEP_THEN_IC3: u64 = 400;
    pub const IC3_SIM: u64 = 600;
}

/// A method with twice the handicap gets half the ticks. Signal correspondence has its depth, times those that apply.
pub mod handicap {
    /// Where few signals have a partner, as the designs then run cycles apart.
    pub const MISFIT: u64 = 5;
    /// For deep induction without retiming, and for retiming that gains no partners.
    pub const UNLIKELY: u64 = 15;
    /// With exclusions, most of which are false.
    pub const EXCLUSIONS: u64 = 3;
    /// For the reduction on paired latches where some have moved, which leaves IC3 to relate those.
    pub const RETIMED_PARTNERS: u64 = 4;
    pub const SIMULATION: u64 = 20;
    /// Where compare points fail in random patterns, and where only an induction has failed.
    pub const SPREAD: [u64; 2] = [2, 10];
    /// For each cycle of its sweep.
    pub const SWEEP_THEN_IC3: u64 = 50;
    /// Latches for each point of PDR's, which lies within these bounds.
    pub const PDR_LATCHES: u64 = 8;
    pub const PDR: [u64; 2] = [2, 150];
    pub const PDR_WITHOUT_LATCHES: u64 = 6;
    /// By the deepest induction that has failed, from none on: each failure makes a bug more likely.
    pub const BMC: [u64; 3] = [60, 20, 8];
    pub const IC3_SIM: u64 = 100;
    /// It retires soon unless its diagrams stay small, and then it mostly wins.
    pub const REACHABILITY: u64 = 1;
}

/// Compare points.
pub mod points {
    /// Words of random patterns that part no more registers, after which those left together are paired.
    pub const MAPPING_PATIENCE: usize = 32;
    /// Golden registers without a partner that are tried as duplicates, and the conflicts for a value that parts two.
    pub const MOST_DUPLICATES: usize = 400;
    pub const DUPLICATE_CONFLICTS: u64 = 1000;
    /// Levels of gates within which a register reads itself to hold its value.
    pub const DUPLICATE_LEVELS: usize = 10;
    /// Registers among which those are paired that a bug has changed, and the percent of their readers that two must share.
    pub const MOST_REPAIRED: usize = 400;
    pub const LEAST_SHARED_READERS: usize = 50;
    /// Words of random patterns for the points.
    pub const RANDOM_ROUNDS: usize = 64;
    /// Steps of the runs from reset in which the values of registers without a partner are noted.
    pub const SNAPSHOTS: usize = 48;
    /// Conflicts for one equality of the sweep, and ticks for each of its nodes.
    pub const SWEEP_CONFLICTS: u64 = 1000;
    pub const SWEEP_TICKS: u64 = 20_000;
    /// Once some point is known to fail: the sweep's ticks for each node and in all, and the conflicts for all other points.
    pub const HASTY_SWEEP_TICKS: u64 = 1000;
    pub const MOST_HASTY_TICKS: u64 = 50_000_000;
    pub const HASTY_CONFLICTS: u64 = 30_000;
    /// Conflicts for one point, and the points that may need more before the rest are left open.
    pub const CONFLICTS: u64 = 5000;
    pub const MOST_HARD_POINTS: usize = 4;
    /// Failing points whose cones are searched for suspects, and the most that each may bring.
    pub const SEARCHED_POINTS: usize = 32;
    pub const MOST_CANDIDATES: usize = 2000;
    /// Words of patterns in which the suspects are tried.
    pub const TRIAL_WORDS: usize = 16;
    /// Times that the solver challenges the suspects that are tied for the first place, and the most of those.
    pub const CHALLENGE_ROUNDS: usize = 3;
    pub const MOST_CHALLENGED: usize = 48;
    /// Conflicts for one challenge, which the right suspect uses up, and the random completions of its answer.
    pub const CHALLENGE_CONFLICTS: u64 = 500;
    pub const CHALLENGE_LANES: usize = 4;
    /// An instance with more inputs is not asked whether a function of them would mend it.
    pub const MOST_SUSPECT_INPUTS: usize = 8;
    /// Signals of a schematic's cone, and open points whose cones are measured.
    pub const MOST_DRAWN: usize = 150;
    pub const MOST_MEASURED: usize = 200;
}

/// Reasoning in time about the few registers that do not pair.
pub mod local {
    /// With more registers than this that have no partner, the design has been retimed.
    pub const MOST_LONE: usize = 200;
    /// The longest golden vector that may join a machine, and the codes that one may have.
    pub const MOST_VECTOR_BITS: usize = 10;
    pub const MOST_CODES: usize = 1100;
    /// Failing points whose cones are searched for the address of a ROM.
    pub const MOST_ADDRESS_POINTS: usize = 200;
    /// For each code of its golden registers.
    pub const MOST_CODES_EACH: usize = 4;
    /// The runs that show which registers belong together, and the steps of each.
    pub const WALKS: usize = 4;
    pub const WALK_STEPS: usize = 128;
    /// Of the paired registers, those whose points may fail while the pairing still counts as right.
    pub const MOST_FAILING_PERCENT: usize = 15;
    /// The same for a pairing that serves the diagnosis alone.
    pub const MOST_DIAGNOSED_PERCENT: usize = 40;
    /// The same for registers with no partner and no machine. A bug leaves few.
    pub const MOST_UNRELATED: usize = 6;
    /// A large design may have one for so many pairs.
    pub const PARTNERS_PER_UNRELATED: usize = 100;
    /// Conflicts for one more code.
    pub const CONFLICTS: u64 = 5000;
    /// Words of random patterns in which no point may fail.
    pub const RANDOM_ROUNDS: usize = 32;
}

/// Registers that agree only under a condition.
pub mod gated {
    /// Of the miter's gates, so many must have a counterpart in the other design. A queue is mostly the multiplexers that differ.
    pub const LEAST_CONGRUENT_PERCENT: usize = 10;
    /// A signal with so many readers may steer a word.
    pub const CONTROL_READERS: u32 = 8;
    /// The signals that are tried as the enable of an isolated operand.
    pub const ISOLATION_TRIALS: usize = 12;
    /// A word of so many bits is data, whose value is first taken not to matter.
    pub const LEAST_DATA_BITS: usize = 4;
    /// With so many exclusive ORs in a row, a signal is arithmetic and no counter of the control logic.
    pub const DEEP_SUM: u32 = 3;
    /// Where some words differ, no other method is likely to win, so this one gets so many times their ticks.
    pub const SHARES: u64 = 4;
    /// Of the simulation that shows which words differ.
    pub const STEPS: usize = 100;
}

/// Inputs that meet the constraints.
pub mod legal {
    /// Of one group of constraints: their gates and the nodes of their diagrams, and the signals that they read.
    pub const MOST_GATES: usize = 20_000;
    pub const MOST_VARIABLES: usize = 2000;
    /// For the search for a run that has no next step.
    pub const DEAD_END_TICKS: u64 = 20_000_000;
}

/// The revised signals that stand in for a golden x.
pub mod stand_ins {
    /// Of patterns, in which a signal must fit.
    pub const WORDS: u64 = 16;
    pub const ROUNDS: usize = 4;
    /// The x times the revised signals that are tried for each.
    pub const MOST_WORK: usize = 100_000_000;
    /// The same for gates, which are often x and need more patterns.
    pub const GATE_WORDS: u64 = 32;
    pub const MOST_GATE_WORK: usize = 1_000_000_000;
    /// Patterns in which a gate must be known to be 0, and as many for 1.
    pub const LEAST_EVIDENCE: u32 = 8;
}

/// The user's hints.
pub mod hints {
    /// For each node, the ticks of the first attempt with the hints alone.
    pub const FIRST_TICKS: u64 = 20;
    /// After that they get one tick for so many of each other method's.
    pub const HANDICAP: u64 = 16;
    /// For telling their fates: the steps of simulation, and the conflicts for each hint.
    pub const STEPS: usize = 32;
    pub const CONFLICTS: u64 = 1000;
}
