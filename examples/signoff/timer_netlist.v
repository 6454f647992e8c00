// timer.v on the cells of cells.lib, with a gated clock for `period`.
module timer (clk, rst_n, write, value, tick);
  input clk, rst_n, write;
  input [1:0] value;
  output tick;
  wire [1:0] period, count;
  wire gated_clk, idle, n1, n2, n3, n4, n5, n6, n7, n8, n9, n10;

  ICG clk_gate (.CK(clk), .E(write), .GCK(gated_clk));
  DFF \period_reg[0] (.CK(gated_clk), .D(value[0]), .Q(period[0]));
  DFF \period_reg[1] (.CK(gated_clk), .D(value[1]), .Q(period[1]));
  DFFR running_reg (.CK(clk), .RN(rst_n), .D(n2), .QN(idle));
  DFFR \count_reg[0] (.CK(clk), .RN(rst_n), .D(n8), .Q(count[0]));
  DFFR \count_reg[1] (.CK(clk), .RN(rst_n), .D(n10), .Q(count[1]));

  INV U1 (.A(write), .Y(n1));
  NAND2 U2 (.A(idle), .B(n1), .Y(n2));
  XOR2 U3 (.A(count[0]), .B(period[0]), .Y(n3));
  XOR2 U4 (.A(count[1]), .B(period[1]), .Y(n4));
  MUX2 U5 (.A(n3), .B(n4), .S(n4), .Y(n5));
  NOR2 U6 (.A(n5), .B(idle), .Y(tick));
  MUX2 U7 (.A(write), .B(tick), .S(tick), .Y(n7));
  NOR2 U8 (.A(count[0]), .B(n7), .Y(n8));
  XOR2 U9 (.A(count[0]), .B(count[1]), .Y(n6));
  INV U10 (.A(n6), .Y(n9));
  NOR2 U11 (.A(n9), .B(n7), .Y(n10));
endmodule
