"""Training examples: EEG, a brain signal and artifacts, as one channel or source would see them.

What is likely depends on the ``Site``. The tables here are all that the network knows of that.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from auto_training.artifacts import BLINKS, MUSCLES, Artifacts
from auto_training.brain import KINDS, Brain
from auto_training.draws import Draws, rms
from auto_training.recorded import EEG_RATE, Recorded
from eegbench.arrays import FloatArray
from eegbench.methods.auto.background import foreground
from eegbench.methods.auto.bands import (
    CENTRES_HZ,
    FRAME_RATE,
    MARGIN_SECONDS,
    N_BANDS,
    POINTS,
    Bands,
    Singles,
)
from eegbench.methods.auto.features import Rows, describe
from eegbench.methods.auto.sites import Site

SECONDS = 30

_AT_ONCE, _CROPS = 8, 4
# From peak to peak, in units of the EEG's RMS. Only a seizure is larger.
_LARGEST_BRAIN = 90
# The shares of an evoked response's power in the slowest bands.
_EVOKED_SPECTRUM = np.r_[0.35, 0.38, 0.19, 0.08, np.zeros(N_BANDS - 4)]


class Odds(NamedTuple):
    """How often a site comes, and what it then shows."""

    share: float
    asleep: float
    #: Of a brain signal in waking EEG.
    brain: float
    #: Of EEG from a headset.
    worn: float
    #: Of a blink's being upward.
    upward: float
    artifacts: dict[str, float]


_ANYWHERE = {"muscle": 9, "clench": 6, "tension": 6, "tone": 3, "cardiac": 1.5, "glitch": 1.5}
_ANYWHERE |= {"sway": 3, "pop": 3, "plateau": 2, "motion": 8}
_ODDS = {
    Site.SCALP: Odds(
        0.42, 0.12, 0.48, 0.03, 0.98,
        _ANYWHERE | {"motion": 42, "muscle": 16, "pop": 5}
        | {"ocular": 48, "lid": 7, "bump": 12, "saccade": 2, "jolt": 3, "twist": 2},
    ),
    Site.FOREHEAD: Odds(
        0.11, 0.1, 0.35, 0.55, 0.9,
        _ANYWHERE | {"ocular": 10, "lid": 10, "bump": 12, "saccade": 4, "brow": 16}
        | {"jolt": 8, "twist": 5, "restless_brow": 14, "restless_lid": 8},
    ),
    Site.EAR: Odds(
        0.22, 0.06, 0.34, 0.9, 0.25,
        _ANYWHERE | {"tension": 16, "ear": 45, "bump": 7, "ocular": 2, "brow": 12}
        | {"jolt": 30, "twist": 16, "restless_ear": 26, "restless_brow": 3},
    ),
    Site.EYES: Odds(
        0.11, 0.0, 0.12, 0.1, 0.7,
        {"gaze": 20, "ocular": 28, "lid": 14, "bump": 8, "saccade": 6, "brow": 5, "sway": 3}
        | {"restless_lid": 6, "jolt": 6, "twist": 8}
        | {"motion": 3, "plateau": 2, "tension": 4, "clench": 3, "tone": 3},
    ),
    Site.ELECTRODE: Odds(
        0.07, 0.0, 0.38, 0.1, 0.5,
        _ANYWHERE | {"motion": 35, "muscle": 20, "sway": 8, "pop": 8, "brow": 5, "bump": 3}
        | {"jolt": 8, "twist": 3},
    ),
    Site.BROAD: Odds(
        0.17, 0.22, 0.75, 0.1, 0.5, _ANYWHERE | {"muscle": 22, "motion": 7, "sway": 1.5, "brow": 2}
    ),
}  # fmt: skip
# Sleep's large waves are broad, so they seldom have the pattern of the eyes or of one electrode.
_FOCAL_KINDS = {"spike": 0.42, "seizure": 0.42, "bursts": 0.1, "k_complex": 0.03, "evoked": 0.03}
# Behind the ear a K-complex is much like a jolt, and takes more examples to learn.
_KINDS_AT = {
    Site.EYES: _FOCAL_KINDS,
    Site.ELECTRODE: _FOCAL_KINDS | {"sharp": 0.1},
    Site.EAR: KINDS | {"k_complex": 0.75, "sharp": 0},
    Site.BROAD: KINDS | {"k_complex": 0.5},
}
_USUAL_SIGN = {"k_complex": 0.93, "sharp": 1.0}
_SOURCES = (Site.EYES, Site.ELECTRODE, Site.BROAD)
# How often a site is not known. Even with no names, a source in one electrode is plain.
_UNNAMED = {Site.BROAD: 0.55, Site.EYES: 0.2, Site.ELECTRODE: 0.0}


class Example(NamedTuple):
    """The network's input, and what its loss needs over the frames inside the margins."""

    features: Singles
    context: Singles
    #: ``(n_frames, POINTS, N_BANDS + 1)``: the bands, then the unit of the network's remainder.
    waves: Singles
    #: ``(n_frames, POINTS)``. These two are in units of the EEG's RMS.
    artifact: Singles
    brain: Singles
    #: Likewise: its mean product with an error is the share lost of a faint evoked response.
    evoked: Singles
    present: Singles
    caution: Singles


