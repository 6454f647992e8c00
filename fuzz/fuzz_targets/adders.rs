//! Schedules of adder trees, as the checker reads and checks them.

#![no_main]

use sec_formats::Lit;
use sec_formats::sums::{Digit, Operation, Sum, read_schedules, write_schedules};

fn word(first: u32, width: u32) -> Vec<Digit> {
    (first..first + width).map(|node| Digit::Signal(Lit::from_code(2 * node))).collect()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(schedules) = read_schedules(bytes) else { return };
    assert_eq!(read_schedules(&write_schedules(&schedules)).unwrap(), schedules);
    let sum = |operation, operands, result| Sum { operation, operands, is_signed: false, result };
    let sums = [
        sum(Operation::Multiply, [word(1, 2), word(3, 2)], word(5, 4)),
        sum(Operation::Add, [word(5, 4), word(9, 2)], word(11, 5)),
    ];
    schedules.iter().for_each(|schedule| _ = schedule.check(&sums));
});
