"""The criteria for the paper's claims about scores. Each turns one dataset's results into cases."""

from collections.abc import Iterator

import pandas as pd

from omva.internal.wording import listed

from ...output.labels import COUNTERPARTS, in_sentence, title
from ...settings.metrics import direction
from ...stats.significance import LEVEL, Difference
from ..compare.across import BETTER, WORSE, dataset_means, pairwise_tests
from .paired import on_these_samples
from .verdicts import MARGIN, Case, Cases, Evidence, Outcome, Point, settled, whether

PROPOSED = ["ogma", "omlda", "omvmda"]
BASELINES = ["gma", "mlda", "mvmda", "mulda", "mlda_m", "mulda_m"]
HSIC_MODELS = ["hsic_gev", "ohsic"]
JOINT_MODELS = ["mcca", "om2cca", *HSIC_MODELS]
#: A curve that stays within this counts as flat. It is about one of the paper's standard deviations.
FLAT = MARGIN / 2


def _shown(*points: Point) -> str:
    """Name the points' models with their means, and the metric unless it is accuracy."""
    text = ", ".join(f"{title(point['model'])} {point['mean']:.4f}" for point in points)
    metric = points[0]["metric"]
    return text if metric == "accuracy" else f"{in_sentence(metric)}, {text}"


def _merit(point: Point) -> float:
    return direction(point["metric"]) * point["mean"]


def _rankings(evidence: Evidence) -> Iterator[list[Point]]:
    """Yield a table's points for each metric, best first."""
    for _, rows in evidence.rows.groupby("metric", sort=False):
        yield sorted(rows.to_dict("records"), key=_merit, reverse=True)


def _among(points: list[Point], models: list[str]) -> list[Point]:
    """Select the points of these models. "view" stands for view_1, view_2 and so on."""
    return [point for point in points if ("view" if point["model"].startswith("view_") else point["model"]) in models]


def _count_clear_losses(gains: list[Difference]) -> int:
    """Count the losses that are significant after a Bonferroni correction for the number of gains."""
    return sum(settled(gain, LEVEL / len(gains)) == "false" for gain in gains)


def _on_every_one(gains: list[Difference]) -> Outcome:
    """Judge the claim that all these gains are positive. One loss refutes it, if it stands out among so many."""
    if _count_clear_losses(gains):
        return "false"
    return "true" if all(settled(gain) == "true" for gain in gains) else "undecided"


# Tables 2 and 4


def _contest(evidence: Evidence, ranking: list[Point], ours: list[str], theirs: list[str] | None) -> Case | None:
    left = _among(ranking, ours)
    right = _among(ranking, theirs) if theirs else [point for point in ranking if point["model"] not in ours]
    if not (left and right):
        return None
    wins = all(settled(evidence.gain(left[0], rival)) == "true" for rival in right)
    loses = all(settled(evidence.gain(point, right[0])) == "false" for point in left)
    return Case(_shown(left[0], right[0]), "true" if wins else "false" if loses else "undecided")


def beats(ours: list[str], theirs: list[str] | None, evidence: Evidence) -> Cases:
    """Check on each metric that the best of `ours` beats all of `theirs`. None stands for all other methods."""
    for ranking in _rankings(evidence):
        if case := _contest(evidence, ranking, ours, theirs):
            yield case


def each_beats(rivals: dict[str, list[str]], evidence: Evidence) -> Cases:
    """Check that each model beats its own rivals."""
    for model, theirs in rivals.items():
        yield from beats([model], theirs, evidence)


def is_competitive(evidence: Evidence) -> Cases:
    """Check that no proposed model is more than MARGIN behind the best baseline."""
    for ranking in _rankings(evidence):
        for best in _among(ranking, BASELINES)[:1]:
            for point in _among(ranking, PROPOSED):
                yield Case(_shown(point, best), whether(best["mean"] - point["mean"] <= MARGIN))


def gma_leads_marginally_on_reuters(evidence: Evidence) -> Cases:
    """Check that GMA and each proposed model are within FLAT of each other on Reuters."""
    if evidence.dataset == "reuters":
        for ranking in _rankings(evidence):
            for gma in _among(ranking, ["gma"]):
                for point in _among(ranking, PROPOSED):
                    yield Case(_shown(point, gma), whether(abs(gma["mean"] - point["mean"]) <= FLAT))


