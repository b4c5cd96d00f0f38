"""Fitted models as plain numbers, and the arithmetic that runs them.

A pickle runs code when it is loaded and breaks between library versions, so none is ever stored. Scoring needs
neither scikit-learn nor PyTorch, and the held-out scores come from these same functions.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit, softmax

Parameters = Mapping[str, Any]  # "kind" names the function that reads the rest


def scaling(values: np.ndarray) -> dict[str, np.ndarray]:
    """Return the parameters that give each column a mean of 0 and an SD of 1."""
    spread = values.std(axis=0)
    return {"centre": values.mean(axis=0), "spread": np.where(spread > 1e-9, spread, 1)}


def scaled(parameters: Parameters, values: np.ndarray) -> np.ndarray:
    return (values - np.asarray(parameters["centre"])) / np.asarray(parameters["spread"])


def predict(parameters: Parameters, values: np.ndarray) -> np.ndarray:
    """Return one value for each row of unscaled features. A classifier's lies in 0-1, and over 0.5 is fatigued."""
    return _KINDS[parameters["kind"]](parameters, scaled(parameters, values))


def predict_sequence(parameters: Parameters, windows: np.ndarray) -> tuple[float, np.ndarray | None]:
    """Run an LSTM over one sequence of unscaled windows. Return its rating and its attention, if it has any."""
    weights = {name: np.asarray(value, dtype=float) for name, value in parameters["weights"].items()}
    inputs = scaled(parameters, windows) @ weights["lstm.weight_ih_l0"].T
    inputs += weights["lstm.bias_ih_l0"] + weights["lstm.bias_hh_l0"]
    state = cell = np.zeros(weights["lstm.weight_hh_l0"].shape[1])
    steps = []
    for step in inputs:
        admit, forget, candidate, emit = np.split(step + weights["lstm.weight_hh_l0"] @ state, 4)
        cell = expit(forget) * cell + expit(admit) * np.tanh(candidate)
        state = expit(emit) * np.tanh(cell)
        steps.append(state)
    attention = None
    if "query.weight" in weights:
        states, query = np.array(steps), weights["query.weight"] @ state
        attention = softmax(states @ weights["key.weight"].T @ query / np.sqrt(len(query)))
        state = attention @ states @ weights["value.weight"].T
    output = (weights["output.weight"] @ state + weights["output.bias"]).item()
    return output * parameters["rating_sd"] + parameters["rating_mean"], attention


def exported(classifier: Any) -> dict[str, Any]:
    """Return the parameters of a fitted two-class scikit-learn classifier."""
    match type(classifier).__name__:
        case "LogisticRegression" | "SGDClassifier":
            return {"kind": "network", "weights": [classifier.coef_.T], "biases": [classifier.intercept_]}
        case "MLPClassifier":
            return {"kind": "network", "weights": classifier.coefs_, "biases": classifier.intercepts_}
        case "SVC" if not isinstance(classifier.gamma, str):
            support = {"points": classifier.support_vectors_, "weights": classifier.dual_coef_[0]}
            return {"kind": "kernel", "gamma": classifier.gamma, "bias": classifier.intercept_[0], **support}
        case "DecisionTreeClassifier":
            return {"kind": "forest", "trees": [_exported_tree(classifier)]}
        case "RandomForestClassifier":
            return {"kind": "forest", "trees": [_exported_tree(tree) for tree in classifier.estimators_]}
        case "GradientBoostingClassifier" if classifier.init == "zero":
            trees = [_exported_tree(tree) for tree in classifier.estimators_[:, 0]]
            return {"kind": "boosted", "trees": trees, "rate": classifier.learning_rate}
        case "GaussianNB":
            spread = {"means": classifier.theta_, "variances": classifier.var_}
            return {"kind": "bayes", "priors": classifier.class_prior_, **spread}
        case "KNeighborsClassifier":
            return {
                "kind": "neighbours",
                "k": classifier.n_neighbors,
                "points": classifier._fit_X,
                "classes": classifier._y,
            }
    raise TypeError(f"{classifier!r} cannot be stored as plain numbers.")


def _exported_tree(estimator: Any) -> dict[str, np.ndarray]:
    tree = estimator.tree_
    splits = {"feature": np.maximum(tree.feature, 0), "threshold": tree.threshold}
    return {"left": tree.children_left, "right": tree.children_right, "value": tree.value[:, 0, -1], **splits}


def _linear(parameters: Parameters, values: np.ndarray) -> np.ndarray:
    return values[:, parameters["columns"]] @ np.asarray(parameters["weights"]) + parameters["bias"]


def _network(parameters: Parameters, values: np.ndarray) -> np.ndarray:
    for layer, (weights, biases) in enumerate(zip(parameters["weights"], parameters["biases"], strict=True)):
        values = (np.maximum(values, 0) if layer else values) @ np.asarray(weights) + np.asarray(biases)
    return expit(values[:, 0])


def _kernel(parameters: Parameters, values: np.ndarray) -> np.ndarray:
    likeness = np.exp(-parameters["gamma"] * cdist(values, parameters["points"], "sqeuclidean"))
    return expit(likeness @ np.asarray(parameters["weights"]) + parameters["bias"])


def _leaves(tree: Parameters, values: np.ndarray) -> np.ndarray:
    left, right, feature, threshold = (np.asarray(tree[name]) for name in ("left", "right", "feature", "threshold"))
    values = values.astype(np.float32)  # as scikit-learn does before it compares
    node = np.zeros(len(values), dtype=int)
    for _ in left:
        if (left[node] < 0).all():
            return np.asarray(tree["value"], dtype=float)[node]
        below = values[np.arange(len(values)), feature[node]] <= threshold[node]
        node = np.where(left[node] < 0, node, np.where(below, left[node], right[node]))
    raise ValueError("a tree has a branch with no end")


def _forest(parameters: Parameters, values: np.ndarray) -> np.ndarray:
    return np.mean([_leaves(tree, values) for tree in parameters["trees"]], axis=0)


def _boosted(parameters: Parameters, values: np.ndarray) -> np.ndarray:
    return expit(parameters["rate"] * len(parameters["trees"]) * _forest(parameters, values))


def _bayes(parameters: Parameters, values: np.ndarray) -> np.ndarray:
    means, variances = np.asarray(parameters["means"]), np.asarray(parameters["variances"])
    surprise = ((values[:, None] - means) ** 2 / variances + np.log(variances)).sum(axis=2) / 2
    return softmax(np.log(parameters["priors"]) - surprise, axis=1)[:, 1]


def _neighbours(parameters: Parameters, values: np.ndarray) -> np.ndarray:
    nearest = np.argsort(cdist(values, parameters["points"]), axis=1, kind="stable")[:, : parameters["k"]]
    return np.asarray(parameters["classes"])[nearest].mean(axis=1)


_KINDS: dict[str, Callable[[Parameters, np.ndarray], np.ndarray]] = {
    "linear": _linear,
    "network": _network,
    "kernel": _kernel,
    "forest": _forest,
    "boosted": _boosted,
    "bayes": _bayes,
    "neighbours": _neighbours,
}
