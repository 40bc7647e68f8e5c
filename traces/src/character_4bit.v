// A host drives a character controller over four wires, with fixed delays as most drivers have.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0, CHIP = "";
  `include "text.vh"

  // Long enough for the slowest oscillator of either chip.
  localparam SHORT_WAIT = 80_000, LONG_WAIT = 3_200_000;

  reg VDD = 0, E = 0, RS = 0, RW = 0;
  reg [7:4] DB = 0;

  // A fault sets one of these, for one strobe.
  integer address_setup = 200, e_high = 600;

  task nibble(input rs, input [3:0] value);
    begin
      DB = value;
      #(200 - address_setup) RS = rs;
      #address_setup E = 1;
      #e_high E = 0;
      #800 {address_setup, e_high} = {32'd200, 32'd600};
    end
  endtask

  task send(input rs, input [7:0] value);
    begin
      nibble(rs, value[7:4]);
      nibble(rs, value[3:0]);
    end
  endtask

  task write(input rs, input [7:0] value);
    begin
      send(rs, value);
      #SHORT_WAIT;
    end
  endtask

  // Lets `gap` pass from the last strobe's fall to the next one's rise.
  task pause(input integer gap);
    #(gap - 1000);
  endtask

  initial begin
    $dumpvars(0, VDD, E, RS, RW, DB);
    #100_000 VDD = 1;
    // power-on: enough for an ML9044A, but not for an HD44780U below 4.5 V
    #(FAULTY ? 19_999_800 : 49_999_800) nibble(0, 3);
    pause(FAULTY ? 3_000_000 : 4_500_000);  // init-wait
    nibble(0, 3);
    pause(150_000);
    nibble(0, 3);
    pause(150_000);
    nibble(0, 2);  // four bits
    pause(150_000);
    write(0, 8'h28);  // two lines
    write(0, 8'h08);  // display off
    send(0, 8'h01);  // clear
    pause(FAULTY ? 1_210_000 : LONG_WAIT);  // busy
    write(0, 8'h06);  // move right
    if (FAULTY) #LONG_WAIT;
    write(0, 8'h0C);  // display on

    if (FAULTY) address_setup = 20;  // tB, tAS
    print(CHIP);
    write(0, 8'hC0);  // second line
    if (FAULTY) e_high = 333;  // tW, PWEH
    print("Hello, world!");
    $finish;
  end
endmodule
