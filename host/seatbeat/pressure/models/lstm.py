"""Kasbekar's LSTM of 140 units. PyTorch trains it; NumPy alone evaluates it.

A case is one set of averaged features, so a sequence of one step. The recurrent weights and the
forget gate then never act, and are not saved.
"""

from importlib.util import find_spec

import numpy as np

from seatbeat.pressure.models.classic import logistic
from seatbeat.pressure.models.learner import Coefficients, Learner, standardised
from seatbeat.recording.signals import Floats

UNITS = 140
LEARNING_RATE = 0.01
INSTALL = "the LSTM needs PyTorch; in seatbeat's folder, run `pip install '.[lstm]'`"


def is_installed() -> bool:
    return find_spec("torch") is not None


def _train(x: Floats, y: Floats, epochs: float) -> Coefficients:
    import torch

    torch.set_num_threads(1)  # the cores are shared out by model
    inputs, pressures = (torch.tensor(each, dtype=torch.float32) for each in (x, y))
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        cell, head = torch.nn.LSTMCell(x.shape[1], UNITS), torch.nn.Linear(UNITS, 1)
    cell.weight_hh.requires_grad_(False)
    optimiser = torch.optim.Adam([*cell.parameters(), *head.parameters()], LEARNING_RATE)
    for _ in range(int(epochs)):
        optimiser.zero_grad()
        torch.nn.functional.mse_loss(head(cell(inputs)[0])[:, 0], pressures).backward()
        optimiser.step()
    acting = [0, 2, 3]  # of PyTorch's gates: input, forget, cell, output
    tensors = {
        "gates": cell.weight_ih.reshape(4, UNITS, -1)[acting].transpose(1, 2),
        "gate_biases": (cell.bias_ih + cell.bias_hh).reshape(4, 1, UNITS)[acting],
        "output": head.weight[0],
        "bias": head.bias[0],
    }
    return {name: tensor.detach().double().numpy() for name, tensor in tensors.items()}


def _predict(c: Coefficients, x: Floats) -> Floats:
    entry, cell, leave = x @ c["gates"] + c["gate_biases"]
    return logistic(leave) * np.tanh(logistic(entry) * np.tanh(cell)) @ c["output"] + c["bias"]


LSTM = standardised(Learner((3, 12, 50), _train, _predict))
