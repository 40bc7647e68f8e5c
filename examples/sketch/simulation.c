// Takes the place of Arduino's main() under simavr, so that the sketch needs no change.

#include <Arduino.h>
#include <avr/sleep.h>
#include <avr_mcu_section.h>

AVR_MCU(F_CPU, "atmega328p");
AVR_MCU_VCD_FILE("lcd.vcd", 100);

// Each traced pin gets the display's name for it, so that wavelint needs no --pin.
AVR_MCU_VCD_PORT_PIN('B', 4, "RS");
AVR_MCU_VCD_PORT_PIN('B', 3, "E");
AVR_MCU_VCD_PORT_PIN('D', 5, "DB4");
AVR_MCU_VCD_PORT_PIN('D', 4, "DB5");
AVR_MCU_VCD_PORT_PIN('D', 3, "DB6");
AVR_MCU_VCD_PORT_PIN('D', 2, "DB7");

int main(void) {
  init();
  setup();
  do loop();
  while (millis() < 250);

  // simavr exits when the chip sleeps with its interrupts off.
  cli();
  sleep_mode();
}
