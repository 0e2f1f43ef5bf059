"""What the parts of the link need of those above them. Only the type checker imports this."""

from typing import Any, Protocol

from shared_dsp.wire.acknowledgement import Acknowledgement

from .backlog import Backlog


class Device(Protocol):
    """The running board, as `Links` sees it. All times are board time."""

    settings: dict[str, Any]

    def health(self) -> tuple[int, int, int, int, int]: ...

    def describe(self) -> dict[str, object]: ...

    def self_test(self) -> list[list[object]]: ...

    def save_settings(self, settings: dict[str, Any]) -> None: ...

    def keep(self, from_us: int, to_us: int) -> None: ...

    def silence(self, record: Acknowledgement) -> None: ...

    def restart_when_calm(self) -> None: ...


class Hub(Protocol):
    """`Links`, as a session sees it."""

    backlog: Backlog
    board_id: bytes

    def wanted(self, stream: int) -> object | None: ...

    def status(self, busy: bool, bad_frames: int) -> bytes: ...

    def answer(self, kind: int, content: bytes) -> bytes: ...

    def carry_out(self, kind: int, content: bytes) -> bool: ...
