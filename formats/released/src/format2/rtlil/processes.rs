//! RTLIL's processes: a tree of switches, and the events at which its results take effect.

use foldhash::HashMap;

use super::Reader;
use crate::format2::process::{Case, Event, Process, Switch, Sync};
use sec_base::{Error, Result, limits};
use sec_netlist::{Bit, WritePort};

impl Reader<'_> {
    pub(super) fn process(&mut self) -> Result<()> {
        let mut process = Process { line: self.line, ..Process::default() };
        self.advance();
        self.case_body(&mut process.body, 0)?;
        while self.keyword == "sync" {
            process.syncs.extend(self.sync()?);
        }
        self.processes.push(process);
        if self.keyword == "end" { Ok(()) } else { Err(self.unexpected()) }
    }

    fn case_body(&mut self, case: &mut Case, depth: usize) -> Result<()> {
        if depth > limits::BRANCH_NESTING {
            return Err(Error::new(format!("`if` and `case` are nested past the limit of {}", limits::BRANCH_NESTING)));
        }
        loop {
            match self.keyword {
                "assign" if case.switches.is_empty() => case.assignments.extend(self.assignment()?),
                "switch" => case.switches.push(self.switch(depth)?),
                _ => return Ok(()),
            }
            self.advance();
        }
    }

    fn switch(&mut self, depth: usize) -> Result<Switch> {
        let [is_full, is_parallel] = ["full_case", "parallel_case"].map(|name| self.attributes.is_set(name));
        let mut switch = Switch { signal: self.signal()?, cases: Vec::new(), is_full, is_parallel, line: self.line };
        self.advance();
        while self.keyword == "case" {
            let mut case = Case { is_written: self.attributes.get("src").is_some(), ..Case::default() };
            while self.words.peek().is_some() {
                let label = self.label(0)?;
                if label.len() != switch.signal.len() {
                    return Err(self.unexpected());
                }
                case.labels.push(label.into_iter().map(|bit| (bit != Bit::NONE).then_some(bit)).collect());
                self.words.skip_if(",");
            }
            self.advance();
            self.case_body(&mut case, depth + 1)?;
            switch.cases.push(case);
        }
        if self.keyword == "end" { Ok(switch) } else { Err(self.unexpected()) }
    }

    /// `None` for initial values, which go to the module.
    fn sync(&mut self) -> Result<Option<Sync>> {
        let event = match self.word()? {
            "always" => Some(Event::Always),
            "init" => None,
            edge @ ("posedge" | "negedge") => {
                Some(Event::Rising(*self.signal()?.first().ok_or_else(|| self.unexpected())? ^ (edge == "negedge")))
            }
            _ => return Err(Error::new("this block waits for an event that is not supported")),
        };
        let (mut updates, mut writes) = (Vec::new(), Vec::new());
        loop {
            self.advance();
            match self.keyword {
                "update" => updates.extend(self.assignment()?),
                "memwr" if event.is_some() => writes.push(self.memory_write()?),
                _ => break,
            }
        }
        let Some(event) = event else {
            self.module.initial.extend(updates.into_iter().map(|(net, value)| (net, value, self.line)));
            return Ok(None);
        };
        Ok(Some(Sync { event, updates, writes }))
    }

    fn memory_write(&mut self) -> Result<(usize, WritePort)> {
        let name = self.word()?;
        let (address, data, enable) = (self.signal()?, self.signal()?, self.signal()?);
        let fits = |&memory: &usize| [data.len(), enable.len()] == [self.module.memories[memory].width; 2];
        let memory = self.memories.get(name).copied().filter(fits).ok_or_else(|| self.unexpected())?;
        Ok((memory, WritePort { clock: Bit::FALSE, address, data, enable, block: 0, line: self.line }))
    }

    /// Where Yosys has made registers of an array, it selects among them by the low bits of the index
    /// alone. This gives those switches the whole index back, so that one past the end selects nothing.
    pub(super) fn restore_indices(&mut self) {
        if self.indices.is_empty() {
            return;
        }
        let processes = &mut self.processes;
        let copies = processes.iter().flat_map(|process| {
            process.body.assignments.iter().chain(process.syncs.iter().flat_map(|sync| &sync.updates)).copied()
        });
        let copies: HashMap<Bit, Bit> = copies.collect();
        let mut waiting: Vec<&mut Switch> =
            processes.iter_mut().flat_map(|process| &mut process.body.switches).collect();
        while let Some(Switch { signal, cases, .. }) = waiting.pop() {
            let origin = |&bit: &Bit| copies.get(&bit).copied().or_else(|| self.module.logic.only_driver(bit));
            let mut origins = std::iter::successors(signal.first().copied(), origin).take(4);
            if let Some(index) =
                origins.find_map(|bit| self.indices.get(&bit)).filter(|index| index.len() > signal.len())
            {
                signal.clone_from(index);
                cases
                    .iter_mut()
                    .flat_map(|case| &mut case.labels)
                    .for_each(|label| label.resize(index.len(), Some(Bit::FALSE)));
            }
            waiting.extend(cases.iter_mut().flat_map(|case| &mut case.switches));
        }
    }
}
