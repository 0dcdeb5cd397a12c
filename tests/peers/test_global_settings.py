"""PyTorch's and JAX's global settings, in a record's key and on workers."""

import contextlib

import numpy as np
import pytest

from matbench._host.libraries import adopt_settings, global_settings

pytestmark = pytest.mark.peers


def errors(records):
    return [record["metrics"]["value_error"] for record in records]


def test_autocast_is_in_the_key_and_reaches_a_worker(study, tmp_path):
    import torch

    cell = {"functions": "polar", "matrices": "randsvd[n=6,cond=2]", "derivatives": "none"}
    cell |= {"schemes": "newton-schulz", "steps": 12, "precisions": "torch,float32"}
    with torch.autocast("cpu", torch.bfloat16):
        here, on_worker = study(**cell, out=tmp_path / "r.jsonl"), study(**cell, jobs=1)
    without = study(**cell, out=tmp_path / "r.jsonl")
    assert errors(here) == errors(on_worker)
    assert errors(here)[0] > 1e-3 > 1e-5 > errors(without)[0]
    assert here[1]["key"] == without[1]["key"]  # NumPy's cell owes nothing to PyTorch


def test_x64_is_in_the_key_and_reaches_a_worker(study, tmp_path):
    from matbench_peers.library import double_precision_in_jax

    (tmp_path / "wrapped.py").write_text(
        "import jax.numpy as jnp, numpy as np\n"
        "THIRD = jnp.array(1 / 3)\n"
        "def f(A):\n"
        "    U, _, Vh = jnp.linalg.svd(A)\n"
        "    return np.asarray(3 * THIRD * U @ Vh, float)"
    )
    cell = {"functions": "polar", "matrices": "randsvd[n=4,cond=2]", "out": tmp_path / "r.jsonl"}
    (single,) = study(**cell, schemes=f"{tmp_path}/wrapped.py:f")
    assert "only the digits of float32" in single["reason"]
    assert "use the precision jax[dtype=float64]" in single["reason"]
    with double_precision_in_jax():
        assert errors(study(**cell, schemes=f"{tmp_path}/wrapped.py:f", jobs=1))[0] < 1e-14
    (advised,) = study(**cell, schemes=f"{tmp_path}/wrapped.py:f", precisions="jax[dtype=float64]")
    assert advised["status"] == "converged"


@pytest.mark.parametrize("precision", ["high", "medium"])
def test_settings_can_be_adopted_and_given_up(precision):
    import jax
    import torch

    assert global_settings() == {}
    with contextlib.ExitStack() as stack:
        stack.callback(adopt_settings, {})
        torch.set_float32_matmul_precision(precision)
        torch.set_default_dtype(torch.float64)
        with jax.default_matmul_precision("bfloat16"):
            wanted = global_settings()
        adopt_settings({})
        assert (global_settings(), torch.get_float32_matmul_precision()) == ({}, "highest")
        adopt_settings(wanted)
        assert global_settings() == wanted
        assert torch.get_float32_matmul_precision() == precision
        assert np.asarray(torch.ones(1)).dtype == float
        assert jax.config.jax_default_matmul_precision == "bfloat16"
