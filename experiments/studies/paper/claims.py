"""The paper's claims: what each says, where the paper says it, and the criterion by which it is judged."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ...output.labels import COUNTERPARTS
from . import criteria
from .criteria import FLAT, JOINT_MODELS, PROPOSED
from .solver_claims import SOLVER_CLAIMS
from .verdicts import MARGIN, Claim

_TABLE_2, _TABLE_4 = "Section 6.1.3, Table 2", "Section 6.2.3, Table 4"
_FIGURE_1, _FIGURE_2 = "Section 6.1.4, Figure 1", "Section 6.1.4, Figure 2"
_FIGURE_3, _FIGURE_4 = "Section 6.1.5, Figure 3", "Section 6.2.3, Figure 4"
_ADVANTAGES = "Sections 1 and 7"

_PAIRED = "A paired t-test over the splits decides each case."
_THROUGHOUT = (
    "True if a paired t-test shows a lead at every value. False if it shows a loss at some value, after a Bonferroni "
    "correction for the number of values."
)
_BEST = "True if it beats every other row of the table in paired t-tests, and false if the best other row beats it."

BEATS_COUNTERPART = Claim(
    "Each orthogonal model is more accurate than its counterpart",
    _TABLE_2,
    "table2",
    partial(criteria.each_beats, {model: [counterpart] for model, counterpart in COUNTERPARTS.items()}),
    f"The pairs are OGMA and GMA, OMLDA and MLDA, and OMvMDA and MvMDA. {_PAIRED}",
)
_BEST_IS_ORTHOGONAL = Claim(
    "The most accurate method is an orthogonal one",
    _TABLE_2,
    "table2",
    partial(criteria.beats, PROPOSED, None),
    f"The best of OGMA, OMLDA and OMvMDA is taken. {_BEST}",
)
_TABLE_2_CLAIMS = [
    BEATS_COUNTERPART,
    _BEST_IS_ORTHOGONAL,
    Claim(
        "The proposed models are always competitive with the other methods",
        "Abstract, Table 2",
        "table2",
        criteria.is_competitive,
        f"True if the model's mean accuracy is at most {MARGIN} below that of the best of the paper's six baselines.",
    ),
    Claim(
        "On Reuters, GMA and the proposed models differ only marginally",
        _TABLE_2,
        "table2",
        criteria.gma_leads_marginally_on_reuters,
        f"True if the two mean accuracies are within {FLAT}.",
    ),
    Claim(
        "Each of the three proposed models is best on some dataset",
        _TABLE_2,
        "table2",
        criteria.each_is_best_somewhere,
        "True if the model beats the other two on some dataset in paired t-tests, and false if it is beaten on all.",
        across_datasets=True,
    ),
    Claim(
        "OGMA and OMLDA beat OMvMDA on five of six datasets",
        _TABLE_2,
        "table2",
        partial(criteria.each_beats, {"ogma": ["omvmda"], "omlda": ["omvmda"]}),
        f"{_PAIRED} The claim holds if five sixths of them are true.",
        share=5 / 6,
    ),
]

_FIGURE_1_TO_3_CLAIMS = [
    Claim(
        "Accuracy rises with k",
        _FIGURE_1,
        "figure1",
        criteria.improves,
        f"Each method's accuracy at the largest k is compared with that at the smallest. {_PAIRED}",
    ),
    Claim(
        "Orthogonal models lead their counterparts at every k",
        _FIGURE_1,
        "figure1",
        criteria.leads_throughout,
        _THROUGHOUT,
    ),
    Claim(
        "On Ads, Caltech101-7 and Reuters, the proposed models' accuracy saturates as k grows",
        _FIGURE_1,
        "figure1",
        criteria.saturates,
        f"True if the mean accuracy varies by at most {FLAT} over the upper half of the values of k.",
    ),
    Claim(
        "MvMDA's accuracy drops after some k, on four of six datasets",
        _FIGURE_1,
        "figure1",
        criteria.mvmda_drops,
        f"True if the accuracy at the largest k is more than {MARGIN} below the peak, and a paired t-test confirms the "
        f"drop after a Bonferroni correction for the choice of the peak. False if the drop is at most {MARGIN}. "
        "The claim holds if two thirds of the datasets show a drop. With c classes, MvMDA has only c - 1 informative "
        "columns. The later ones are arbitrary, so another implementation could show a drop where omva does not.",
        share=4 / 6,
    ),
    Claim(
        "GMA and OGMA are robust to alpha",
        _FIGURE_2,
        "figure2",
        criteria.is_robust_to_alpha,
        f"True if the mean accuracy varies by at most {MARGIN} over all values of alpha.",
    ),
    Claim(
        "GMA and OGMA are most accurate near alpha = 0.01",
        _FIGURE_2,
        "figure2",
        criteria.best_alpha_is_near_a_hundredth,
        "True if the best mean is reached at an alpha from 0.001 to 0.1. False if a paired t-test shows another alpha "
        "to be better, after a Bonferroni correction for the number of other values. "
        "On a flat curve the best mean can fall in that range by chance.",
    ),
    Claim(
        "MLDA and OMLDA lose accuracy as alpha grows past 0.1",
        _FIGURE_2,
        "figure2",
        criteria.falls_with_alpha,
        f"True if the mean at the largest alpha is more than {MARGIN} below the best mean for alpha up to 0.1.",
    ),
    Claim(
        "Orthogonal models lead their counterparts at every alpha",
        _FIGURE_2,
        "figure2",
        criteria.leads_throughout,
        _THROUGHOUT,
    ),
    Claim(
        "Every method gains from more training data",
        _FIGURE_3,
        "figure3",
        criteria.improves,
        f"Each method's accuracy with the most training data is compared with that with the least. {_PAIRED}",
    ),
    Claim(
        "Orthogonal models lead their counterparts at every training size",
        _FIGURE_3,
        "figure3",
        criteria.leads_throughout,
        _THROUGHOUT,
    ),
    Claim(
        "With the most training data, all methods but MvMDA give similar results",
        _FIGURE_3,
        "figure3",
        criteria.methods_converge,
        f"True if their mean accuracies are within {MARGIN} of each other.",
    ),
    Claim(
        "With the most training data, MvMDA stays behind the other methods",
        _FIGURE_3,
        "figure3",
        criteria.mvmda_stays_behind,
        f"True if its mean accuracy is more than {MARGIN} below the median of theirs.",
    ),
]

_TABLE_4_COMPARISONS = [
    Claim(
        "On multi-label data, methods that learn from all views together beat PCA",
        _TABLE_4,
        "table4",
        partial(criteria.each_beats, {model: ["view", "concat"] for model in JOINT_MODELS}),
        "There is a case for each such method (MCCA, OM²CCA, HSIC-GEV and OHSIC) and metric. True if paired t-tests "
        "put it ahead of the PCA of each view (view-1, view-2, ...) and of those PCAs side by side (concat). False if "
        "the best of those beats it.",
    ),
    Claim(
        "On multi-label data, HSIC-GEV or OHSIC is best",
        _TABLE_4,
        "table4",
        criteria.hsic_models_are_best,
        f"On each metric, the better of the two is taken. {_BEST} As in the paper, ranking loss is left out on "
        "emotions, Corel5k and espgame.",
    ),
    Claim(
        "On multi-label data, OHSIC beats its counterpart HSIC-GEV",
        "Abstract, Table 4",
        "table4",
        partial(criteria.beats, ["ohsic"], ["hsic_gev"]),
        f"There is a case for each metric. {_PAIRED}",
    ),
    Claim(
        "On multi-label data, OM²CCA beats its counterpart MCCA",
        "Abstract, Table 4",
        "table4",
        partial(criteria.beats, ["om2cca"], ["mcca"]),
        f"There is a case for each metric. {_PAIRED}",
    ),
]
_MULTILABEL_CLAIMS = [
    *_TABLE_4_COMPARISONS,
    Claim(
        "OHSIC is best on most metrics on emotions, Corel5k and espgame",
        _TABLE_4,
        "table4",
        partial(criteria.is_best_on, "ohsic", ["emotions", "corel5k", "espgame"]),
        f"There is a case for each metric. {_BEST} The claim holds if three fifths of the cases are true.",
        share=3 / 5,
    ),
    Claim(
        "HSIC-GEV is best on iaprtc12 and mirflickr",
        _TABLE_4,
        "table4",
        partial(criteria.is_best_on, "hsic_gev", ["iaprtc12", "mirflickr"]),
        f"There is a case for each metric. {_BEST}",
    ),
    Claim(
        "On pascal07, HSIC-GEV and OHSIC work equally well",
        _TABLE_4,
        "table4",
        criteria.hsic_models_are_equal_on_pascal07,
        "There is a case for each metric. True if the two means differ by at most 5%.",
    ),
    Claim(
        "On multi-label data, a larger k gives better scores",
        _FIGURE_4,
        "figure4",
        criteria.improves,
        f"Each method's score at the largest k is compared with that at the smallest, on each metric. {_PAIRED} "
        "The other interpretations are run on emotions, which the paper's Figure 4 does not show.",
    ),
    Claim(
        "On Corel5k, Hamming loss varies with k only in the fifth decimal",
        _FIGURE_4,
        "figure4",
        criteria.hamming_loss_hardly_moves,
        "True if the method's mean varies by less than 0.0001.",
    ),
    Claim(
        "HSIC-GEV and OHSIC work well at every k",
        _FIGURE_4,
        "figure4",
        criteria.hsic_models_do_well_at_every_k,
        "True if the model's mean is at least as good as that of concat, MCCA and OM²CCA at every k. False if a paired "
        "t-test shows a loss, after a Bonferroni correction for the number of comparisons.",
    ),
]

_RIDGES = {"without a ridge": False, "with a ridge": True}
NOISE = {
    setting: Claim(
        f"Orthogonal projections tolerate noise better, {setting}",
        _ADVANTAGES,
        "robustness",
        partial(criteria.tolerates_noise, with_ridge),
        "True if the orthogonal model loses less accuracy to added noise than its counterpart in a paired t-test, and "
        "also keeps a higher mean. False if both are the other way round.",
    )
    for setting, with_ridge in _RIDGES.items()
}
DISTANCES = {
    setting: Claim(
        f"Orthogonal projections preserve distances better, {setting}",
        "Sections 1, 3.1 and 7",
        "robustness",
        partial(criteria.keeps_neighbors, with_ridge),
        "The measure is the share of a sample's nearest neighbours in a view that stay so in the view's projection. "
        f"Each orthogonal model is compared with its counterpart. {_PAIRED}",
    )
    for setting, with_ridge in _RIDGES.items()
}
_CLUSTERING_CRITERION = (
    "Each projection is followed by k-means, and scored by the normalised mutual information (NMI) of its clusters and "
    "the classes. There is one case with a ridge and one without. A Wilcoxon test across the datasets decides each, "
    "with Holm's correction for the two. (The full comparison corrects for all pairs of methods, so its p-values "
    "are larger.) Each method is reported at the settings whose clusters best match the classes, which is optimistic."
)
CLUSTERING = {
    "without labels": Claim(
        "The trace ratio helps clustering: OMCCA against MCCA, without labels",
        "Section 1",
        "suite_clusters",
        partial(criteria.clusters_better, "omcca", "mcca"),
        f"The models are fitted to all samples. {_CLUSTERING_CRITERION}",
        across_datasets=True,
    ),
    "after training with labels": Claim(
        "The trace ratio helps clustering: OGMA against GMA, on new samples",
        "Section 1",
        "suite_held_out_clusters",
        partial(criteria.clusters_better, "ogma", "gma"),
        f"The models are fitted to a labelled training set, and the test set is clustered. {_CLUSTERING_CRITERION}",
        across_datasets=True,
    ),
}
VISUALISATION = Claim(
    "Orthogonal projections suit visualisation better (tested only indirectly)",
    _ADVANTAGES,
    "figure1",
    criteria.leads_with_two_columns,
    "The paper gives no measure of a good picture, so this is a stand-in: the accuracy of 1-NN when each view is "
    f"projected onto a plane (k = 2). Each orthogonal model is compared with its counterpart. {_PAIRED} "
    "It says how well the classes separate, and not how well a person can read the picture.",
)


class ClaimGroup(NamedTuple):
    """A section of the report's list of claims."""

    heading: str
    claims: list[Claim]
    introduction: str = ""


