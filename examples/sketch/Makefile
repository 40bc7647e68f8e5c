# Builds the sketch for an Arduino Uno, runs it in simavr, and leaves the display's pins in lcd.vcd.

SKETCH = thermometer.ino
ARDUINO = /usr/share/arduino/hardware/arduino/avr
CORE = $(ARDUINO)/cores/arduino
# Add the other files of the core, and those of any library, that your sketch uses.
OBJECTS = sketch.o simulation.o wiring.o wiring_digital.o hooks.o Print.o abi.o
VPATH = $(CORE)

CC = avr-gcc
CXX = avr-g++
TARGET_ARCH = -mmcu=atmega328p
CPPFLAGS = -Os -ffunction-sections -DF_CPU=16000000L -I$(CORE) -I$(ARDUINO)/variants/standard -I/usr/include/simavr/avr
CXXFLAGS = -std=gnu++11 -fno-exceptions
# Keep the list of traced pins, but outside the flash, where simavr would load it over the sketch's data.
LDFLAGS = -Wl,--gc-sections,--undefined=_mmcu,--section-start=.mmcu=0x910000

.DELETE_ON_ERROR:

# simavr does not name itself in the dump. The name tells wavelint that the times are exact.
lcd.vcd: sketch.elf
	timeout 60 simavr $<
	sed -i '1i $$version simavr $$end' $@

sketch.elf: $(OBJECTS)
	$(LINK.o) $^ -o $@

sketch.o: $(SKETCH)
	$(COMPILE.cc) -x c++ -include Arduino.h $< -o $@
