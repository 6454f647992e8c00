//! Which modules of a hierarchical job are proved apart, and what is tried next when one fails.

use std::collections::BTreeSet;

use serde::Deserialize;

/// The position of the tops among the blocks.
pub const TOP: usize = 0;

/// A pair of modules, as `sec-prove --list-blocks` prints it.
#[derive(Deserialize)]
pub struct Block {
    pub instance: Option<String>,
    /// The path of each instance next below, and the position of its block.
    children: Vec<(String, usize)>,
    /// It holds only inside its parents.
    #[serde(skip)]
    is_absorbed: bool,
    /// The blocks that its own job takes in, although they hold by themselves.
    #[serde(skip)]
    opened: BTreeSet<usize>,
    #[serde(skip)]
    has_failed_without_resets: bool,
}

#[derive(Deserialize)]
pub struct Plan(pub Vec<Block>);

impl Plan {
    /// The black boxes of a block's job, each with its path and its block, and the number of the instances that it takes in.
    pub fn boxes(&self, at: usize) -> (Vec<(String, usize)>, usize) {
        let (mut waiting, mut boxes, mut taken_in) = (self.0[at].children.clone(), Vec::new(), 0);
        while let Some((path, child)) = waiting.pop() {
            if self.0[child].is_absorbed || self.0[at].opened.contains(&child) {
                waiting.extend(self.0[child].children.iter().map(|(inner, block)| (format!("{path}.{inner}"), *block)));
                taken_in += 1;
            } else {
                boxes.push((path, child));
            }
        }
        boxes.sort();
        (boxes, taken_in)
    }

    /// The block and all that lie in its black boxes.
    pub fn below(&self, at: usize) -> BTreeSet<usize> {
        let (mut waiting, mut found) = (vec![at], BTreeSet::from([at]));
        while let Some(block) = waiting.pop() {
            waiting
                .extend(self.boxes(block).0.into_iter().map(|(_, child)| child).filter(|&child| found.insert(child)));
        }
        found
    }

    /// A parent must make good the resets of its blocks, so it needs its own then.
    pub fn needs_resets(&self, at: usize) -> bool {
        self.below(at).into_iter().any(|block| self.0[block].has_failed_without_resets)
    }

    /// Takes the next step for the deepest of the `failed` blocks. Their parents may only have failed with them.
    pub fn give_way(&mut self, failed: &BTreeSet<usize>, may_infer: bool) {
        let deepest: Vec<usize> =
            failed.iter().copied().filter(|&at| self.below(at).intersection(failed).count() == 1).collect();
        for at in deepest {
            let (boxes, needs_resets) = (self.boxes(at).0, self.needs_resets(at));
            let block = &mut self.0[at];
            if may_infer && !needs_resets {
                block.has_failed_without_resets = true;
            } else if block.opened.is_empty() && !boxes.is_empty() {
                // Synthesis may have used what a child can give.
                block.opened = boxes.into_iter().map(|(_, child)| child).collect();
            } else {
                block.is_absorbed = true;
            }
        }
    }

    pub fn absorb(&mut self, at: usize) {
        self.0[at].is_absorbed = true;
    }

    /// Whether nothing is left but the flat proof.
    pub fn is_flat(&self) -> bool {
        self.0[TOP].is_absorbed || self.boxes(TOP).0.is_empty()
    }
}
