"""The arguments of RPLCD's two constructors, for I2C and for GPIO lines."""

from typing import TypedDict, cast


class Arguments(TypedDict, total=False):
    """All that either constructor takes."""

    cols: int
    rows: int
    dotsize: int
    charmap: str
    auto_linebreaks: bool
    backlight_enabled: bool

    # The rest describe the wiring, of which the driver knows all that it needs.
    i2c_expander: object
    address: object
    expander_params: object
    port: object
    numbering_mode: object
    pin_rs: object
    pin_rw: object
    pin_e: object
    pins_data: object
    pin_backlight: object
    backlight_mode: object
    compat_mode: object


_DISPLAY = ("cols", "rows", "dotsize", "charmap", "auto_linebreaks")
_I2C_ORDER = ("i2c_expander", "address", "expander_params", "port", *_DISPLAY, "backlight_enabled")
_PINS = ("pin_rs", "pin_rw", "pin_e", "pins_data", "pin_backlight", "backlight_mode")
_GPIO_ORDER = ("numbering_mode", *_PINS, "backlight_enabled", *_DISPLAY, "compat_mode")


def by_name(positional: tuple[object, ...], named: Arguments) -> Arguments:
    """Adds the `positional` arguments to the `named` ones, and refuses what RPLCD would."""
    # The I2C constructor begins with an expander's name, and the other with a number.
    order = _I2C_ORDER if positional and isinstance(positional[0], str) else _GPIO_ORDER
    if len(positional) > len(order):
        raise TypeError(f"CharLCD() takes at most {len(order)} positional arguments")
    arguments = dict(zip(order, positional, strict=False))
    for name, value in named.items():
        if name not in Arguments.__annotations__:
            raise TypeError(f"CharLCD() got an unexpected keyword argument {name!r}")
        if name in arguments:
            raise TypeError(f"CharLCD() got multiple values for argument {name!r}")
        arguments[name] = value
    return cast(Arguments, arguments)
