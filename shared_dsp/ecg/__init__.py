"""Finds heartbeats in a streaming ECG."""
