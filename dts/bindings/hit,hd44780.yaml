# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/auxdisplay/hit,hd44780.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Character display with an HD44780 or SPLC780 controller, or one like it

maintainers:
  - The hd44780_rs maintainers <hd44780-rs@example.org>

description:
  A character LCD or OLED on GPIO lines or on I2C. A display that is compatible
  with hit,hd44780 is on GPIO lines, which may belong to any GPIO controllers,
  also to expanders on I2C or SPI. With any other compatible, the node is a child
  of an I2C bus. This binding replaces the kernel's binding of the same name, and
  accepts every node that that one does.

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
      The numbers of the PCF8574's pins for RS, RW, E, the backlight, and DB4 to
      DB7, in that order. Each pin is listed once.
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
    description:
      Switches on the ST7032's voltage doubler. Set it if the display runs at
      3.3 V, and leave it out at 5 V.
    type: boolean

  raw-by-default:
    description:
      A display on I2C that has no character-rom starts with the encoding raw, as
      one on GPIO lines does, and with the character set a00. Without this
      property it starts with UTF-8 and the character set ascii. A WS0010 starts
      with ascii in both cases.
    type: boolean

  data-gpios:
    description: The lines to DB4 to DB7, or to DB0 to DB7, the lowest first.
    oneOf:
      - maxItems: 4
      - maxItems: 8

  enable-gpios:
    minItems: 1
    items:
      - description: The line to E
      - description: The line to E of the lower two rows, on a 40x4 display

  rs-gpios:
    description: The line to RS.
    maxItems: 1

  rw-gpios:
    description: The line to RW. Leave it out if RW is connected to ground.
    maxItems: 1

  backlight-gpios:
    description: The line that switches the backlight.
    maxItems: 1

  backlight:
    description: A backlight device, with which the backlight can be dimmed.
    $ref: /schemas/types.yaml#/definitions/phandle

  display-width-chars:
    description:
      The number of columns. A display with two rows has at most 40. One with
      more rows and a single E line has at most 20.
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
      The controller has two lines of memory, and the third and fourth rows
      continue them. This is the position in those lines at which these rows
      start, and the most characters that a row holds. The default is the
      display's width if it has such rows, and else 40.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1
    maximum: 64

  display-split-row:
    description:
      The display has one row, which is wired as two halves. Most 16x1 displays
      are wired as 8x2 in this way.
    type: boolean

  character-rom:
    description:
      The display's character set, which datasheets call its mask. With this
      property, the display starts with the encoding UTF-8. 001a is Sunplus's
      name for a00, and 0a, 0r, 0t and 0b are the ST7066U's names for a00, a02,
      002a and 003a. On a WS0010, ws0010-ru selects the English and Russian font,
      and every other name the English and Japanese one, which a00 describes.
      st7032 is the ST7032-0D's. ascii suits any display, since the driver then
      uses only the codes on which all of those agree.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [a00, 001a, 0a, a02, 0r, 002a, 0t, 003a, 0b, ws0010-ru, st7032, ascii]

  glyph-slots:
    description:
      The controller's CGRAM has eight slots for characters that its character
      set lacks. This is how many of them the driver may use, counted from the
      first. For the ST7032 the default is 6, since some of its modules have no
      more.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 8
    default: 8

  read-back:
    description:
      Lets the driver read from the display, which then drives the data lines.
      Do not set this if the display runs at 5 V and those lines take only 3.3 V.
      Without it, the driver never sets RW and E high at the same time.
    type: boolean

  enable-pulse-ns:
    description:
      How long E stays high, and how long it stays low between two pulses. The
      part of this above 450 is also added to every setup and hold time, so that
      any edge may arrive that much too late.
    minimum: 450
    maximum: 100000
    default: 1450

  instruction-time-us:
    description:
      How long the driver waits for an instruction if it does not read the busy
      flag. For the WS0010 the default is 50.
    minimum: 1
    maximum: 2000
    default: 100

  clear-time-us:
    description:
      How long the driver waits for the instructions Clear and Home. It must be
      at least instruction-time-us. For the WS0010 the default is 6200.
    minimum: 1
    maximum: 100000
    default: 4100

  pwms:
    description:
      A PWM that sets the contrast. It drives the pin V0 through a filter or a
      charge pump.
    maxItems: 1

  pwm-names:
    const: contrast

  io-channels:
    description:
      A DAC or a digital potentiometer that sets the contrast on the pin V0.
    maxItems: 1

  io-channel-names:
    const: contrast

  contrast-raw-max:
    description:
      The highest raw value of the output in io-channels. It is needed only if
      that output's driver neither lists its values nor has their number in its
      scale.
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 1

  contrast-duty-percent:
    description:
      The PWM's duty cycles at the lowest and the highest contrast. Those in
      between follow a straight line. The default, 40 and 0, suits a low-pass
      filter. With io-channels, these are percentages of the output's range.
    items:
      - description: The duty cycle at contrast 0, the lightest
        maximum: 100
      - description: The duty cycle at contrast 255, the darkest
        maximum: 100

  default-contrast:
    description:
      The contrast with which the display starts. For the ST7032 the default is
      140 with booster, and 36 without.
    $ref: /schemas/types.yaml#/definitions/uint32
    maximum: 255
    default: 191

  vdd-supply:
    description: The display's supply. The driver switches it off during suspend.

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
