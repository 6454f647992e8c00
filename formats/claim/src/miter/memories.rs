//! Memories that pair at their ports. docs/trust.md has the argument.
//!
//! Two columns that start equal and get equal writes give equal reads at equal addresses. So the writes and the read
//! addresses are compared, in every step and whatever is x, and the revised design reads what the golden one does.

use std::collections::{BTreeMap, HashSet};

use sec_base::{Error, Result};
use sec_circuit::{Graph, Lit};
use sec_netlist::lower::large_memories::Write;

use super::{Comparison, Miter};
use crate::Init;
use crate::memories::{AddressBit, Column, MEMORIES, Model, Pair, Ports};

/// Ends the name of such a comparison.
pub const MEMORY_PORT: &str = "(memory port)";

impl Miter {
    /// Fails unless the model of the memories suits the claim, and each pair starts equal.
    pub(super) fn check_memories(&self) -> Result<()> {
        let check = || {
            let (assumed, chosen) = (&self.assumptions, &self.choices.memories);
            if chosen.model == Model::Bits && chosen.pairs.is_empty() {
                return Ok(());
            }
            let [golden, revised] = &self.sides[..] else { return Err("it needs two designs") };
            let designs = [&golden.design, &revised.design];
            require(
                !assumed.compare_points && designs.iter().all(|design| design.detail.clocks.is_none()),
                "it needs steps that are cycles",
            )?;
            let is_watched = designs
                .iter()
                .any(|design| !design.circuit.constraints.is_empty() || !design.detail.monitors.is_empty());
            require(!is_watched && assumed.cuts.is_empty(), "it takes no assumption, condition or cut")?;
            if let Model::Log { is_open, .. } = chosen.model_for(0, assumed) {
                require(
                    assumed.undefined_is_dont_care || !is_open,
                    "a log needs x for the golden words that have no value",
                )?;
            }
            require(!self.choices.has_stand_ins() || chosen.pairs.is_empty(), "it takes no stand-in")?;
            self.check_pairs(&designs.map(|design| design.memories()))
        };
        check().map_err(|why| {
            Error::rejected(format!("this choice for the memories does not fit: {why}")).in_file(MEMORIES)
        })
    }

