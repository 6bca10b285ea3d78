"""Bytes to sheets and back."""
