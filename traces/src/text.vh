// Sends up to 16 characters through the testbench's own write(rs, value).
task print(input [16*8-1:0] text);
  integer i;
  for (i = 15; i >= 0; i = i - 1) if (text[i*8+:8]) write(1, text[i*8+:8]);
endtask
