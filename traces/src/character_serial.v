// A host drives an ML9044A over its serial port, and reads the busy flag once.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0;
  `include "text.vh"

  localparam SHORT_WAIT = 80_000, LONG_WAIT = 3_200_000;

  reg VDD = 0, CS = 1, SHT = 1, SI = 0, SO = 1'bz;

  // A fault sets one of these, for one bit or one frame.
  integer clock_low = 400, data_setup = 300, length = 16;

  // First bit first: five ones, R/W, RS0, RS1, D0 to D7. In a read, `value` is the chip's answer.
  task frame(input rs, input rw, input [7:0] value);
    reg [15:0] bits;
    integer i;
    begin
      bits = {rw ? 8'h00 : value, 1'b1, rs, rw, 5'b11111};
      CS = 0;
      for (i = 0; i < length; i = i + 1) begin
        SI <= #(400 + clock_low - data_setup) bits[i];
        #400 SHT = 0;
        if (rw && i >= 8) SO <= #90 value[i-8];
        #clock_low SHT = 1;
        {clock_low, data_setup} = {32'd400, 32'd300};
      end
      #400 CS = 1;
      SO <= #30 1'bz;
      length = 16;
    end
  endtask

  task write(input rs, input [7:0] value);
    begin
      frame(rs, 0, value);
      #SHORT_WAIT;
    end
  endtask

  initial begin
    $dumpvars(0, VDD, CS, SHT, SI, SO);
    #100_000 VDD = 1;
    #20_000_000 frame(0, 1, 8'h00);  // not busy
    #1000 write(0, 8'h38);  // two lines
    write(0, 8'h0C);  // display on
    write(0, 8'h01);  // clear
    #LONG_WAIT;
    if (FAULTY) begin
      length = 15;  // serial-frame
      write(0, 8'h06);
    end
    write(0, 8'h06);  // move right

    if (FAULTY) clock_low = 150;  // tSWL
    print("ML9044A");
    if (FAULTY) data_setup = 60;  // tDISU
    write(0, 8'hC0);  // second line
    print("serial");
    if (FAULTY) write(0, 8'hF0);  // address-range: the second line ends at 0x67
    $finish;
  end
endmodule
