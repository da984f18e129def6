# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/auxdisplay/hit,hd44780.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Character LCD with an HD44780 or SPLC780 controller, or one like it

maintainers:
  - The hd44780_rs maintainers <hd44780-rs@example.org>

description:
  A superset of the kernel's binding of the same name, which this replaces. With
  hit,hd44780 the panel is on GPIO lines, which may be spread over any
  controllers, those on I2C or SPI included. The others are children of an I2C
  bus, and start in UTF-8 on the ascii mask.

properties:
  compatible:
    oneOf:
      - const: hit,hd44780
      - items:
          - enum:
              - sunplus,splc780c
              - sunplus,splc780d
              - sunplus,splc780d1
              - winstar,ws0010
          - const: hit,hd44780
      - enum:
          - hit,hd44780-pcf8574
          - icore,aip31068
          - sitronix,st7032
          - winstar,ws0010-pcf8574

  reg:
    maxItems: 1

  backpack-pins:
    description:
      The PCF8574's pins for RS, RW, E, the backlight, and DB4 to DB7, each once.
    $ref: /schemas/types.yaml#/definitions/uint32-array
    minItems: 8
    maxItems: 8
    items:
      maximum: 7
    default: [0, 1, 2, 3, 4, 5, 6, 7]

  backlight-active-low:
    description: The backpack's backlight is lit while its pin is low.
    type: boolean

  booster:
    description: The ST7032 doubles its supply for the glass. Set it at 3.3 V.
    type: boolean

  raw-by-default:
    description:
      Without character-rom, start in the raw charset and on a00, as a panel on
      GPIO lines does. Otherwise one on I2C starts in UTF-8 and on ascii. A
      WS0010 starts on ascii either way.
    type: boolean

  data-gpios:
    description: DB4 to DB7, or DB0 to DB7, the lowest first.
    oneOf:
      - maxItems: 4
      - maxItems: 8

  enable-gpios:
    minItems: 1
    items:
      - description: E
      - description: E of the controller for rows 2 and 3, on a 40x4 module

  rs-gpios:
    maxItems: 1

  rw-gpios:
    description: Leave it out if RW is grounded.
    maxItems: 1

  backlight-gpios:
    description: Switches the backlight.
    maxItems: 1

  backlight:
    description: A backlight device, for dimming.
    $ref: /schemas/types.yaml#/definitions/phandle

  display-width-chars:
    description: At most 40 with two rows, and 20 with more on one controller.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 64

  display-height-chars:
    description: The number of rows.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 4

  internal-buffer-width:
    description:
      How far along the controller's lines rows 2 and 3 start, and the most that
      a row holds. By default the display's width where there are such rows,
      else 40.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 64

  display-split-row:
    description: The only row is wired as two halves, like 16x1 as 8x2.
    type: boolean

  character-rom:
    description:
      The font mask. Naming it makes UTF-8 the default charset. 001a is
      Sunplus's name for a00, and 0a, 0r, 0t and 0b are the ST7066U's for a00,
      a02, 002a and 003a. ascii suits any mask, since it takes only the codes
      that those agree on from the ROM.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [a00, 001a, 0a, a02, 0r, 002a, 0t, 003a, 0b, ascii]

  glyph-slots:
    description:
      How many of the eight CGRAM slots, from the first on, the driver may use
      for characters that the ROM lacks. For the ST7032 the default is 6, since
      some of its modules have no more.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 8
    default: 8

  read-back:
    description:
      The panel may drive the data lines. Do not set this if it runs at 5 V and
      they take only 3.3 V. Without it, the driver never has RW high while E is.
    type: boolean

  enable-pulse-ns:
    description:
      How long E is high, and low. Every setup and hold time gets what this has
      over 450 as its margin, so that any edge may arrive that much late.
    minimum: 450
    maximum: 100000
    default: 1450

  instruction-time-us:
    description:
      The wait for an instruction while the busy flag is not read. For the
      WS0010 the default is 50.
    minimum: 1
    maximum: 2000
    default: 100

  clear-time-us:
    description:
      The wait for Clear and Home, which is at least instruction-time-us. For the
      WS0010 the default is 6200.
    minimum: 1
    maximum: 100000
    default: 4100

  pwms:
    description: Drives V0, through a filter or a charge pump.
    maxItems: 1

  pwm-names:
    const: contrast

  io-channels:
    description: A DAC or a digital potentiometer on V0.
    maxItems: 1

  io-channel-names:
    const: contrast

  contrast-raw-max:
    description:
      The output's highest raw value, for a driver that neither lists its values
      nor has their number in its scale.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1

  contrast-duty-percent:
    description:
      Linear in between. The default, 40 and 0, suits a low-pass filter. With
      io-channels these are shares of the output's range.
    items:
      - description: The duty cycle at contrast 0, the lightest
        maximum: 100
      - description: The duty cycle at contrast 255, the darkest
        maximum: 100

  default-contrast:
    description:
      The contrast after probe. For the ST7032 the default is 140 with booster,
      and 80 without.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 255
    default: 191

  vdd-supply:
    description: Switched off during suspend.

