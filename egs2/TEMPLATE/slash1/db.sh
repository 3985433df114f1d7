# shellcheck shell=bash
# Where the corpora are. The environment overrides this file.
# "downloads" lets the recipe fetch a corpus into its downloads/ folder.

# The folder that holds LibriTTS_R/, or that folder itself.
export LIBRITTS_R=${LIBRITTS_R:-downloads}
# The folder that holds Wavfile/ and PitchLabel/.
export MIR1K=${MIR1K:-downloads}
# Only for the test set "fda": audio with a .f0ref beside each file, or .sig files with their .fx.
export FDA=${FDA:-}
# Only for --conditions true: CMU Arctic's audio files, each with a .tsv of time and F0 beside it.
export ARCTIC=${ARCTIC:-}
