// A filter in the fractional domain, from two cores of one size: transform, notch, transform back.
//
//     frftgen generate frft --mode unitary --n 1024 --width 16 --output-width 16 --output-shift 0 --tag-width 32 -o ip
//     iverilog -o filter fractional_filter.v ip/frft.v && vvp -n filter
//
// Results of 16 bits with the input's LSB can go straight into the next core, so one module serves
// both ways. Each frame has its own order. It goes in as the tag too, and comes out with the
// frame's results, where the second core reads its negative. No FIFO is needed.
module fractional_filter #(
    parameter N = 1024,
    parameter NOTCH = 8  // the results this near to the centre are removed
) (
    input clk,
    input resetn,
    input in_valid,
    output in_ready,
    input [31:0] in_sample,  // {Q, I}
    input [31:0] in_order,   // in units of 2^-30, read on a frame's first sample
    output out_valid,
    input out_ready,
    output [31:0] out_sample,
    output out_last
);
  wire valid, ready, last;
  wire [31:0] result, order;

  frft forward (
      .aclk(clk), .aresetn(resetn),
      .s_axis_tvalid(in_valid), .s_axis_tready(in_ready), .s_axis_tdata(in_sample),
      .s_axis_tuser(in_order), .s_axis_tid(in_order), .s_axis_tlast(1'b0),
      .m_axis_tvalid(valid), .m_axis_tready(ready), .m_axis_tdata(result),
      .m_axis_tuser(), .m_axis_tid(order), .m_axis_tlast(last)
  );

  // A strong chirp saturates 16 bits where it focuses. That does no harm inside the notch.
  reg [$clog2(N)-1:0] index;
  wire notched = index >= N / 2 - NOTCH && index <= N / 2 + NOTCH;
  always @(posedge clk)
    if (!resetn) index <= 0;
    else if (valid && ready) index <= index + 1;

  frft inverse (
      .aclk(clk), .aresetn(resetn),
      .s_axis_tvalid(valid), .s_axis_tready(ready), .s_axis_tdata(notched ? 32'd0 : result),
      .s_axis_tuser(-order), .s_axis_tid(32'd0), .s_axis_tlast(last),
      .m_axis_tvalid(out_valid), .m_axis_tready(out_ready), .m_axis_tdata(out_sample),
      .m_axis_tuser(), .m_axis_tid(), .m_axis_tlast(out_last)
  );
endmodule

// Sends QPSK under a chirp pulse whose rate changes with every frame, and prints what is left of it.
module fractional_filter_tb;
  localparam N = 1024, FRAMES = 3;
  localparam real PI = 3.141592653589793;

  reg signed [15:0] wanted_i[0:FRAMES*N-1], wanted_q[0:FRAMES*N-1];
  reg signed [15:0] in_i[0:FRAMES*N-1], in_q[0:FRAMES*N-1];
  reg signed [31:0] orders[0:FRAMES-1];
  real order, t, size, phase;
  integer k;
  initial
    for (k = 0; k < FRAMES * N; k = k + 1) begin
      order = (0.7 + 0.1 * (k / N)) * (k / N % 2 ? -1 : 1);
      orders[k/N] = order * 2.0 ** 30;
      // Order a focuses the chirp exp(-j pi cot(a pi / 2) t^2 / N).
      t = k % N - N / 2;
      size = 8000 * $cos(PI * t / N) ** 2;
      phase = -PI * t * t / N / $tan(order * PI / 2);
      wanted_i[k] = $random < 0 ? -300 : 300;
      wanted_q[k] = $random < 0 ? -300 : 300;
      in_i[k] = wanted_i[k] + size * $cos(phase);
      in_q[k] = wanted_q[k] + size * $sin(phase);
    end

  reg clk = 0, resetn = 0;
  always #5 clk = !clk;

  integer sent = 0, received = 0;
  wire in_valid = resetn && sent < FRAMES * N;
  wire in_ready, out_valid, out_last;
  wire signed [15:0] out_i, out_q;

  fractional_filter #(.N(N)) filter (
      .clk(clk), .resetn(resetn),
      .in_valid(in_valid), .in_ready(in_ready),
      .in_sample({in_q[sent], in_i[sent]}), .in_order(orders[sent/N]),
      .out_valid(out_valid), .out_ready(1'b1), .out_sample({out_q, out_i}), .out_last(out_last)
  );

  function real energy(input integer i, input integer q);
    energy = 1.0 * i * i + 1.0 * q * q;
  endfunction

  real signal = 0, error_in = 0, error_out = 0;
  always @(posedge clk) begin
    resetn <= 1;
    if (in_valid && in_ready) sent <= sent + 1;
    if (out_valid) begin
      k = received;
      received = received + 1;
      signal = signal + energy(wanted_i[k], wanted_q[k]);
      error_in = error_in + energy(in_i[k] - wanted_i[k], in_q[k] - wanted_q[k]);
      error_out = error_out + energy(out_i - wanted_i[k], out_q - wanted_q[k]);
      if (out_last) begin
        $display("order %4.1f: signal to interference %0.1f dB before, %0.1f dB after",
                 orders[k/N] / 2.0 ** 30, 10 * $log10(signal / error_in),
                 10 * $log10(signal / error_out));
        signal = 0;
        error_in = 0;
        error_out = 0;
      end
      if (received == FRAMES * N) $finish;
    end
  end
endmodule
