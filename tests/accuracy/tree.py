"""The arterial tree against published waves, planted people and real pulses.

`python -m tests.accuracy.tree` prints every figure of docs/accuracy/tree.md, in a few minutes.
"""

import csv
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.kernels.tree import ROOT, Parameters, Site
from seatbeat.recording.opening import open_recording
from seatbeat.tree import measured, population
from seatbeat.tree.anatomy import read_anatomy
from seatbeat.tree.cycles import PA_PER_MMHG, advanced, read_inflow, samples
from seatbeat.tree.evidence import Circulation, Cuff, Trial, Waveform
from seatbeat.tree.fit import FITTED, INFERRED, PRIOR_SD, fit
from seatbeat.tree.model import Model, baseline_model
from tests.support import DATA, SHARED

BENCHMARKS = SHARED / "arterial-tree"
CASES = ("carotid", "thoracic_aorta", "bifurcation")
WRIST = "radial@1"


def _case_rows(name, case):
    with (BENCHMARKS / name).open() as file:
        return [row for row in csv.DictReader(file) if row["case"] == case]


def _write(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path


def benchmark_rms_mmhg(case, equations="corrected"):
    """Against the 1-D solution of Boileau et al. 2015, read as a user's own tree and inflow."""
    published = _case_rows("benchmark_waveforms.csv", case)
    flow = [{"time_s": row["time_s"], "flow_m3_s": row["inflow_m3_s"]} for row in published]
    with tempfile.TemporaryDirectory() as folder:
        tree = _write(Path(folder, "tree.csv"), _case_rows("benchmark_vessels.csv", case))
        inflow = read_inflow(_write(Path(folder, "inflow.csv"), flow))
        model = Model(read_anatomy(tree), inflow, equations)
    waves = model.waves(Parameters(wall_phase_deg=0, viscosity_mpa_s=4), Site(0, 0.5))
    time_s, pressure_pa = np.array([(r["time_s"], r["pressure_pa"]) for r in published], float).T
    ours = np.interp(time_s, waves.time_s, waves.pressure_mmhg, period=inflow.period_s)
    return np.sqrt(np.mean((ours - pressure_pa / PA_PER_MMHG) ** 2))


def planted(rng, assumptions_hold):
    """A person. Unless the fit's assumptions hold, the heart and the vessels' size vary too."""
    stiffness, resistance, compliance = np.exp(rng.uniform(*np.log([(0.6, 0.7, 0.5), (3, 1.8, 2)])))
    length, radius, stroke_volume, ejection = (
        np.exp(rng.normal(0, 0 if assumptions_hold else PRIOR_SD[name], 1))
        for name in ("length", "radius", "stroke_volume", "ejection")
    )
    parameters = Parameters(stiffness, length, radius, resistance=resistance, compliance=compliance)
    return Trial(parameters, stroke_volume, ejection)


def waveform_of(circulation, person, rng, noise_mmhg):
    """A beat at the wrist with an unknown delay, and noise of that RMS."""
    site = circulation.model.anatomy.site(WRIST)
    noise = rng.normal(0, noise_mmhg / np.sqrt(21), (21, 2)) @ (1, 1j)
    return Waveform(advanced(circulation.pressure(person, site)[0], rng.uniform()) + noise, site)


def cuff_of(circulation, person, rng, sd_mmhg):
    """A reading with that error, and a transit time with twice as many ms."""
    model, errors = circulation.model, (sd_mmhg, 2 * sd_mmhg)
    site = model.anatomy.site(WRIST)
    exact = Cuff(model, (0, 0), 0, site, *errors)
    *reading, transit_ms = rng.normal(exact.predict(circulation, person)[0], exact.errors(None))
    return Cuff(model, reading, transit_ms, site, *errors)


def recovery(observe, noise, assumptions_hold, people):
    """By quantity: each fit's relative error, and whether its interval holds the truth."""
    rng, circulation = np.random.default_rng(1), Circulation(baseline_model())
    found = {name: [] for name in (*FITTED, *INFERRED)}
    for _ in range(people):
        person = planted(rng, assumptions_hold)
        central = samples(circulation.pressure(person, ROOT))
        pwv = circulation.model.pwv_m_s(person.parameters)[0]
        truth = person.parameters._asdict() | dict(
            zip(INFERRED, (central.max(), central.min(), pwv), strict=True)
        )
        result = fit(circulation, observe(circulation, person, rng, noise), assumptions_hold)
        for name, rows in found.items():
            if estimate := result.estimates[name]:
                value, low, high = estimate
                rows.append((abs(value / truth[name] - 1), low <= truth[name] <= high))
    return {name: np.array(rows).T for name, rows in found.items()}


def fit_record(header):
    """The fit to a record's first clean minute, and its RMS residual over all 20 harmonics."""
    beat = measured.typical_pressure(open_recording(header).channel("pressure"))
    baseline = baseline_model()
    model = Model(baseline.anatomy, baseline.inflow.retimed(beat.period_s))
    result = fit(Circulation(model), Waveform(beat.amplitudes, model.anatomy.site(WRIST)))
    misfit = result.curves["fitted_mmhg"] - result.curves["measured_mmhg"]
    return result, np.sqrt(np.mean(misfit**2))


def _quartiles(values, decimals=1):
    low, middle, high = (f"{v:.{decimals}f}" for v in np.nanpercentile(values, (25, 50, 75)))
    return f"{middle} ({low} to {high})"


def _print_model():
    for equations in ("corrected", "printed-4", "printed"):
        errors = " | ".join(f"{benchmark_rms_mmhg(case, equations):.2f}" for case in CASES)
        print(f"{equations}: RMS | {errors} |", baseline_model(equations).indices().of(0))
    for equations, filtered in (("corrected", True), ("corrected", False), ("printed", False)):
        found = population.summarise(population.draw(baseline_model(equations), 1000, 0, filtered))
        print(equations, f"{filtered=}", f"drawn={found.drawn}")
        for group in population.PUBLISHED:
            row = " | ".join(f"{c.r:.2f}" for c in found.correlations if c.group == group)
            print(f"| {group} | {row} |")


def _print_recovery():
    print("Median and worst error, coverage:", *FITTED, *INFERRED)
    for label, *setting in (
        ("exact waveform", waveform_of, 0, True, 30),
        ("waveform, 0.2 mmHg", waveform_of, 0.2, True, 30),
        ("exact cuff", cuff_of, 0.01, True, 30),
        ("waveform, 2 mmHg, any heart and size", waveform_of, 2, False, 100),
        ("cuff, 5 mmHg, any heart and size", cuff_of, 5, False, 100),
    ):
        cells = (
            f"{np.median(errors):.1%}, {errors.max():.1%}, {covered.mean():.0%} of {len(errors)}"
            for errors, covered in recovery(*setting).values()
        )
        print(f"| {label} | {' | '.join(cells)} |")


def _print_real_fits():
    fits, residuals = zip(*map(fit_record, sorted(DATA.glob("cinc2014/*.hea"))), strict=True)
    given = [each for each in fits if not each.reason]
    print(f"{len(fits)} records: residual {_quartiles(residuals)}, worst {max(residuals):.1f} mmHg")
    print("withheld:", Counter(each.reason for each in fits if each.reason))
    print("undetermined:", Counter(name for each in fits for name in each.undetermined))
    for name in INFERRED:
        values, lows, highs = np.transpose([each.estimates[name] for each in given])
        print(f"{name}: {_quartiles(values)}, interval width {_quartiles(highs - lows)}")
    drops = [f.curves["measured_mmhg"].max() - f.estimates[INFERRED[0]].value for f in given]
    print(f"measured less central systolic: {_quartiles(drops)}")


def _print_measured():
    for folder, kind in (("cinc2014", "pressure"), ("cinc2015", "ppg"), ("uci", "ppg")):
        headers, rows = sorted(DATA.glob(f"{folder}/*.hea")), []
        for header in headers:
            channel = open_recording(header).channel(kind)
            with suppress(SeatbeatError):
                beats = measured.measure(channel)
                clean = np.isfinite(beats.hd)
                share = beats.period_s[clean].sum() / channel.duration_s
                with_ai = np.isfinite(beats.ai_percent[clean]).mean()
                rows.append((share, np.median(beats.hd[clean]), with_ai))
        cells = " | ".join(_quartiles(column, 2) for column in np.transpose(rows))
        print(f"| {folder} {kind} | {len(rows)} of {len(headers)} | {cells} |")


if __name__ == "__main__":
    _print_model()
    _print_recovery()
    _print_real_fits()
    _print_measured()
