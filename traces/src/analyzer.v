// Clips an analyzer's channels D0 to D7 onto the pins of character_4bit.v.
module analyzer;
  wire D0 = tb.RS, D1 = tb.RW, D2 = tb.E, D3 = 0;
  wire D4 = tb.DB[4], D5 = tb.DB[5], D6 = tb.DB[6], D7 = tb.DB[7];
  initial $dumpvars(1, D0, D1, D2, D3, D4, D5, D6, D7);
endmodule
