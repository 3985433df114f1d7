# The model "default", with --pretrained_model naming the run of train_default_gpu.yaml.
# Its encoder looks every 20 ms, which is about the period of a very low buzz. That can then pass
# for a high note over hum, so such buzzes are far more common here.
base: [train_default.yaml, parts/finish.yaml]
curriculum_conf:
    kinds: {tone: 0.5, additive: 0.85, absent: 0.2, dry_tone: 0.6, rough_tone: 0.25}
    melodies: {level: 0.8, registers: {low: {tones: 0.6, hz: {high: 70}}}}
    tones: {buzz: 0.6, buzz_slope: {low: 0.1, high: 0.8}, random_phases: 0.15,
            dispersion: {share: 0.85}, exponential: 0.5}
    channels: {soft_passage: 0.25, soft_db: {low: 8, high: 40}}
max_epoch: 1
num_iters_per_epoch: 1900
