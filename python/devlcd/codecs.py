"""`RPLCD.codecs`, for programs in which the word devlcd has replaced RPLCD."""

from . import _rplcd  # noqa: F401 (says how to get RPLCD if that is missing)

# isort: split
from RPLCD.codecs import *  # noqa: F403
