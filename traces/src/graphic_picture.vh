// Starts a graphic controller and draws on it, through the testbench's own write(a0, value).
// The timing of these testbenches suits every one of the chips at its lowest supply.

reg RES = 1;

// Five columns, the top dot in bit 0.
function [39:0] glyph(input [7:0] letter);
  case (letter)
    "0": glyph = 40'h3E_41_41_41_3E;
    "1": glyph = 40'h00_42_7F_40_00;
    "3": glyph = 40'h41_49_49_49_36;
    "4": glyph = 40'h0F_08_08_08_7F;
    "5": glyph = 40'h4F_49_49_49_31;
    "6": glyph = 40'h3E_49_49_49_30;
    "7": glyph = 40'h01_01_79_05_03;
    "8": glyph = 40'h36_49_49_49_36;
    "9": glyph = 40'h06_49_49_49_3E;
    "C": glyph = 40'h3E_41_41_41_41;
    "D": glyph = 40'h7F_41_41_41_3E;
    "G": glyph = 40'h3E_41_49_49_3A;
    "L": glyph = 40'h7F_40_40_40_40;
    "M": glyph = 40'h7F_02_04_02_7F;
    "P": glyph = 40'h7F_09_09_09_06;
    "R": glyph = 40'h7F_09_09_09_76;
    "S": glyph = 40'h46_49_49_49_31;
    "T": glyph = 40'h01_01_7F_01_01;
  endcase
endfunction

task initialise;
  begin
    #1000 RES = 0;
    #5000 RES = 1;
    #5000 write(0, 8'hA2);  // bias
    write(0, 8'hA0);  // SEGs forward
    write(0, 8'hC0);  // COMs forward
    write(0, 8'h24);  // resistor ratio
    write(0, 8'h81);  // potentiometer,
    write(0, 8'h20);  // half way
    write(0, 8'h2F);  // power circuits on
    write(0, 8'h40);  // start at line 0
  end
endtask

task go_to(input [3:0] page, input [7:0] column);
  begin
    write(0, {4'hB, page});
    write(0, {4'h1, column[7:4]});
    write(0, {4'h0, column[3:0]});
  end
endtask

task print(input [7*8-1:0] text);
  integer i, column;
  reg [47:0] columns;
  for (i = 6; i >= 0; i = i - 1)
    if (text[i*8+:8]) begin
      columns = {glyph(text[i*8+:8]), 8'h00};
      for (column = 5; column >= 0; column = column - 1) write(1, columns[column*8+:8]);
    end
endtask

task square_wave;
  repeat (5) begin
    write(1, 8'h7E);
    repeat (3) write(1, 8'h02);
    write(1, 8'h7E);
    repeat (3) write(1, 8'h40);
  end
endtask
