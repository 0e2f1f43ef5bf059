"""Age and sex, which some models take as inputs."""

from datetime import UTC, datetime

from seatbeat.errors import SeatbeatError
from seatbeat.store import Store

AGE_YEARS = (0, 120)
_SEX_CODES = {"f": 0.0, "female": 0.0, "w": 0.0, "0": 0.0, "m": 1.0, "male": 1.0, "1": 1.0}
_SETTING = "profile"


def sex_code(text: str) -> float:
    try:
        return _SEX_CODES[text.strip().lower()]
    except KeyError:
        raise SeatbeatError(f"sex is {text[:20]!r}; give f or m") from None


def set_profile(store: Store, person: str | None, age: int | None, sex: str | None) -> None:
    """Keep what is given. The age is kept as a year of birth, so that it stays right."""
    profile = store.person_setting(person, _SETTING)
    if age is not None:
        profile["born"] = datetime.now(UTC).year - age
    if sex is not None:
        profile["sex"] = sex_code(sex)
    store.set_person_setting(person, _SETTING, profile)


def demographics(store: Store, person: str | None) -> dict[str, float]:
    """The inputs `age` and `sex`, as far as they are known."""
    profile = store.person_setting(person, _SETTING)
    if "born" in profile:
        profile["age"] = datetime.now(UTC).year - profile.pop("born")
    return profile
