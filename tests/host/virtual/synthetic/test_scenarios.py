"""Each scenario shows a newcomer the alert that docs/monitor.md promises, and no other."""

import pytest

from seatbeat.analysis.alerts import Alerts, Limits
from seatbeat.recording.features import extract
from seatbeat.virtual.synthetic import driver

PROMISED = {
    "steady": [],
    "pause": ["no_pulse"],
    "arrest": ["no_pulse", "ventricular_arrhythmia"],
    "fibrillation": ["irregular_rhythm"],
    "slow-pulse": ["slow_pulse"],
    "fast-pulse": ["fast_pulse"],
    "leads-off": [],
    "leaving-seat": ["signal_lost"],
    "motion": ["signal_lost"],
    "seat": ["signal_lost"],
}


@pytest.mark.slow
@pytest.mark.parametrize("scenario", PROMISED)
def test_a_scenario_raises_its_alert(scenario):
    alerts = Alerts(Limits())
    batches = extract(driver(140, scenario=scenario), ("ecg", "mic"))
    raised = {event.kind for records in batches for event in alerts.push(records)}
    assert sorted(raised) == PROMISED[scenario]
