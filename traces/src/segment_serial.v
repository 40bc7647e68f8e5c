// A host fills the four commons of an ML9489 over three wires.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0;
  `include "segment_picture.vh"

  reg CLOCK = 0, DATA = 0, LOAD = 0;

  // A fault sets one of these, for one bit or one frame.
  integer data_setup = 500, load_high = 500;

  task shift(input value);
    begin
      DATA <= #(625 - data_setup) value;
      #625 CLOCK = 1;
      #625 CLOCK = 0;
      data_setup = 500;
    end
  endtask

  // C0 goes first.
  task command(input [7:0] code);
    integer i;
    begin
      for (i = 0; i < 8; i = i + 1) shift(code[i]);
      #500 LOAD = 1;
      #load_high LOAD = 0;
      #5000 load_high = 500;
    end
  endtask

  // The last SEG goes first.
  task fill(input [1:0] com, input integer segs);
    integer seg;
    begin
      for (seg = segs - 1; seg >= 0; seg = seg - 1) shift(dot(com, seg));
      command({6'b111000, com});
    end
  endtask

  initial begin
    $dumpvars(0, CLOCK, DATA, LOAD);
    #5000 command(8'h50);  // 150 Hz
    if (FAULTY) fill(0, 152);  // frame-length: a byte short
    fill(0, 160);
    if (FAULTY) data_setup = 30;  // tSU
    fill(1, 160);
    if (FAULTY) load_high = 80;  // tWLD
    fill(2, 160);
    fill(3, 160);
    command(8'hB0);  // display on
    $finish;
  end
endmodule
