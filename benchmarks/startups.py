"""Start-ups: verdicts on simulated campaigns, and a year at one second against a rolling mean."""

import argparse

import numpy as np
import pandas as pd

import tailrace as tr
from benchmarks.memory import GB, allocated_peak
from benchmarks.reading import quickest
from benchmarks.targets import met
from tailrace.simulation.startups import published_mix, simulate_startups
from tailrace.startups import Startups

TRAINING = 50
DAY = 86_400
DEFAULT = "Tailrace, robust (default)"


def own_rule(starts: Startups, method: str) -> pd.Series:
    """Give Tailrace's verdicts, counting an acceptable start as healthy."""
    judged = tr.Envelope(method).fit(starts[:TRAINING]).classify(starts[TRAINING:])
    return judged["verdict"].replace("acceptable", "healthy")


def published_rule(starts: Startups, method: str) -> pd.Series:
    """Call a start an anomaly if any sample leaves the zones, as Erden and Göl do."""
    envelope = tr.Envelope(method, by_load=False, screen=False).fit(starts[:TRAINING])
    zones = envelope.zones()
    ratios = envelope.ratios(starts[TRAINING:])
    for number, start in zip(ratios.columns, starts[TRAINING:], strict=True):
        ratios.loc[ratios.index >= start.stop, number] = 0  # no power
    beyond = ratios.lt(zones["danger_low"], axis=0) | ratios.gt(zones["danger_high"], axis=0)
    return beyond.any().map({True: "anomaly", False: "healthy"})


def campaign_scores(seed: int) -> pd.DataFrame:
    """Give each rule's share of right verdicts, and of right answers to "is the unit faulty?"."""
    campaign = published_mix(seed)
    starts = tr.find_startups(campaign.data, "Power", "Gate", 170, progress=False)
    truth = campaign.truth["verdict"][TRAINING:].to_numpy()
    verdicts = {DEFAULT: own_rule(starts, "robust")}
    verdicts |= {f"Tailrace, {m}": own_rule(starts, m) for m in ("piecewise", "mean")}
    verdicts |= {f"published rule, {m}": published_rule(starts, m) for m in ("piecewise", "mean")}
    scores = {
        rule: {
            "verdicts right": np.mean(given == truth),
            "alarms right": np.mean((given == "anomaly") == (truth == "anomaly")),
        }
        for rule, given in verdicts.items()
    }
    return pd.DataFrame(scores).T


def continuous(days: int, seed: int) -> tuple[pd.DataFrame, int]:
    """Lay simulated starts into an unbroken record, each followed by six hours on load."""
    count = round(days * 700 / 365)
    random, spacing = np.random.default_rng(seed), days * DAY // count
    values = np.zeros((2, days * DAY))
    values[0] = -0.34
    campaign = simulate_startups(count, seed=seed, jitter=0, dropped=0, noise=0)
    for at, record in enumerate(campaign.records):
        samples = record[["Power", "Gate"]].to_numpy().T
        held = samples[:, -1:] * np.r_[np.ones(6 * 3600), np.linspace(1, 0, 60)]
        run = np.hstack([samples, held])
        values[:, at * spacing + 3600 :][:, : run.shape[1]] = run
    for signal, noise in zip(values, (0.34, 0.1), strict=True):
        signal += random.normal(0, noise, len(signal))
    index = pd.date_range("2025-01-01", periods=days * DAY, freq="1s")
    return pd.DataFrame(values.T, index, ["Power", "Gate"], copy=False), count


def search_and_judge(frame: pd.DataFrame) -> pd.DataFrame:
    starts = tr.find_startups(frame, "Power", "Gate", 170, progress=False)
    return tr.Envelope().fit(starts[:TRAINING]).classify(starts)


def report_verdicts(campaigns: int, seed: int) -> None:
    scores = pd.concat([campaign_scores(seed + each) for each in range(campaigns)])
    by_rule = scores.groupby(level=0, sort=False)
    table = by_rule.mean().assign(**{"worst campaign": by_rule["verdicts right"].min()})
    print(f"{campaigns} simulated campaigns of 84 test starts, twelve with a stuck gate reading")
    print(table.to_string(float_format="{:.1%}".format))
    print(f"At least 97 % of verdicts right: {met(table.loc[DEFAULT, 'verdicts right'] >= 0.97)}")


def report_speed(days: int, seed: int) -> None:
    frame, count = continuous(days, seed)
    verdicts = search_and_judge(frame)
    ours = quickest(lambda: search_and_judge(frame), 3)
    rolling = quickest(lambda: frame["Power"].rolling(60).mean(), 3)
    memory = 1 + allocated_peak(search_and_judge, frame) * GB / frame.memory_usage().sum()

    print(f"\n{len(frame):,} rows; {len(verdicts)} of {count} simulated starts found")
    print(f"rolling mean of the power alone  {rolling:5.2f} s")
    print(f"find, fit and classify           {ours:5.2f} s")
    print(f"Time: {ours / rolling:.1f} rolling means; at most 5: {met(ours <= 5 * rolling)}")
    print(f"Peak memory with the data: {memory:.2f} times the data; at most 2: {met(memory <= 2)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=20)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--seed", type=int, default=7000)
    size = parser.parse_args()
    if size.campaigns:
        report_verdicts(size.campaigns, size.seed)
    if size.days:
        report_speed(size.days, size.seed)


if __name__ == "__main__":
    main()
