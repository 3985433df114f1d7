"""A short, seeded training by the paper's eight losses alone."""

import numpy as np
import pytest
import torch
from recipes import configured, examples_for
from signals import batch_of, cents, vowels

from slash_espnet.training.batch import Batch, Teachers

CROP, CROPS, STEPS = 4800, 3, 120


@pytest.mark.slow
def test_the_papers_losses_learn_pitch_and_voicing_and_do_not_collapse():
    network, objective = configured("ablation/paper_losses.yaml", channels=8)
    corpus = torch.tensor(np.concatenate([vowels(seed)[0] for seed in range(1, 13)]))
    optimiser = torch.optim.AdamW(network.parameters(), 0.005, betas=(0.9, 0.98))
    # The rate falls at the end, or the last few steps would decide the result.
    schedule = torch.optim.lr_scheduler.LambdaLR(optimiser, lambda x: min(1, 3 * (1 - x / STEPS)))
    for _ in range(STEPS):
        crops = corpus.unfold(0, CROP, 1)[torch.randint(len(corpus) - CROP, (CROPS,))]
        optimiser.zero_grad()
        examples = examples_for(network, objective, crops, torch.full((CROPS,), CROP))
        objective(network, examples)[0].backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 5)
        optimiser.step()
        schedule.step()

    audio, truth = vowels(0)
    truth, length = np.append(truth, 0)[::240], torch.tensor([len(audio)])
    with torch.no_grad():
        teachers = Teachers(objective.guide, objective.autocorrelation)
        examples = examples_for(network, objective, batch_of(audio), length)
        seen = Batch(examples, network, teachers, objective.settings, objective.curriculum.noises)
        errors = cents(seen.clean.log2_f0[0].exp2().numpy()[truth > 0], truth[truth > 0])
        voiced = seen.voiced[0].numpy()
    assert np.median(errors) < 30
    assert voiced[truth > 0].mean() > 0.4 > voiced[truth == 0].mean()
