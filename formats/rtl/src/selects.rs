//! Bit-selects, part-selects and the elements of arrays. What lies outside reads as x, and is not written.

use sec_base::Result;
use sec_netlist::lower::arithmetic::{add, constant, decode, pick, resized, shift_left, shift_right};
use sec_netlist::{Bit, Bounds, Word};
use sec_slang::tree::{Expression, TypeId};

use crate::expressions::integer;
use crate::module::Builder;

/// Selects a value of the type `ty`.
#[derive(Clone)]
pub enum Step {
    /// From this bit on, which may lie outside.
    Fixed { offset: i128, ty: TypeId },
    /// Elements of `stride` bits. Counting from the lowest index, `last` is the position of the highest that is
    /// selected. It is unsigned, so a negative one is past the end.
    Moving { last: Word, stride: usize, is_ascending: bool, ty: TypeId },
}

/// A bit that is written.
pub struct Write {
    pub offset: usize,
    pub when: Bit,
    pub bit: Bit,
}

/// Further from 0 than any vector reaches.
const FAR: i128 = 1 << 64;

impl Step {
    pub fn ty(&self) -> TypeId {
        let (Self::Fixed { ty, .. } | Self::Moving { ty, .. }) = self;
        *ty
    }
}

/// `bits` with their elements in the order of their indices. Doing it twice gives them back.
fn by_index(bits: &[Bit], stride: usize, is_ascending: bool) -> Word {
    if is_ascending { bits.chunks(stride).rev().flatten().copied().collect() } else { bits.to_vec() }
}

/// One bit of each element.
fn lane(bits: &[Bit], at: usize, stride: usize) -> impl Iterator<Item = Bit> {
    bits.iter().copied().skip(at).step_by(stride)
}

impl<'a> Builder<'a, '_> {
    pub fn select(
        &mut self,
        whole: &Expression,
        index: &'a Expression,
        (left, right): (i32, i32),
        goes_down: bool,
        ty: TypeId,
    ) -> Result<Step> {
        let stride = (self.type_of(whole).width / Bounds { left, right }.width()).max(1);
        let above = (self.design.types[ty].width / stride) as i128 - 1;
        let to_highest = if goes_down { 0 } else { above };
        let wants_nets = std::mem::take(&mut self.run.wants_nets);
        let (bits, is_signed) = (self.value(index)?, self.type_of(index).is_signed);
        self.run.wants_nets = wants_nets;
        let has_unknown = bits.iter().any(|&bit| self.module.logic.is_unknown(bit));
        if has_unknown || bits.iter().all(|bit| bit.is_constant()) {
            let highest = integer(&bits, is_signed).unwrap_or(FAR).clamp(-FAR, FAR) + to_highest;
            let position = if left < right { i128::from(right) - highest } else { highest - above - i128::from(right) };
            return Ok(Step::Fixed { offset: position * stride as i128, ty });
        }
        let (width, shift) = (bits.len().max(33) + 2, to_highest as i64 - i64::from(left.min(right)));
        let last = add(self.logic(), &resized(&bits, width, is_signed), &constant(shift, width), Bit::FALSE).0;
        Ok(Step::Moving { last, stride, is_ascending: left < right, ty })
    }

    pub fn selected(&mut self, whole: &[Bit], step: &Step) -> Result<Word> {
        let mut value = self.default_value(step.ty());
        let (last, stride, is_ascending) = match *step {
            Step::Fixed { offset, .. } => {
                for (at, bit) in (offset..).zip(&mut value) {
                    *bit = usize::try_from(at).ok().and_then(|at| whole.get(at)).copied().unwrap_or(*bit);
                }
                return Ok(value);
            }
            Step::Moving { ref last, stride, is_ascending, .. } => (last, stride, is_ascending),
        };
        let (whole, count) = (by_index(whole, stride, is_ascending), value.len() / stride);
        if count == 1 {
            self.reserve(whole.len())?;
            return Ok(pick(self.logic(), whole.chunks(stride).map(<[Bit]>::to_vec).collect(), last, &value));
        }
        self.reserve((whole.len() + value.len()) * 24)?;
        let logic = self.logic();
        let mut shifted = |lane: &mut dyn Iterator<Item = Bit>| {
            let padded: Word = std::iter::repeat_n(Bit::FALSE, count - 1).chain(lane).collect();
            shift_right(logic, &padded, last, Bit::FALSE, count)
        };
        let is_inside = shifted(&mut std::iter::repeat_n(Bit::TRUE, whole.len() / stride));
        let lanes: Vec<Word> = (0..stride).map(|at| shifted(&mut lane(&whole, at, stride))).collect();
        for (at, bit) in value.iter_mut().enumerate() {
            *bit = logic.mux(is_inside[at / stride], lanes[at % stride][at / stride], *bit);
        }
        Ok(by_index(&value, stride, is_ascending))
    }

    /// `writes` go to what `step` selects. The result goes to the `width` bits that it selects from.
    pub fn placed(&mut self, writes: Vec<Write>, step: &Step, width: usize) -> Result<Vec<Write>> {
        let (last, stride, is_ascending) = match *step {
            Step::Fixed { offset, .. } => {
                let moved = |write: Write| {
                    let offset = usize::try_from(offset + write.offset as i128).ok().filter(|&at| at < width)?;
                    Some(Write { offset, ..write })
                };
                return Ok(writes.into_iter().filter_map(moved).collect());
            }
            Step::Moving { ref last, stride, is_ascending, .. } => (last, stride, is_ascending),
        };
        let (elements, count) = (width / stride, self.design.types[step.ty()].width / stride);
        let start = |element: usize| stride * if is_ascending { elements - 1 - element } else { element };
        self.reserve(if count == 1 { elements * (2 * writes.len() + 4) } else { (width + count * stride) * 48 })?;
        let (logic, mut placed) = (self.logic(), Vec::new());
        if count == 1 {
            for (element, line) in decode(logic, last, elements).into_iter().enumerate() {
                for &Write { offset, when, bit } in writes.iter().filter(|_| line != Bit::FALSE) {
                    placed.push(Write { offset: start(element) + offset, when: logic.and(line, when), bit });
                }
            }
            return Ok(placed);
        }
        let (mut whens, mut bits) = (vec![Bit::FALSE; count * stride], vec![Bit::FALSE; count * stride]);
        writes.into_iter().for_each(|write| (whens[write.offset], bits[write.offset]) = (write.when, write.bit));
        let sources = [whens, bits].map(|word| by_index(&word, stride, is_ascending));
        for at in 0..stride {
            let [whens, bits] = sources.each_ref().map(|word| {
                let padded = resized(&Word::from_iter(lane(word, at, stride)), elements + count - 1, false);
                shift_left(logic, &padded, last, Bit::FALSE).split_off(count - 1)
            });
            let written = (0..elements).filter(|&element| whens[element] != Bit::FALSE);
            placed.extend(written.map(|element| Write {
                offset: start(element) + at,
                when: whens[element],
                bit: bits[element],
            }));
        }
        Ok(placed)
    }
}
