# A second run at a low rate, on a CPU, with more of what a narrow network learns last: steady low
# tones, bright buzzes, notes with no fundamental, very soft passages, and DC offsets.
objective_conf: {warmup_steps: 0, voices_per_item: 6}
curriculum_conf:
    kinds: {tone: 0.45, additive: 0.8, absent: 0.18}
    melodies: {level: 0.6, registers: {low: {tones: 0.4, hz: {high: 80}}}}
    glottis: {strong: 0.05}
    tones: {no_fundamental: 0.4, no_second_either: 0.15, buzz: 0.4, random_phases: 0.25,
            dispersion: {low: -0.09, high: 0.09}, exponential: 0.35}
    aperiodicity: {breathiness: {high: 0.8}}
    channels: {soft_passage: 0.4, soft_db: {low: 15, high: 48}, offset: 0.06}
batch_reuse: 1
optim_conf: {lr: 0.0008}
scheduler_conf: {warmup_steps: 30, decay_share: 0.9}
num_iters_per_epoch: 900
