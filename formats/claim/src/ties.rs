//! `--tie` for whole buses.

use sec_base::text::{fits_pattern, quoted};
use sec_base::{Error, Result};
use sec_netlist::{Direction, Port};

use crate::Assumptions;
use crate::miter::ports::bus_of;

/// The bits of a decimal number, or of one with `0x`, `0b` or a base as in Verilog, the least significant first.
fn bits_of(number: &str) -> Option<Vec<bool>> {
    let text = number.to_ascii_lowercase().replace('_', "");
    let (size, based) = text
        .split_once('\'')
        .or(text.strip_prefix('0').filter(|rest| rest.starts_with(['x', 'b'])).map(|rest| ("", rest)))
        .unwrap_or(("", ""));
    let (radix, digits) = match based.split_at_checked(1) {
        Some(("b", digits)) => (2, digits),
        Some(("o", digits)) => (8, digits),
        Some(("h" | "x", digits)) => (16, digits),
        Some(("d", digits)) => (10, digits),
        _ => (10, &*text),
    };
    let mut bits: Vec<bool> = Vec::new();
    for digit in digits.chars() {
        let mut carry = digit.to_digit(radix)?;
        for bit in &mut bits {
            carry += u32::from(*bit) * radix;
            (*bit, carry) = (carry % 2 == 1, carry / 2);
        }
        bits.extend((0..u32::BITS - carry.leading_zeros()).map(|at| carry >> at & 1 == 1));
    }
    let fits = size.is_empty() || size.parse().is_ok_and(|size: usize| bits.len() <= size);
    (fits && !digits.is_empty()).then_some(bits)
}

/// The input buses of a design, each with the names of its bits from the least significant. `inputs` are all of those.
fn buses(ports: &[Port], inputs: &[String]) -> Vec<(String, Vec<String>)> {
    let declared = ports.iter().filter(|port| port.direction != Direction::Output && port.wire.bounds.width() > 1);
    let bits = |port: &Port| (0..port.wire.bounds.width()).map(|offset| port.bit_name(offset)).collect();
    let mut buses: Vec<(String, Vec<String>)> = declared.map(|port| (port.wire.name.to_string(), bits(port))).collect();
    let known: std::collections::HashSet<String> = buses.iter().flat_map(|bus| bus.1.clone()).collect();
    let mut others: std::collections::BTreeMap<&str, Vec<String>> = Default::default();
    inputs
        .iter()
        .filter(|name| !known.contains(*name))
        .for_each(|name| others.entry(bus_of(name)).or_default().push(name.clone()));
    for (bus, mut bits) in others {
        bits.sort_by_key(|name| (name.len(), name.clone()));
        buses.push((bus.to_owned(), bits));
    }
    buses
}

impl Assumptions {
    /// Adds to `ties` the bits of `bus_ties`, and keeps there only what is more than one bit by its name.
    /// Each design gives its ports and its inputs.
    #[doc(hidden)]
    pub fn tie_buses(&mut self, designs: &[(&[Port], Vec<String>)]) -> Result<()> {
        let buses: Vec<_> = designs.iter().flat_map(|(ports, inputs)| buses(ports, inputs)).collect();
        let mut tied = Vec::new();
        for (pattern, number) in &self.bus_ties {
            let value = bits_of(number).filter(|_| number.len() <= sec_base::limits::CELL_WIDTH);
            let value = value.ok_or_else(|| Error::new(format!("{} is no number to tie to", quoted(number))))?;
            let before = tied.len();
            for (bus, bits) in &buses {
                let groups = if fits_pattern(bus, pattern) {
                    vec![&bits[..]]
                } else {
                    bits.chunks(1).filter(|bit| fits_pattern(&bit[0], pattern)).collect()
                };
                for bits in groups {
                    if value.len() > bits.len() {
                        return Err(Error::new(format!(
                            "{number} does not fit the {} bits of {}",
                            bits.len(),
                            quoted(bus)
                        )));
                    }
                    for (at, name) in bits.iter().enumerate() {
                        let bit = value.get(at) == Some(&true);
                        if self.ties.insert(name.clone(), bit) == Some(!bit) {
                            return Err(Error::new(format!("input {} is tied to both 0 and 1", quoted(name))));
                        }
                        tied.push(name.clone());
                    }
                }
            }
            if tied.len() == before {
                return Err(Error::unknown(
                    "there is no input",
                    pattern,
                    &Vec::from_iter(buses.iter().flat_map(|(bus, bits)| bits.iter().chain([bus]).cloned())),
                ));
            }
        }
        self.bus_ties.retain(|pattern, _| {
            !tied.contains(pattern) || buses.iter().any(|(bus, bits)| bus == pattern && bits.len() > 1)
        });
        Ok(())
    }
}
