//! No mutation of a witness, its mapping or its guide makes the checker pass an unsafe model.

use fastrand::Rng;
use sec_check::Outcome;
use sec_formats::{Circuit, Design, Lit, aiger};
use sec_tests::{exhaustive, random};

use crate::{check_files, prove, question};

fn any_lit(rng: &mut Rng, circuit: &Circuit) -> Lit {
    Lit::from_code(rng.u32(..2 * circuit.graph.size() as u32))
}

/// Changes one thing that both a model and a witness have.
fn change(rng: &mut Rng, circuit: &mut Circuit) {
    let (lit, at) = (any_lit(rng, circuit), rng.usize(..circuit.latches.len()));
    match rng.u8(..7) {
        0 => circuit.latches[at].next = lit,
        1 => circuit.latches[at].reset = if rng.bool() { !circuit.latches[at].reset } else { lit },
        2 => circuit.bad[0] = circuit.graph.or(circuit.bad[0], lit),
        3 => circuit.bad[0] = circuit.graph.and(circuit.bad[0], lit),
        4 => circuit.constraints.push(lit),
        5 => circuit.constraints.clear(),
        _ => *circuit = random::mutated(rng, circuit),
    }
}

fn change_mapping(rng: &mut Rng, model: &Circuit, witness: &mut Circuit) {
    let mut pairs: Vec<(Lit, Lit)> = witness.leaves().zip(model.leaves()).collect();
    for _ in 0..rng.usize(1..=2) {
        let (at, other) = (rng.usize(..pairs.len()), rng.usize(..pairs.len()));
        match rng.u8(..6) {
            0 if pairs.len() > 1 => _ = pairs.remove(at),
            1 => pairs[at].0 = any_lit(rng, witness),
            2 => pairs.push((Lit::from(rng.bool()), any_lit(rng, model))),
            3 => pairs[at].1 = !pairs[at].1,
            4 => pairs[at].0 = pairs[other].0,
            _ => (pairs[at].1, pairs[other].1) = (pairs[other].1, pairs[at].1),
        }
    }
    witness.comments.push(format!("MAPPING {}", pairs.len()));
    witness.comments.extend(pairs.iter().map(|(own, other)| format!("{own} {other}")));
}

#[test]
fn no_mutant_is_accepted_for_an_unsafe_model() {
    let (mut for_unsafe, mut accepted) = (0, 0);
    for seed in 0.. {
        let mut rng = Rng::with_seed(seed);
        let latches = rng.usize(2..6);
        let safe = random::model(&mut rng, latches, 8);
        if for_unsafe >= 20_000 {
            break;
        }
        if !exhaustive::is_safe(&safe) {
            continue;
        }
        let bundle = prove(&question(&[&safe]), &Default::default()).0;
        let valid = Design::parse("witness", bundle.member("witness.aig").unwrap()).unwrap().circuit;
        for _ in 0..12 {
            // A witness for a safe model is the most nearly valid one for its unsafe neighbours.
            let mut model = safe.clone();
            change(&mut rng, &mut model);
            let is_safe = exhaustive::is_safe(&model);
            for _ in 0..if is_safe { 2 } else { 12 } {
                let mut witness = if rng.u8(..4) == 0 { model.clone() } else { valid.clone() };
                (0..rng.usize(..3)).for_each(|_| change(&mut rng, &mut witness));
                if rng.bool() {
                    change_mapping(&mut rng, &model, &mut witness);
                }
                for keyword in ["SPLIT", "STATES", "PREMISES"].into_iter().filter(|_| rng.bool()).collect::<Vec<_>>() {
                    witness.comments.push(format!(
                        "{keyword} {} {} 1",
                        any_lit(&mut rng, &witness),
                        any_lit(&mut rng, &witness)
                    ));
                }
                let verdict = check_files(aiger::to_ascii(&model), aiger::to_ascii(&witness)).verdict;
                assert!(is_safe || verdict != Outcome::Equivalent, "seed {seed}");
                for_unsafe += usize::from(!is_safe);
                accepted += usize::from(verdict == Outcome::Equivalent);
            }
        }
    }
    assert!(accepted > 500, "only {accepted} mutants were valid, so the rest may fail for trivial reasons");
}