class _Scene(NamedTuple):
    eeg: FloatArray
    brain: FloatArray
    artifact: FloatArray
    baseline: FloatArray
    site: Site
    quieting: float
    has_blinks: bool


def examples(recorded: Recorded, seed: int, seconds: int = SECONDS) -> Iterator[Example]:
    """Yield examples without end. Short ones are cut from long ones, as a user's epochs are."""
    rng = np.random.default_rng([seed, seconds])
    while True:
        draw = Draws(rng, 128 if rng.random() < 0.85 else 256)
        scenes = [_scene(draw, recorded) for _ in range(_AT_ONCE)]
        yield from _described(draw, _Scene(*map(np.array, zip(*scenes, strict=True))), seconds)


def _scene(draw: Draws, recorded: Recorded) -> _Scene:
    rng, count = draw.rng, SECONDS * draw.sfreq
    site = draw.one_of({site: odds.share for site, odds in _ODDS.items()})
    odds, is_filtered = _ODDS[site], site in _SOURCES or draw.chance(0.15)
    quieting = draw.between(1, 200 if site in _SOURCES else 30) if is_filtered else 1.0
    is_asleep, is_unnamed = draw.chance(odds.asleep), draw.chance(_UNNAMED.get(site, 0.25))
    if is_unnamed and site in _SOURCES:
        quieting = draw.between(3, 200)
    people = recorded.wearers if draw.chance(odds.worn) else recorded.capped
    eeg, baseline = _voice(draw, people, site, count, is_asleep)
    eeg = eeg + _rhythm(draw, count) if draw.chance(0.2) else eeg

    brains, kind = Brain(rng, draw.sfreq), ""
    brain = brains.rough("sleep", count) * draw.sign(0.6) if is_asleep else np.zeros(count)
    if not is_asleep and draw.chance(odds.brain):
        kind = draw.one_of(_KINDS_AT.get(site, KINDS))
        # Inverted at a known electrode, a K-complex is a blink.
        usual = 0.6 if site in _SOURCES and not is_unnamed else _USUAL_SIGN.get(kind, 0.8)
        if site == Site.EAR and kind == "k_complex":
            usual = 0.1  # The reference is nearer to its source.
        brain = brains.rough(kind, count) * draw.sign(usual)
    # Some people's resting EEG is very small, and their seizures are not.
    brain *= quieting ** rng.uniform(0.1, 0.5) * (draw.between(1, 4) if draw.chance(0.25) else 1)
    brain /= max(np.ptp(brain) / (_LARGEST_BRAIN * quieting**0.5), 1) if kind != "seizure" else 1

    maker, artifact = Artifacts(rng, draw.sfreq, recorded.events), np.zeros(count)
    has_blinks = False
    if draw.chance(0.3 if is_asleep else 0.68 if kind else 0.9):
        for _ in range(1 + draw.chance(0.2) + draw.chance(0.04)):
            name = draw.one_of(odds.artifacts)
            while is_asleep and name.startswith("restless"):
                name = draw.one_of(odds.artifacts)
            if kind == "seizure" and draw.chance(0.5):
                name = draw.one_of({"tone": 2, "clench": 1})
            elif kind == "bursts" and draw.chance(0.5):
                name = draw.one_of({"muscle": 3, "tension": 0.5, "motion": 1})
            decibels = (
                rng.uniform(-2, 21)
                if draw.chance(0.78 if site == Site.EAR else 0.85)
                else rng.uniform(21, 38)
            )
            if name in ("gaze", "tone"):
                decibels = rng.uniform(3 if name == "gaze" else -3, 22)
            elif name in ("sway", "plateau") or (site == Site.BROAD and name not in MUSCLES):
                decibels = max(decibels, rng.uniform(5, 25))
            size = 10 ** (decibels / 20) * quieting ** rng.uniform(0.2, 0.5)
            if is_asleep and name not in (*MUSCLES, "tone", "cardiac"):
                # In sleep, only what towers over the slow waves can be called an artifact.
                size = max(size, np.hypot(1, rms(brain)) * draw.between(7, 20))
            upward = odds.upward if name in BLINKS else 0.93 if name == "ear" else 0.5
            upward = 0.75 if name == "brow" else 0.9 if name.startswith("restless") else upward
            is_sparse = is_asleep or draw.chance(0.03 if site == Site.BROAD else 0.15)
            part = maker.train(name, count, size, is_sparse) * draw.sign(upward)
            artifact += part
            has_blinks |= name in (*BLINKS, "ear")
            if name in ("gaze", "tone") and draw.chance(0.35):
                # The baseline was not free of it either.
                baseline = (
                    baseline
                    + draw.between(0.05, 0.4 if name == "gaze" else 0.7) * part[: len(baseline)]
                )
    if is_asleep and draw.chance(0.5):
        baseline = baseline + draw.between(0.15, 0.8) * brain[::-1][: len(baseline)]

    parts = [eeg, brain, artifact, baseline]
    if is_unnamed:
        site, sign = Site.UNKNOWN, 1 if site in _SOURCES else draw.sign(0.75)
        parts = [sign * part for part in parts]
    return _Scene(*parts, site, quieting, has_blinks)


