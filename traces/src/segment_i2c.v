// A host fills the four commons of an ML9489 at address 0x32, at 400 kHz.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0;
  localparam LOW = 1500, HIGH = 1000, HOLD = 300;
  `include "i2c_host.vh"
  `include "segment_picture.vh"

  localparam ADDRESS = 8'h32 << 1;
  localparam LAST_COMMAND = 8'h00, COMMAND = 8'h80, DISPLAY_DATA = 8'h40;

  wire SDAACK = from_target;

  task command(input [7:0] code);
    begin
      start;
      send(ADDRESS);
      send(LAST_COMMAND);
      send(code);
      stop;
    end
  endtask

  // SEG160 goes first. The message is left open.
  task fill(input [1:0] com);
    integer seg;
    reg [7:0] dots;
    begin
      start;
      send(ADDRESS);
      send(COMMAND);
      if (FAULTY && com == 2) ack_delay = 1250;  // tVD_ACK
      send({6'b111000, com});
      if (FAULTY && com == 1) data_setup = 150;  // tSU_DAT: Fast mode allows it, this chip does not
      send(DISPLAY_DATA);
      for (seg = 159; seg >= 0; seg = seg - 1) begin
        dots = {dots, dot(com, seg)};
        if (seg % 8 == 0) send(dots);
      end
    end
  endtask

  integer com;
  initial begin
    $dumpvars(0, SCL, SDA, SDAACK);
    command(8'h50);  // 150 Hz
    for (com = 0; com < 4; com = com + 1) begin
      fill(com);
      if (FAULTY && com == 3) send(8'h00);  // frame-length: a 21st byte
      stop;
    end
    if (FAULTY) bus_free = 1000;  // tBUF
    command(8'hB0);  // display on
    #10_000 $finish;
  end
endmodule
