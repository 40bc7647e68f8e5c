// A host drives an ML9040 over eight wires and polls its busy flag. A small model answers reads.
`timescale 1ns / 1ns
module tb;
  parameter FAULTY = 0;
  `include "text.vh"

  reg VDD = 0, E = 0, RS = 0, RW = 0;
  reg [7:0] from_host = 0, from_chip = 8'bz;
  wire [7:0] DB = RW ? from_chip : from_host;

  // ---- The chip

  reg [7:0] ram[0:127];
  reg [6:0] address = 0;
  reg [7:0] stuck_high = 0;
  integer output_delay = 150;
  time ready_at = 0;

  always @(posedge E)
    if (RW) from_chip <= #output_delay RS ? ram[address] | stuck_high : {$time < ready_at, address};

  always @(negedge E)
    if (VDD) begin
      if (RW) from_chip <= #40 8'bz;
      if (RS && !RW) ram[address] = DB;
      if (RS) address = address + 1;
      else if (!RW && (DB[7] || DB == 8'h01)) address = DB[7] ? DB[6:0] : 0;
      if ((RS || !RW) && $time >= ready_at)
        ready_at = $time + (!RS && DB == 8'h01 ? 1_640_000 : 40_000);
    end

  // ---- The host

  // A fault sets one of these, for one access.
  integer address_setup = 200, e_high = 500, data_setup = 300;
  reg [7:0] answer;

  task access(input rs, input rw, input [7:0] value);
    begin
      {RS, RW} = {rs, rw};
      if (!rw) from_host <= #(address_setup + e_high - data_setup) value;
      #address_setup E = 1;
      #e_high answer = DB;
      E = 0;
      #500 {address_setup, e_high, data_setup} = {32'd200, 32'd500, 32'd300};
    end
  endtask

  task await_ready;
    begin
      #45_000 access(0, 1, 0);
      while (answer[7]) #400_000 access(0, 1, 0);
    end
  endtask

  task write(input rs, input [7:0] value);
    begin
      access(rs, 0, value);
      await_ready;
    end
  endtask

  initial begin
    $dumpvars(0, VDD, E, RS, RW, DB);
    #100_000 VDD = 1;
    #20_000_000 access(0, 0, 8'h38);
    #4_500_000 access(0, 0, 8'h38);
    #150_000 write(0, 8'h38);
    write(0, 8'h38);  // eight bits, two lines
    write(0, 8'h08);  // display off
    access(0, 0, 8'h01);  // clear
    if (FAULTY) #999_300;  // busy: a fixed 1 ms in place of the poll
    else await_ready;
    write(0, 8'h06);  // move right
    write(0, 8'h0C);  // display on

    if (FAULTY) address_setup = 100;  // tB
    print("ML9040");
    if (FAULTY) data_setup = 150;  // tI
    write(0, 8'hC0);  // second line
    print("8 bits, polled");

    write(0, 8'h80);
    if (FAULTY) output_delay = 260;  // tD
    if (FAULTY) stuck_high = 8'h02;  // read-back: 'M' comes back as 'O'
    access(1, 1, 0);
    #100_000 $finish;
  end
endmodule