required:
  - compatible
  - display-width-chars
  - display-height-chars

dependencies:
  pwms: [pwm-names]
  pwm-names: [pwms]
  io-channels: [io-channel-names]
  io-channel-names: [io-channels]
  contrast-raw-max: [io-channels]

allOf:
  - not:
      required: [backlight, backlight-gpios]

  - not:
      required: [pwms, io-channels]

  - if:
      properties:
        compatible:
          contains:
            const: hit,hd44780
    then:
      required: [data-gpios, enable-gpios, rs-gpios]
      dependencies:
        read-back: [rw-gpios]
      properties:
        reg: false
        raw-by-default: false
    else:
      required: [reg]
      properties:
        data-gpios: false
        enable-gpios: false
        rs-gpios: false
        rw-gpios: false

  - if:
      properties:
        compatible:
          not:
            contains:
              enum: [ 'hit,hd44780-pcf8574', 'winstar,ws0010-pcf8574' ]
    then:
      properties:
        backpack-pins: false
        backlight-active-low: false

  - if:
      properties:
        compatible:
          contains:
            enum: [ 'icore,aip31068', 'sitronix,st7032' ]
    then:
      properties:
        read-back: false
        enable-pulse-ns: false

  - if:
      properties:
        compatible:
          contains:
            const: sitronix,st7032
    then:
      properties:
        pwms: false
        io-channels: false
        contrast-duty-percent: false
    else:
      properties:
        booster: false
      if:
        anyOf:
          - required: [contrast-duty-percent]
          - required: [default-contrast]
      then:
        anyOf:
          - required: [pwms]
          - required: [io-channels]

  - if:
      required: [display-split-row]
    then:
      properties:
        display-height-chars:
          const: 1
        enable-gpios:
          maxItems: 1
        internal-buffer-width: false

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    auxdisplay {
        compatible = "sunplus,splc780d1", "hit,hd44780";
        data-gpios = <&gpio0 4 GPIO_ACTIVE_HIGH>, <&gpio0 5 GPIO_ACTIVE_HIGH>,
                     <&gpio0 6 GPIO_ACTIVE_HIGH>, <&gpio0 7 GPIO_ACTIVE_HIGH>;
        enable-gpios = <&gpio0 8 GPIO_ACTIVE_HIGH>;
        rs-gpios = <&gpio0 9 GPIO_ACTIVE_HIGH>;
        display-width-chars = <20>;
        display-height-chars = <4>;
        character-rom = "a00";
        pwms = <&pwm0 0 50000 0>;
        pwm-names = "contrast";
        contrast-duty-percent = <10 50>;
    };

  - |
    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        display@20 {
            compatible = "hit,hd44780-pcf8574";
            reg = <0x20>;
            backpack-pins = <6 5 4 7 0 1 2 3>;
            backlight-active-low;
            display-width-chars = <16>;
            display-height-chars = <2>;
        };
    };
