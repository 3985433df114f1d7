"""Kaldi's data folders and archives."""
