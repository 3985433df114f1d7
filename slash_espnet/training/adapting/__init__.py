"""Adapting a model to the setting that a folder of recordings share."""
