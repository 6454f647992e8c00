//! Discharges black boxes with the proofs of their blocks. docs/trust.md has the argument.
//!
//! Nothing but the evidence is taken from a block's bundle. Its miter is built anew from the modules that the top's own
//! sources have in the box, so the proof is about those, with their parameters.

mod boundary;
mod resets;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use sec_formats::netlist::Name;
use sec_formats::netlist::lower::flatten::{BlackBox, words_of};
use sec_formats::read::{self, Hierarchy, Rereading, VerilogReader};
use sec_formats::text::{listed, quoted};
use sec_formats::{Assumptions, Bundle, Error, Init, Match, Miter, Result, Role, Verdict, aiger, member};

use self::boundary::Boundary;
use crate::{Input, Options, Outcome, Report, bundle, claim};

/// A black box, and what is known of the block in it.
pub struct Child {
    /// In each design.
    pub boxes: [BlackBox; 2],
    pub block: Option<Rc<Block>>,
}

/// A pair of modules that has been proved, with all that lies in its black boxes.
pub struct Block {
    pub boundary: Boundary,
    /// The positions of the golden inputs that it needs held, with their values, and for how many steps.
    pub resets: (Vec<(usize, bool)>, usize),
    /// The paths of the black boxes below it that no block discharges.
    open: Vec<String>,
}

struct Composer<'a> {
    top: &'a Assumptions,
    designs: Vec<(Hierarchy, VerilogReader)>,
    options: &'a Options,
    /// By the golden and the revised module.
    done: BTreeMap<[Name; 2], Option<Rc<Block>>>,
    /// The positions of the bundles that have served, and of one that has not fitted.
    used: BTreeSet<usize>,
    unfit: Option<usize>,
    warnings: BTreeSet<String>,
}

/// Takes the black boxes out of the assumptions of a `report` that says "equivalent", as far as the blocks prove them.
pub fn discharge(top: &Bundle, miter: &Miter, how: Rereading, options: &Options, report: &mut Report) -> Result<()> {
    require(top.manifest.format > 2, "blocks need a top of bundle format 3; prove it again with this release")?;
    check_top(miter)?;
    let read = |source| {
        let mut reader = VerilogReader::default();
        Ok((read::hierarchy_of(top, source, &mut reader, how)?, reader))
    };
    let designs = top.manifest.inputs.iter().map(read).collect::<Result<_>>()?;
    let (done, used, unfit, warnings) = Default::default();
    let mut composer = Composer { top: &miter.assumptions, designs, options, done, used, unfit, warnings };
    let composed = composer.children(miter).and_then(|children| composer.compose(miter, &children, false));
    report.lists.extend(composer.unfit.map(|at| ("unfit_block", vec![options.blocks[at].0.clone()])));
    let open = match composed {
        Err(_) if options.is_over() => {
            report.verdict = Outcome::Undecided;
            return Ok(());
        }
        composed => composed?.open,
    };
    if let Some((name, _)) =
        (0..options.blocks.len()).find(|at| !composer.used.contains(at)).map(|at| &options.blocks[at])
    {
        let cause = "it proves no black box: its modules, their sources or their parameters are not those of any";
        report.lists.insert("unfit_block", vec![name.clone()]);
        return Err(Error::rejected(cause).in_file(name));
    }
    let boxes = claim::black_boxes(&miter.assumptions);
    report.assumptions.retain(|line| !boxes.contains(line));
    report.assumptions.extend((!open.is_empty()).then(|| {
        format!(
            "these black boxes give equal outputs, which no block proves: {}",
            listed(open.iter().map(|path| quoted(path)))
        )
    }));
    report.assumptions.extend(
        miter
            .assumptions
            .undefined_is_dont_care
            .then(|| "a golden x may also be any value at a port of a block (--block)".into()),
    );
    report.lists.extend((!open.is_empty()).then_some(("open_black_boxes", open)));
    report.warnings.extend(composer.warnings);
    let input = |(name, bundle): &(String, Bundle)| Input {
        role: "block",
        name: name.clone(),
        sha256: bundle.archive_hash().unwrap_or_default().into(),
    };
    report.inputs.extend(options.blocks.iter().map(input));
    Ok(())
}

