//! Checks a bundle. The claim is about its inputs, so the miter is built anew from them.

use std::collections::BTreeSet;

use sec_formats::manifest::{Reader, Stage, Undecided};
use sec_formats::read::{self, Rereading};
use sec_formats::text::{decode, quoted};
use sec_formats::{Bundle, Circuit, Design, Edition, Error, Miter, Result, Verdict, aiger, files, member, trace};
use sec_present::Findings;

use crate::{
    Input, Options, Outcome, Partial, Report, blocks, claim, examples, lemmas, memories, pins, power_up, replay,
    vacuity, witness,
};

/// Checks a finished bundle: its hashes, and its proof or counterexample.
pub fn check_bundle(bundle: &Bundle, options: &Options) -> Report {
    Report::of(options, |report| {
        report.bundle_sha256 = bundle.archive_hash().map(str::to_owned);
        bundle.verify()?;
        let is_stopped = || options.is_over();
        let how = Rereading {
            elaborates: options.elaborate,
            yosys: options.yosys.as_deref(),
            is_stopped: &is_stopped,
            edition: None,
        };
        let miter = match read::miter_of(bundle, how) {
            Err(_) if options.is_over() => return Ok(()),
            miter => miter?,
        };
        describe(bundle, &miter, options, report)?;
        pins::check(bundle, &Vec::from_iter(miter.sides.iter().map(|side| side.label)), options, report)?;
        // Others will hand this member to Certifaiger, so it must be the miter that is judged here.
        if bundle.member(member::MITER)? != aiger::to_binary(&miter.circuit) {
            return Err(Error::rejected("miter.aig is not the miter of the bundle's inputs under its assumptions"));
        }
        report.warnings.extend(outdated(bundle, &miter, how));
        report.points = Findings::of(bundle);
        check_evidence(bundle, &miter, options, report)?;
        if !options.blocks.is_empty() && report.verdict == Outcome::Equivalent {
            blocks::discharge(bundle, &miter, how, options, report)?;
        } else if !options.blocks.is_empty() && report.verdict == Outcome::Different {
            return Err(Error::rejected(
                "a difference with black boxes may rest on outputs that the blocks never give",
            ));
        }
        write_findings(options, report)
    })
}

fn write_findings(options: &Options, report: &mut Report) -> Result<()> {
    if let Some(path) = &options.schematic_file {
        match report.points.as_ref().and_then(Findings::schematic) {
            Some(drawing) => files::write(Some(path), |out| out.write_all(drawing.as_bytes()))?,
            None => report.notes.push("no schematic is written, as the bundle names no failing point".into()),
        }
    }
    let Some(path) = &options.report_file else { return Ok(()) };
    let missing = || Error::new("the bundle has no register mapping").with_help("pass --report to sec-prove");
    let findings = report.points.as_ref().ok_or_else(missing)?;
    files::write(Some(path), |out| findings.write_csv(out))
}

/// A warning if today's rules make another miter of the inputs than those of the bundle's format.
fn outdated(bundle: &Bundle, miter: &Miter, how: Rereading) -> Option<String> {
    let is_plain =
        miter.sides.iter().all(|side| side.design.detail.top.is_empty()) && miter.circuit.constraints.is_empty();
    (bundle.manifest.format == 2 && !is_plain).then_some(())?;
    let today = read::miter_of(bundle, Rereading { elaborates: false, edition: Some(Edition::default()), ..how });
    let is_same = today
        .is_ok_and(|today| bundle.member(member::MITER).is_ok_and(|held| held == aiger::to_binary(&today.circuit)));
    let doubt = "bundle format 2 misread these inputs or left runs out, as it did with tie cells, reversed buses, \
                 black boxes, constraints and pulses of a reset; prove it again with this release";
    (!is_same).then(|| doubt.into())
}

pub fn check_evidence(bundle: &Bundle, miter: &Miter, options: &Options, report: &mut Report) -> Result<()> {
    // Nothing holds of the miter before this: a wrong lemma could hide a difference, or make one.
    if !lemmas::check(miter, options, report)? {
        return Ok(());
    }
    match (bundle.manifest.verdict, bundle.manifest.stage) {
        (Verdict::Undecided, _) => check_undecided(bundle, miter, options, report),
        (_, Stage::Retimed) => {
            Err(Error::new("the bundle is not finished").with_help("pass it through sec-transform first"))
        }
        (Verdict::Equivalent, _) => {
            check_proof(bundle, miter, miter.circuit.verbatim(), member::WITNESS, options, report)
        }
        (Verdict::Different, _) if miter.assumptions.compare_points && !miter.circuit.latches.is_empty() => {
            Err(Error::rejected("a failing compare point is no counterexample, as its state may be out of reach"))
        }
        (Verdict::Different, _) if !miter.assumptions.cuts.is_empty() && !miter.assumptions.compare_points => {
            Err(Error::rejected("a difference counts only without --cut"))
        }
        (Verdict::Different, _) => {
            let trace = decode(bundle.member(member::TRACE)?).and_then(|text| trace::parse(&text, &miter.circuit));
            let trace = trace.map_err(|error| error.in_file(member::TRACE))?;
            memories::allow_trace(miter, &trace)?;
            replay::check(miter, &trace, &miter.circuit.bad, options, report)?;
            let Some(path) = options.testbench_file.as_deref().filter(|_| report.verdict == Outcome::Different) else {
                return Ok(());
            };
            let testbench = sec_present::testbench(bundle, miter, &trace)?;
            files::write(Some(path), |out| out.write_all(testbench.as_bytes()))
        }
    }
}

