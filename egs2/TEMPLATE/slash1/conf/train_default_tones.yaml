# The last minutes of the model "default", on a CPU, with --pretrained_model naming the run of
# train_default_gpu.yaml. That run alone takes a steady note near 50 Hz for hum, and some notes with
# no fundamental for rough ones an octave higher.
base: train_default.yaml
objective_conf: {warmup_steps: 0, voices_per_item: 6}
curriculum_conf:
    kinds: {tone: 0.45, additive: 0.8, absent: 0.2}
    melodies: {level: 0.6, registers: {low: {tones: 0.35, hz: {high: 80}}}}
    glottis: {strong: 0.05}
    tones: {no_fundamental: 0.45, no_second_either: 0.15, exponential: 0.2}
    aperiodicity: {breathiness: {high: 0.8}}
batch_reuse: 1
optim_conf: {lr: 0.0006}
scheduler_conf: {warmup_steps: 30, decay_share: 0.9}
max_epoch: 1
num_iters_per_epoch: 1400
