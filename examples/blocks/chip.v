// Two stages of one module, and a counter.
module stage #(parameter STEP = 1) (input clk, input [7:0] d, output reg [7:0] q);
  always @(posedge clk) q <= d + STEP;
endmodule

module counter (input clk, rst, enable, output reg [7:0] count);
  always @(posedge clk) count <= rst ? 0 : count + enable;
endmodule

module chip (input clk, rst, input [7:0] d, output [7:0] y);
  wire [7:0] middle, last, count;
  stage first (clk, d, middle), second (clk, middle, last);
  counter cycles (clk, rst, 1'b1, count);
  assign y = last ^ count;
endmodule
