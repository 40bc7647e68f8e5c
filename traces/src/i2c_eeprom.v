// A host writes "Hi" to an EEPROM at address 0x50 and reads it back, at the top speed of its mode.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0, CHIP = "";

  function integer by_mode(input integer standard, input integer fast, input integer fast_plus);
    by_mode = CHIP == "I2C-STANDARD" ? standard : CHIP == "I2C-FAST" ? fast : fast_plus;
  endfunction

  localparam LOW = by_mode(5000, 1500, 600), HIGH = by_mode(5000, 1000, 400);
  localparam HOLD = by_mode(500, 300, 100);
  `include "i2c_host.vh"

  initial begin
    $dumpvars(0, SCL, SDA);
    start;
    send(8'h50 << 1);
    send(8'h00);
    if (FAULTY) data_setup = by_mode(200, 80, 40);  // tSU_DAT
    send("H");
    if (FAULTY) clock_low = by_mode(4500, 1250, 450);  // tLOW
    if (FAULTY) data_setup = clock_low - HOLD;
    send("i");
    stop;

    if (FAULTY) bus_free = by_mode(4000, 1000, 400);  // tBUF
    start;
    send(8'h50 << 1);
    send(8'h00);
    if (FAULTY) start_setup = by_mode(4000, 500, 200);  // tSU_STA
    start;
    send(8'h50 << 1 | 1);
    receive("H", 0);
    receive("i", 1);
    stop;
    #10_000 $finish;
  end
endmodule
