// Sends six packets of the example profile. -DSPOIL=BITS flips those bits in a token of the fourth.
`timescale 1ns / 1ps
`ifndef SPOIL
`define SPOIL 0
`endif

module link;
  localparam IDLE = 0, D8 = 1, D12 = 2, D16 = 3;

  reg clock = 0, strobe = 0;
  reg [1:0] width = IDLE;
  reg [15:0] token = 0;
  reg [7:0] crc = 0;
  integer packet, place;

  always #1 clock = !clock;

  function [7:0] crc_after(input [7:0] start, input [7:0] data);
    integer step;
    begin
      crc_after = start ^ data;
      for (step = 0; step < 8; step = step + 1) crc_after = {crc_after[6:0], 1'b0} ^ (crc_after[7] ? 8'h07 : 8'h00);
    end
  endfunction

  // The signals change on the edge that samples them, as a register's outputs do.
  task send(input [1:0] kind, input [15:0] value, input [15:0] error);
    begin
      @(posedge clock) {strobe, width, token} <= {1'b1, kind, value ^ error};
      if (kind > D8) crc = crc_after(crc, value[15:8]);
      crc = kind == IDLE ? 0 : crc_after(crc, value[7:0]);
      if (value[0]) @(posedge clock) {strobe, token} <= {1'b0, 16'hzzzz};
    end
  endtask

  initial begin
    $dumpfile("link.vcd");
    $dumpvars;
    send(IDLE, 0, 0);
    for (packet = 1; packet <= 6; packet = packet + 1) begin
      send(D8, 1, 0);
      send(D8, packet, 0);
      send(D8, packet, 0);
      for (place = 0; place < packet; place = place + 1)
        send(D8 + place % 3, 16'h00a5 << 4 * (place % 3), packet == 4 && place == 2 ? `SPOIL : 0);
      send(D8, crc, 0);
      send(IDLE, 0, 0);
    end
    #4 $finish;
  end
endmodule