fn require(holds: bool, flaw: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::rejected(flaw)) }
}

/// What any part may assume.
fn common(assumed: &Assumptions) -> Assumptions {
    let mut allowed = Assumptions::default();
    (allowed.matching, allowed.init) = (assumed.matching, assumed.init);
    (allowed.undefined_is_zero, allowed.undefined_is_dont_care) =
        (assumed.undefined_is_zero, assumed.undefined_is_dont_care);
    (allowed.resets, allowed.reset_cycles) = (assumed.resets.clone(), assumed.reset_cycles);
    (allowed.black_boxes, allowed.boxed_instances) = (assumed.black_boxes.clone(), assumed.boxed_instances.clone());
    allowed.instance = assumed.instance.clone();
    allowed
}

fn check_top(miter: &Miter) -> Result<()> {
    let (assumed, mut allowed) = (&miter.assumptions, common(&miter.assumptions));
    (allowed.ties, allowed.bus_ties, allowed.ignored) =
        (assumed.ties.clone(), assumed.bus_ties.clone(), assumed.ignored.clone());
    let flaw = "the top of a composed proof takes no rename, latency, assumption, condition, cut or compare points";
    require(miter.sides.len() == 2 && allowed == *assumed && miter.sides[0].design.detail.monitors.is_empty(), flaw)
}

