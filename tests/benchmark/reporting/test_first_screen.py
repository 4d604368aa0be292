"""What a reader meets first in a study's page."""

import re

import pytest


@pytest.mark.slow
def test_the_page_leads_with_findings_and_a_figure_and_says_each_thing_once(run):
    scenarios = ["random_intercept", "random_slopes"]
    results = run(scenarios=scenarios, methods=["RI", "RS"], replicates=3, draw=True)
    page = (results.folder / "report.html").read_text("utf-8")
    assert page.index('class="finding"') < page.index("<img") < page.index("<table")
    assert page.count("section 5.2") == page.count("section 5.3") == 1
    folded = re.findall(
        r"<details><summary>Factors left at their defaults.*?</details>", page, re.S
    )
    assert len(folded) == 2 and page.count(">dropout<") == "".join(folded).count(">dropout<") == 2
