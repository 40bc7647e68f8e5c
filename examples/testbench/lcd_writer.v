// Writes one byte to a character LCD over eight wires, from a 50 MHz clock.
`timescale 1ns / 1ps
module lcd_writer #(
    parameter E_HIGH_CLOCKS = 25
) (
    input clk,
    input start,
    input is_data,
    input [7:0] value,
    output busy,
    output reg lcd_e = 0,
    output reg lcd_rs = 0,
    output reg [7:0] lcd_db = 0
);
  localparam SETUP_CLOCKS = 4, WAIT_CLOCKS = 3000;

  reg [11:0] count = 0;
  assign busy = count != 0;

  always @(posedge clk) begin
    if (start && !busy) {lcd_rs, lcd_db} <= {is_data, value};
    if (start || busy) count <= count == WAIT_CLOCKS ? 0 : count + 1;
    lcd_e <= count >= SETUP_CLOCKS && count < SETUP_CLOCKS + E_HIGH_CLOCKS;
  end
endmodule
