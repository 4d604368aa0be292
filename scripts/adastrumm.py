"""A run against AdaStruMM's published RMISE: python scripts/adastrumm.py SUMMARY PUBLISHED

SUMMARY is the summary.csv of study=pl_avg_effects. PUBLISHED has the results behind Ogden's
"Adaptively-Structured Mixed Models for Simple Clustered Data" (2026), with the columns scenario,
n_subjects, n_obs, method, metric and value.
"""

import sys

import numpy as np
import pandas as pd

DESIGN = ["scenario", "n_subjects", "n_obs"]

if __name__ == "__main__":
    ours, theirs = (pd.read_csv(file).query("metric == 'rmise'") for file in sys.argv[1:3])
    both = pd.concat([ours, theirs]).pivot(index=DESIGN, columns="method", values="value")
    both = both.dropna(subset="PL-Avg")
    ratios = both.div(both["AdaStruMM"], axis=0)
    print(ratios.round(2).to_string(), "\nGeometric means:", sep="\n")
    print(np.exp(np.log(ratios).mean()).round(3).to_string())
