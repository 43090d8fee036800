// Sends random frames through $name twice, at full rate and then with stalls on every stream, and
// compares each output beat with the bit-exact model's. It prints PASS, or FAIL and the reason.

module ${name}_tb;
  localparam INPUTS = $inputs, QUERIES = $queries, OUTPUTS = $outputs;
  localparam QUERY_SLOTS = QUERIES > 0 ? QUERIES : 1;
  localparam TIMEOUT_CLOCKS = $timeout_clocks;  // clocks without a beat that count as a hang
  localparam LISTEN = $listen;  // clocks to wait for a stray beat at the end

  reg clk = 0, aresetn = 0, s_axis_tvalid = 0, s_axis_query_tvalid = 0, m_axis_tready = 0;
  wire s_axis_tready, s_axis_query_tready, m_axis_tvalid;
  integer clock = 0, sent = 0, asked = 0, received = 0, silent = 0;

  // Each beat is {tlast, tid, tuser, tdata}, without the fields that the core lacks.
$instance
  reg [S_AXIS_BITS-1:0] s_axis_beats[0:INPUTS-1];
  reg [S_AXIS_QUERY_BITS-1:0] s_axis_query_beats[0:QUERY_SLOTS-1];
  reg [M_AXIS_BITS-1:0] m_axis_beats[0:OUTPUTS-1];
  assign s_axis_beat = s_axis_beats[sent%INPUTS];
  assign s_axis_query_beat = s_axis_query_beats[asked%QUERY_SLOTS];

  reg [31:0] dice = 1;
  wire took_input = s_axis_tvalid && s_axis_tready;
  wire took_query = s_axis_query_tvalid && s_axis_query_tready;
  wire gave_output = m_axis_tvalid && m_axis_tready;
  wire [31:0] next_sent = took_input ? sent + 1 : sent;
  wire [31:0] next_asked = took_query ? asked + 1 : asked;

  always #5 clk <= !clk;

  always @(posedge clk) begin
    clock <= clock + 1;
    aresetn <= clock >= 4;
    dice <= dice * 1664525 + 1013904223;
    if (aresetn) begin
      sent   <= next_sent;
      asked  <= next_asked;
      // An X on the handshake counts as silence.
      if (took_input || took_query || gave_output) silent <= 0;
      else silent <= silent + 1;
      if (!s_axis_tvalid || took_input)
        s_axis_tvalid <= next_sent < 2 * INPUTS && (sent < INPUTS || dice[31:30] != 0);
      if (!s_axis_query_tvalid || took_query)
        s_axis_query_tvalid <= next_asked != 2 * QUERIES && (sent < INPUTS || dice[29:28] != 0);
      m_axis_tready <= received < OUTPUTS || dice[27:26] != 0;

      if (gave_output) received <= received + 1;
      if (gave_output && received == 2 * OUTPUTS) begin
        $$display("FAIL: a beat came out after the last one that was due");
        $$fatal(1);
      end else if (gave_output && m_axis_beat !== m_axis_beats[received%OUTPUTS]) begin
        $$display("FAIL: beat %0d is %h, not %h", received, m_axis_beat,
                 m_axis_beats[received%OUTPUTS]);
        $$fatal(1);
      end else if (received == 2 * OUTPUTS && silent == LISTEN) begin
        $$display("PASS: %0d beats equal the model's", received);
        $$finish;
      end else if (received < 2 * OUTPUTS && silent > TIMEOUT_CLOCKS) begin
        $$display("FAIL: the core hung after %0d of %0d beats", received, 2 * OUTPUTS);
        $$fatal(1);
      end
    end
  end

  initial begin
$beats  end
endmodule
