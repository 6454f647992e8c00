//! Every value that steers the search, with its unit and its reason. None of them can change a verdict.

/// Reading adder trees off the other design.
pub mod arithmetic {
    /// Words of 64 samples in a signature: enough that a carry which is seldom set has values of its own.
    pub const WORDS: usize = 16;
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
    /// Cost for each adder above which the other design plainly lacks the tree.
    pub const HOPELESS: usize = 4;
    /// Percent of a tree's sums from which on no other kind of samples is tried for it.
    pub const SURE_PERCENT: usize = 93;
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
    /// Words of random states that choose among the gates which a latch equals in runs.
    pub const RANDOM_STATES: usize = 48;
    /// Conflicts for a state that changes a latch which simulation never has.
    pub const WAKING_CONFLICTS: u64 = 200;
    /// Random states that are tried around each such.
    pub const WAKING_STATES: usize = 24;
    /// Latches for which such a state is sought in one round.
    pub const MOST_WOKEN: usize = 2048;
    /// Steps after which the latches that retiming has made agree with each other.
    pub const SETTLING_STEPS: usize = 2;
}

/// The race of the default engine.
pub mod race {
    /// Ticks for the lemmas that are proved before the race: some seconds.
    pub const LEMMA_TICKS: u64 = 400_000_000;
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
    /// States in which it must have each value, since gates that are almost constant look alike.
    pub const LEAST_VARIETY: u32 = 3;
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
