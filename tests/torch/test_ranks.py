"""Two real processes, joined by gloo on the loopback interface."""

import pickle
import socket
import sys

import pytest
import torch
from torch import distributed, nn
from torch.testing import assert_close
from torch.utils.data import DataLoader

from sk_rim.torch import RIM

X = torch.arange(40.0).expand(2, 1, -1)


def in_a_worker(layer):
    torch.manual_seed(0)
    return next(
        iter(
            DataLoader(
                [X], None, collate_fn=layer, num_workers=1, multiprocessing_context="fork"
            )
        )
    )


def copies_of_rank(rank, folder):
    distributed.init_process_group("gloo", f"file://{folder}/group", world_size=2, rank=rank)
    torch.manual_seed(0)
    unseeded, layer = RIM()(X), RIM(random_state=0)
    model = nn.parallel.DistributedDataParallel(nn.Sequential(layer, nn.Linear(40, 1)))
    seen = []
    layer.register_forward_hook(lambda *call: seen.append(call[2]))
    for _ in range(2):
        model(X).sum().backward()
    sent = pickle.dumps(RIM(random_state=0))
    distributed.destroy_process_group()
    # As a spawned worker has it: a pickle of the layer, and no group.
    torch.save([*seen, unseeded, in_a_worker(pickle.loads(sent))], folder / f"{rank}.pt")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="names the loopback interface, and forks")
def test_ranks_draw_different_copies_and_the_first_draws_as_a_lone_process(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", socket.if_indextoname(1))
    torch.multiprocessing.start_processes(copies_of_rank, (tmp_path,), 2, start_method="spawn")
    first, second = (torch.load(tmp_path / f"{rank}.pt") for rank in range(2))
    assert not any(torch.equal(a, b) for a in first for b in second)
    lone = RIM(random_state=0)
    assert_close(first[:2], [lone(X), lone(X)])
