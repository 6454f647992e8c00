// filter.sv, with data registers that load only when they have work to do.
module filter (
    input  logic        clk, rst_n,
    input  logic        valid, stall,
    input  logic [15:0] sample, weight,
    output logic        done,
    output logic [31:0] product
);
  logic        loaded;
  logic [15:0] sample_q, weight_q;

  always_ff @(posedge clk or negedge rst_n)
    if (!rst_n) {loaded, done} <= '0;
    else {loaded, done} <= {valid, loaded};

  always_ff @(posedge clk) begin
    if (valid && !stall) begin
      sample_q <= sample;
      weight_q <= weight;
    end
    if (loaded) product <= sample_q * weight_q;
  end
endmodule