/// Checks the witness in the member `name` for `model`, which is the miter or has some of its outputs.
fn check_proof(
    bundle: &Bundle,
    miter: &Miter,
    model: Circuit,
    name: &str,
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    memories::allow_proof(miter)?;
    let evidence = Design::parse(name, bundle.member(name)?)?;
    let names = || (0..miter.circuit.inputs.len()).map(|at| miter.input_name(at)).chain(miter.latch_names()).collect();
    witness::check(&model.into(), &evidence, &names, options, report)?;
    if report.verdict != Outcome::Equivalent {
        return Ok(());
    }
    let miter = &*miter.uncut()?;
    vacuity::check_miter(miter, options, report);
    examples::check(bundle, miter, options, report)?;
    power_up::check(bundle, miter, options, report)
}

/// The verdict stays undecided, however many outputs a partial proof covers.
fn check_undecided(bundle: &Bundle, miter: &Miter, options: &Options, report: &mut Report) -> Result<()> {
    let state = bundle.manifest.undecided.as_ref();
    let covers_memories =
        |state: &&Undecided| !memories::has_open_ports(miter, |at| state.proved_outputs.contains(&at));
    if let Some(state) = state.filter(|_| bundle.member(member::PARTIAL).is_ok()).filter(covers_memories) {
        let proved = BTreeSet::from_iter(state.proved_outputs.iter().copied());
        let fails = proved.iter().map(|&at| Some(miter.outputs.get(at)?.fails)).collect::<Option<Vec<_>>>();
        let mut model = miter.circuit.clone();
        model.bad = vec![
            model.graph.any(fails.ok_or_else(|| Error::rejected("the manifest names an output that is not there"))?),
        ];
        check_proof(bundle, miter, model, member::PARTIAL, options, report)?;
        if std::mem::replace(&mut report.verdict, Outcome::Undecided) == Outcome::Equivalent {
            let names = |wanted: bool| {
                miter
                    .outputs
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| proved.contains(at) == wanted)
                    .map(|(_, output)| output.name.clone())
                    .collect()
            };
            report.partial = Some(Partial { proved: names(true), open: names(false) });
        }
    }
    report.reason.get_or_insert_with(|| {
        if report.partial.is_some() { "the proof is partial" } else { "the prover did not finish" }.into()
    });
    let Some(state) = state else { return Ok(()) };
    let progress = sec_present::undecided(miter, state, report.partial.is_none()).into_iter();
    report.notes.extend(progress.map(|line| format!("{line} (the prover's word, not checked)")));
    report.notes.extend(sec_present::advice(miter, state, report.points.as_ref()));
    let unpaired = state.unpaired.iter().filter(|&&at| at < miter.sides[0].design.circuit.latches.len());
    report.lists.insert("unpaired", unpaired.map(|&at| sec_present::latch_with_place(miter, 0, at)).collect());
    Ok(())
}

fn describe(bundle: &Bundle, miter: &Miter, options: &Options, report: &mut Report) -> Result<()> {
    report.set_question(miter);
    report.notes.extend(memories::note(miter));
    for name in bundle.manifest.monitors.iter().flat_map(|file| file.texts()) {
        let sha256 = bundle.manifest.members[name].clone();
        report
            .assumptions
            .push(format!("only runs count that meet the `assume` statements of {} (--assume-file)", quoted(name)));
        report.inputs.push(Input { role: "assumed", name: name.clone(), sha256 });
    }
    for (side, source) in miter.sides.iter().zip(&bundle.manifest.inputs) {
        for name in source.members() {
            bundle.member(name)?;
            report.inputs.push(Input {
                role: side.label,
                name: name.clone(),
                sha256: bundle.manifest.members[name].clone(),
            });
        }
        report.assumptions.extend(claim::reading(side.label, source, options.elaborate));
        if source.yosys.is_some() {
            let doubt = format!(
                "the {} Verilog is in bundle format 1, whose reading can lose x, indices and cell functions",
                side.label
            );
            if options.elaborate {
                return Err(Error::new(format!("{doubt}, and cannot be elaborated again")).with_help("prove it again"));
            }
            report.warnings.push(format!("{doubt}, and its maker is trusted; prove it again with this release"));
        }
        if source.verilog.as_ref().is_some_and(|verilog| matches!(verilog.reader, Reader::Yosys | Reader::Slang)) {
            let maker = if options.elaborate { "" } else { ", and the bundle's maker is trusted for it" };
            report.warnings.push(format!(
                "the {} RTL is in bundle format 2, whose reading through Yosys can be wrong{maker}; prove it again with this release",
                side.label
            ));
        }
    }
    Ok(())
}
