//! Hints and rename files. The designs differ, so no hint may prove them equivalent.

#![no_main]

use sec_formats::{Assumptions, Init, Verdict};
use sec_prove::{Question, Source, prove};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let design = |gate: &str| {
        Source::Netlist("design".into(), format!("INPUT(a)\nOUTPUT(y)\nq[0]=DFF(a)\nn={gate}(a,q[0])\ny=DFF(n)").into())
    };
    let mut assumptions = Assumptions::default();
    assumptions.init = Init::SameName;
    let _ = assumptions.read_renames("renames", bytes);
    let Ok(mut question) = Question::new(vec![design("AND"), design("OR")], &assumptions) else { return };
    if question.set_hints("hints", bytes.to_vec()).is_ok() {
        assert_eq!(prove(&question, &Default::default(), &Default::default()).verdict(), Verdict::Different);
    }
});