def _voice(
    draw: Draws, people: list[list[FloatArray]], site: Site, count: int, is_asleep: bool
) -> tuple[FloatArray, FloatArray]:
    """Return the EEG of a made-up person and device, with an RMS of 1, and a baseline of it."""
    rng, sfreq = draw.rng, draw.sfreq
    # People with both eye states were recorded raw, and so are drawn more often.
    states = people[draw.one_of(dict(enumerate(map(len, people))))]
    row = rng.integers(len(states[0]))
    if site in (Site.FOREHEAD, Site.EYES, Site.EAR) and draw.chance(0.6):
        row = rng.integers(2) - 2 * (site == Site.EAR)
    montage, reference = np.eye(len(states[0]))[row], rng.random()
    if reference < 0.12:
        montage -= montage.mean()
    elif reference < 0.25:
        montage[rng.choice(np.flatnonzero(montage == 0))] = -1
    elif reference < 0.4:
        montage = rng.normal(size=len(montage))
    source = np.concatenate([draw.windowed(montage @ state, 0.1, 0.1) for state in states])
    length = round(1.25 * (count + 18 * sfreq) * EEG_RATE / sfreq)
    source = source.take(rng.integers(len(source)) + np.arange(length), mode="wrap")
    total = fft.next_fast_len(round(length * sfreq / EEG_RATE * draw.between(0.82, 1.2)), real=True)
    hz = fft.rfftfreq(total, 1 / sfreq)
    spectrum = np.zeros(len(hz), dtype=complex)
    known = fft.rfft(draw.sign() * source[:: draw.sign(0.7)])[: len(hz)]
    spectrum[: len(known)] = known
    knots = np.log([0.5, 2, 5, 10, 20, 40, 80])
    colour = rng.normal(0, 0.25, len(knots)) + rng.normal(0, 0.2) * knots
    if is_asleep:
        colour += rng.uniform(0, 1.3) * np.array([0.2, 0.4, 0.3, -0.5, -0.8, -1.3, -1.5])
    spectrum *= np.exp(np.interp(np.log(hz + 0.1), knots, colour))
    if draw.chance(0.15):
        spectrum /= np.sqrt(1 + (draw.between(0.7, 3) / (hz + 1e-3)) ** 4)
    eeg = fft.irfft(spectrum, total)
    eeg /= rms(eeg)
    if draw.chance(0.45 if is_asleep else 0.22):
        plain = draw.noise(total, draw.between(0.2, 1), draw.between(0.5, 6), rng.uniform(0.6, 1.7))
        eeg = plain + draw.between(0.05, 1) * eeg
        if not is_asleep and draw.chance(0.6):
            eeg += 0.4 * _rhythm(draw, total)
    if draw.chance(0.5):
        eeg += draw.between(0.01, 0.15 if is_asleep else 0.5) * rng.normal(size=total)
    eeg /= rms(eeg)
    if draw.chance(0.15):
        eeg += draw.between(0.3, 5) * draw.noise(
            total, 0.03, draw.between(0.05, 0.2), rng.uniform(1.2, 2)
        )
    return eeg[:count], eeg[-18 * sfreq :]


