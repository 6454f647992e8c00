// Six stages with no initial values and no reset.
module pipeline (
    input clk,
    input [3:0] in,
    output [3:0] out
);
  reg [3:0] s1, s2, s3, s4, s5, s6;

  always @(posedge clk) begin
    s1 <= in;
    s2 <= s1 + 4'd3;
    s3 <= s2 ^ (s2 >> 1);
    s4 <= s3;
    s5 <= s4 - s3;
    s6 <= s5;
  end
  assign out = s6;
endmodule
