// Two generated cores in a plain Verilog design: order +0.6 and then -0.6 gives the input back.
//
//     frftgen generate frft --mode unitary --n 16 --width 12 --name there -o ip
//     frftgen generate frft --mode unitary --n 16 --width 15 --name back -o ip
//     iverilog -o round_trip round_trip.v ip/there.v ip/back.v && vvp -n round_trip
//
// The first core's output has 12 + 2 + 1 bits, which is why the second takes 15.
module round_trip;
  localparam BEATS = 48;
  localparam signed [31:0] ORDER = 0.6 * 2.0 ** 30;

  reg clk = 0;
  always #5 clk = !clk;

  reg signed [15:0] re[0:BEATS-1], im[0:BEATS-1];
  integer k, sent = 0, received = 0, worst = 0;
  initial
    for (k = 0; k < BEATS; k = k + 1) begin
      re[k] = $random % 2048;
      im[k] = $random % 2048;
    end

  wire in_valid = sent < BEATS;
  wire in_ready, mid_valid, mid_ready, mid_last, out_valid;
  wire [31:0] mid;
  wire signed [23:0] out_re, out_im;

  there forward (
      .aclk(clk), .aresetn(1'b1),
      .s_axis_tvalid(in_valid), .s_axis_tready(in_ready),
      .s_axis_tdata({im[sent], re[sent]}), .s_axis_tuser(ORDER), .s_axis_tlast(1'b0),
      .m_axis_tvalid(mid_valid), .m_axis_tready(mid_ready),
      .m_axis_tdata(mid), .m_axis_tuser(), .m_axis_tlast(mid_last)
  );

  back inverse (
      .aclk(clk), .aresetn(1'b1),
      .s_axis_tvalid(mid_valid), .s_axis_tready(mid_ready),
      .s_axis_tdata(mid), .s_axis_tuser(-ORDER), .s_axis_tlast(mid_last),
      .m_axis_tvalid(out_valid), .m_axis_tready(1'b1),
      .m_axis_tdata({out_im, out_re}), .m_axis_tuser(), .m_axis_tlast()
  );

  task compare(input integer difference);
    if (^difference === 1'bx) worst = 9999;
    else if (difference > worst) worst = difference;
    else if (-difference > worst) worst = -difference;
  endtask

  always @(posedge clk) begin
    if (in_valid && in_ready) sent <= sent + 1;
    if (out_valid) begin
      compare(out_re - re[received]);
      compare(out_im - im[received]);
      received = received + 1;
      if (received == BEATS) begin
        $display("%0d samples came back, largest error: %0d LSB", received, worst);
        $finish;
      end
    end
  end
endmodule
