"""Where the command starts. It imports next to nothing, so that Ctrl-C is handled at once."""

import os
import signal
import sys
from collections.abc import Sequence

# What a terminal, a shell or a batch scheduler ends a program with. Windows lacks most of them.
_ENDINGS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGXCPU", "SIGALRM", "SIGUSR1", "SIGUSR2")


class _Signals:
    """Turns a signal into an exception, so that scratch files and simulators are cleared away.

    Attributes:
        is_working: Until then there is nothing to clear away, and the process ends at once.
        received: The first signal. A library may turn the exception into one of its own.
    """

    def __init__(self) -> None:
        self.is_working, self.received = False, 0
        numbers = [getattr(signal, name) for name in _ENDINGS if hasattr(signal, name)]
        # A signal that is ignored, as under nohup, stays so.
        usual = (signal.SIG_DFL, signal.default_int_handler)
        self._handled = [number for number in numbers if signal.getsignal(number) in usual]
        for number in self._handled:
            signal.signal(number, self._handle)

    def _handle(self, number: int, frame: object) -> None:
        if not self.is_working:
            os._exit(_ended_by(number))
        # A terminal that closes sends its signal twice. The second must not stop the clearing.
        if self.received and sys.exception() is not None:
            return
        self.received = self.received or number
        raise KeyboardInterrupt

    def release(self) -> None:
        for number in self._handled:
            signal.signal(number, signal.SIG_DFL)


def _ended_by(number: int) -> int:
    if number == signal.SIGINT:
        print("frftgen: interrupted", file=sys.stderr, flush=True)
    return 128 + number


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line on ``arguments``, or on ``sys.argv``, and return its exit status."""
    if arguments is None:
        return _as_a_process()
    from ._main import run_command

    try:
        return run_command([str(word) for word in arguments])
    except KeyboardInterrupt:
        return _ended_by(signal.SIGINT)


def _as_a_process() -> int:
    signals = _Signals()
    try:
        from ._main import run_command, set_up_process

        set_up_process()
        return run_command(sys.argv[1:], lambda: setattr(signals, "is_working", True))
    except BaseException:
        if not signals.received:
            raise
        return _ended_by(signals.received)
    finally:
        signals.release()
