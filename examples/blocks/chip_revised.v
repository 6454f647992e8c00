// As synthesis might leave chip.v: the stage has another name, and the counter has taken in its constant enable.
module stage_STEP1 (input clk, input [7:0] d, output reg [7:0] q);
  always @(posedge clk) q <= -(~d);
endmodule

module counter (input clk, rst, enable, output reg [7:0] count);
  always @(posedge clk) count <= rst ? 0 : count + 8'd1;
endmodule

module chip (input clk, rst, input [7:0] d, output [7:0] y);
  wire [7:0] middle, last, count;
  stage_STEP1 first (clk, d, middle), second (clk, middle, last);
  counter cycles (clk, rst, 1'b1, count);
  assign y = last ^ count;
endmodule
