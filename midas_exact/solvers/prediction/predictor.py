"""The optimal k-step predictor: from the noise, from the data, and as a recursion."""

from collections.abc import Mapping

import sympy as sp

from ...algebra.modes import collected, filtered, sum_of
from ...algebra.polynomial import Polynomial, common_multiple
from ...algebra.scalars import dot, tidy
from ...algebra.transfer import UNIT, ZERO, TransferFunction, as_transfer, is_finite, shift, taps
from ...derivation.build import Z, at, call, dotted, equals, minus, named, over, times, total
from ...derivation.claims import claimed
from ...derivation.formula import Formula, Name
from ...derivation.steps import Block, say
from ...runtime.immutable import immutable
from ...system.signals import Combination, T
from ...working.memory import Shelf
from ...working.refusals import Unanswerable, Undefined
from ...working.result import Result
from ...working.work import Work
from ..canonical.form import CANONICAL, Canonical, driven, on_circle
from ..moments.mean import MEAN, drives, mean, mean_from, split
from ..moments.sources import correlated_pairs
from ..notation import Track, applied, letter_of, mean_of, track, written
from ..structure.location import root_list, stability_condition
from ..structure.representation import as_given
from ..structure.tableau import leading_terms
from .horizon_division import Division, divide, error_of, letters, predicted_form, unbiased


@immutable
class Predictor:
    """ŷ(t|t - horizon) = Σ gain·signal + offset; the offset is a constant, or a formula in t."""

    name: str
    horizon: int
    gains: Mapping[str, TransferFunction]
    offset: sp.Expr
    symbol: Track
    # The measured outputs that it is from, if they are not just the signal itself.
    outputs: tuple[str, ...] = ()

    @property
    def measured(self) -> tuple[str, ...]:
        return self.outputs or (self.name,)

    def recursion(self) -> tuple[Polynomial, Combination, sp.Expr]:
        """The polynomial on ŷ, the finite filters on the data, and the recursion's own constant."""
        poles = common_multiple(gain.denominator for gain in self.gains.values())
        data = (
            Combination({name: gain for name, gain in self.gains.items() if gain})
            .filtered(as_transfer(poles))
            .reduced()
        )
        return poles, data, sum_of(filtered(as_transfer(poles), split(self.offset).steady), T)

    def lines(self, ahead: int = 0) -> list[Block]:
        """Both forms, written for ŷ(t + ahead|·)."""
        own = self.symbol
        poles, data, constant = self.recursion()

        def advanced(gains: Mapping[str, TransferFunction]) -> Formula:
            return written(Combination({name: gain * shift(-ahead) for name, gain in gains.items() if gain}))

        past = (times(tidy(-c), own(lag - ahead)) for lag, c in enumerate(poles) if lag)
        recursive = equals(own(-ahead), total(*past, advanced(data.gains), constant.subs(T, T + ahead)))
        direct = equals(own(-ahead), total(advanced(self.gains), self.offset.subs(T, T + ahead)))
        return [direct, recursive] if poles.degree else [recursive]


PREDICTOR = Shelf[tuple[str, int], Predictor]()


def predictor(work: Work, name: str, horizon: int, ahead: int = 0, divides: bool = False) -> Predictor:
    """The steps are written for ŷ(t + ahead|·). With `divides`, they take no short cut."""
    key = PREDICTOR[name, horizon]
    if divides and key in work.memory:
        return _derive(work, name, horizon, ahead, divides)
    return work.once(key, lambda: _derive(work, name, horizon, ahead, divides), lambda found: found.lines()[:1])


def inputs_of(work: Work, name: str, horizon: int) -> tuple[Combination, dict[str, TransferFunction]]:
    """The response of a signal, and the gains in it of the inputs that a predictor may use."""
    system, (found, _) = work.system, driven(work, name)
    inputs = {s: gain for s, gain in found.gains.items() if s != name and (s in system.measured or system.is_free(s))}
    check_inputs(work, name, inputs, horizon)
    return found, inputs


def predicted_part(
    name: str, form: Canonical, division: Division, horizon: int, biased: bool, has_input: bool, ahead: int
) -> tuple[Track, Track, Track]:
    """The noise-driven part less its mean, its predictor, and the predictor of the whole signal."""
    y = v = track(name)
    if biased or has_input:
        v = track(form.signal.tag if has_input else name, times(form.gain, unbiased(form)()), "tilde" * biased)
    error = minus(error_of(form, division))
    v_hat = named(v.tag, accent="hat tilde" if biased else "hat", meaning=total(v(), error))
    y_hat = named(name, accent="hat", meaning=total(y(), error))
    return v.ahead(ahead), Track(v_hat, horizon, ahead), Track(y_hat, horizon, ahead)