    fn check_pairs(&self, memories: &[Vec<Ports>; 2]) -> std::result::Result<(), &'static str> {
        // For each golden column: the pairs that choose some of its power-up values.
        let (mut choosing, mut reads): (BTreeMap<(usize, usize), Vec<&Pair>>, _) = (BTreeMap::new(), HashSet::new());
        for pair @ Pair { columns, address } in &self.choices.memories.pairs {
            let address_bits = |side: usize| {
                let Column { memory, bit, read } = columns[side];
                let port = memories[side].get(memory)?.reads.get(read)?;
                (bit < port.data.len()).then_some(port.address.len())
            };
            let (golden_bits, revised_bits) =
                address_bits(0).zip(address_bits(1)).ok_or("it names a column that is not there")?;
            let is_used_once = |at: usize| address.iter().filter(|&&bit| bit == AddressBit::Revised(at)).count() == 1;
            let fixed = address.iter().filter(|bit| matches!(bit, AddressBit::Fixed(_))).count();
            let is_one_to_one = address.len() == golden_bits
                && fixed + revised_bits == golden_bits
                && (0..revised_bits).all(is_used_once);
            require(is_one_to_one, "the addresses of a pair are not one to one")?;
            require(
                reads.insert((columns[1].memory, columns[1].bit, columns[1].read)),
                "a revised read has two partners",
            )?;
            let [golden, revised] = [0, 1].map(|side| &memories[side][columns[side].memory]);
            require(
                writes_of(golden, columns[0]).count() == writes_of(revised, columns[1]).count(),
                "a pair has unlike write ports",
            )?;
            if self.chooses_start([golden, revised], pair)? {
                let others = choosing.entry((columns[0].memory, columns[0].bit)).or_default();
                require(
                    others.iter().all(|other| can_go_with(pair, other)),
                    "a golden word would power up as two revised ones",
                )?;
                others.push(pair);
            }
        }
        Ok(())
    }

    /// Fails unless the columns start equal. Says whether that is only because golden words power up to match.
    fn chooses_start(&self, [golden, revised]: [&Ports; 2], pair: &Pair) -> std::result::Result<bool, &'static str> {
        let (init, mut chooses) = (self.assumptions.init, false);
        let words = if golden.initial.is_empty() && revised.initial.is_empty() { 1 } else { revised.size };
        for word in 0..words {
            let is_set = |bit: &AddressBit| match *bit {
                AddressBit::Fixed(value) => value,
                AddressBit::Revised(at) => word >> at & 1 == 1,
            };
            let own = pair.address.iter().rev().fold(0, |own, bit| 2 * own + usize::from(is_set(bit)));
            let starts = [golden.initial(own, pair.columns[0].bit), revised.initial(word, pair.columns[1].bit)];
            match starts.map(|start| start.or((init == Init::Zero).then_some(false))) {
                _ if own >= golden.size && words > 1 => {}
                [None, _] if init == Init::Matched => chooses = true,
                [own, other] => require(own.is_some() && own == other, "a pair does not start equal")?,
            }
        }
        Ok(chooses)
    }

    /// Gives the revised reads the golden values. The golden design has its image, and the revised one only its leaves.
    pub(super) fn share_reads(&mut self) {
        let [golden, revised] = &mut self.sides[..] else { return };
        let (graph, memories) = (&mut self.circuit.graph, [golden.design.memories(), revised.design.memories()]);
        for Pair { columns, address } in &self.choices.memories.pairs {
            let [own, other] = [0, 1].map(|side| &memories[side][columns[side].memory].reads[columns[side].read]);
            let is_in_lane = is_in_lane(graph, address, own.address.iter().map(|&bit| golden.image.of(bit)));
            let (shared, data) = (golden.image.of(own.data[columns[0].bit]), other.data[columns[1].bit]);
            revised.image.set(data, graph.select(is_in_lane, shared, revised.image.of(data)));
        }
    }

    /// Adds the comparisons that this rests on.
    pub(super) fn compare_memories(&mut self) {
        let [golden, revised] = &self.sides[..] else { return };
        let in_miter = |side: &super::Side| {
            let mut memories = side.design.memories();
            // An enable is a register's output, so none becomes constant here.
            memories.iter_mut().flat_map(Ports::pins).for_each(|pin| *pin = side.image.of(*pin));
            memories
        };
        let (graph, memories, mut seen) = (&mut self.circuit.graph, [golden, revised].map(in_miter), HashSet::new());
        for Pair { columns, address } in &self.choices.memories.pairs {
            let [own, other] = [0, 1].map(|side| &memories[side][columns[side].memory]);
            let reads = [&own.reads[columns[0].read].address, &other.reads[columns[1].read].address];
            let is_read = is_in_lane(graph, address, reads[0].iter().copied());
            let mut points =
                Vec::from_iter(address_points(address, reads).map(|sides| ("read address", sides, is_read)));
            for (own, other) in writes_of(own, columns[0]).zip(writes_of(other, columns[1])) {
                let [enable, other_enable] = [own.enable[columns[0].bit], other.enable[columns[1].bit]];
                let is_in_lane = is_in_lane(graph, address, own.address.iter().copied());
                let is_written = graph.and(enable, is_in_lane);
                points.push(("write enable", [is_written, other_enable], Lit::TRUE));
                points.push(("write data", [own.data[columns[0].bit], other.data[columns[1].bit]], is_written));
                points.extend(
                    address_points(address, [&own.address, &other.address])
                        .map(|sides| ("write address", sides, is_written)),
                );
            }
            for (what, sides, when) in points.into_iter().filter(|&(_, sides, when)| seen.insert((sides, when))) {
                let (name, differs) = (
                    format!("{} {what} {} {MEMORY_PORT}", own.name, self.outputs.len()),
                    !graph.equal(sides[0], sides[1]),
                );
                let (values, fails) = (sides.to_vec(), graph.and(differs, when));
                self.outputs.push(Comparison {
                    name,
                    values,
                    is_unknown: Lit::FALSE,
                    is_compared: when,
                    latency: 0,
                    fails,
                    pin: None,
                });
            }
        }
    }
}

fn require(holds: bool, flaw: &'static str) -> std::result::Result<(), &'static str> {
    if holds { Ok(()) } else { Err(flaw) }
}

/// The ports that can write a column.
fn writes_of(memory: &Ports, column: Column) -> impl Iterator<Item = &Write> {
    memory.writes.iter().filter(move |port| port.enable[column.bit] != Lit::FALSE)
}

/// Whether two pairs of one golden column have no word in common, or give each the same revised bit.
fn can_go_with(pair: &Pair, other: &Pair) -> bool {
    let are_apart =
        |bits: (&AddressBit, &AddressBit)| matches!(bits, (AddressBit::Fixed(a), AddressBit::Fixed(b)) if a != b);
    let held = |Pair { columns: [_, revised], address }: &Pair| (revised.memory, revised.bit, address.clone());
    pair.address.iter().zip(&other.address).any(are_apart) || held(pair) == held(other)
}

/// Whether a golden `address` has the bits that `map` fixes.
fn is_in_lane(graph: &mut Graph, map: &[AddressBit], address: impl Iterator<Item = Lit>) -> Lit {
    let fixed =
        |(bit, lit): (&AddressBit, Lit)| if let AddressBit::Fixed(value) = *bit { Some(lit ^ !value) } else { None };
    graph.all(map.iter().zip(address).filter_map(fixed))
}

/// The bits of a golden and a revised address that must be equal.
fn address_points<'a>(
    map: &'a [AddressBit],
    [golden, revised]: [&'a Vec<Lit>; 2],
) -> impl Iterator<Item = [Lit; 2]> + 'a {
    let point = |(bit, &own): (&AddressBit, &Lit)| {
        if let AddressBit::Revised(at) = *bit { Some([own, revised[at]]) } else { None }
    };
    map.iter().zip(golden).filter_map(point)
}
