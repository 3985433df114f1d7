"""From corpora to files of pitch."""
