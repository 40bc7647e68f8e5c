// A host draws the chip's name above a square wave, on the serial bus at 2 MHz.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0, CHIP = "";
  `include "graphic_picture.vh"

  reg CS1 = 1, A0 = 0, SCL = 1, SI = 0;

  // A fault sets one of these, for one bit or one byte.
  integer data_setup = 200, select_hold = 250, length = 8;

  task write(input a0, input [7:0] value);
    integer i;
    begin
      {CS1, A0} = {1'b0, a0};
      for (i = 0; i < length; i = i + 1) begin
        SI <= #(500 - data_setup) value[7-i];
        #250 SCL = 0;
        #250 SCL = 1;
        data_setup = 200;
      end
      #select_hold CS1 = 1;
      #500 {select_hold, length} = {32'd250, 32'd8};
    end
  endtask

  initial begin
    $dumpvars(0, RES, CS1, A0, SCL, SI);
    initialise;
    if (FAULTY) begin
      length = 5;  // partial-byte
      write(0, 8'hE0);
      write(0, 8'hBC);  // address-range: there is no page 12
    end
    go_to(0, 0);
    if (FAULTY) select_hold = 30;  // tCSH
    print(CHIP);
    if (FAULTY) data_setup = 15;  // tSDS
    go_to(1, 0);
    square_wave;
    write(0, 8'hAF);  // display on
    $finish;
  end
endmodule