#: The claims that the paper supports with its own tables and figures.
EXPERIMENTAL = [*_TABLE_2_CLAIMS, *_FIGURE_1_TO_3_CLAIMS, *_MULTILABEL_CLAIMS]
GROUPS = [
    ClaimGroup("Accuracy (Table 2)", _TABLE_2_CLAIMS),
    ClaimGroup("The effect of k, alpha and the training size (Figures 1 to 3)", _FIGURE_1_TO_3_CLAIMS),
    ClaimGroup("Multi-label data (Table 4 and Figure 4)", _MULTILABEL_CLAIMS),
    ClaimGroup(
        "Advantages that the paper states but does not test",
        [*NOISE.values(), *DISTANCES.values(), *CLUSTERING.values(), VISUALISATION],
    ),
    ClaimGroup(
        "The solvers (Sections 4 and 5)",
        SOLVER_CLAIMS,
        "OSAVE finds one column at a time, as the top eigenvector of A x = λ B x. LOECG is the iterative method with "
        "which the paper finds that eigenvector. Both run here exactly as the paper states them.",
    ),
    ClaimGroup(
        "The same comparisons when every method is tuned",
        [
            *(
                replace(claim, source=f"{claim.source}_tuned")
                for claim in (BEATS_COUNTERPART, _BEST_IS_ORTHOGONAL, *_TABLE_4_COMPARISONS)
            ),
            Claim(
                "Each orthogonal model beats 1-NN on all features, with no projection",
                "Not a claim of the paper",
                "table2_tuned",
                partial(criteria.each_beats, {model: ["all_features"] for model in PROPOSED}),
                _PAIRED,
            ),
        ],
        "The paper uses no ridge, and picks each method's settings on the test scores. Here every method gets the same "
        "grids, a ridge included, and picks its settings by cross-validation on the training set.",
    ),
]
