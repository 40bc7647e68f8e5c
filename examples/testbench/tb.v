// Has the writer switch the display on and print two letters.
`timescale 1ns / 1ps
module tb;
  parameter E_HIGH_CLOCKS = 25;

  reg clk = 0, start = 0, is_data;
  reg [7:0] value;
  wire busy, lcd_e, lcd_rs;
  wire [7:0] lcd_db;
  lcd_writer #(E_HIGH_CLOCKS) dut (clk, start, is_data, value, busy, lcd_e, lcd_rs, lcd_db);

  always #10 clk = !clk;

  task write(input data, input [7:0] byte_value);
    begin
      @(negedge clk) {start, is_data, value} = {1'b1, data, byte_value};
      @(negedge clk) start = 0;
      wait (!busy);
    end
  endtask

  initial begin
    $dumpfile("lcd.vcd");
    $dumpvars;
    write(0, 8'h38);
    write(0, 8'h0C);
    write(0, 8'h80);
    write(1, "H");
    write(1, "i");
    $finish;
  end
endmodule
