"""Synthetic cohorts: of bare inputs, and of small files."""

import numpy as np

from seatbeat.pressure.inputs.case import Case
from seatbeat.pressure.validation.cohort import Cohort, Sample

USUAL = {  # mean, and deviation within a subject
    "pat_ms": (250, 15), "rate_bpm": (70, 6), "ts_s": (0.15, 0.01), "vp": (1, 0.1),
    "gt_ltm": (0, 1), "gt_stm": (0, 1),
}  # fmt: skip


def by_pat(inputs):
    return 125 - 0.8 * (inputs["pat_ms"] - 250)


def by_gradients(inputs):
    return (
        125
        + 8 * inputs["gt_ltm"]
        - 4 * inputs["gt_stm"] ** 2
        + 3 * inputs["gt_ltm"] * inputs["gt_stm"]
    )


def made_cohort(law=by_pat, subjects=20, each=5, between_mmhg=0.0, seed=0):
    """Pressure is `law` of the inputs, plus a level for each subject and 2 mmHg of noise."""
    generator, samples = np.random.default_rng(seed), []
    for subject in range(subjects):
        level = generator.normal(0, between_mmhg)
        for number in range(each):
            inputs = {name: generator.normal(*usual) for name, usual in USUAL.items()}
            case = Case(
                inputs, {"sbp": law(inputs) + level + generator.normal(0, 2)}, f"s{subject}"
            )
            samples.append(Sample(f"s{subject}-{number}", 0.0, case, None))
    return Cohort(samples, synthetic=True)


def write_intervals(path, rate_bpm=70, seconds=370, seed=0):
    """An RR list in ms, with breathing and a slow wander."""
    generator, count = np.random.default_rng(seed), int(seconds * rate_bpm / 60) + 5
    wander = np.convolve(generator.normal(size=count), np.hanning(15) / 7, "same")
    swing = 0.02 * np.sin(1.4 * np.arange(count)) + 0.04 * (wander - wander.mean())
    np.savetxt(path, 60_000 / rate_bpm * (1 + swing + generator.normal(0, 0.005, count)), "%.1f")
    return path


def write_cohort(folder, subjects=8, each=4):
    """A cohort of RR lists in which pressure rises with the rate."""
    generator, rows = np.random.default_rng(1), ["recording,subject,sbp,dbp,age,sex"]
    for number in range(subjects * each):
        rate_bpm, subject = generator.uniform(55, 95), number // each
        write_intervals(folder / f"{number}.txt", rate_bpm, seed=number)
        sbp = 50 + rate_bpm + generator.normal(0, 2)
        age, sex = 30 + 10 * (subject % 3), "fm"[subject % 2]
        rows.append(f"{number}.txt,s{subject},{sbp:.1f},{sbp - 45:.1f},{age},{sex}")
    (folder / "cohort.csv").write_text("\n".join(rows) + "\n")
    return folder / "cohort.csv"
