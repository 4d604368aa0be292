"""The command `fit`, from a request to the text that it prints."""

from benchmark.common.isolation import keeping_globals
from benchmark.errors import UserError
from benchmark.fitting.analysis import Analysis
from benchmark.fitting.output import write_files
from benchmark.fitting.request import Request
from benchmark.reporting.drawing.figure_writer import FigureWriter
from benchmark.reporting.generated_files import generated_names, require_room_for_a_fit
from methods.core.extrapolation import extrapolating
from methods.numerics.threads import using_threads
from methods.processes.cpus import worker_count


def carry_out(request: Request) -> str:
    """Make the fit, write its files, and return the text to print."""
    require_room_for_a_fit(request.output)
    if request.file:
        for name in generated_names(request.output):
            if (request.output / name).resolve() == request.file.resolve():
                raise UserError(f"the results would replace {request.file}: choose another output")
    n_cpus = worker_count(request.keys["jobs"])
    with (
        keeping_globals(),
        extrapolating(),  # the analysis warns of that in its own words
        FigureWriter(n_cpus if request.keys["figures"] else 1) as writer,
        using_threads(n_cpus),
    ):
        return write_files(Analysis.of(request), writer)