def _beyond_memory(work: Work, name: str, horizon: int, found: Combination, ahead: int) -> Predictor | None:
    """The predictor of a moving average of a lower order than the horizon, which needs no division."""
    gains = driven(work, name)[1]
    lags = [lag for gain in gains.values() if is_finite(gain) for lag in taps(gain)]
    is_short = all(map(is_finite, found.filters())) and lags and max(lags) - min(lags) < horizon
    if not is_short and CANONICAL[name] in work.memory and not drives(work, found):
        form = predicted_form(work, name)
        is_short = not form.poles.degree and form.zeros.degree < horizon
    is_short = is_short and not work.system.cross_lags
    if (
        work.is_replay
        or not is_short
        or gains.keys() - work.system.noises.keys()
        or any(f.has(T) for f in found.forced)
    ):
        return None
    y, level = track(name), mean(work, name).at(work, T) if drives(work, found) else sp.S.Zero
    work.step(
        "Beyond the memory of the process",
        say(
            "{now} is uncorrelated with {last} and with every earlier sample. The data then tell nothing, and the "
            "best prediction is the mean.",
            now=y(-ahead),
            last=y(horizon - ahead),
        ),
    )
    return Predictor(
        name, horizon, {name: ZERO}, level, Track(named(name, accent="hat", meaning=call("E", y())), horizon)
    )


def _derive(work: Work, name: str, horizon: int, ahead: int, divides: bool) -> Predictor:
    found, inputs = inputs_of(work, name, horizon)
    if not inputs and not divides and (short := _beyond_memory(work, name, horizon, found, ahead)):
        return short
    is_short = horizon == 1 and not divides and on_circle(work, predicted_form(work, name).zeros) is None
    form, division = divide(work, name, horizon, shown=not is_short)
    names, known = letters(work, form, division), drives(work, found.without(*inputs))
    is_biased = bool(known) and (not inputs or form.mean != 0)
    v, v_hat, y_hat = predicted_part(name, form, division, horizon, is_biased, bool(inputs), ahead)
    stable = work.region.decide(
        stability_condition(work.region, common_multiple([form.poles, *(w.denominator for _, w, _ in known)]))
    )
    if is_biased:
        _remove_bias(work, name, found.without(*inputs), form, v.ahead(0), simple=bool(stable) and not inputs)
    from_data = TransferFunction(division.remainder, form.zeros, horizon)
    if form.gain == UNIT:
        work.step(
            "Nothing to predict",
            say("The noise-driven part is white, so its past tells nothing about {now}.", now=unbiased(form)(-ahead)),
        )
    elif is_short:
        _one_step(work, form, division, v, v_hat)
    else:
        noise_step(work, form, division, v, v_hat)
        _data_step(work, form, division, v, v_hat)
    passing = (UNIT - from_data).reduced()
    gains = {name: from_data.reduced()} | {source: (passing * gain).reduced() for source, gain in inputs.items()}
    result = Predictor(name, horizon, gains, _offset(work, passing, known), y_hat.ahead(0))
    for source in inputs:
        _require_stable_path(work, gains[source], letter_of(source))
    if inputs and form.gain != UNIT:
        _add_inputs(work, result, inputs, form, division, ahead)
    if known:
        _restore_mean(work, result, passing, known, names)
    _as_recursion(work, result, ahead)
    work.recheck(lambda: _residuals(result, found, form, division))
    return result


def _one_step(work: Work, form: Canonical, division: Division, v: Track, v_hat: Track) -> None:
    eta, names = unbiased(form).ahead(v.lead), letters(work, form, division)
    difference, from_data = total(names["C"], minus(names["A"])), TransferFunction(division.remainder, form.zeros, 1)
    work.step(
        "One step ahead",
        say(
            "Only the new sample {noise} cannot be predicted. Take it away, with {top} and {bottom}:",
            noise=equals(eta(), times(over(names["A"], names["C"]), v())),
            top=equals(names["C"], form.zeros),
            bottom=equals(names["A"], form.poles),
        ),
        equals(
            v_hat(),
            times(over(difference, names["C"]), v()),
            times(TransferFunction(form.zeros - form.poles, form.zeros), v()),
            applied(from_data.reduced(), v),
        ),
    )