def each_is_best_somewhere(datasets: list[Evidence]) -> Cases:
    """Check that each proposed model beats the other two on some dataset. That needs three datasets or more."""
    if len(datasets) < len(PROPOSED):
        return
    for model in PROPOSED:
        others = [other for other in PROPOSED if other != model]
        outcomes = {title(own.dataset): case.outcome for own in datasets for case in beats([model], others, own)}
        if won := [name for name, outcome in outcomes.items() if outcome == "true"]:
            yield Case(f"{title(model)} beats the other two on {listed(won)}", "true")
        elif level := [name for name, outcome in outcomes.items() if outcome == "undecided"]:
            yield Case(f"{title(model)} beats the other two nowhere, but is not beaten on {listed(level)}", "undecided")
        elif outcomes:
            yield Case(f"{title(model)} is beaten on every dataset", "false")


def hsic_models_are_best(evidence: Evidence) -> Cases:
    """Check that HSIC-GEV or OHSIC beats all other methods, except where the paper says that they do not."""
    for ranking in _rankings(evidence):
        is_excepted = ranking[0]["metric"] == "ranking_loss" and evidence.dataset in ("emotions", "corel5k", "espgame")
        if case := _contest(evidence, ranking, HSIC_MODELS, None):
            yield case._replace(excuse="the paper's own exception" if is_excepted else "")


def is_best_on(model: str, datasets: list[str], evidence: Evidence) -> Cases:
    """Check that a model beats all other methods, on the datasets that the paper names."""
    if evidence.dataset in datasets:
        yield from beats([model], None, evidence)


def hsic_models_are_equal_on_pascal07(evidence: Evidence) -> Cases:
    """Check that the means of HSIC-GEV and OHSIC differ by at most 5%, which suits metrics on any scale."""
    if evidence.dataset == "pascal07":
        for ranking in _rankings(evidence):
            if len(pair := _among(ranking, HSIC_MODELS)) == 2:
                yield Case(_shown(*pair), whether(abs(pair[0]["mean"] - pair[1]["mean"]) <= 0.05 * pair[0]["mean"]))


# Figures 1 to 4


def improves(evidence: Evidence) -> Cases:
    """Check that each curve ends better than it starts."""
    for (metric, model), curve in evidence.curves.items():
        if len(curve) > 1:
            first, last = curve[0], curve[-1]
            text = f"{title(model)}, {in_sentence(metric)} from {first['mean']:.4f} to {last['mean']:.4f}"
            yield Case(text, settled(evidence.gain(last, first)))


def _side_by_side(evidence: Evidence, metric: str, model: str, rival: str) -> list[tuple[Point, Point]]:
    """Pair two curves' points at each value that both have."""
    theirs = {point[evidence.along]: point for point in evidence.curves.get((metric, rival), [])}
    ours = evidence.curves.get((metric, model), [])
    return [(point, theirs[point[evidence.along]]) for point in ours if point[evidence.along] in theirs]


def leads_throughout(evidence: Evidence) -> Cases:
    """Check that each orthogonal model's curve lies above its counterpart's at every value."""
    for model, counterpart in COUNTERPARTS.items():
        if gains := [evidence.gain(*pair) for pair in _side_by_side(evidence, "accuracy", model, counterpart)]:
            outcomes = [settled(gain) for gain in gains]
            text = (
                f"{title(model)} is significantly better than {title(counterpart)} at {outcomes.count('true')} of "
                f"{len(gains)} values, and worse at {outcomes.count('false')}"
            )
            if "false" in outcomes:
                text += f" ({_count_clear_losses(gains) or 'none'} after the Bonferroni correction)"
            yield Case(text, _on_every_one(gains))


def leads_with_two_columns(evidence: Evidence) -> Cases:
    """Check that each orthogonal model beats its counterpart at k = 2."""
    for model, counterpart in COUNTERPARTS.items():
        for ours, theirs in _side_by_side(evidence, "accuracy", model, counterpart):
            if ours["k"] == 2:
                yield Case(_shown(ours, theirs), settled(evidence.gain(ours, theirs)))


def _span(points: list[Point]) -> tuple[float, float]:
    means = [point["mean"] for point in points]
    return min(means), max(means)


