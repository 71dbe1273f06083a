"""Adaptive pairs beside the full design: 16 conditions over 12 JOD.

Both are scaled with a wide Gaussian prior. pwcmp's prior would flatter the adaptive design, since it
compresses the full one.

python benchmarks/adaptive_pairs.py
"""

import time
from collections.abc import Callable, Iterable
from itertools import combinations

import numpy as np
from scipy.special import ndtr

from labapp.session.adaptive.gain import JOD_SD, batch, belief

ANSWERS = (120, 195, 240, 285, 480)
RUNS = 100


def errors(next_pairs: Callable[[np.ndarray, np.random.Generator], Iterable[tuple[int, int]]]) -> np.ndarray:
    """The root mean square error in JOD after each number of answers."""
    truth, squares = np.linspace(-6, 6, 16), []
    chance = ndtr((truth[:, None] - truth) / JOD_SD)
    for run in range(RUNS):
        rng, wins, own = np.random.default_rng(run), np.zeros((16, 16)), []
        while wins.sum() < ANSWERS[-1]:
            for i, j in next_pairs(wins, rng):
                wins[(i, j) if rng.random() < chance[i, j] else (j, i)] += 1
                if wins.sum() in ANSWERS:
                    own.append(np.mean((belief(wins)[0] - truth) ** 2))
        squares.append(own)
    return np.sqrt(np.mean(squares, axis=0))


def main() -> None:
    designs = {
        "Full design": lambda wins, rng: rng.permutation(list(combinations(range(16), 2))),
        "Adaptive": lambda wins, rng: batch(wins, rng.random(wins.shape)),
    }
    print("| Error in JOD after | " + " | ".join(f"{count} answers" for count in ANSWERS) + " |")
    print("| --- " + "| ---: " * len(ANSWERS) + "|")
    for name, design in designs.items():
        print(f"| {name} | " + " | ".join(f"{error:.2f}" for error in errors(design)) + " |", flush=True)
    rng = np.random.default_rng(0)
    wins, start_s = rng.poisson(0.3, (50, 50)) * (1.0 - np.eye(50)), time.perf_counter()
    for _ in range(20):
        batch(wins, rng.random(wins.shape))
    print(f"\nA batch for 50 conditions takes {(time.perf_counter() - start_s) / 20 * 1000:.1f} ms.")


if __name__ == "__main__":
    main()
