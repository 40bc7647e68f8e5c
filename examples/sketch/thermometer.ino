// Shows a temperature on a 16x2 character LCD, wired as in Arduino's tutorials.

const uint8_t RS = 12, E = 11, DB4_TO_DB7[] = {5, 4, 3, 2};

class Lcd : public Print {
 public:
  void begin() {
    pinMode(RS, OUTPUT);
    pinMode(E, OUTPUT);
    for (uint8_t pin : DB4_TO_DB7) pinMode(pin, OUTPUT);
    delay(50);
    digitalWrite(RS, LOW);
    const uint8_t initialisation[] = {3, 3, 3, 2};
    for (uint8_t nibble : initialisation) {
      strobe(nibble);
      delay(5);
    }
    send(LOW, 0x28);  // Four bits, two lines
    send(LOW, 0x0C);  // Display on
    send(LOW, 0x06);  // Count up
    send(LOW, 0x01);  // Clear
    delay(3);
  }

  void setCursor(uint8_t column, uint8_t row) { send(LOW, 0x80 | row << 6 | column); }

  size_t write(uint8_t code) override {
    send(HIGH, code);
    return 1;
  }

 private:
  void strobe(uint8_t nibble) {
    for (uint8_t line = 0; line < 4; line++) digitalWrite(DB4_TO_DB7[line], nibble >> line & 1);
    digitalWrite(E, HIGH);
    digitalWrite(E, LOW);
  }

  void send(uint8_t rs, uint8_t code) {
    digitalWrite(RS, rs);
    strobe(code >> 4);
    strobe(code);
    delayMicroseconds(60);
  }
} lcd;

// Stands in for a sensor.
int readTenths() { return 215; }

void setup() {
  lcd.begin();
  lcd.print("Temperature");
}

void loop() {
  lcd.setCursor(0, 1);
  lcd.print(readTenths() / 10.0, 1);
  lcd.print(" C");
  delay(100);
}
