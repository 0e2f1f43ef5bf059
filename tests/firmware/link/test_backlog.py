from hypothesis import given
from hypothesis import strategies as st

from seatbeat.link.payloads import read_batch
from seatbeat_firmware.link.backlog import Backlog
from shared_dsp.records import Beat

steps = st.lists(st.tuples(st.sampled_from(("add", "add", "release", "read")), st.integers(1, 30)))


@given(st.integers(0, 700), steps)
def test_it_holds_the_newest_batches_however_its_memory_is_split(split, steps):
    memory = memoryview(bytearray(700))
    backlog, made, released = Backlog((memory[:split], memory[split:])), [], 0
    for step, count in steps * 3:
        if step == "add":
            made.append([Beat(len(made) * 10**6 + n, 0, 0, n) for n in range(count)])
            for beat in made[-1]:
                backlog.add(beat)
            backlog.seal()
        elif step == "release":
            before = backlog.oldest
            backlog.release(before + count // 10)
            released += backlog.oldest - before
        elif backlog.oldest < backlog.end:
            number = backlog.oldest + count % (backlog.end - backlog.oldest)
            assert read_batch(backlog.read(number)) == made[number]
    held = [backlog.read(number) for number in range(backlog.oldest, backlog.end)]
    assert [read_batch(batch) for batch in held] == made[backlog.oldest :]
    assert backlog.oldest == released + backlog.lost
    if backlog.lost and not released:
        assert sum(len(batch) + 1 for batch in held) > 700 - 256
