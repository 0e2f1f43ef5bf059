"""Trains the arrest network, in about two minutes a go. It needs PyTorch, the `lstm` extra.

python -m tests.accuracy.train_arrest    # on all folds; rewrites shared_dsp/urgent/weights.py
"""

from pathlib import Path

import numpy as np
import torch
from torch.nn.functional import logsigmoid

from shared_dsp.urgent import network
from shared_dsp.urgent.waves import RATE_HZ, SPAN
from tests.accuracy.arrest_examples import examples
from tests.accuracy.arrest_stretches import FOLDS, stretches

# Each layer's inputs and outputs. A convolution reads two neighbouring rows of half its inputs.
SHAPES = ((8, 12), (48, 16), (64, 20), (42, 16), (16, 2))
WINDOWS, STEPS, BATCH = 700_000, 9000, 256
LEARNING_RATE, DECAY = 0.012, 0.05
SECONDS_WEIGHTS = (0.15, 0.3, 0.6, 1)  # in the loss, of the verdicts on one to four seconds
SPIKY, SPIKY_KEPT = 6.5, 0.15  # the network is seldom asked about such windows, so few are kept
ROUNDS = 4  # after each, the windows that it got wrong are drawn more often,
MOST_REPEATS = 4  # up to so many times
HOPELESS = -2  # log odds under which a ventricular window shows only artefact, and is left out


def drawn(found, windows=WINDOWS):
    """The slopes and labels of each fold."""
    folds = []
    for fold in range(FOLDS):
        rng = np.random.default_rng(fold)
        slopes, labels = examples(found, fold, windows, rng)
        sizes = np.abs(slopes[:, :SPAN])
        kept = (sizes.max(axis=1) < SPIKY * sizes.mean(axis=1)) | (labels[:, 0] == 1)
        kept |= rng.random(len(kept)) < SPIKY_KEPT
        folds.append((slopes[kept], labels[kept]))
    return folds


def forward(layers, slopes):
    """network.py for a batch: the two log odds after each of a window's seconds."""
    values = slopes.unfold(1, SPAN, RATE_HZ)
    size = values.abs().mean(2, keepdim=True) + 1e-9
    values, count = values / size, values.shape[0] * values.shape[1]
    for matrix in layers[:-2]:
        rows = values.reshape(count, -1, len(matrix) // 2)
        pairs = torch.cat((rows[:, :-1], rows[:, 1:]), 2).flatten(0, 1)
        values = torch.addmm(matrix[-1], pairs, matrix[:-1]).relu_()
    table = values.reshape(*size.shape[:2], -1, values.shape[1]).mean(2)
    table = torch.cat((table, size.log()), 2)
    newest = torch.nn.functional.pad(size.log(), (table.shape[2] - 1, 0))
    means = table.cumsum(1) / torch.arange(1, table.shape[1] + 1)[:, None]
    pooled = torch.cat((means - newest, table.cummax(1).values - newest), 2)
    hidden = (pooled @ layers[-2][:-1] + layers[-2][-1]).relu()
    return hidden @ layers[-1][:-1] + layers[-1][-1]


def losses(layers, slopes, labels):
    ventricular, beating = forward(layers, slopes).unbind(2)
    is_ventricular, may_beat, may_not = labels[:, :, None].unbind(1)
    first = logsigmoid(ventricular * (2 * is_ventricular - 1))
    second = logsigmoid(beating * (may_beat - may_not)) * (may_beat != may_not)
    return -(first + 0.3 * second) @ torch.tensor(SECONDS_WEIGHTS)


def train(folds, steps=STEPS):
    """The layers as weights.py has them."""
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    slopes, labels = (torch.from_numpy(np.concatenate(part)) for part in zip(*folds, strict=True))
    layers = [(torch.randn(rows + 1, columns) / rows**0.5) for rows, columns in SHAPES]
    layers = [matrix.requires_grad_() for matrix in layers]
    optimiser = torch.optim.AdamW(layers, weight_decay=DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps, pct_start=0.1)
    chances = torch.ones(len(slopes))
    for done in range(ROUNDS):
        if done:  # false alarms decide, so only they are sought out
            with torch.no_grad():
                odds = torch.cat([forward(layers, part)[:, -1, 0] for part in slopes.split(1024)])
            chances = 1 + (MOST_REPEATS - 1) * (odds + 1).sigmoid() * (1 - labels[:, 0])
            chances *= 1 - labels[:, 0] * (HOPELESS - odds).sigmoid()
        for batch in torch.multinomial(chances, steps // ROUNDS * BATCH, True).split(BATCH):
            optimiser.zero_grad()
            losses(layers, slopes[batch], labels[batch]).mean().backward()
            torch.nn.utils.clip_grad_norm_(layers, 1)
            optimiser.step()
            schedule.step()
    return tuple(quantised(matrix.detach().numpy()) for matrix in layers)


def quantised(matrix):
    step = round(float(np.abs(matrix).max()) / 126, 6)
    return step, np.round(matrix / step).astype(np.int8)


def write(layers):
    def layer(step, matrix):
        text = "".join(f"\\x{byte:02x}" for byte in matrix.tobytes())
        rows = "\n".join(f'        b"{text[k : k + 88]}"' for k in range(0, len(text), 88))
        return f"    _layer(\n        {step},\n        {matrix.shape},\n{rows},\n    ),\n"

    path = Path(network.__file__).with_name("weights.py")
    code = path.read_text().partition("\nLAYERS = ")[0]
    path.write_text(f"{code}\nLAYERS = (\n{''.join(layer(*each) for each in layers)})\n")


if __name__ == "__main__":
    write(train(drawn(stretches())))
