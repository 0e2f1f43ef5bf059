"""Follows one heart: keeps its shape up to date, weighs the evidence for it, gives its beats."""

from ..arrays import const
from ..records import AFTER_GAP, FINELY_TIMED
from .chain import LONGEST_S, Link
from .search import LEAST_BEATS, Trial, adopted, from_beats, from_seed
from .seat import HUSHED, JOLTED, USUAL, SeatState
from .shape import FRAMES, Match
from .support import LEAST_SUPPORT, MOST_SUPPORT, Judgement, judge
from .whitener import WINDOW_STEPS, Whitener

_ENOUGH_EVIDENCE = const(50)  # summed support, at which a heart is heard until none is left
_LATE_EVIDENCE = const(90)  # for a new shape after the opening: a long road has lucky stretches
_MOST_EVIDENCE = const(100)
_SILENT_STEP_COST = const(30)
_TRIAL_BEATS = const(10)  # the most that a new shape is given credit for
_PROVEN_BEATS = const(10)  # a shape that has given this many is this person's
_AGREED_BEATS = const(3)  # and so is one that has found the ECG's last so many
_AGREED_SUPPORT = const(10)  # what the ECG adds to a beat that it has too, or takes from a miss
_AGREED_FRAMES = const(3)
_PROVEN_BONUS = const(4)  # on each beat's support: a shape that is not adapting fits noise less
_BODY_BONUS = const(6)  # likewise, while someone is plainly breathing on the sensor
_MERIT_BEATS = const(6)  # over which a shape's merit is a running mean
_RIVAL_MERIT = const(5)  # what it takes to replace a proven shape
_SURE_MERIT = const(17)  # which ends the opening early
_CLEAR_MERIT = const(8)
_HUSHED_SUPPORT = const(17)  # what a beat needs in a signal far quieter than the heart was
_JOLTED_SUPPORT = const(6)  # and in one far louder

_FIRST_SEARCH_STEP = const(5)
_OPENING_STEPS = const(16)  # the longest that the first beats are held back while in doubt
_EAGER_STEPS = const(20)  # after a heart is lost, in which trials come more often
_EAGER_SEARCH_STEPS = const(2)  # from one trial to the next
_SEARCH_STEPS = const(5)
_TAUGHT_SEARCH_STEPS = const(8)  # the board has less time to spare beside an ECG
_PROVEN_PATIENCE_STEPS = const(5)  # a movement is over by then, or the posture has changed
_LONGEST_JOLT_STEPS = const(20)  # what lasts longer is the road, in which another shape may do
_YOUNG_BEATS = const(12)  # until it has this many, a shape is tuned after each step
_TUNING_STEPS = const(4)
_SURE_TUNING_STEPS = const(12)
_BUSY_S = const(0.55)  # of sure beats closer than this only every other is weighed, to save time
_RACING_S = const(0.37)  # and only every fourth of those closer than this

_LEAST_HEIGHT_PERCENT = const(45)  # of the usual one: a lower match only bridges a hole
_HOLE_PERCENT = const(160)  # of the period: so long an interval may hide a beat
_SAME_BEAT_S = const(0.25)


