"""Python values as C source."""

import re
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np

from falllib.classifiers.network import Network
from falllib.classifiers.trees import LEAF, Trees


def c_float(value: float | np.floating[Any]) -> str:
    """The shortest text that gives back exactly the same single-precision number."""
    return f"{np.float32(value)!s}f"


def c_list(items: Iterable[object]) -> str:
    return textwrap.fill(
        ", ".join(map(str, items)), 96, initial_indent="    ", subsequent_indent="    "
    )


def c_comment(text: str) -> str:
    """Lines for inside a block comment. With no star, backslash or question mark, no text can end
    the comment, join lines or form a trigraph.
    """
    harmless = re.sub(r"[^ -~]|[*\\?]", "_", text)
    return textwrap.fill(harmless, 96, initial_indent=" *   ", subsequent_indent=" *     ")


def c_trees(trees: Trees) -> dict[str, object]:
    """Nodes depth first: a left child follows its parent, so only the right needs a link."""
    order = []
    waiting = trees.roots[::-1].tolist()
    while waiting:
        order.append(node := waiting.pop())
        if trees.feature[node] != LEAF:
            waiting += [trees.right[node], trees.left[node]]
    place = np.argsort(order)
    leaf = trees.feature[order] == LEAF
    to_right = np.where(leaf, 0, place[trees.right[order]] - np.arange(len(order)))
    return {
        "tree_count": len(trees.roots),
        "root_type": np.min_scalar_type(len(order)),
        "roots": c_list(place[trees.roots]),
        "node_features": c_list(np.where(leaf, 0, trees.feature[order])),
        "node_values": c_list(map(c_float, trees.value[order])),
        "link_type": np.min_scalar_type(to_right.max()),
        "node_links": c_list(to_right),
    }


def c_network(network: Network) -> dict[str, object]:
    """Weights by output channel, so that each sum reads them in order."""
    wholes, steps = zip(*network.in_bytes(), strict=True)
    shapes = [whole.shape for whole in wholes]
    return {
        "layer_count": len(shapes),
        "widest": max(outputs for _, _, outputs in shapes),
        "held": sum(width * inputs for width, inputs, _ in shapes),
        "shapes": c_list("{{{}, {}, {}}}".format(*shape) for shape in shapes),
        "weights": c_list(np.concatenate([np.moveaxis(each, 2, 0).ravel() for each in wholes])),
        "steps": c_list(map(c_float, np.concatenate(steps))),
        "biases": c_list(map(c_float, np.concatenate([bias[0] for bias in network.biases]))),
    }
