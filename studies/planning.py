"""Whether the errors that a study predicts are those of the fits that follow.

    python studies/planning.py [QUESTION…] [--fits 50] [--method mcmc|lsq|linear] [--seed 0]

The questions are the five of docs/sensitivity.md. Each chosen survey is simulated by the product's
own operator, with fresh noise, a fresh bias, and each doubted setting drawn from its prior. So
this tests the linear estimate, and not the physics. A fit is told what the study was told, but not
the true ground. The scatter is the root mean square distance of the fits' medians from the truth.
The loop is fitted by the method `linear` unless told, since MCMC on three layers takes minutes.
"""

import argparse

import numpy as np

import rhofit

QUESTIONS = {
    "loop": {
        "model": "loop",
        "by": ["side", "capacitor"],
        "count": 3,
        "layers": 3,
        "error": "0.5%",
        "targets": ["conductance2", "h1"],
        "at": {"rho1": 100, "rho2": 10, "rho3": 100, "h1": 10, "h2": 5},
    },
    "wire": {
        "model": "wire-line",
        "length": 100,
        "height": 0.005,
        "stake": (0.5, 0.008),
        "error": "0.5%,0.2deg",
        "accuracy": "1%,0.3deg",
        "targets": ["capacitance", "alpha", "rho", "tau"],
        "at": {"rho": 500},
    },
    "electrode": {
        "model": "electrode",
        "by": "band",
        "radius": 0.15,
        "error": "1%,0.5deg",
        "targets": ["rho", "eps"],
        "at": {"rho": 1000, "eps": 10},
    },
    "dc": {
        "model": "sounding",
        "by": "largest_spacing",
        "layers": 3,
        "error": "3%",
        "targets": ["depth2"],
        "at": {"rho1": 200, "rho2": 30, "rho3": 1000, "h1": 3, "h2": 25},
    },
    "ac": {
        "model": "ac-sounding",
        "by": "frequency",
        "count": 1,
        "layers": 2,
        "cable_offset": 5,
        "ab_offset": 0,
        "tolerance": {"cable_offset": "20%"},
        "error": "2%",
        "targets": ["rho2"],
        "at": {"rho1": 100, "rho2": 10, "h1": 20},
    },
}


def report(name, fits, method, seed):
    question = QUESTIONS[name]
    ask = rhofit.compare_surveys if "by" in question else rhofit.expected_errors
    study = ask(**question, rehearse=fits, method=method, seed=seed)
    for target in study["target"].values:
        one = study.sel(target=target)
        gauge = np.log if one["logarithmic"] else np.asarray
        misses = gauge(one["rehearsed_median"].values) - gauge(one["rehearsed_truth"].values)
        expected = float(one["expected_error"])
        print(
            f"{name:<10}{target:<14}{expected:9.4f}{np.sqrt(np.mean(misses**2)) / expected:9.2f}"
            f"{float(one['rehearsed_error']) / expected:9.2f}"
            f"{int(one['held']):6d}/{len(misses)}{'yes' if one['rough'] else 'no':>8}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("questions", nargs="*", default=list(QUESTIONS))
    parser.add_argument("--fits", type=int, default=50)
    parser.add_argument("--method")
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    print("question, target, expected error; scatter and interval over it; held; warned")
    for name in asked.questions:
        method = asked.method or ("linear" if name == "loop" else "mcmc")
        report(name, asked.fits, method, asked.seed)