impl Composer<'_> {
    /// The black boxes of `miter`, each with its block if one of the bundles proves that.
    fn children(&mut self, miter: &Miter) -> Result<Vec<Child>> {
        let [golden, revised] = [0, 1].map(|side| &miter.sides[side].design);
        let (mut others, mut children) = (BTreeMap::new(), Vec::new());
        for other in &revised.detail.boxes {
            others.insert(pins(revised, other), other);
        }
        let names: Vec<&String> = others.keys().flatten().flatten().collect();
        let are_distinct =
            others.len() == revised.detail.boxes.len() && BTreeSet::from_iter(&names).len() == names.len();
        require(are_distinct, "two black boxes have pins of the same name")?;
        for own in &golden.detail.boxes {
            let unpaired =
                || Error::rejected(format!("the black box {} has no partner with the same pins", quoted(&own.path)));
            let other = others.remove(&pins(golden, own)).ok_or_else(unpaired)?;
            let block = self.block([own.module.clone(), other.module.clone()], &own.path)?;
            children.push(Child { boxes: [own.clone(), other.clone()], block });
        }
        require(children.len() == revised.detail.boxes.len(), "a black box of the revised design has no partner")?;
        Ok(children)
    }

    fn block(&mut self, modules: [Name; 2], path: &str) -> Result<Option<Rc<Block>>> {
        if let Some(known) = self.done.get(&modules) {
            return Ok(known.clone());
        }
        // The bundle that names this instance is the likeliest.
        let (bundles, words) = (&self.options.blocks, words_of(path));
        let mut order: Vec<usize> = (0..bundles.len()).collect();
        let is_named = |at: usize| {
            bundles[at].1.manifest.assumptions.instance.as_ref().is_some_and(|own| words_of(own).ends_with(&words))
        };
        order.sort_by_key(|&at| (self.used.contains(&at), !is_named(at)));
        let mut found = None;
        for at in order {
            require(!self.options.is_over(), "time has run out")?;
            if let Some(miter) = self.miter(&modules, &bundles[at].1) {
                self.used.insert(at);
                let block = self.check_block(&bundles[at].1, &miter).inspect_err(|_| _ = self.unfit.get_or_insert(at));
                found = Some(Rc::new(block.map_err(|error| error.in_file(&bundles[at].0))?));
                break;
            }
        }
        self.done.insert(modules, found.clone());
        Ok(found)
    }

    /// The miter of the top's `modules` under the assumptions and choices of `block`, if that is the one which it holds.
    fn miter(&mut self, modules: &[Name; 2], block: &Bundle) -> Option<Miter> {
        let (choices, mut assumed) = (read::choices_of(block).ok()?, block.manifest.assumptions.clone());
        assumed.instance = None;
        let mut readings = Vec::new();
        for (side, (hierarchy, reader)) in self.designs.iter_mut().enumerate() {
            reader.memories = choices.memories.model_for(side, &assumed);
            let mut parsed = reader.flatten(hierarchy.below(&modules[side]).ok()?, &assumed).ok()?;
            // Its parent could override a weak driver, or leave an input to one.
            parsed.flat().filter(|flat| flat.logic.weakly_driven().is_empty())?;
            readings.push(parsed.resolve(assumed.given()).ok()?);
        }
        let miter = Miter::with_choices(read::designs(readings, &assumed).ok()?, &assumed, choices).ok()?;
        (block.member(member::MITER).ok()? == aiger::to_binary(&miter.circuit)).then_some(miter)
    }

    fn check_block(&mut self, block: &Bundle, miter: &Miter) -> Result<Block> {
        let (assumed, top) = (&miter.assumptions, self.top);
        require(
            common(assumed) == *assumed && assumed.matching == Some(Match::Name),
            "it assumes what its parent does not make good",
        )?;
        let undefined = |assumed: &Assumptions| (assumed.undefined_is_zero, assumed.undefined_is_dont_care);
        require([Init::Free, top.init].contains(&assumed.init), "its --init is not that of the top")?;
        // The top's sources have been read by the top's rule for x.
        require(undefined(assumed) == undefined(top), "its --undefined is not that of the top")?;
        require(block.verdict() == Verdict::Equivalent, "it holds no proof")?;
        let (mut report, mut options) = (Report::default(), self.options.clone());
        (options.cnf_folder, options.proof_folder, options.lrat) = (None, None, self.options.checks_proofs());
        bundle::check_evidence(block, miter, &options, &mut report)?;
        require(
            report.verdict == Outcome::Equivalent,
            report.reason.as_deref().unwrap_or("its proof has not been checked"),
        )?;
        self.warnings.extend(miter.warnings.iter().cloned());
        let children = self.children(miter)?;
        self.compose(miter, &children, true)
    }

    fn compose(&self, miter: &Miter, children: &[Child], is_block: bool) -> Result<Block> {
        require(miter.rails.is_empty(), "golden registers start as x, which a block's port could pass on")?;
        let has_short = miter.sides.iter().any(|side| !side.design.detail.shorts.is_empty());
        require(!has_short, "a net has two drivers, whose fight could pass backwards through a block's port")?;
        require(
            miter.clocks().is_none() && miter.circuit.constraints.is_empty(),
            "a composed proof needs one clock, and no constraint",
        )?;
        let boundary = Boundary::new(miter, children, is_block)?;
        resets::check(miter, children, is_block, self.options)?;
        let golden = &miter.sides[0].design.circuit;
        let held = |at: usize| Some((at, *miter.assumptions.resets.get(&golden.name(Role::Input, at))?));
        let resets: Vec<(usize, bool)> = (0..boundary.inputs).filter_map(held).collect();
        require(
            !is_block || resets.len() == miter.assumptions.resets.len(),
            "it takes the pin of a black box for a reset",
        )?;
        let open = |Child { boxes: [own, _], block }: &Child| match block {
            Some(block) => block.open.iter().map(|inner| format!("{}.{inner}", own.path)).collect(),
            None => vec![own.path.clone()],
        };
        Ok(Block { boundary, resets: (resets, miter.reset_steps()), open: children.iter().flat_map(open).collect() })
    }
}

/// The sorted names of the input and of the output pins, by which the miter pairs them.
fn pins(design: &sec_formats::Design, black_box: &BlackBox) -> [Vec<String>; 2] {
    [(Role::Output, &black_box.inputs), (Role::Input, &black_box.outputs)].map(|(role, pins)| {
        let mut names: Vec<String> = pins.clone().map(|at| design.circuit.name(role, at)).collect();
        names.sort_unstable();
        names
    })
}
