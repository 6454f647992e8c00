//! Proposes partners by name, as Yosys, Design Compiler, Genus and Vivado mangle names.

use std::collections::{BTreeMap, HashMap};

use sec_formats::{Design, Lit, Miter, Partner, Role};

use super::partners::Partners;

/// The words of a name. `u0.count[3]`, `u0/count_reg[3]` and `u0_count_reg_3_` have the same.
pub fn key(name: &str) -> String {
    let name = name.replace("_reg_n_0_", "_");
    let words = name.split(|letter: char| !letter.is_alphanumeric());
    let is_added = |word: &str| word.is_empty() || word == "reg" || word.starts_with("genblk");
    words.filter(|word| !is_added(word)).collect::<Vec<_>>().join("_")
}

/// A name that a tool has made up, such as `_123_` or `n45`, means nothing in another design.
pub fn is_made_up(name: &str) -> bool {
    let key = name.trim_end_matches('_');
    key.trim_start_matches("net").trim_start_matches(['n', 'N', '_']).bytes().all(|byte| byte.is_ascii_digit())
        && name.len() > 1
}

/// For each latch of a design, its name. Behind a router's buffers that may be `net45`, and then another of its nets says more.
fn telling_names(design: &Design) -> Vec<String> {
    let own: Vec<String> = (0..design.circuit.latches.len()).map(|at| design.circuit.name(Role::Latch, at)).collect();
    if !own.iter().any(|name| is_made_up(name)) {
        return own;
    }
    own.into_iter().zip(design.latch_aliases()).map(|(own, aliases)| telling_name(own, aliases)).collect()
}

/// The first of the `aliases` is the cell's, and the others are nets, each with whether it is inverted.
fn telling_name(own: String, aliases: Vec<(String, bool)>) -> String {
    let nets = aliases.into_iter().skip(1).filter(|(_, is_inverted)| !is_inverted).map(|(name, _)| name);
    std::iter::once(own.clone()).chain(nets).find(|name| !is_made_up(name)).unwrap_or(own)
}

/// The latches of both designs by their position in the miter, with the bits of each vector together.
pub fn registers(miter: &Miter) -> Vec<Vec<usize>> {
    let mut registers: BTreeMap<(usize, String), Vec<usize>> = BTreeMap::new();
    let of_side = |side: usize| telling_names(&miter.sides[side].design).into_iter().map(move |name| (side, name));
    for (at, (side, name)) in (0..miter.sides.len()).flat_map(of_side).enumerate() {
        let vector = name.strip_suffix(']').and_then(|name| name.rsplit_once('[')).map_or(&*name, |bit| bit.0);
        registers.entry((side, vector.into())).or_default().push(at);
    }
    registers.into_values().collect()
}

/// For each latch of both designs that is a bit of a vector, the vector's name and the index.
pub fn bits(miter: &Miter) -> Vec<Option<(String, i64)>> {
    let bit = |name: String| {
        let (vector, index) = name.strip_suffix(']')?.rsplit_once('[')?;
        Some((vector.to_owned(), index.parse::<i32>().ok()?.into()))
    };
    miter.sides.iter().flat_map(|side| telling_names(&side.design)).map(bit).collect()
}

/// For each latch of both designs, the words of its vector's name.
pub fn vector_keys(miter: &Miter) -> Vec<String> {
    let stem = |name: String| {
        let words = key(&name.replace("FSM_onehot_", "").replace("FSM_sequential_", ""));
        words.trim_end_matches(|letter: char| letter.is_ascii_digit()).strip_suffix('_').unwrap_or(&words).to_owned()
    };
    miter.sides.iter().flat_map(|side| telling_names(&side.design)).map(stem).collect()
}

pub fn propose(miter: &Miter) -> Partners {
    let designs = [0, 1].map(|side| &miter.sides[side].design);
    let mut revised: HashMap<String, (usize, bool)> = HashMap::new();
    let aliases = designs[1].latch_aliases();
    // A net says which way round a cell stores its bit. The name of the cell, which comes first, does not.
    for paths in [false, true] {
        for (at, names) in aliases.iter().enumerate() {
            for (name, inverted) in names.iter().skip(usize::from(!paths)).take(if paths { 1 } else { usize::MAX }) {
                revised.entry(key(name)).or_insert((at, *inverted));
            }
        }
    }
    let exact = sec_formats::miter::namesakes(designs, &miter.assumptions).into_iter();
    let mut partners: Partners =
        exact.map(|(golden, other, inverted)| (golden, Partner::Latch(other, inverted))).collect();
    for (at, names) in designs[0].latch_aliases().into_iter().enumerate() {
        let keys = names.iter().map(|(name, inverted)| (key(name), *inverted)).filter(|(key, _)| !is_made_up(key));
        let found = { keys }.find_map(|(key, inverted)| {
            revised.get(&key).map(|&(other, flipped)| Partner::Latch(other, flipped ^ inverted))
        });
        if let Some(partner) = found {
            partners.entry(at).or_insert(partner);
        }
    }
    partners
}

/// For each golden vector, the golden and the revised literal of its bits that have a register as their partner.
/// No revised register stands twice.
pub fn words(miter: &Miter, partners: &Partners) -> Vec<Vec<[Lit; 2]>> {
    let (latches, golden) = (&miter.circuit.latches, miter.sides[0].design.circuit.latches.len());
    let mut is_taken = vec![false; latches.len()];
    let mut pair = |at: &usize| match *partners.get(at)? {
        Partner::Latch(other, inverted) if !std::mem::replace(&mut is_taken[other], true) => {
            Some([latches[*at].lit, latches[golden + other].lit ^ inverted])
        }
        _ => None,
    };
    let words = registers(miter).into_iter().map(|bits| Vec::from_iter(bits.iter().filter_map(&mut pair)));
    words.filter(|word| !word.is_empty()).collect()
}

/// For each latch of `miter`, whether it is a bit of a memory's word.
pub fn in_memories(miter: &Miter) -> Vec<bool> {
    miter.latch_names().map(|name| name.contains("][")).collect()
}

#[cfg(test)]
mod tests {
    use super::telling_name;

    #[test]
    fn a_register_goes_by_a_net_that_the_designer_has_named() {
        let aliases = [("ff", false), ("net45", false), ("idle_n", true), ("state[4]", false)];
        let aliases = aliases.map(|(name, is_inverted)| (name.to_owned(), is_inverted));
        assert_eq!(telling_name("net45".into(), aliases.to_vec()), "state[4]");
        assert_eq!(telling_name("busy".into(), aliases.to_vec()), "busy");
        assert_eq!(telling_name("net45".into(), aliases[..3].to_vec()), "net45");
    }
}
