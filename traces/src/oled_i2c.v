// A host draws the name of an SSD1306 at address 0x3C above a square wave, at 400 kHz.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0;
  parameter PUMP = !FAULTY;
  parameter LOW = 1500;
  localparam HIGH = 1000, HOLD = 400;
  `include "i2c_host.vh"
  `include "graphic_picture.vh"

  reg is_open = 0, is_data = 0;

  // A run of commands is one message, and so is a run of data.
  task write(input dc, input [7:0] value);
    begin
      if (is_open && dc != is_data) stop;
      if (!is_open || dc != is_data) begin
        start;
        send(8'h3C << 1);
        send({1'b0, dc, 6'b0});
      end
      {is_open, is_data} = {1'b1, dc};
      send(value);
    end
  endtask

  task command(input [7:0] code, input [7:0] value);
    begin
      write(0, code);
      write(0, value);
    end
  endtask

  initial begin
    $dumpvars(0, RES, SCL, SDA);
    #1000 RES = 0;
    #5000 RES = 1;
    command(8'hA8, 8'h0F);  // 16 rows
    command(8'hDA, 8'h02);  // COM pads in order
    command(8'hD9, FAULTY ? 8'hF0 : 8'hF1);  // command: a pre-charge of no clocks
    if (PUMP) command(8'h8D, 8'h14);  // charge pump on
    write(0, 8'hA1);  // the usual module has SEG127 at its left,
    write(0, 8'hC8);  // and its last COM at the top
    go_to(0, 0);
    if (FAULTY) bus_free = 1000;  // tIDLE
    print("SSD1306");
    if (FAULTY) data_setup = 80;  // tSD
    go_to(1, 0);
    square_wave;
    write(0, 8'hAF);  // display on
    stop;
    #10_000 $finish;
  end
endmodule
