//! The prover's model and pairing of memories, as the checker applies them.

#![no_main]

use sec_formats::memories::Memories;
use sec_formats::{Assumptions, Choices, Init, Miter};

const SOURCE: &[u8] = b"module t(input clk, we, input [1:0] a, b, d, output [1:0] q);
    reg [1:0] m [0:2]; always @(posedge clk) if (we) m[a] <= d; assign q = m[b]; endmodule";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(memories) = Memories::read(bytes) else { return };
    assert_eq!(Memories::read(&memories.write()).unwrap(), memories);
    let Ok(design) = sec_fuzz::design(SOURCE, memories.model) else { return };
    let mut assumptions = Assumptions::default();
    assumptions.init = Init::Zero;
    _ = Miter::with_choices(vec![design; 2], &assumptions, Choices { memories, ..Choices::default() });
});
