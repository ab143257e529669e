"""What do the paper's simulations show?"""

import streamlit as st

from ipfcore.figures.experiments import PANELS, results_table
from ipfcore.poisson.experiments import DEFAULT_TRIALS, EXPERIMENTS, run_experiment
from ipfcore.ui import shell, sources, state, widgets, window_size

EXPLANATION = r"""
Each trial draws 100 row and 100 column factors from Uniform(0, 4), an aggregate from Uniform(0, 1), and
counts around $a_i X_{ij} b_j$. IPF gets the aggregate and the counts' totals. The **error** is the distance
between fitted and true factors, each side divided by its mean. Bars and bands hold 95% of trials.

- **Regression** fits a Poisson regression to every cell's count, by code that IPF does not share.
- **Sparsity** sets a share of the aggregate to zero. The error outgrows the theory at the very end, where
  each place has only about ten links.
- **Misspecification** keeps the means but changes the noise; a negative binomial's variance is its mean over
  $\gamma$.
- **Interaction** multiplies each mean by $d^\alpha e^{-\beta d}$, for distances $d$ between random points.

The sidebar's data set plays no part here.
"""


def page() -> None:
    answer = st.empty()
    above = st.container() if window_size.is_narrow() else None  # in a row, tabs would scroll and not wrap
    row = st.container(horizontal=True, vertical_alignment="bottom")
    with row:
        with above or row:
            name = state.tabs(
                "Experiment", "experiment", {name: each.label for name, each in EXPERIMENTS.items()}
            )
        trials = state.number(
            st.number_input,
            "Trials",
            "trials",
            DEFAULT_TRIALS,
            1,
            100 if sources.in_workshop() else 1000,
            step=10,
            width=140,
        )
        seed = state.number(st.number_input, "Seed", "seed", 0, 0, 10**9, width=140)
    st.caption(EXPERIMENTS[name].question)
    with widgets.progress_bar() as progress:
        outcome = sources.simulations().get(
            (name, trials, seed),
            lambda: run_experiment(name, trials, seed, progress),
            lambda: progress(0, "Simulating"),
        )
    with answer:
        widgets.headline(outcome.sentence, simulated=True)
    panels = list(
        sources.simulations().get((name, trials, seed, "figures"), lambda: PANELS[name](outcome)).items()
    )
    across = 3 if len(panels) == 3 else 2
    for start in range(0, len(panels), across):
        for column, (title, figure) in zip(st.columns(across), panels[start : start + across], strict=True):
            with column:
                widgets.section(title)
                widgets.chart(figure, f"{title}. {outcome.sentence}")
    if outcome.note:
        st.info(outcome.note)
    with st.expander("The numbers"):
        table = results_table(outcome).rename(columns=lambda column: column.replace("_", " "))
        st.dataframe(table, alt="The experiment's results, one row for each case")
    widgets.how_it_works(EXPLANATION)


shell.view()
page()
