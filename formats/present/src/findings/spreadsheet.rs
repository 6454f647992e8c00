//! The register mapping, as CSV.

use std::io::{self, Write};

use super::Findings;

/// A spreadsheet would take a cell that starts with one of these for a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

impl Findings {
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let text = |name: &str| format!("{}{name}", if name.starts_with(FORMULA_STARTS) { "'" } else { "" });
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(["side", "register", "source", "partner", "pairing", "result"])?;
        for register in &self.registers {
            let [side, name, place, partner] =
                [&register.side, &register.name, &register.place, &register.partner].map(|name| text(name));
            writer.serialize((side, name, place, partner, register.pairing, register.result))?;
        }
        writer.flush()
    }
}
