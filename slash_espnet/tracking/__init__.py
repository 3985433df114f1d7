"""From audio to pitch: the tracker, its stream and its exports."""
