//! Gives two designs one kind of step.

use std::collections::HashMap;

use sec_circuit::Role;
use sec_design::{Need, Reading};

use crate::Assumptions;
use crate::miter::ports;
use sec_base::text::quoted;
use sec_base::{Edition, Error, Result};
use sec_design::Design;

/// The designs, with one kind of step for both.
pub fn designs(readings: Vec<Reading>, assumptions: &Assumptions) -> Result<Vec<Design>> {
    if let Some(name) = assumptions.black_boxes.iter().find(|name| !readings.iter().any(|r| r.boxed.contains(name))) {
        return Err(Error::new(format!("no design has an instance of the black box {}", quoted(name))));
    }
    if let Some(path) = assumptions.boxed_instances.iter().find(|path| !readings.iter().all(|r| r.boxed.contains(path)))
    {
        return Err(Error::new(format!(
            "the designs do not both have an instance {} to make a black box of",
            quoted(path)
        )));
    }
    let is_idle = |name: &&String| !readings.iter().any(|reading| reading.cut.contains(name));
    if let Some(name) = assumptions.given().cuts.iter().find(is_idle) {
        return Err(Error::new(format!("no design has a net {} to cut", quoted(name))));
    }
    let readings = with_partners_tied(readings, assumptions)?;
    if assumptions.compare_points {
        return readings.into_iter().map(Reading::at_points).collect();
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

/// Each reader has applied the ties that name its own inputs. This adds those that name their partners.
fn with_partners_tied(readings: Vec<Reading>, assumptions: &Assumptions) -> Result<Vec<Reading>> {
    let designs: Vec<&Design> = readings.iter().map(Reading::design).collect();
    if assumptions.ties.is_empty() || designs.iter().any(|design| design.detail.edition < Edition::Format3) {
        return Ok(readings);
    }
    let positions = ports::input_positions(&designs, assumptions)?;
    let tie = |side: usize, at: usize| assumptions.ties.get(&designs[side].circuit.name(Role::Input, at)).copied();
    let own = |side: usize| ports::input_ports(designs[side]).map(move |at| (side, at));
    let tied: HashMap<usize, bool> =
        (0..designs.len()).flat_map(own).filter_map(|(side, at)| Some((positions[side][at], tie(side, at)?))).collect();
    let missed =
        |(side, at): (usize, usize)| Some((at, *tied.get(&positions[side][at]).filter(|_| tie(side, at).is_none())?));
    let missed: Vec<Vec<(usize, bool)>> =
        (0..designs.len()).map(|side| own(side).filter_map(missed).collect()).collect();
    Ok(readings.into_iter().zip(missed).map(|(reading, ties)| reading.tied(&ties)).collect())
}
