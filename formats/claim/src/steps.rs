//! Gives two designs one kind of step.

use sec_design::{Need, Reading};

use crate::Assumptions;
use crate::miter::ports;
use sec_base::text::quoted;
use sec_base::{Error, Result};
use sec_design::Design;

/// The designs, with one kind of step for both.
pub fn designs(readings: Vec<Reading>, assumptions: &Assumptions) -> Result<Vec<Design>> {
    if let Some(name) = assumptions.black_boxes.iter().find(|name| !readings.iter().any(|r| r.boxed.contains(name))) {
        return Err(Error::new(format!("no design has an instance of the black box {}", quoted(name))));
    }
    // For each input of each design, the one of the miter that it is.
    let shared = || ports::input_positions(&readings.iter().map(Reading::design).collect::<Vec<_>>(), assumptions);
    let needs: Vec<Need> = readings.iter().map(Reading::need).collect();
    let fits_cycles = match needs[..] {
        [Need::Cycle(Some(golden)), Need::Cycle(Some(revised))] => {
            (golden.input, golden.falling) == (shared()?[1][revised.input], revised.falling)
        }
        _ => needs.iter().all(|need| matches!(need, Need::Cycle(_))),
    };
    if fits_cycles {
        return readings.into_iter().map(|reading| reading.timed(None)).collect();
    }
    let (shared, mut clocks) = (shared()?, Vec::new());
    for (reading, positions) in readings.iter().zip(&shared) {
        clocks.extend(reading.clock_inputs().into_iter().map(|at| positions[at]));
    }
    let timed = |(reading, positions): (Reading, Vec<usize>)| {
        let own = ports::input_ports(reading.design()).filter(|&at| clocks.contains(&positions[at]));
        reading.timed(Some(&own.collect::<Vec<_>>()))
    };
    readings.into_iter().zip(shared).map(timed).collect()
}
