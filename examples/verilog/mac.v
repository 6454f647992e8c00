// A multiply-accumulate unit in three stages: operands, product, sum.
module mac (
    input clk,
    input clear,
    input valid,
    input [3:0] a,
    input [3:0] b,
    output reg [9:0] sum = 0,
    output reg overflow = 0
);
  reg [3:0] a_q = 0, b_q = 0;
  reg [7:0] product = 0;
  reg [1:0] valid_q = 0;
  wire [10:0] total = sum + product;

  always @(posedge clk) begin
    {a_q, b_q} <= {a, b};
    product <= a_q * b_q;
    valid_q <= {valid_q[0], valid};
    if (clear) {overflow, sum} <= 0;
    else if (valid_q[1]) begin
      sum <= total[9:0];
      overflow <= overflow | total[10];
    end
  end
endmodule
