//! Checks a bundle. The claim is about its inputs, so the miter is built anew from them.

use sec_formats::manifest::{Source, Stage};
use sec_formats::text::{decode, quoted};
use sec_formats::{Bundle, Design, Error, Miter, Result, Trace, Verdict, aiger, member, present, sha256};

use crate::{Input, Options, Report, replay, witness};

/// Checks a finished bundle: its hashes, and its proof or counterexample.
pub fn check_bundle(bundle: &Bundle, options: &Options) -> Report {
    Report::of(options, |report| {
        report.bundle_sha256 = bundle.archive_hash().map(str::to_owned);
        bundle.verify()?;
        let miter = bundle.miter()?;
        describe(bundle, &miter, report)?;
        check_expected(bundle, &miter, options)?;
        // Others will hand this member to Certifaiger, so it must be the miter that is judged here.
        if bundle.member(member::MITER)? != aiger::to_binary(&miter.circuit) {
            return Err(Error::rejected("miter.aig is not the miter of the bundle's inputs under its assumptions"));
        }
        check_evidence(bundle, &miter, options, report)
    })
}

fn check_evidence(bundle: &Bundle, miter: &Miter, options: &Options, report: &mut Report) -> Result<()> {
    match (bundle.manifest.verdict, bundle.manifest.stage) {
        (_, Stage::Retimed) => {
            Err(Error::new("the bundle is not finished").with_help("pass it through sec-transform first"))
        }
        (Verdict::Equivalent, _) => {
            let evidence = Design::parse(member::WITNESS, bundle.member(member::WITNESS)?)?;
            let names =
                || (0..miter.circuit.inputs.len()).map(|at| miter.input_name(at)).chain(miter.latch_names()).collect();
            witness::check(&miter.circuit.clone().into(), &evidence, &names, options, report)
        }
        (Verdict::Different, _) => {
            let trace = decode(bundle.member(member::TRACE)?).and_then(|text| Trace::parse(&text, &miter.circuit));
            replay::check(
                miter,
                &trace.map_err(|error| error.in_file(member::TRACE))?,
                &miter.circuit.bad,
                options,
                report,
            )
        }
        (Verdict::Undecided, _) => {
            report.reason = Some("the prover did not finish".into());
            let progress = bundle.manifest.undecided.iter().flat_map(|state| present::undecided(miter, state));
            report.notes.extend(progress.map(|line| format!("{line} (the prover's word, not checked)")));
            Ok(())
        }
    }
}

fn describe(bundle: &Bundle, miter: &Miter, report: &mut Report) -> Result<()> {
    report.set_question(miter);
    for (side, Source { circuit, yosys }) in miter.sides.iter().zip(&bundle.manifest.inputs) {
        for name in yosys.iter().flat_map(|yosys| yosys.sources.iter().chain(&yosys.support)).chain([circuit]) {
            bundle.member(name)?;
            report.inputs.push(Input {
                role: side.label,
                name: name.clone(),
                sha256: bundle.manifest.members[name].clone(),
            });
        }
        if let Some(yosys) = yosys {
            let defines: String = yosys.defines.iter().map(|define| format!(", {}", quoted(define))).collect();
            let (version, top) = (&yosys.version, quoted(&yosys.top));
            report.assumptions.push(format!(
                "{version} was trusted to turn the {} sources (top {top}{defines}) into {circuit}",
                side.label
            ));
        }
    }
    Ok(())
}

/// Where the user names files for a design, they must be exactly the bundle's.
fn check_expected(bundle: &Bundle, miter: &Miter, options: &Options) -> Result<()> {
    for (role, _) in &options.expected {
        let Some(side) = miter.sides.iter().position(|side| side.label == role) else {
            return Err(Error::rejected(format!("the bundle has no {role} design")));
        };
        let of_role = options.expected.iter().filter(|(other, _)| other == role);
        let mut given: Vec<String> = of_role.map(|(_, bytes)| sha256(bytes)).collect();
        let mut held: Vec<String> =
            bundle.manifest.inputs[side].files().iter().map(|name| bundle.manifest.members[name].clone()).collect();
        given.sort();
        held.sort();
        if given != held {
            let (held, given) = (held.join(", "), given.join(", "));
            return Err(Error::rejected(format!(
                "the bundle is about another {role} design: its SHA-256 is {held}, not {given}"
            )));
        }
    }
    Ok(())
}
