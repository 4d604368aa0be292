"""What clusters cost PL-Robust: python scripts/clusters.py

It fits 1,000 subjects with five visits each until the chains settle, with bands. They are either
independent, or in 100 clusters of 10. Times are processor times on one thread, for three data sets.
"""

from time import process_time

import numpy as np
from threadpoolctl import threadpool_limits

import methods
import scenarios


def main() -> None:
    for covariates in ([], ["arm"]):
        for cluster, count, spread in ((None, None, None), ("cluster", 100, 0.4)):
            method, found = methods.PLRobust(covariates=covariates, cluster=cluster), []
            method.load_kernels()
            scenario = scenarios.TwoArms(
                n_subjects=1000, sigma=0.3, n_clusters=count, cluster_sd=spread
            )
            for seed in range(3):
                frame = scenario.simulate(np.random.default_rng(seed)).observations
                start = process_time()
                fit = method.fit(frame)
                fit.band(np.linspace(0.05, 0.95, 50))
                found.append(f"{process_time() - start:.1f} s ({fit.summary['n_sweeps']} sweeps)")
            print(f"{covariates=}, {cluster=}:", ", ".join(found), flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
