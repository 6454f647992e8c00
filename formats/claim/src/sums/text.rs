//! Schedules as the lines of `adders.txt`. docs/formats.md has the syntax.

use super::{Expansion, Schedule};
use sec_base::text::{content_lines, decode, quoted};
use sec_base::{Error, Result};
use sec_circuit::Lit;

pub fn read_schedules(bytes: &[u8]) -> Result<Vec<Schedule>> {
    let mut schedules = Vec::new();
    for (line, content) in content_lines(&decode(bytes)?) {
        let malformed = || Error::new(format!("expected a step of a schedule, found {}", quoted(content)));
        read_line(content, &mut schedules).ok_or_else(|| malformed().at_line(line))?;
    }
    Ok(schedules)
}

fn read_line(content: &str, schedules: &mut Vec<Schedule>) -> Option<()> {
    let mut words = content.split_whitespace();
    let keyword = words.next()?;
    let numbers: Vec<i128> = words.map(|word| word.parse().ok()).collect::<Option<_>>()?;
    let count = |number: i128| usize::try_from(number).ok();
    let lit = |number: i128| u32::try_from(number).ok().map(Lit::from_code);
    match (keyword, &numbers[..], schedules.last_mut()) {
        ("sum", &[side, sum, width], _) => schedules.push(Schedule {
            side: count(side)?,
            sum: count(sum)?,
            width: count(width)?,
            ..Schedule::default()
        }),
        ("expand", &[sum, factor, signed @ (0 | 1)], Some(last)) => {
            last.expansions.push(Expansion { sum: count(sum)?, factor, is_signed: signed == 1 })
        }
        ("operand", &[signal], Some(last)) => last.operands.push(lit(signal)?),
        ("and", &[a, b], Some(last)) => last.gates.push([lit(a)?, lit(b)?]),
        ("bit", &[column, bit], Some(last)) => last.bits.push((count(column)?, lit(bit)?)),
        ("add", &[a, b, c], Some(last)) => last.adders.push([count(a)?, count(b)?, count(c)?]),
        _ => return None,
    }
    Some(())
}

pub fn write_schedules(schedules: &[Schedule]) -> Vec<u8> {
    let mut lines = Vec::new();
    for Schedule { side, sum, width, expansions, operands, gates, bits, adders } in schedules {
        lines.push(format!("sum {side} {sum} {width}\n"));
        lines.extend(expansions.iter().map(|e| format!("expand {} {} {}\n", e.sum, e.factor, u8::from(e.is_signed))));
        lines.extend(operands.iter().map(|signal| format!("operand {signal}\n")));
        lines.extend(gates.iter().map(|[a, b]| format!("and {a} {b}\n")));
        lines.extend(bits.iter().map(|(column, bit)| format!("bit {column} {bit}\n")));
        lines.extend(adders.iter().map(|[a, b, c]| format!("add {a} {b} {c}\n")));
    }
    lines.concat().into_bytes()
}
