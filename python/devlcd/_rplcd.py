"""The modules of RPLCD that devlcd builds on, or an error that says how to get them."""

try:
    from RPLCD import codecs, common, contextmanagers, lcd
except ModuleNotFoundError as error:
    if error.name != "RPLCD":
        raise
    raise ModuleNotFoundError(
        "This part of devlcd needs RPLCD. Run `python3 -m venv --system-site-packages ~/lcd && "
        "~/lcd/bin/pip install RPLCD`, and start your program with ~/lcd/bin/python.",
        name="RPLCD",
    ) from None

__all__ = ["codecs", "common", "contextmanagers", "lcd"]
