//! 512 simulation lanes, and the choice of vector instructions at run time.

use std::ops::{BitAnd, BitOr, BitXor};

use sec_formats::Lit;

use crate::support::random::combine;

pub const WORDS: usize = 8;
pub const LANES: usize = 64 * WORDS;

/// One signal's value in every lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(64))]
pub struct Block(pub [u64; WORDS]);

impl Block {
    pub const ZERO: Self = Self([0; WORDS]);
    pub const ONES: Self = Self([!0; WORDS]);

    /// The value of `lit`, given that of each node.
    #[inline(always)]
    pub fn of(values: &[Self], lit: Lit) -> Self {
        values[lit.index()] ^ Self::filled(lit.is_negated())
    }

    #[inline(always)]
    pub fn filled(value: bool) -> Self {
        Self([u64::from(value).wrapping_neg(); WORDS])
    }

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        self.0.into_iter().fold(0, |any, word| any | word) == 0
    }

    pub fn lane(self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    pub fn set(&mut self, lane: usize) {
        self.0[lane / 64] |= 1 << (lane % 64);
    }

    /// The lanes that are set.
    pub fn lanes(self) -> impl Iterator<Item = usize> {
        self.0.into_iter().enumerate().flat_map(|(at, word)| {
            let rest = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
            rest.take_while(|&word| word != 0).map(move |word| 64 * at + word.trailing_zeros() as usize)
        })
    }

    #[inline(always)]
    pub fn count(self) -> u32 {
        self.0.into_iter().map(u64::count_ones).sum()
    }

    #[inline(always)]
    pub fn hash(self) -> u64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        combine(combine(combine(a, b), combine(c, d)), combine(combine(e, f), combine(g, h)))
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Block {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for at in 0..WORDS {
                    self.0[at] = self.0[at].$method(other.0[at]);
                }
                self
            }
        }
    )*};
}

lane_by_lane!(BitAnd bitand, BitOr bitor, BitXor bitxor);

/// Defines a function that is compiled for AVX-512, for AVX2 and portably, and runs the best that
/// the processor has. All three give the same results.
macro_rules! vectorised {
    ($(#[$doc:meta])* $visibility:vis fn $name:ident($($argument:ident: $kind:ty),* $(,)?) $body:block) => {
        $(#[$doc])*
        #[allow(unsafe_code)]
        $visibility fn $name($($argument: $kind),*) {
            #[inline(always)]
            fn portable($($argument: $kind),*) $body

            #[cfg(target_arch = "x86_64")]
            {
                #[target_feature(enable = "avx512f")]
                fn avx512($($argument: $kind),*) {
                    portable($($argument),*)
                }
                #[target_feature(enable = "avx2")]
                fn avx2($($argument: $kind),*) {
                    portable($($argument),*)
                }
                if is_x86_feature_detected!("avx512f") {
                    // SAFETY: the processor has the feature, which is all that the function asks.
                    return unsafe { avx512($($argument),*) };
                }
                if is_x86_feature_detected!("avx2") {
                    // SAFETY: as above.
                    return unsafe { avx2($($argument),*) };
                }
            }
            portable($($argument),*)
        }
    };
}

pub(crate) use vectorised;