def saturates(evidence: Evidence) -> Cases:
    """Check that the proposed models' curves are flat over the upper half of k, where the paper says that they are."""
    if evidence.dataset in ("ads", "caltech101_7", "reuters"):
        for model, curve in evidence.accuracy_curves(PROPOSED).items():
            if len(upper := curve[len(curve) // 2 :]) > 1:
                low, high = _span(upper)
                text = f"{title(model)} between {low:.4f} and {high:.4f} for k from {upper[0]['k']:g}"
                yield Case(text, whether(high - low <= FLAT))


def mvmda_drops(evidence: Evidence) -> Cases:
    """Check that MvMDA's curve ends more than MARGIN below its peak."""
    for curve in evidence.accuracy_curves(["mvmda"]).values():
        peak, last = max(curve, key=_merit), curve[-1]
        text = f"MvMDA peaks at {peak['mean']:.4f} for k = {peak['k']:g}, and ends at {last['mean']:.4f}"
        if peak["mean"] - last["mean"] <= MARGIN:
            yield Case(text, "false")
        else:
            # The peak was picked from the whole curve, so the level is divided by the number of candidates.
            yield Case(text, settled(evidence.gain(peak, last), LEVEL / (len(curve) - 1)))


def is_robust_to_alpha(evidence: Evidence) -> Cases:
    """Check that the curves of GMA and OGMA stay within MARGIN."""
    for model, curve in evidence.accuracy_curves(["gma", "ogma"]).items():
        low, high = _span(curve)
        yield Case(f"{title(model)} between {low:.4f} and {high:.4f}", whether(high - low <= MARGIN))


def best_alpha_is_near_a_hundredth(evidence: Evidence) -> Cases:
    """Check that GMA and OGMA are most accurate at an alpha from 0.001 to 0.1."""
    for model, curve in evidence.accuracy_curves(["gma", "ogma"]).items():
        near = [point for point in curve if 0.001 <= point["alpha"] <= 0.1]
        far = [point for point in curve if not 0.001 <= point["alpha"] <= 0.1]
        if near and far:
            inside, outside = max(near, key=_merit), max(far, key=_merit)
            text = (
                f"{title(model)}'s best accuracy is {inside['mean']:.4f} inside that range (at alpha = "
                f"{inside['alpha']:g}), and {outside['mean']:.4f} outside it (at {outside['alpha']:g})"
            )
            if inside["mean"] >= outside["mean"]:
                yield Case(text, "true")
            else:
                yield Case(text, settled(evidence.gain(inside, outside), LEVEL / len(far)))


def falls_with_alpha(evidence: Evidence) -> Cases:
    """Check that MLDA and OMLDA end more than MARGIN below their best for alpha up to 0.1."""
    for model, curve in evidence.accuracy_curves(["mlda", "omlda"]).items():
        if small := [point["mean"] for point in curve if point["alpha"] <= 0.1]:
            before, last = max(small), curve[-1]["mean"]
            yield Case(f"{title(model)} from {before:.4f} to {last:.4f}", whether(before - last > MARGIN))


def _ends_without_mvmda(evidence: Evidence) -> list[Point]:
    return [curve[-1] for (_, model), curve in evidence.curves.items() if model != "mvmda"]


def methods_converge(evidence: Evidence) -> Cases:
    """Check that all methods but MvMDA end within MARGIN of each other."""
    if len(ends := _ends_without_mvmda(evidence)) > 1:
        low, high = _span(ends)
        text = f"between {low:.4f} and {high:.4f} with {ends[0]['train_fraction']:.0%} for training"
        yield Case(text, whether(high - low <= MARGIN))


def mvmda_stays_behind(evidence: Evidence) -> Cases:
    """Check that MvMDA ends more than MARGIN below the median of the other methods."""
    for curve in evidence.accuracy_curves(["mvmda"]).values():
        if ends := _ends_without_mvmda(evidence):
            median, last = pd.DataFrame(ends)["mean"].median(), curve[-1]["mean"]
            yield Case(f"MvMDA {last:.4f}, the others' median {median:.4f}", whether(median - last > MARGIN))


def hamming_loss_hardly_moves(evidence: Evidence) -> Cases:
    """Check that each method's Hamming loss on Corel5k varies by less than 0.0001 with k."""
    for (metric, model), curve in evidence.curves.items():
        if (evidence.dataset, metric) == ("corel5k", "hamming_loss"):
            low, high = _span(curve)
            yield Case(f"{title(model)} varies by {high - low:.5f}", whether(high - low < 1e-4))


def hsic_models_do_well_at_every_k(evidence: Evidence) -> Cases:
    """Check that HSIC-GEV and OHSIC have a better mean than each other method, at every k."""
    for metric, model in evidence.curves:
        rivals = [rival for own, rival in evidence.curves if own == metric and rival not in HSIC_MODELS]
        pairs = [pair for rival in rivals for pair in _side_by_side(evidence, metric, model, rival)]
        if model in HSIC_MODELS and pairs:
            gains = [evidence.gain(*pair) for pair in pairs]
            ahead = sum(gain.mean >= 0 for gain in gains)
            text = f"{title(model)}, {in_sentence(metric)}: level or ahead in {ahead} of {len(gains)} comparisons"
            yield Case(text, "true" if ahead == len(gains) else _on_every_one(gains))


# Clustering


def clusters_better(model: str, counterpart: str, datasets: list[Evidence]) -> Cases:
    """Check across datasets that an orthogonal model has a higher NMI than its counterpart, with a ridge and without.

    Seeds on one dataset say nothing about new data, so no test is made within a dataset.
    """
    if not datasets:
        return
    means = dataset_means(pd.concat([evidence.rows for evidence in datasets]), "nmi")
    settings = {model: "With a ridge", f"{model}_no_ridge": "Without a ridge"}
    pairs = [(model, counterpart), (f"{model}_no_ridge", f"{counterpart}_no_ridge")]
    outcomes: dict[str, Outcome] = {BETTER: "true", WORSE: "false"}
    for test in pairwise_tests(means, pairs, "nmi").to_dict("records"):
        text = (
            f"{settings[test['model']]}, the mean NMI is {means[test['model']].mean():.3f} for {title(model)} and "
            f"{means[test['counterpart']].mean():.3f} for {title(counterpart)}. {title(model)} is ahead on "
            f"{test['better']} of {test['datasets']} datasets (corrected p = {test['p_holm']:.2g})."
        )
        if baselines := [
            f"{means[name].mean():.3f} for {title(name)}" for name in means.filter(["kmeans", "spectral"])
        ]:
            text += f" With no projection it is {listed(baselines)}."
        yield Case(text, outcomes.get(test["verdict"], "undecided"))


# Noise and neighbours


def _robustness_pairs(evidence: Evidence, metric: str, with_ridge: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield where the noise was added, and the scores of a model and its counterpart by noise level and split."""
    if (scores := evidence.scores) is None:
        return
    scores = scores[(scores["metric"] == metric) & ((scores["ridge"] > 0) == with_ridge)]
    for noisy, own in scores.groupby("noisy", sort=False):
        values = own.pivot_table(index=["noise", "split"], columns="model", values="value")
        for model, counterpart in COUNTERPARTS.items():
            if model in values and counterpart in values:
                yield str(noisy), values[[model, counterpart]]


def tolerates_noise(with_ridge: bool, evidence: Evidence) -> Cases:
    """Check that an orthogonal model loses less accuracy to noise than its counterpart, and also keeps more.

    Both are needed, because a model with little accuracy has little to lose.
    """
    for noisy, values in _robustness_pairs(evidence, "accuracy", with_ridge):
        model, counterpart = values.columns
        kept = values.drop(index=0, level="noise").groupby("split").mean()
        lost = values.xs(0, level="noise") - kept
        loses_less = settled(on_these_samples(lost[counterpart] - lost[model]))
        keeps_more = whether(kept[model].mean() > kept[counterpart].mean())
        text = ", and ".join(
            f"{title(name)}'s by {lost[name].mean():.3f} to {kept[name].mean():.3f}" for name in values
        )
        yield Case(
            f"noise in {noisy} samples lowers the accuracies: {text}",
            loses_less if loses_less == keeps_more else "undecided",
        )


def keeps_neighbors(with_ridge: bool, evidence: Evidence) -> Cases:
    """Check that an orthogonal model keeps more of each sample's nearest neighbours than its counterpart."""
    for _, values in _robustness_pairs(evidence, "neighbors_kept", with_ridge):
        model, counterpart = values.columns
        text = ", ".join(f"{title(name)} {values[name].mean():.3f}" for name in values)
        yield Case(text, settled(on_these_samples(values[model] - values[counterpart])))
