//! What drives the pins of a Liberty cell: functions, three-state and open drivers, pulls and keepers.

use sec_base::text::quoted;
use sec_base::{Edition, Error, Result};
use sec_netlist::{Bit, Storage, Strength, Wiring};

use super::cell::{Builder, Terminal, unmodelled};
use super::syntax::Group;

/// What a pin's `driver_type` says.
#[derive(Default)]
struct DriverType {
    /// For 0 and for 1: whether the pin lets go instead of driving it, and whether it drives it through a resistor.
    is_open: [bool; 2],
    is_resistive: [bool; 2],
    is_pulled: [bool; 2],
    is_kept: bool,
}

impl DriverType {
    fn of(pin: &Terminal) -> Result<Self> {
        let mut kind = Self::default();
        for word in pin.get("driver_type").unwrap_or("").split_whitespace() {
            match word {
                "open_source" | "open_drain" => kind.is_open[usize::from(word == "open_drain")] = true,
                "pull_down" | "pull_up" => kind.is_pulled[usize::from(word == "pull_up")] = true,
                "resistive_0" | "resistive_1" => kind.is_resistive[usize::from(word == "resistive_1")] = true,
                "resistive" => kind.is_resistive = [true; 2],
                "bus_hold" => kind.is_kept = true,
                _ => return Err(Error::new(format!("pin {} has the driver type {}", quoted(&pin.name), quoted(word)))),
            }
        }
        Ok(kind)
    }
}

impl Builder<'_> {
    pub fn add_drivers(&mut self, pin: &Terminal, terminals: &[Terminal], cell: &Group) -> Result<()> {
        let kind = DriverType::of(pin)?;
        if let Err(error) = self.add_output(pin, &kind, terminals, cell) {
            self.refuse_pin(pin, error)?;
        }
        for (level, attribute) in [(false, "pull_down_function"), (true, "pull_up_function")] {
            let condition =
                self.optional(pin.get(attribute).filter(|_| self.edition >= Edition::Format3), pin.slice)?;
            if let Some(is_on) = condition.or(kind.is_pulled[usize::from(level)].then_some(Bit::TRUE)) {
                let driver = self.module.logic.three_state(is_on, level.into());
                self.module.logic.assign_with(Strength::Pull, pin.net, driver, 0);
            }
        }
        self.module.wirings.extend(kind.is_kept.then_some((pin.net, Wiring::Kept, 0)));
        Ok(())
    }

    /// A pin without a model is an error only if an output depends on it.
    pub fn refuse_pin(&mut self, pin: &Terminal, error: Error) -> Result<()> {
        if self.edition < Edition::Format3 {
            return Err(error);
        }
        let refusal = self.module.logic.refuse(unmodelled(&self.module.name, &error));
        self.module.logic.drive(pin.net, refusal, 0);
        Ok(())
    }

    fn add_output(&mut self, pin: &Terminal, kind: &DriverType, terminals: &[Terminal], cell: &Group) -> Result<()> {
        let is_three_state = pin.get("three_state").is_some();
        if pin.get("direction") == Some("input")
            || self.module.logic.drivers(pin.net).next().is_some() && !is_three_state
        {
            return Ok(());
        }
        let is_passive = kind.is_kept || kind.is_pulled.contains(&true);
        let mut value = match pin.get("state_function").or(pin.get("function")) {
            _ if pin.get("internal_node").is_some() => {
                return Err(Error::new(format!("pin {} has no statetable, or is three-state", quoted(&pin.name))));
            }
            Some(text) => self.function(text, pin.slice)?,
            None if pin.get("clock_gate_out_pin") == Some("true") => self.add_clock_gate(terminals, cell)?,
            None if pin.get("direction") == Some("output") && !is_passive || is_three_state => {
                return Err(Error::new(format!("output {} has no function", quoted(&pin.name))));
            }
            None => return Ok(()),
        };
        let is_current = self.edition >= Edition::Format3;
        // An analogue pad says that its pin is its pin. A pull may state the level that it pulls to.
        let only_pulls = value.is_constant() && kind.is_pulled[usize::from(value == Bit::TRUE)] && !is_three_state;
        if is_current && (value == pin.net || only_pulls) {
            return Ok(());
        }
        // Some libraries mark a tie cell by the transistor that it lacks. It still drives its level.
        let is_tie = is_current && value.is_constant() && !is_three_state;
        let unknown = self.optional(pin.get("x_function"), pin.slice)?;
        let mut floats = self.optional(pin.get("three_state"), pin.slice)?.unwrap_or(Bit::FALSE);
        let logic = &mut self.module.logic;
        if let Some(unknown) = unknown {
            let undefined = logic.x();
            value = logic.mux(unknown, undefined, value);
        }
        for level in [false, true].into_iter().filter(|_| !is_tie) {
            if kind.is_resistive[usize::from(level)] {
                let is_on = logic.and(!floats, value ^ !level);
                let driver = logic.three_state(is_on, level.into());
                logic.assign_with(Strength::Pull, pin.net, driver, 0);
            }
            if kind.is_open[usize::from(level)] || kind.is_resistive[usize::from(level)] {
                floats = logic.or(floats, value ^ !level);
            }
        }
        match floats {
            Bit::FALSE => logic.drive(pin.net, value, 0),
            _ => {
                let driver = logic.three_state(!floats, value);
                logic.assign(pin.net, driver, 0);
            }
        }
        Ok(())
    }

    /// The output of an integrated clock gate that states only its kind, such as `latch_posedge_precontrol`.
    fn add_clock_gate(&mut self, terminals: &[Terminal], cell: &Group) -> Result<Bit> {
        let pin = |role: &str| terminals.iter().find(|pin| pin.get(role) == Some("true")).map(|pin| pin.net);
        let unsupported = || Error::new("it is a clock gate without a function, of a kind that is not supported");
        let (clock, enable) = pin("clock_gate_clock_pin").zip(pin("clock_gate_enable_pin")).ok_or_else(unsupported)?;
        let kind = cell.get("clock_gating_integrated_cell").unwrap_or("");
        let words: Vec<&str> = kind.strip_suffix("_obs").unwrap_or(kind).split('_').collect();
        let (is_falling, before, after) = match (&words[..], pin("clock_gate_test_pin")) {
            (&["latch", edge @ ("posedge" | "negedge")], None) => (edge == "negedge", Bit::FALSE, Bit::FALSE),
            (&["latch", edge @ ("posedge" | "negedge"), "precontrol"], Some(test)) => {
                (edge == "negedge", test, Bit::FALSE)
            }
            (&["latch", edge @ ("posedge" | "negedge"), "postcontrol"], Some(test)) => {
                (edge == "negedge", Bit::FALSE, test)
            }
            _ => return Err(unsupported()),
        };
        let (clock, enable) = (clock ^ is_falling, self.module.logic.or(enable, before));
        let held = self.module.add_register(String::new(), Storage::latch(!clock, enable), None, 0);
        let passes = self.module.logic.or(held, after);
        Ok(self.module.logic.and(clock, passes) ^ is_falling)
    }
}
