// An SPI host in mode 0 at 1 MHz, with a D/C line. It selects the chip for each byte.

reg CS = 1, DC = 0, SCLK = 0, MOSI = 0;

// A fault sets this, for one bit.
integer data_setup = 500;

task write(input dc, input [7:0] value);
  integer i;
  begin
    {CS, DC} = {1'b0, dc};
    for (i = 7; i >= 0; i = i - 1) begin
      MOSI <= #(500 - data_setup) value[i];
      data_setup = 500;
      #500 SCLK = 1;
      #500 SCLK = 0;
    end
    #500 CS = 1;
    #500;
  end
endtask
