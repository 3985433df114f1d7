"""Reading and writing files: audio, lists, pitch tracks."""
