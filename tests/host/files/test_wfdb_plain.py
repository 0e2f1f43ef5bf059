import numpy as np
import pytest
import wfdb

from seatbeat.files import open_file, wfdb_record


@pytest.mark.parametrize(("coding", "most"), [("16", 1 << 15), ("212", 1 << 11)])
@pytest.mark.parametrize("signals", [1, 2, 3])
def test_the_short_cut_reads_what_the_library_reads(tmp_path, monkeypatch, coding, most, signals):
    counts = np.random.default_rng(0).integers(-most, most, (1001, signals))
    counts[[0, 500, -1]] = [[most - 1], [-most], [1 - most]]
    wfdb.wrsamp(
        "r", 128.5, ["uV"] * signals, ["II", "lead V1", "PLETH"][:signals], d_signal=counts,
        fmt=[coding] * signals, adc_gain=[204.8] * signals, baseline=[-7] * signals,
        write_dir=str(tmp_path),
    )  # fmt: skip
    monkeypatch.delattr(wfdb_record, "read")
    expected = wfdb.rdrecord(str(tmp_path / "r"))
    for index, channel in enumerate(open_file(tmp_path / "r.hea").channels):
        assert (channel.name, channel.unit) == (expected.sig_name[index], "uV")
        assert (channel.rate_hz, channel.length) == (128.5, 1001)
        pieces = [channel.read(start, start + 333) for start in range(0, 1001, 333)]
        np.testing.assert_array_equal(np.concatenate(pieces), expected.p_signal[:, index])
        assert np.isnan(channel.read(500, 501))


def test_and_so_it_does_a_real_record(data, monkeypatch):
    monkeypatch.delattr(wfdb_record, "read")
    expected = wfdb.rdrecord(str(data / "mitdb/101"))
    for index, channel in enumerate(open_file(data / "mitdb/101.hea").channels):
        assert channel.unit == expected.units[index]
        np.testing.assert_array_equal(channel.read(0, channel.length), expected.p_signal[:, index])
