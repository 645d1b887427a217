"""Running a reader's code, which may crash or never end."""

from __future__ import annotations

import sys
import time
import traceback
import warnings
from collections.abc import Callable
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

LIBRARIES = ("numpy", "scipy", "matplotlib", "importlib", "ipykernel")
UNWRITTEN = "Replace the dots with your code. If you have, see that every branch gives an answer."


class _TooSlow(BaseException):
    """Not an Exception, so that the reader's own handlers let it through."""


class Mishap(NamedTuple):
    """Why a call did not return, and what to try."""

    message: str
    hint: str = ""


def missing_package(error: ModuleNotFoundError) -> str:
    """Return the words for what an import did not find."""
    return f"the package {str(error.name).partition('.')[0]}, which is not installed"


def attempt(call: Callable[[], Any], seconds: float) -> tuple[Any, Mishap | None]:
    """Return what the call returns, or else what went wrong.

    The clock is read by a tracing function, which unlike a signal works on any system and thread.
    """
    deadline, tracer = time.monotonic() + seconds, sys.gettrace()

    def watch(frame: FrameType, event: str, argument: Any) -> Any:
        if str(frame.f_globals.get("__name__")).startswith(LIBRARIES):
            return None
        if time.monotonic() > deadline:
            raise _TooSlow
        return watch

    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            sys.settrace(watch)
            try:
                return call(), None
            finally:
                sys.settrace(tracer)
    except _TooSlow:
        hint = "A loop never ends. Does its body change what its condition tests?"
        return None, Mishap(f"your function was still running after {seconds:g} seconds.", hint)
    except NotImplementedError:
        return None, Mishap("your function is not written yet.", UNWRITTEN)
    except ModuleNotFoundError as error:
        return None, Mishap(f"your function needs {missing_package(error)}.")
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [f for f in frames if f.filename != __file__ and "-packages" not in f.filename]
        own = [f for f in own if "ipmlib" not in f.filename.replace("\\", "/").split("/")[-3:-1]]
        place = f", in line {own[-1].lineno} of {own[-1].name}" if own else ""
        cause = str(error)[:300].rstrip(".")
        return None, Mishap(f"your function raised {type(error).__name__}{place}: {cause}.")
