// A host shows 12.34 on a TM1637, at 100 kHz.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0;
  localparam LOW = 5000, HIGH = 5000, HOLD = 50;
  `include "i2c_host.vh"

  wire CLK = SCL, DIO = SDA;

  // The lowest bit goes first.
  task write(input [7:0] value);
    integer i;
    begin
      for (i = 0; i < 8; i = i + 1) clock(value[i], 1);
      ack_delay = 80;
      clock(1, 0);
    end
  endtask

  task command(input [7:0] code);
    begin
      start;
      write(code);
      stop;
    end
  endtask

  initial begin
    $dumpvars(0, CLK, DIO);
    command(8'h40);  // the address goes up after each byte
    start;
    write(8'hC0);
    write(8'h06);
    if (FAULTY) clock_low = 300;  // PWCLK
    if (FAULTY) data_setup = 250;
    write(8'hDB);
    write(8'h4F);
    write(8'h66);
    repeat (FAULTY ? 3 : 2) write(8'h00);  // address-range: a seventh digit
    stop;
    command(8'h8A);  // display on
    #10_000 $finish;
  end
endmodule
