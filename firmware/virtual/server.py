"""Answers the host. A request is a list of calls, `[method, arguments...]`, to the `Runner`."""

import gc
import io
import sys

from .codec import decode, encode
from .errors import ModelError
from .fake_system import ON_MICROPYTHON, print_exception
from .runner import Runner

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Server:
    def __init__(self) -> None:
        self.runner: Any = None

    def prepare(self) -> None:
        """Call before each request. WebAssembly collects garbage only between such calls."""
        if self.runner:
            self.runner.weigh_heap()

    def answer(self, line: str) -> str:
        """The last call's result and the board's state. The first request creates the board."""
        result = None
        try:
            if self.runner:
                for call in decode(line):
                    result = getattr(self.runner, call[0])(*call[1:])
            else:
                self.runner = Runner(*decode(line))
            return encode({"result": result, "state": self.runner.state()})
        except (Exception, ModelError) as error:
            text = io.StringIO()
            print_exception(error, text)
            return encode({"error": text.getvalue()})
        finally:
            if ON_MICROPYTHON:
                gc.collect()


def serve() -> None:
    """For a runtime with standard input and output."""
    server, say = Server(), print  # the firmware gets another `print`
    while True:
        if ON_MICROPYTHON:
            gc.collect()
        server.prepare()
        line = sys.stdin.readline()
        if not line:
            return
        say(server.answer(line))
