"""What a user waits for apart from the numerics: start-up, and the runner's own work."""

import matbench


def setup():
    if not hasattr(matbench, "compare"):
        raise NotImplementedError


class StartUp:
    repeat = (5, 5, 10.0)

    def timeraw_help(self):
        return """
        import contextlib, io, runpy, sys
        sys.argv = ["matbench", "--help"]
        with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(SystemExit):
            runpy.run_module("matbench", run_name="__main__")
        """

    def timeraw_first_frechet(self):
        return "import matbench; matbench.frechet('sqrt', [[4.0]], [[1.0]])"


class Runner:
    repeat = (5, 5, 10.0)

    def time_hundred_tiny_cells(self):
        matbench.compare(functions="polar", n=2, seeds=range(10), repeats=0)
