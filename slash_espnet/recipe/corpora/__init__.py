"""From each corpus to Kaldi data folders. A labelled set also gets a ``reference.scp``."""
