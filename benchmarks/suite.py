"""Every built-in component. A new one is tracked as soon as it is registered."""

import importlib.util

if importlib.util.find_spec("matbench.tracking"):
    from matbench.tracking import suite

    globals().update(suite("matbench-frechet"))
else:

    class _Skipped(type):
        """On a commit without the suite, any benchmark of any class exists and is skipped."""

        def __getattr__(cls, name):
            if not name.startswith(("time_", "track_", "peakmem_")):
                raise AttributeError(name)

            def benchmark(self):
                pass

            benchmark.__name__ = name
            setattr(cls, name, benchmark)
            return benchmark

    def _skip(self):
        raise NotImplementedError

    def __getattr__(name):
        if not name.startswith(("function_", "generator_", "scheme_", "derivative_", "metric_")):
            raise AttributeError(name)  # asv also looks here for settings, such as param_names
        return _Skipped(name, (), {"setup": _skip})
