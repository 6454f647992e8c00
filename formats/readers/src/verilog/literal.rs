//! Verilog's integer constants, by IEEE 1364-2005 clause 3.5.1.

use sec_base::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Digit {
    Known(bool),
    X,
    Z,
}

pub struct Literal {
    /// The least significant first.
    pub bits: Vec<Digit>,
    pub is_sized: bool,
    pub is_signed: bool,
}

impl Literal {
    /// `None` if `text` is malformed, too wide, or a decimal past 128 bits.
    pub fn parse(text: &str) -> Option<Self> {
        let text: String =
            text.chars().filter(|&c| c != '_' && !c.is_whitespace()).map(|c| c.to_ascii_lowercase()).collect();
        let (size, rest) = text.split_once('\'').unwrap_or(("", &text));
        let is_plain = !text.contains('\'');
        let (is_signed, rest) = rest.strip_prefix('s').map_or((is_plain, rest), |rest| (true, rest));
        let (base, digits) = if is_plain { ("d", rest) } else { rest.split_at_checked(1)? };
        let mut bits = match base {
            "b" => binary(digits, 1)?,
            "o" => binary(digits, 3)?,
            "h" => binary(digits, 4)?,
            "d" if matches!(digits, "x" | "z" | "?") => binary(digits, 1)?,
            "d" => {
                let value: u128 = digits.parse().ok()?;
                (0..(u128::BITS - value.leading_zeros()).max(1)).map(|at| Digit::Known(value >> at & 1 == 1)).collect()
            }
            _ => return None,
        };
        // Tools differ on a constant without a size that needs more than an integer's bits.
        let width = if size.is_empty() {
            Some(32).filter(|_| bits.len() + usize::from(is_plain) <= 32)?
        } else {
            size.parse().ok()?
        };
        let fill = bits.last().copied().filter(|top| !matches!(top, Digit::Known(_))).unwrap_or(Digit::Known(false));
        (1..=limits::WIDTH).contains(&width).then(|| bits.resize(width, fill))?;
        Some(Self { bits, is_sized: !size.is_empty(), is_signed })
    }

    /// Whether a wider context repeats its top bit.
    pub fn extends_top(&self) -> bool {
        self.is_signed || (!self.is_sized && matches!(self.bits.last(), Some(Digit::X | Digit::Z)))
    }
}

fn binary(digits: &str, width: u32) -> Option<Vec<Digit>> {
    let mut bits = Vec::new();
    for letter in digits.chars().rev() {
        for at in 0..width {
            bits.push(match letter {
                'x' => Digit::X,
                'z' | '?' => Digit::Z,
                _ => Digit::Known(letter.to_digit(1 << width)? >> at & 1 == 1),
            });
        }
    }
    (!bits.is_empty()).then_some(bits)
}
