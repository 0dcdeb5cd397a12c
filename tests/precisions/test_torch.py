"""The precision that runs on PyTorch, and the emulation beside PyTorch's own Muon."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import matbench

CELL = {"functions": "polar", "matrices": "randsvd[n=6,cond=10]", "schemes": "muon", "steps": 2}


def test_an_unknown_type_is_refused(cli):
    ran = cli("compare", "--precisions", "torch[dtype=bf16]")
    assert ran.code == 2
    assert "float64, float32, float16 or bfloat16" in ran.err


@pytest.mark.peers
@pytest.mark.parametrize("shape", [(32, 128), (128, 32)])
@pytest.mark.parametrize("spec", ["bfloat16", "torch[dtype=bfloat16]"])
@pytest.mark.parametrize(("steps", "closer"), [(1, 20), (5, 4)])
def test_bfloat16_reproduces_pytorchs_muon(error, spec, shape, steps, closer):
    import torch

    def ours(spec):
        return matbench.frechet("polar", A, scheme="muon", steps=steps, precision=spec).value

    A = np.random.default_rng(0).standard_normal(shape).astype(np.float32).astype(float)
    weight = torch.zeros(shape, requires_grad=True)
    weight.grad = torch.tensor(A).float()
    torch.optim.Muon(
        [weight], lr=1, weight_decay=0, momentum=0, nesterov=False, ns_steps=steps
    ).step()
    theirs = -weight.detach().double().numpy() / max(1, shape[0] / shape[1]) ** 0.5
    assert error(ours(spec), theirs) < error(ours("float64"), theirs) / closer


@pytest.mark.peers
@pytest.mark.parametrize("device", ["cuda:99", "meta", "abacus"])
def test_an_absent_device_is_skipped(study, device):
    (record,) = study(**CELL, derivatives="none", precisions=f"torch[device={device}]")
    assert record["status"] == "skipped"
    assert f"on the device '{device}'" in record["reason"]


@pytest.mark.peers
def test_it_is_timed_and_counts_work_as_numpy_does():
    options = CELL | {"schemes": "muon,newton,qdwh", "derivatives": "coupled,complex-step"}
    records = matbench.compare(
        **options, precisions="float32,torch", metrics="flops,products", repeats=1
    )
    ran = [record["metrics"] for record in records if record["status"] == "completed"]
    assert len(ran) == 10
    for numpy, torch in zip(ran[::2], ran[1::2], strict=True):
        assert torch["time"] > 0
        assert (torch["flops"], torch["products"]) == (numpy["flops"], numpy["products"])


@pytest.mark.peers
def test_the_clock_waits_for_the_device_and_leaves_transfers_out(precision, monkeypatch):
    """On a device that takes 1 for a product and 100 for a transfer, whenever it is waited for."""
    import torch

    from matbench_peers import torch_device

    now, queued, threads, upload = [0], [], [], torch.from_numpy

    def synchronize():
        now[0] += sum(queued)
        queued.clear()

    def work():
        X = ops.constant(np.eye(2))
        queued.append(1)
        ops.plain(X)
        queued.append(1)
        threads.append(torch.get_num_threads())

    ops, before = precision("torch").ops(), torch.get_num_threads()
    monkeypatch.setattr(torch.cpu, "synchronize", synchronize)
    monkeypatch.setattr(torch, "from_numpy", lambda X: (queued.append(100), upload(X))[1])
    monkeypatch.setattr(torch_device, "time", type("Time", (), {"perf_counter": lambda: now[0]}))
    for limit in (1, 2):
        queued.append(1000)  # somebody else's
        with threadpool_limits(limit, user_api="blas"):
            assert precision("torch").seconds(work) == 2
    assert (threads, torch.get_num_threads()) == ([1, 2], before)


@pytest.mark.peers
def test_the_clock_waits_for_mps_without_naming_the_device(monkeypatch):
    import torch

    from matbench_peers.torch_device import Device

    waits = []
    monkeypatch.setattr(torch.mps, "synchronize", lambda: waits.append("waited"))
    Device("mps:0").seconds(lambda: None)
    assert len(waits) == 2


@pytest.mark.peers
def test_a_study_leaves_pytorchs_threads_as_they_were():
    import torch

    before = torch.get_num_threads()
    torch.set_num_threads(2)
    try:
        threads = torch.__config__.parallel_info()  # which has MKL's too
        matbench.compare(**CELL, derivatives="none", precisions="torch", repeats=1)
        assert torch.__config__.parallel_info() == threads
    finally:
        torch.set_num_threads(before)