def noise_step(work: Work, form: Canonical, division: Division, v: Track, v_hat: Track) -> None:
    eta, names, horizon = unbiased(form).ahead(v.lead), letters(work, form, division), int(v_hat.horizon or 0)
    work.step(
        "From the noise",
        equals(v(), total(times(names["E"], eta()), times(over(names["F"], names["A"]), eta(horizon)))),
        work.unless_said(
            say(
                "The first term holds only noise after time {now}, so its prediction is 0. The second is known by "
                "then:",
                now=T + v.lead - horizon,
            )
        ),
        equals(v_hat(), applied(TransferFunction(division.remainder, form.poles, horizon), eta)),
    )


def _data_step(work: Work, form: Canonical, division: Division, v: Track, v_hat: Track) -> None:
    eta, names, horizon = unbiased(form).ahead(v.lead), letters(work, form, division), int(v_hat.horizon or 0)
    from_data = TransferFunction(division.remainder, form.zeros, horizon)
    refuse_zero_on_circle(work, form)
    whitening = equals(eta(), times(over(names["A"], names["C"]), v()))
    work.step(
        "From the data",
        work.unless_said(say("The whitening filter gives {noise}. Substitute it:", noise=whitening)),
        equals(
            v_hat(),
            times(over(names["F"], names["C"]), v(horizon)),
            applied(from_data, v),
            applied(from_data.reduced(), v),
        ),
    )


def check_inputs(work: Work, name: str, inputs: Mapping[str, TransferFunction], horizon: int) -> None:
    """Refuse an input that carries news of the noise which the formulas would ignore."""
    system = work.system
    noises = driven(work, name)[1]
    # A measured signal with no path to the output can tell of its noise all the same.
    inputs = dict.fromkeys(sorted(system.measured - {name}), ZERO) | dict(inputs)
    for source, gain in inputs.items():
        behind = as_given(system.opened({name, *inputs} - {source}), source).gains
        if any(True for _ in correlated_pairs(work, noises, behind)):
            raise Unanswerable(
                "The input {source} shares a noise with {name}, so it tells of that noise too. Such predictors are "
                "not covered.",
                source=letter_of(source),
                name=letter_of(name),
            )
        if (
            gain
            and gain.delay < horizon
            and name in as_given(system.opened({name}), source).gains
            and (horizon > 1 or gain.delay < 1)
        ):
            raise Unanswerable(
                "This horizon needs future values of {source}, and through the feedback they depend on future "
                "outputs. Remove the input line to predict the closed loop.",
                source=letter_of(source),
            )


def _remove_bias(work: Work, name: str, found: Combination, form: Canonical, v: Track, simple: bool) -> None:
    lines: list[Block] = []
    if simple:
        mean = work.once(
            MEAN[name],
            lambda: mean_from(work, name, found),
            lambda m: (
                [] if m.switched else [equals(mean_of(track(name), bool(m.moving_amplitudes())), sum_of(m.steady, T))]
            ),
        )
        if not mean.switched:
            lines.append(equals(v(), total(track(name)(), -sum_of(mean.steady, T))))
    if form.mean != 0:
        lines.append(equals(unbiased(form)(), total(form.noise(), tidy(-form.mean))))
    work.step(
        "Remove the bias",
        say("Set aside what the means and the known terms contribute, and predict the rest:"),
        *lines,
        equals(v(), times(form.gain, unbiased(form)())),
    )


def _offset(work: Work, passing: TransferFunction, known: list[tuple[str, TransferFunction, sp.Expr]]) -> sp.Expr:
    modes = []
    for _, gain, level in known:
        own, through = split(level), (passing * gain).reduced()
        if own.switched:
            raise Unanswerable(
                "A step or an impulse leaves no constant offset. Give it a name and declare it with an input line, so "
                "that the predictor can use it."
            )
        _require_stable_path(work, through, level)
        modes += filtered(through, own.steady)
    return sum_of(collected(modes), T)


def _require_stable_path(work: Work, through: TransferFunction, what: sp.Expr | Formula) -> None:
    if work.is_replay:
        return
    condition = stability_condition(work.region, through.denominator)
    if condition is sp.false:
        raise Undefined(
            "{what} reaches the output through an unstable pole that the noise does not share, so no stable predictor "
            "follows it.",
            what=what,
        )
    work.assume(condition)


