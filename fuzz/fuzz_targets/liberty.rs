//! Liberty files, with a netlist that uses the cells `A` and `B`.

#![no_main]

const NETLIST: &[u8] = b"module t(input c, d, output y, z); A a(.CK(c), .D(d), .Q(y)); B b(.Q(z)); endmodule";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    sec_fuzz::read_against_itself(&sec_fuzz::sources(NETLIST, bytes), None, &Default::default());
});
