// A host draws eight bars of colour on an ST7735S, each 2 pixels wide and 8 high.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0;
  `include "spi_host.vh"

  reg RES = 1;

  task word(input [15:0] value);
    begin
      write(1, value[15:8]);
      write(1, value[7:0]);
    end
  endtask

  task window(input [7:0] code, input [15:0] first, input [15:0] last);
    begin
      write(0, code);
      word(first);
      word(last);
    end
  endtask

  integer x;
  initial begin
    $dumpvars(0, RES, CS, DC, SCLK, MOSI);
    #1000 RES = 0;
    #20_000 RES = 1;
    #125_000_000 write(0, 8'h11);  // sleep out
    #(FAULTY ? 4_998_000 : 125_000_000) write(0, 8'h3A);  // busy: 5 ms are enough only for the ST7789V
    write(1, 8'h05);  // 16 bits a pixel
    if (FAULTY) window(8'h2A, 15, 0);  // address-range: the end comes first
    window(8'h2A, 0, 15);
    window(8'h2B, 0, 7);
    write(0, 8'h2C);
    if (FAULTY) data_setup = 5;  // TSDS
    // White, yellow, cyan, green, magenta, red, blue and black.
    repeat (8) for (x = 0; x < 16; x = x + 1) word({{5{!x[2]}}, {6{!x[3]}}, {5{!x[1]}}});
    write(0, 8'h29);  // display on
    $finish;
  end
endmodule
