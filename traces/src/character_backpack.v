// A host drives an HD44780U through a PCF8574 backpack at address 0x27, at 100 kHz.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0;
  localparam LOW = 5000, HIGH = 5000, HOLD = 500;
  `include "i2c_host.vh"
  `include "text.vh"

  // The expander's pins: DB7..DB4, backlight, E, RW, RS.
  reg [7:0] port = 8'h08;
  reg hasty = 0;

  task put(input [7:0] value);
    begin
      port = value;
      send(value);
    end
  endtask

  // RS needs a byte of its own, since all the pins of one byte change together.
  task nibble(input rs, input [3:0] value);
    begin
      if (port[0] != rs && !hasty) put({value, 3'b100, rs});
      put({value, 3'b110, rs});
      put({value, 3'b100, rs});
      hasty = 0;
    end
  endtask

  task write(input rs, input [7:0] value);
    begin
      nibble(rs, value[7:4]);
      nibble(rs, value[3:0]);
    end
  endtask

  // Ends the message, and opens the next after `gap`.
  task pause(input integer gap);
    begin
      stop;
      #gap start;
      send(8'h27 << 1);
    end
  endtask

  initial begin
    $dumpvars(0, SCL, SDA);
    start;
    send(8'h27 << 1);
    put(8'h08);
    nibble(0, 3);
    pause(4_500_000);
    nibble(0, 3);
    pause(150_000);
    nibble(0, 3);
    pause(150_000);
    nibble(0, 2);  // four bits
    pause(150_000);
    write(0, 8'h28);  // two lines
    write(0, 8'h01);  // clear
    pause(FAULTY ? 1_000_000 : 2_500_000);  // busy
    write(0, 8'h06);  // move right
    pause(1_000_000);
    write(0, 8'h0C);  // display on

    hasty = FAULTY;  // tAS: RS rises in the byte that raises E
    print("HD44780U");
    write(0, 8'hC0);  // second line
    print("via I2C");
    stop;
    #100_000 $finish;
  end
endmodule
