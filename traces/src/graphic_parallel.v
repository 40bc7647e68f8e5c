// A host draws the chip's name above a square wave, on the 8080 or the 6800 bus, and reads a column back.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0, CHIP = "", BUS = "";
  `include "graphic_picture.vh"

  reg CS1 = 1, A0 = 0, strobe = 0, reading = 0;
  reg [7:0] from_host = 0, from_chip = 8'bz;
  wire [7:0] DB = reading ? from_chip : from_host;
  wire WR = !(strobe && !reading), RD = !(strobe && reading);
  wire E = strobe, RW = reading;

  // A fault sets one of these, for one access.
  integer address_setup = 100, width = 400, data_setup = 450;

  // An access takes 1.2 us, and its strobe closes at 600 ns.
  task access(input a0, input read, input [7:0] value);
    begin
      reading = read;
      A0 <= #(600 - width - address_setup) a0;
      if (read) from_chip <= #(600 - width + 60) value;
      else from_host <= #(600 - data_setup) value;
      #(600 - width) strobe = 1;
      #width strobe = 0;
      from_chip <= #25 8'bz;
      #600 {address_setup, width, data_setup} = {32'd100, 32'd400, 32'd450};
    end
  endtask

  task write(input a0, input [7:0] value);
    access(a0, 0, value);
  endtask

  initial begin
    if (BUS == "8080") $dumpvars(0, RES, CS1, A0, WR, RD, DB);
    else $dumpvars(0, RES, CS1, A0, E, RW, DB);
    #1000 CS1 = 0;
    initialise;
    if (FAULTY) write(0, 8'hFF);  // command: the factory's test
    if (FAULTY) width = 25;  // tCCLW, tEWHW
    go_to(0, 0);
    if (FAULTY) address_setup = -50;  // tAW8, tAW6: A0 changes inside the strobe
    print(CHIP);
    go_to(1, 0);
    if (FAULTY) data_setup = 20;  // tDS8, tDS6
    square_wave;
    write(0, 8'hAF);  // display on

    go_to(1, 0);
    access(1, 1, 8'h00);  // the dummy read
    access(1, 1, FAULTY ? 8'h7F : 8'h7E);  // read-back
    CS1 = 1;
    #1000 $finish;
  end
endmodule