class Follower:
    """Every beat that starts before position `settled` has been given.

    Without a teacher, nothing is settled in the opening seconds until a heart is heard, so that
    the beats which its shape is learned from are given too.
    """

    def __init__(self, signal: Whitener, seat: SeatState, has_teacher: bool) -> None:
        self._signal, self._seat, self._has_teacher = signal, seat, has_teacher
        self.settled = 0
        self.trial: Trial | None = None
        self._lessons: list[int] = []  # where the ECG's beats start, within the window
        self._linked: list[int] = []  # and the last settled links, until the ECG has judged them
        self._judgements: dict[int, Judgement] = {}  # of the unsettled links, by their starts
        self._taught = self._heard = self._fine = False
        self._merit = self._evidence = 0.0
        self._weighed = self._given = -signal.step  # the starts of the last such beats
        self._given_count = self._agreed = self._unheard_steps = self._calm_steps = self._turn = 0

    @property
    def proven(self) -> bool:
        return self._given_count >= _PROVEN_BEATS or self._agreed >= _AGREED_BEATS

    @property
    def clear(self) -> bool:
        """Whether the last beats were so plain that the next could not be overlooked."""
        return self._merit >= _CLEAR_MERIT

    @property
    def _sure(self) -> bool:
        """Whether the heart is so plain that work can be saved."""
        return self._evidence > _MOST_EVIDENCE - MOST_SUPPORT

    def step(self, lessons: "list[int]", breathing: bool, final: bool) -> "list[tuple[Match, int]]":
        """The beats that the signal's new step settles, as matches with a `Beat`'s flags."""
        signal = self._signal
        now = signal.end - FRAMES * signal.hop
        edge = now if final else now - signal.step  # later beats may still speak for or against
        links: tuple[Link, ...] = ()
        if self.trial:
            shape, chain = self.trial.shape, self.trial.chain
            chain.settled = self.settled
            links = chain.push(shape.matches(now - signal.step, chain.least_height()), now)
        self._take(lessons)
        if not final and self._is_trial_due():
            links = self._try(breathing) or links
        opening = not (self._has_teacher or self.settled or final)
        if opening and signal.end < WINDOW_STEPS * signal.step and self._merit < _SURE_MERIT:
            return []
        beats = []
        if self.trial:
            kept = [link for link in links if self._is_credible(link)]
            if self._taught:
                self._linked += [k.match.at for k in kept if self.settled <= k.match.at < edge]
                del self._linked[:-_PROVEN_BEATS]
            self._weigh(
                self.trial, kept, edge, _PROVEN_BONUS * self.proven + _BODY_BONUS * breathing
            )
            beats = self._give(self.trial, kept, edge) if self._heard else []
        self._judgements = {at: one for at, one in self._judgements.items() if at >= edge}
        self._unheard_steps = 0 if self._heard else self._unheard_steps + 1
        if self._seat.level(now, signal.end) == JOLTED:
            self._calm_steps = 0
        else:
            self._calm_steps += 1
        if self._heard or not opening or signal.end >= _OPENING_STEPS * signal.step:
            self.settled = max(self.settled, edge)
        return beats

    def _take(self, lessons: "list[int]") -> None:
        held = self._lessons
        held += lessons
        while held and held[0] < self._signal.end - len(self._signal.wave):
            held.pop(0)
        if self.trial and self._taught:
            for start in lessons[-1:] if self._sure else lessons:
                self.trial.shape.add(start)
            for start in lessons:
                self._compare(start)

    def _compare(self, start: int) -> None:
        """Weigh whether the shape found one of the ECG's beats before it was told of it."""
        linked, reach = self._linked, _AGREED_FRAMES * self._signal.hop
        missed = False
        while linked and linked[0] < start - reach:
            linked.pop(0)
            missed = True
        if linked and linked[0] <= start + reach:
            linked.pop(0)
        else:
            missed = True
        self._agreed = 0 if missed else self._agreed + 1
        self._credit(-_AGREED_SUPPORT if missed else _AGREED_SUPPORT)

    def _credit(self, worth: float) -> None:
        self._evidence = max(0, min(_MOST_EVIDENCE, self._evidence + worth))

    def _is_trial_due(self) -> bool:
        """At most one in a step, as it keeps the board busy for half a second."""
        steps = self._signal.end // self._signal.step
        if len(self._lessons) >= LEAST_BEATS and not self._taught:
            return True
        if self._heard or steps < _FIRST_SEARCH_STEP:
            return False
        if steps <= WINDOW_STEPS or not self.settled:
            return True
        waited = max(
            min(self._unheard_steps, self._calm_steps), self._unheard_steps - _LONGEST_JOLT_STEPS
        )
        if self.proven and waited < _PROVEN_PATIENCE_STEPS:
            return False
        every = _EAGER_SEARCH_STEPS if waited < _EAGER_STEPS else _SEARCH_STEPS
        return steps % (_TAUGHT_SEARCH_STEPS if self._has_teacher else every) == 0

    def _try(self, breathing: bool) -> "tuple[Link, ...]":
        """Try a new shape. If it is better than the old one, take it and give its links."""
        taught = len(self._lessons) >= LEAST_BEATS
        if taught:
            trial = from_beats(self._signal, self._lessons)
        else:
            trial = from_seed(self._signal, self._turn)
            self._turn += 1
        # The first shape that the ECG teaches is taken in any case, as it knows where R is.
        first_lesson = taught and not self._taught
        if not trial:
            if first_lesson:
                self._lessons.clear()  # or it would be tried again at every step
            return ()
        least = max(self._merit, _RIVAL_MERIT) if self.proven else self._merit
        if self.trial and trial.merit <= least and not first_lesson:
            return ()
        links: tuple[Link, ...] = trial.links
        self.trial = adopted(self._signal, trial, taught)
        self._merit, self._taught = trial.merit, taught
        credit = (trial.merit + _BODY_BONUS * breathing) * min(_TRIAL_BEATS, len(links))
        # Of many trials one will look good by chance, so a later one must still prove itself.
        self._evidence = max(0, min(credit, _ENOUGH_EVIDENCE if self.settled else _MOST_EVIDENCE))
        self._weighed, self._given_count = links[-1].match.at, 0
        self._judgements.clear()
        self._linked, self._agreed = [k.match.at for k in links if k.match.at < self.settled], 0
        if taught:
            for start in self._lessons:
                self._compare(start)
        return links

    def _is_credible(self, link: Link) -> bool:
        at = link.match.at
        level = self._seat.level(at, at + FRAMES * self._signal.hop)
        if level == USUAL or at < self.settled:
            return True
        least = _HUSHED_SUPPORT if level == HUSHED else _JOLTED_SUPPORT
        return self._judge(link).support >= least

    def _judge(self, link: Link) -> Judgement:
        assert self.trial
        at = link.match.at
        if at not in self._judgements:
            shape, chain = self.trial.shape, self.trial.chain
            self._judgements[at] = judge(link, shape, chain, self._signal.rate_hz)
        return self._judgements[at]

    def _weigh(self, trial: Trial, links: "list[Link]", edge: int, bonus: int) -> None:
        """Add the settled links to the evidence and the shape, and say whether it is a heart."""
        rate_hz, shape = self._signal.rate_hz, trial.shape
        sure = self._sure
        apart = int((_BUSY_S if sure else _SAME_BEAT_S) * rate_hz)
        if sure and links and 0 < links[-1].expected < _RACING_S * rate_hz:
            apart *= 2
        ahead = 0
        for link in links:
            at = link.match.at
            if at < self._weighed + apart:
                continue
            if at >= edge:
                ahead += 0 if sure else self._judge(link).support + bonus
                continue
            self._weighed, support = at, self._judge(link).support
            self._credit(support + bonus)
            self._merit += (support - self._merit) / _MERIT_BEATS
            if self._heard or not self.proven:
                trial.chain.learn(link)
                if not (self._taught and self._lessons):
                    shape.add(at)
        if self._weighed < edge - LONGEST_S * rate_hz:
            self._credit(-_SILENT_STEP_COST)
            self._merit += (LEAST_SUPPORT - self._merit) / _MERIT_BEATS
        every = _SURE_TUNING_STEPS if sure and shape.count > 2 * _YOUNG_BEATS else _TUNING_STEPS
        if shape.count < _YOUNG_BEATS or self._signal.end // self._signal.step % every == 0:
            shape.tune()
        total = self._evidence + ahead
        enough = _ENOUGH_EVIDENCE if self.proven or not self.settled else _LATE_EVIDENCE
        self._heard = total >= enough or (self._heard and min(total, self._evidence) > 0)

    def _give(self, trial: Trial, links: "list[Link]", edge: int) -> "list[tuple[Match, int]]":
        beats = []
        apart = int(_SAME_BEAT_S * self._signal.rate_hz)
        for link in links:
            at, _, height = link.match
            if (
                max(self.settled, self._given + apart) <= at < edge
                and 100 * height >= _LEAST_HEIGHT_PERCENT * trial.chain.height
            ):
                whole = 100 * link.interval < _HOLE_PERCENT * (link.expected or link.interval)
                linked = self._given_count > 0 and at - link.interval == self._given
                # A fast heart's beat that was not weighed is taken to be like the one before.
                if at in self._judgements or not self.settled:
                    self._fine = self._judge(link).fine
                flags = (0 if linked and whole else AFTER_GAP) | (FINELY_TIMED if self._fine else 0)
                beats.append((link.match, flags))
                self._given = at
                self._given_count += 1
        return beats
