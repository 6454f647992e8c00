// A timer: `tick` comes once every `period` + 1 cycles. `period` has no reset.
module timer (
    input clk,
    input rst_n,
    input write,
    input [1:0] value,
    output tick
);
  reg [1:0] period, count;
  reg running;

  always @(posedge clk) if (write) period <= value;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      running <= 0;
      count <= 0;
    end else begin
      running <= running | write;
      count <= tick || write ? 2'd0 : count + 2'd1;
    end

  assign tick = running && count == period;
endmodule
