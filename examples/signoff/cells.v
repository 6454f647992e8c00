// Simulation models of cells.lib. Only a testbench needs them.
module BUF(input A, output Y); assign Y = A; endmodule
module INV(input A, output Y); assign Y = ~A; endmodule
module NAND2(input A, B, output Y); assign Y = ~(A & B); endmodule
module NOR2(input A, B, output Y); assign Y = ~(A | B); endmodule
module XOR2(input A, B, output Y); assign Y = A ^ B; endmodule
module MUX2(input A, B, S, output Y); assign Y = S ? B : A; endmodule

module DFF(input CK, D, output Q);
  reg state;
  always @(posedge CK) state <= D;
  assign Q = state;
endmodule

module DFFR(input CK, D, RN, output Q, QN);
  reg state;
  always @(posedge CK or negedge RN) state <= RN ? D : 1'b0;
  assign Q = state, QN = ~state;
endmodule

module ICG(input CK, E, output GCK);
  reg enabled;
  always @* if (!CK) enabled = E;
  assign GCK = CK & enabled;
endmodule
