// An ML9040 shifts four lines of 40 dots out to an MSM5259 segment driver.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0;

  reg CP = 0, DO = 0, L = 0, DF = 0;

  // A fault sets one of these, for one dot or one line.
  integer clock_high = 2000, data_setup = 1800, frame_delay = 200;

  task shift(input dot);
    begin
      DO <= #(4000 - data_setup) dot;
      #(4000 - clock_high) CP = 1;
      #clock_high CP = 0;
      {clock_high, data_setup} = {32'd2000, 32'd1800};
    end
  endtask

  task line(input [39:0] dots);
    integer i;
    begin
      for (i = 39; i >= 0; i = i - 1) shift(dots[i]);
      #1000 L = 1;
      #2000 L = 0;
      DF <= #frame_delay !DF;
      frame_delay = 200;
    end
  endtask

  initial begin
    $dumpvars(0, CP, DO, L, DF);
    line(40'h8F_A1_07_3C_44);
    if (FAULTY) data_setup = 200;  // tS
    line(40'h8C_21_08_A2_4A);
    if (FAULTY) clock_high = 700;  // tHW1
    line(40'hFF_21_08_BC_4A);
    if (FAULTY) frame_delay = 1500;  // tM
    line(40'h8F_BF_F7_22_E4);
    #10_000 $finish;
  end
endmodule