def _rhythm(draw: Draws, count: int) -> FloatArray:
    """Return a brain rhythm that the baseline lacked: alpha, or now and then theta or beta."""
    rng, is_alpha = draw.rng, draw.chance(0.8)
    centre = rng.uniform(7.5, 13) if is_alpha else rng.uniform(4.5, 22)
    hz = fft.rfftfreq(count, 1 / draw.sfreq)
    peak = np.exp(-0.5 * np.minimum(((hz - centre) / rng.uniform(0.25, 1.0)) ** 2, 60))
    wave = fft.irfft(rng.normal(size=2 * len(hz)).view(complex) * peak, count)
    wave /= rms(wave)
    # Real alpha is not sinusoidal, and so has a harmonic.
    wave += rng.uniform(-0.15, 0.15) * fft.irfft(fft.rfft(wave**2) * (hz > centre), count)
    swell = draw.wander(count, draw.between(1, 10)) + rng.uniform(-0.5, 2)
    return wave * draw.between(0.4, 4 if is_alpha else 1.2) / (1 + np.exp(-3 * swell))


def _misjudged(draw: Draws) -> FloatArray:
    """Return how a baseline from another time, or of the quietest seconds, errs in each band."""
    rng = draw.rng
    if draw.chance(0.35):
        return np.ones(N_BANDS)
    knots = rng.normal(0, 0.6 if draw.chance(0.15) else 0.12, 5)
    knots += rng.normal(0, 0.7 if draw.chance(0.2) else 0.1)
    if draw.chance(0.45):
        knots -= rng.uniform(0, 1) * np.array([1, 0.6, 0.2, 0.3, 0.5])
    elif draw.chance(0.1):
        knots[:2] += rng.uniform(0, 1)
    return np.exp(np.interp(np.arange(N_BANDS), np.linspace(0, N_BANDS - 1, 5), knots))


def _device(draw: Draws, scenes: _Scene) -> list[FloatArray]:
    """Return the parts after each row's filters, which a lower sampling rate also implies.

    The artifacts get no high-pass, since those that should have had one have had it.
    """
    rng, shape = draw.rng, (_AT_ONCE, 1)
    top = np.where(rng.random(shape) < 0.25, rng.uniform(28, 55, shape), 1e4)
    bottom = np.where(rng.random(shape) < 0.3, rng.uniform(0.3, 0.7, shape), 1e-3)
    filtered = []
    for part in scenes[:4]:
        hz = fft.rfftfreq(part.shape[1], 1 / draw.sfreq)
        low, high = (hz / bottom) ** 2, (hz / top) ** 2
        gain = 1 / (1 + (high * high * high) ** 2)
        if part is not scenes.artifact:
            gain *= low * low / (1 + low * low)
        filtered.append(fft.irfft(fft.rfft(part) * gain, part.shape[1]))
    return filtered


