// An I2C host, and the pull-down of the target that answers it.
// The testbench states LOW and HIGH, the clock's halves, and HOLD, from SCL's fall to the host's data.

reg SCL = 1, from_host = 1, from_target = 1;
wire SDA = from_host & from_target;

// A fault sets one of these, for the next interval of its kind.
integer clock_low = LOW, data_setup = LOW - HOLD, ack_delay = HOLD + 100;
integer start_setup = HIGH, start_hold = HIGH, bus_free = 2 * LOW;

// From SCL's fall to its rise.
task low_half(input host, input target);
  begin
    from_host <= #(clock_low - data_setup) host;
    from_target <= #(target ? HOLD : ack_delay) target;
    if (!target) ack_delay = HOLD + 100;
    #clock_low SCL = 1;
    clock_low = LOW;
    data_setup = LOW - HOLD;
  end
endtask

// A short low half lengthens the high one, so that the clock keeps its rate.
task clock(input host, input target);
  integer clock_high;
  begin
    clock_high = LOW + HIGH - clock_low;
    low_half(host, target);
    #clock_high SCL = 0;
  end
endtask

task start;
  begin
    if (SCL) #bus_free bus_free = 2 * LOW;
    else begin
      low_half(1, 1);
      #start_setup start_setup = HIGH;
    end
    from_host = 0;
    #start_hold SCL = 0;
    start_hold = HIGH;
  end
endtask

task stop;
  begin
    low_half(0, 1);
    #HIGH from_host = 1;
  end
endtask

task send(input [7:0] value);
  integer i;
  begin
    for (i = 7; i >= 0; i = i - 1) clock(value[i], 1);
    clock(1, 0);
  end
endtask

task receive(input [7:0] value, input last);
  integer i;
  begin
    for (i = 7; i >= 0; i = i - 1) clock(1, value[i]);
    clock(last, 1);
  end
endtask
