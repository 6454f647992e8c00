//! Lemmas about words, as the miter applies them and the kernel checks them.

#![no_main]

use std::sync::LazyLock;

use sec_formats::lemmas::Lemmas;
use sec_formats::{Assumptions, Choices, Design, Miter};
use sec_kernel::algebra::{Algebra, side_conditions};

const SOURCE: &[u8] = b"module t(input [1:0] a, b, c, output [3:0] y); assign y = a * b - c; endmodule";

static DESIGN: LazyLock<Design> = LazyLock::new(|| sec_fuzz::design(SOURCE, Default::default()).unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(lemmas) = Lemmas::read(bytes) else { return };
    assert_eq!(Lemmas::read(&lemmas.write()).unwrap(), lemmas);
    if let Some(subject) = lemmas.subject(&DESIGN) {
        let mut algebra = Algebra::new(&subject.graph, &subject.operators, &lemmas.windows);
        _ = lemmas.lemmas.iter().try_for_each(|lemma| algebra.check(lemma));
        side_conditions(&subject.graph, &lemmas.windows);
    }
    _ = Miter::with_choices(vec![DESIGN.clone(); 2], &Assumptions::default(), Choices { lemmas, ..Choices::default() });
});
