// A host draws the name of a PCD8544 above a square wave.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0;
  `include "spi_host.vh"
  `include "graphic_picture.vh"

  initial begin
    $dumpvars(0, RES, CS, DC, SCLK, MOSI);
    #1000 RES = 0;
    #(FAULTY ? 60 : 1000) RES = 1;  // tWL(RES)
    #1000 write(0, 8'h21);  // extended instructions
    write(0, 8'h13);  // bias 1/8
    if (FAULTY) data_setup = 60;  // tsu4
    write(0, 8'h06);  // temperature coefficient
    write(0, 8'hC0);  // VOP
    if (FAULTY) write(0, 8'h0C);  // command: Display control is no extended instruction
    write(0, 8'h20);  // basic instructions
    print("PCD8544");
    write(0, 8'h41);  // bank 1,
    write(0, 8'h80);  // column 0
    square_wave;
    if (!FAULTY) write(0, 8'h0C);  // display on
    $finish;
  end
endmodule
