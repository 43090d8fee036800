
  // The core takes its settings from registers. Each beat waits here until those that came with
  // it are in force. The first setting is written last, since that write puts them all in force.
  wire [$top:0] settings = $settings;
  reg [$top:0] in_force = 0;
  reg known = 0, writing = 0, asking = 0;
  reg [7:0] index = 0;
  wire awready, bvalid, core_tready;
  wire settled = known && settings == in_force;
  wire [31:0] words[0:$last];
$words  wire [7:0] awaddr = $offset + 8'd4 * index;
  assign s_axis_tready = s_axis_tvalid && settled && core_tready;

  always @(posedge clk)
    if (!aresetn) {known, writing, asking} <= 0;
    else if (!writing) begin
      index <= $last;
      if (s_axis_tvalid && !settled) {known, writing, asking} <= 3'b011;
    end else if (asking) asking <= !awready;
    else if (bvalid && index != 0) {index, asking} <= {index - 8'd1, 1'b1};
    else if (bvalid) {known, writing, in_force} <= {2'b10, settings};