def _evoked(eeg: FloatArray, artifact: FloatArray, levels: FloatArray, sfreq: int) -> FloatArray:
    """Return ``Example.evoked``: the EEG, weighted so that it stands in for a faint response.

    A correction takes the same share of both from each band, and the EEG is far easier to measure.
    """
    hz = fft.rfftfreq(eeg.shape[1], 1 / sfreq)
    weights = _EVOKED_SPECTRUM / (levels + 0.02 * levels.sum(axis=1, keepdims=True))
    gains = np.array([np.interp(hz, CENTRES_HZ, own) for own in weights])
    weighted = fft.irfft(fft.rfft(eeg) * gains, eeg.shape[1])
    slow = fft.irfft(fft.rfft(artifact) / (1 + (hz / 5) ** 4), eeg.shape[1])
    power = uniform_filter1d(slow**2, sfreq // 5)
    # It counts only under an artifact. Elsewhere the network would learn to enlarge the EEG.
    covered = power / (power + levels[:, _EVOKED_SPECTRUM > 0].sum(axis=1, keepdims=True))
    return covered**2 * weighted / np.mean(weighted * eeg, axis=1, keepdims=True)


def _caution(draw: Draws, site: Site, quieting: float) -> tuple[float, float]:
    """Return a row's ``Rows.caution``, from around the values that such a row is given in use."""
    if site in (Site.SCALP, Site.UNKNOWN) and quieting == 1 and draw.chance(0.75):
        return draw.between(2, 8), draw.between(3, 9)
    if site not in _SOURCES and draw.chance(0.6):
        return draw.between(1, 5), draw.between(0.7, 4)
    return draw.rng.random() ** 2, draw.between(0.7, 4)


def _described(draw: Draws, scenes: _Scene, seconds: int) -> Iterator[Example]:
    sfreq = draw.sfreq
    eeg, brain, artifact, baseline = _device(draw, scenes)
    calm = Bands.of(foreground(baseline, sfreq), sfreq).patches
    levels = np.stack([np.square(band).sum(axis=2).mean(axis=1) for band in calm], axis=1)
    # People blink just after a stimulus, and so on top of the response to it.
    evoked = _evoked(eeg, artifact, levels, sfreq) * (1 + 0.6 * scenes.has_blinks[:, np.newaxis])
    levels = levels * [_misjudged(draw) for _ in levels]
    sites, quieting = scenes.site, scenes.quieting
    if seconds < SECONDS:
        levels, sites, quieting = (np.repeat(own, _CROPS, 0) for own in (levels, sites, quieting))
        eeg, brain, artifact, evoked = (
            part.reshape(_AT_ONCE * _CROPS, -1)[:, : seconds * sfreq]
            for part in (eeg, brain, artifact, evoked)
        )
    rest = foreground(eeg + brain + artifact, sfreq, (), levels.sum(axis=1, keepdims=True))
    bands = Bands.of(rest, sfreq)
    caution = np.array(
        [_caution(draw, site, own) for site, own in zip(sites, quieting, strict=True)]
    )
    features, context = describe(bands, Rows(levels, sites, quieting, caution))

    n_frames, first = round(seconds * FRAME_RATE), round(MARGIN_SECONDS * FRAME_RATE) * POINTS
    step = sfreq // round(POINTS * FRAME_RATE)
    # An artifact is present where it matters beside the EEG, in either its slow or its fast part.
    fast = np.diff(artifact, prepend=artifact[:, :1]) / np.diff(eeg).std(axis=1, keepdims=True)
    strength = uniform_filter1d(artifact**2 + 0.2 * fast**2, POINTS * step)[:, :: POINTS * step]
    present = maximum_filter1d(strength > 0.1, 3)
    # A source's errors count for less, as they are small beside the channels' EEG.
    units = quieting**0.25 * (1 + brain.var(axis=1) / quieting) ** 0.15
    for row, unit in enumerate(units):
        waves = np.empty((POINTS * n_frames, N_BANDS + 1), dtype=np.float32)
        waves[:, :-1] = bands.analytic.real[row, :, first : first + POINTS * n_frames].T
        waves[:, -1] = np.sqrt(levels[row].sum())
        parts = (part[row, ::step].reshape(-1, POINTS) / unit for part in (artifact, brain))
        waves = waves.reshape(n_frames, POINTS, -1) / np.float32(unit)
        probe = evoked[row, ::step].reshape(-1, POINTS) * unit
        yield Example(features[row], context[row], waves, *parts, probe, present[row], caution[row])