def _add_inputs(
    work: Work,
    result: Predictor,
    inputs: Mapping[str, TransferFunction],
    form: Canonical,
    division: Division,
    ahead: int,
) -> None:
    names = letters(work, form, division)
    quotient = [names["E"]] * (result.horizon > 1)
    factor = over(times(*quotient, names["A"]), names["C"])
    lines: list[Block | None] = [
        work.unless_said(
            say(
                "The input's part of the output is known. Subtract it from the data, and add it to the prediction. "
                "This multiplies its filter by {factor}.",
                factor=factor,
            )
        )
    ]
    for source, gain in inputs.items():
        u, over_poles = track(source).ahead(ahead), (gain * form.poles).reduced()
        term = applied(result.gains[source], u)
        if not is_finite(over_poles):
            lines.append(equals(times(dotted(factor, gain), u()), term))
            continue
        b = work.letter("B", Z, sub=source * (len(inputs) > 1), meaning=over_poles.numerator)
        now = u(over_poles.delay)
        lines += [
            say(
                "The input enters through {gain}, with {top}, so {poles} cancels:",
                gain=over(b, names["A"]),
                top=equals(b, over_poles.numerator),
                poles=names["A"],
            ),
            equals(
                times(over(times(b, *quotient), names["C"]), now),
                times(over(times(over_poles.numerator, leading_terms(division.quotient)), form.zeros), now),
                term,
            ),
        ]
    work.step("The input", *lines)


def _restore_mean(
    work: Work,
    result: Predictor,
    passing: TransferFunction,
    known: list[tuple[str, TransferFunction, sp.Expr]],
    names: Mapping[str, Name],
) -> None:
    symbol = work.letter("d", *([T] if result.offset.has(T) else []), meaning=result.offset)
    if not any(level.has(T) for _, _, level in known) and all(gain.denominator(1) != 0 for _, gain, _ in known):
        level = dot((gain(1) for _, gain, _ in known), (level for _, _, level in known))
        factor = total(1, minus(over(at(names["F"], 1), at(names["C"], 1))))
        gain = result.gains[result.name](1)
        if result.horizon == 1:
            factor = over(at(names["A"], 1), at(names["C"], 1))
        lines: list[Block] = [
            say(
                "Add the mean {level} back, and subtract it from the data. By the gain theorem this leaves the offset:",
                level=tidy(level),
            ),
            equals(
                symbol,
                times(tidy(level), factor),
                dotted(tidy(level), tidy(1 - gain) if result.horizon == 1 else total(1, minus(tidy(gain)))),
                result.offset,
            ),
        ]
    else:
        terms = total(*(call("through", (passing * gain).reduced(), level) for _, gain, level in known))
        lines = [
            say(
                "Each known term passes through its own filter times {factor}, in which any unit root cancels. The "
                "offset is the steady response:",
                factor=over(times(*[names["E"]] * (result.horizon > 1), names["A"]), names["C"]),
            ),
            claimed(equals(symbol, terms, result.offset), terms),
        ]
    work.step("Restore the mean", *lines)


def _as_recursion(work: Work, result: Predictor, ahead: int) -> None:
    poles, data, constant = result.recursion()
    if poles.degree == 0:
        return
    lines: list[Block | None] = [
        work.unless_said(say("Multiply through by the denominator:")),
        equals(
            times(poles, result.symbol(-ahead)),
            total(written(data.filtered(shift(-ahead))), constant.subs(T, T + ahead)),
        ),
    ]
    if constant != 0 and not constant.has(T):
        lines.append(
            say(
                "The offset is multiplied too, so the recursion's constant is {constant}.",
                constant=equals(dotted(tidy(poles(1)), result.offset), constant),
            )
        )
    work.step("As a recursion", *lines)


def _residuals(result: Predictor, found: Combination, form: Canonical, division: Division) -> list[sp.Expr]:
    """y - ŷ must hold E(z) of the noise and nothing of the inputs."""
    passing = UNIT - result.gains[result.name]
    gaps = [passing * form.gain - division.quotient]
    gaps += [passing * found.gains[source] - gain for source, gain in result.gains.items() if source != result.name]
    return [c for gap in gaps for c in gap.numerator]


def note_future_inputs(work: Work, result: Predictor) -> None:
    for source, gain in result.gains.items():
        if source not in result.measured and gain and gain.delay < result.horizon:
            work.note(
                "The horizon is longer than the input's delay: {prediction} needs {sample}, which lies in its future. "
                "Such inputs are taken to be known in advance.",
                prediction=result.symbol(),
                sample=track(source)(gain.delay),
            )


def predict(work: Work, name: str, horizon: int, ahead: int = 0, divides: bool = False) -> Result[Predictor]:
    found = predictor(work, name, horizon, ahead, divides)
    note_future_inputs(work, found)
    return Result(found, found.lines(ahead))


def refuse_zero_on_circle(work: Work, form: Canonical) -> None:
    if (factor := on_circle(work, form.zeros)) is not None:
        raise Undefined(
            "The canonical form has a zero on the unit circle ({roots}). No stable filter recovers the noise from the "
            "data, so the predictor exists only in the form from the noise.",
            roots=root_list(factor),
        )
